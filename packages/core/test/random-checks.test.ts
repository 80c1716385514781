// `check` works out on paper what the controller then does. `install` makes no check, so it shows what really happens.
import { alias, all, Bean, bean, check, Kernel, lazy, optional, provider, ref, setting } from '@microcontainer/core';
import fc from 'fast-check';

const NAMES = ['a', 'b', 'c', 'd', 'e'];
const mostly = (usual, ...others) => fc.oneof({ weight: 4, arbitrary: fc.constant(usual) }, fc.constantFrom(...others));
const KINDS = [
  'constructor',
  'constructor',
  'property',
  'early',
  'optional',
  'all',
  'lazy',
  'provider',
  'demand',
  'depends',
  'callback',
  'counted',
];

const spec = fc.record({
  isAlias: mostly(false, true),
  scope: mostly('singleton', 'prototype', 'request'),
  mode: mostly('automatic', 'on-demand', 'on-demand', 'manual', 'disabled'),
  primary: mostly(false, true),
  isShared: fc.boolean(),
  setting: mostly(undefined, 'given', 'given', 'given', 'absent'),
  edges: fc.array(fc.record({ kind: fc.constantFrom(...KINDS), to: fc.constantFrom(...NAMES, 'shared') }), {
    maxLength: 2,
  }),
});

function keysFor(usesClasses) {
  const keyOf = (id) => {
    @Bean()
    class Key {}
    return usesClasses ? Object.defineProperty(Key, 'name', { value: id }) : id;
  };
  return Object.fromEntries([...NAMES, 'shared'].map((id) => [id, keyOf(id)]));
}

function define(keys, id, { isAlias, scope, mode, primary, isShared, edges, ...rest }) {
  if (isAlias) return alias(keys[id], keys[edges[0]?.to ?? 'a']);
  const of = (kind) => edges.filter((edge) => edge.kind === kind).map(({ to }) => keys[to]);
  const values = [
    ...of('property').map((key) => ref(key)),
    ...of('early').map((key) => ref(key, { state: 'Instantiated' })),
    ...Object.entries({ optional, all, lazy, provider }).flatMap(([kind, wrap]) => of(kind).map(wrap)),
    // Other scopes read a setting for each instance, so their state does not show that it is absent.
    ...(rest.setting && scope === 'singleton' ? [setting(`mc.${rest.setting}`)] : []),
  ];
  const callbacks = ['callback', 'counted'].flatMap((kind, min) =>
    of(kind).map((key, at) => ({ key, property: kind + at, cardinality: `${min}..2` })),
  );
  const options: any = {
    name: keys[id],
    scope,
    mode,
    primary,
    provides: isShared ? [keys.shared] : [],
    inject: of('constructor'),
  };
  class Probe {}
  if (values.length === 0 && edges.every(({ kind }) => kind === 'constructor')) return (Bean(options)(Probe), Probe);
  return bean(Probe, {
    ...options,
    properties: { ...values },
    demands: of('demand'),
    depends: of('depends'),
    callbacks: scope === 'singleton' ? callbacks : [],
  });
}

const messageOf = (promise) =>
  promise.then(
    () => 'complete',
    (error) =>
      error.report.problems
        .map(({ kind }) => kind)
        .sort()
        .join(),
  );

test('check, deploy and redeploy accept exactly the beans that come up', async () => {
  const outcomes = { true: 0, false: 0 };
  const specs = fc.array(spec, { minLength: 3, maxLength: NAMES.length, size: 'max' });
  const agreement = fc.asyncProperty(specs, fc.boolean(), async (listed, usesClasses) => {
    const keys = keysFor(usesClasses);
    const beans = listed.map((one, at) => define(keys, NAMES[at], one));
    const options = { settings: { mc: { given: 'x' } } };
    const report = check(beans, options);
    const expected = report.complete
      ? 'complete'
      : report.problems
          .map(({ kind }) => kind)
          .sort()
          .join();
    outcomes[String(report.complete)]++;

    const lenient = new Kernel(options);
    lenient.on('problem', () => {});
    await lenient.install(beans);
    const isUp = ({ mode, state }) => mode !== 'automatic' || state === 'Installed';
    expect(lenient.contexts().every(isUp) && lenient.report().complete).toBe(report.complete);
    expect(await messageOf(new Kernel(options).deploy(beans))).toBe(expected);
    expect(await messageOf((await new Kernel(options).deploy([])).redeploy(beans))).toBe(expected);
  });
  await fc.assert(agreement, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 1000) });
  expect(Math.min(outcomes.true, outcomes.false)).toBeGreaterThan(0);
}, 600_000);
