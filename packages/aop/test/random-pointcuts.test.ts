// The hostile cases are so large that a parser or matcher that was worse than linear would never finish them.
import { bean } from '@microcontainer/core';
import { Before, namedPointcut, pointcut, weave } from '@microcontainer/aop';
import fc from 'fast-check';
import { rejection, rig, thrown } from './support/rig';

const seed = 20_260_214;

/** Which of these methods `where` matches. */
function matched(where, names) {
  const hits = [];
  class Recorder {
    @Before(where) note({ member }) {
      hits.push(member);
    }
  }
  const object = weave(Object.fromEntries(names.map((name) => [name, () => {}])), [new Recorder()]);
  for (const name of names) object[name]();
  return hits;
}

const TOKENS =
  `execution( construction( get( set( field( all( within( has( hasfield( bean( cflow( call( class( ( ) ! @ * ** ..
  -> , [ ] } # AND or && || new public private async static throws $instanceof{ $typedef{ $implements{ a a.b a* __proto__
  constructor é 𝒳 \ud800 \0`.split(/\s+/);
const VALID = [
  'execution(public !async int[] $instanceof{@a.B}->$implements{C}(*, .., D) throws E, F) AND !(@a || bean(x y*))',
  'construction(a..->new()) or cflow(field(* *->@a) && has(* *->a*(..))) OR all(*)',
];
const token = fc.constantFrom(...TOKENS, ' ', '\n');
const mutant = fc
  .tuple(fc.constantFrom(...VALID), fc.nat(110), fc.nat(6), fc.option(token, { nil: '' }))
  .map(([text, at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut));
const soup = fc.array(token, { maxLength: 12 }).map((tokens) => tokens.join(''));

test('any text gives a pointcut that can be matched, or an error at a column of that text', () => {
  const outcomes = { matched: 0, refused: 0 };
  const property = fc.property(fc.oneof(mutant, soup, fc.string({ unit: 'binary' })), (text) => {
    try {
      matched(text, ['a', 'ab']);
      outcomes.matched++;
    } catch (error) {
      outcomes.refused++;
      const { code, column, message } = error;
      const isPlaced = Number.isInteger(column) && column >= 1 && column <= text.length + 1;
      if (code !== 'MC_POINTCUT' || !isPlaced || !/^.*\n.*\n +\^$/.test(message)) throw error;
    }
  });
  fc.assert(property, { seed, numRuns: 8000 });
  expect(Math.min(outcomes.matched, outcomes.refused)).toBeGreaterThan(200);
});

test('wildcards match as a regular expression would, on a class and on its fields', async () => {
  const text = (...letters) => fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: 6 });
  const property = fc.asyncProperty(text('x', 'y', '*'), fc.uniqueArray(text('x', 'y')), async (glob, names) => {
    const { kernel, tracer, log } = rig();
    const members = names.map((name, at) => (at % 2 ? `${name}() {}` : `${name} = () => {};`));
    const type = new Function(`return class Sample { ${members.join(' ')} }`)();
    await kernel.deploy([bean(type), tracer('t', `execution(* *->${glob}(..))`)]);
    for (const name of names) kernel.get(type)[name]();
    const oracle = new RegExp(`^${glob.replaceAll('*', '.*')}$`);
    expect(log).toEqual(names.filter((name) => oracle.test(name)).map((name) => `t:${name}`));
  });
  await fc.assert(property, { seed, numRuns: 300 });
});

test('operators fold from left to right, and the text of a built pointcut means the same', () => {
  const NAMES = ['a', 'b', 'c', 'ab', 'ac', 'bc', 'abc', 'd'];
  const leaf = fc.constantFrom('a', 'b', 'c').map((letter) => {
    return { built: pointcut(`execution(* *->*${letter}*())`), holds: (name) => name.includes(letter) };
  });
  const { tree } = fc.letrec<any>((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      leaf,
      tie('tree').map(({ built, holds }) => ({ built: built.not(), holds: (name) => !holds(name) })),
      fc.tuple(tie('tree'), fc.constantFrom('and', 'or'), tie('tree')).map(([left, operator, right]) => ({
        built: left.built[operator](right.built),
        holds: (name) => [left, right][operator === 'and' ? 'every' : 'some'](({ holds }) => holds(name)),
      })),
    ),
  }));
  const property = fc.property(tree, ({ built, holds }) => {
    expect([matched(built, NAMES), matched(String(built), NAMES)]).toEqual([NAMES.filter(holds), NAMES.filter(holds)]);
  });
  fc.assert(property, { seed, numRuns: 300 });
});

const MANY = 1_000_000;

test.each([
  ['parentheses', '('.repeat(MANY), 'nested more than'],
  ['negations', '!'.repeat(MANY), 'nested more than'],
  ['flows', 'cflow('.repeat(MANY), 'nested more than'],
  ['terms', '@a OR '.repeat(MANY), 'more than 1000 terms'],
  ['spaces', ' '.repeat(MANY), 'found the end'],
  ['letters', `${'a'.repeat(MANY)}(`, 'more than 1000 characters'],
  ['astral letters', `@${'𝒳'.repeat(10 * MANY)}`, 'more than 1000 characters'],
  ['wildcards', `bean(${'a*'.repeat(MANY)})`, 'more than 1000 characters'],
  ['modifiers', `get(${'public '.repeat(MANY / 10)}`, 'found the end'],
  ['parameters', `has(* *->*(${'a,'.repeat(MANY / 10)}`, 'found the end'],
])('endless %s give a short error', (_, text, fact) => {
  const { code, message } = thrown(() => pointcut(text));
  expect([code, message.length < 400]).toEqual(['MC_POINTCUT', true]);
  expect(message).toContain(fact);
});

test('no pattern makes matching backtrack', () => {
  const names = ['a'.repeat(5000), `${'a'.repeat(5000)}ba`];
  expect(matched(`execution(* *->${'*a'.repeat(400)}*b*(..))`, names)).toEqual([names[1]]);
});

test('the deepest and the longest pointcuts are matched', () => {
  const a = 'execution(* *->a())';
  expect(matched(Array(1000).fill(a).join(' OR '), ['a', 'b'])).toEqual(['a']);
  expect(matched(`${a} AND ${'!cflow('.repeat(49)}@x${')'.repeat(49)} OR ${a}`, ['a', 'b'])).toEqual(['a']);
});

test('names cannot multiply a pointcut without end', async () => {
  const { kernel, tracer } = rig();
  const doublings = Array.from({ length: 60 }, (_, at) => namedPointcut(`p${at + 1}`, `p${at} OR p${at}`));
  const error = await rejection(kernel.deploy([namedPointcut('p0', '@a'), doublings, tracer('t', 'p60')]));
  expect(error).toMatchObject({ code: 'MC_POINTCUT', message: expect.stringContaining('more than 1000 terms') });
});
