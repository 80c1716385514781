import fc from 'fast-check';

/** Programs of five ES modules that import each other, await, throw, and read and call what they import. */
export function randomPrograms() {
  const NAMES = ['main', 'm1', 'm2', 'm3', 'm4'];
  const rarely = fc.nat(7).map((number) => number === 0);
  const shape = fc.record({
    needs: fc.uniqueArray(fc.nat(4), { maxLength: 3 }),
    forwards: fc.boolean(),
    awaits: rarely,
    throws: fc.nat(24).map((number) => number === 24),
  });
  const sourceOf = ({ needs, forwards, awaits, throws }, at) => {
    const others = needs.filter((to) => to !== at);
    const reads = others.flatMap((to) => [`c${to}`, `l${to}`, `v${to}`, `n${to}.l${to}`]);
    const calls = others.map((to) => `f${to}()`);
    return `
      ${others.map((to) => `import { c${to}, l${to}, v${to}, f${to} } from './${NAMES[to]}.mjs';`).join('')}
      ${others.map((to) => `import * as n${to} from './${NAMES[to]}.mjs';`).join('')}
      ${forwards ? others.map((to) => `export * from './${NAMES[to]}.mjs';`).join('') : ''}
      function tried(...gets) { return gets.map((get) => { try { return get() } catch (error) { return error.name } }) }
      export function f${at}() { return tried(() => l${at}++, ${reads.map((read) => `() => ${read}`)}) }
      log('start', ${at}, ${calls});
      export const c${at} = 'c'; export let l${at} = 0; export var v${at} = 'v';
      ${awaits ? 'await new Promise((resolve) => queueMicrotask(resolve));' : ''}
      log('end', ${at}, f${at}(), ${calls});
      ${throws ? 'throw new RangeError();' : ''}`;
  };
  const options = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 150) };
  const graphs = fc.sample(fc.array(shape, { minLength: 5, maxLength: 5 }), options);
  return graphs.map((graph) => Object.fromEntries(graph.map((each, at) => [`${NAMES[at]}.mjs`, sourceOf(each, at)])));
}
