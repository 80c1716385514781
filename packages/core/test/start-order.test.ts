import { Bean, bean, lazy, ref, value } from '@microcontainer/core';
import fc from 'fast-check';
import { bench, gate } from './support/probes';

const names = Array.from({ length: 20 }, (_, at) => `B${at}`);
const scrambled = fc.shuffledSubarray(names, { minLength: names.length });

test('beans that are ready together start as they were registered and stop in reverse, however they came to wait', () =>
  fc.assert(
    fc.asyncProperty(scrambled, async (order) => {
      const { kernel, probe, drain } = bench();
      const properties = { go: ref('go') };
      await kernel.install(names.map((name) => probe(name, { inject: [`key of ${name}`], properties })));
      for (const name of order) await kernel.install(value(`key of ${name}`, 0));
      await kernel.install(value('go', 0));
      expect(drain('start')).toEqual(names.map((name) => `${name}.start`));
      await kernel.uninstall('go');
      expect(drain('stop')).toEqual(names.toReversed().map((name) => `${name}.stop`));
    }),
    { seed: 1, numRuns: 10 },
  ));

test('a lazy proxy that is used at once starts all that its target needs, also by two ways, and nothing else', async () => {
  const { kernel, probe, drain } = bench();
  await kernel.deploy([
    probe('user', { inject: [lazy('top')], on: { start: ({ args }) => args[0].args } }),
    probe('bystander'),
    probe('top', { inject: ['left', 'right'] }),
    probe('left', { depends: ['base'] }),
    probe('right', { properties: { base: ref('base') } }),
    probe('base'),
  ]);
  expect(drain('start').map((entry) => entry.split('.')[0])).toEqual([
    'user',
    'base',
    'left',
    'right',
    'top',
    'bystander',
  ]);
});

test('lowering a bean to the state that another needs of it leaves that one up', async () => {
  const { kernel, probe, drain } = bench();
  await kernel.deploy([probe('P'), probe('U', { inject: [ref('P', { state: 'Create' })] })]);
  await kernel.change('P', 'Create');
  await kernel.deploy(probe('later', { inject: [ref('P', { state: 'Create' })] }));
  expect([drain('stop'), kernel.state('U'), kernel.state('later')]).toEqual([['P.stop'], 'Installed', 'Installed']);
});

test('a bean goes on waiting when another that waited for the same key has gone', async () => {
  const { kernel, probe } = bench();
  await kernel.install([probe('A', { inject: ['key'] }), probe('B', { inject: ['key'] })]);
  await kernel.uninstall('A');
  await kernel.install(value('key', 0));
  expect(kernel.state('B')).toBe('Installed');
});

test.each([
  ['a primary rival has come', (kernel, Base, Other) => kernel.install(bean(Other, { primary: true }))],
  ['it has been replaced', (kernel, Base, Other) => Promise.all([kernel.uninstall(Base), kernel.install(Other)])],
])('a bean that waited for its turn is matched afresh, where since its deployment %s', async (_, change) => {
  const { kernel, probe } = bench({ concurrency: 1 });
  @Bean()
  class Base {}
  @Bean()
  class Other extends Base {}
  @Bean({ inject: [Base] })
  class User {
    constructor(readonly base) {}
  }
  const slow = gate();
  const deploying = kernel.deploy([Base, probe('slow', { on: { start: () => slow } }), User]);
  const changing = change(kernel, Base, Other);
  slow.open();
  await Promise.all([deploying, changing]);
  expect(kernel.get(User).base).toBeInstanceOf(Other);
});
