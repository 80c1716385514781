import { alias, bean, fromContext, Kernel, ref, value } from '@microcontainer/core';
import { bench, flush, gate, rejection, thrown, trace } from './support/probes';

const needs = (key, whenRequired) => ({ properties: { other: ref(key, { whenRequired }) } });

describe('the ladder', () => {
  test('a bean climbs each state in order, and leaves them in reverse', async () => {
    const { kernel, probe, drain } = bench();
    const { take, up, down } = trace(kernel);
    for (let round = 0; round < 2; round++) {
      await kernel.install(probe('A'));
      expect(take()).toEqual(up('A'));
      await kernel.uninstall('A');
      expect(take()).toEqual(down('A'));
      expect(drain()).toEqual(['A.new', 'A.create', 'A.start', 'A.stop', 'A.destroy', 'A.dispose']);
      expect(kernel.state('A')).toBeUndefined();
    }
  });

  test('an owner waits just below whenRequired, and has stepped down before its target moves', async () => {
    const { kernel, probe } = bench();
    const { take, up, down } = trace(kernel);
    await kernel.install(probe('B', needs('A', 'Described')));
    expect(kernel.state('B')).toBe('PreInstall');
    take();
    await kernel.install(probe('A'));
    expect(take()).toEqual([...up('A'), ...up('B', 'Described')]);
    await kernel.uninstall('A');
    expect(take()).toEqual([...down('B', 'Installed', 'Described'), ...down('A')]);
  });

  test('change lowers a bean, does nothing the second time, and redoes only what was undone', async () => {
    const { kernel, probe } = bench();
    await kernel.deploy(probe('A'));
    const { take, up, down } = trace(kernel);
    await kernel.change('A', 'Create');
    expect(take()).toEqual(down('A', 'Installed', 'Start'));
    await kernel.change('A', 'Create');
    await kernel.install(value('unrelated', 1));
    expect(take()).toEqual(up('unrelated'));
    expect(kernel.report().complete).toBe(true);
    await kernel.change('A', 'Installed');
    expect(take()).toEqual(up('A', 'Start'));
  });

  test('change rejects with the report when it stops short, and the bean climbs on later', async () => {
    const { kernel, probe } = bench();
    await kernel.deploy(probe('A', { mode: 'manual', inject: ['B'] }));
    const error = await rejection(kernel.change('A', 'Installed'));
    expect(error.report.problems.map((problem) => problem.kind)).toEqual(['missing']);
    await kernel.install(probe('B'));
    expect(kernel.state('A')).toBe('Installed');
  });

  test('a change that another overtakes is cancelled', async () => {
    const { kernel, probe } = bench();
    const starting = gate();
    await kernel.deploy(probe('A', { mode: 'manual', on: { start: () => starting } }));
    const raising = rejection(kernel.change('A', 'Installed'));
    const lowering = kernel.change('A', 'Configured');
    starting.open();
    await lowering;
    expect((await raising).code).toBe('MC_CANCELLED');
    expect(kernel.state('A')).toBe('Configured');
  });

  test('ignored hooks are not called, and their states are still reached', async () => {
    const { kernel, probe, log } = bench();
    await kernel.deploy(probe('A', { mode: 'manual', create: false, start: false, stop: false, destroy: false }));
    for (const state of ['Create', 'Start', 'Create', 'Configured'] as const) {
      await kernel.change('A', state);
      expect(kernel.state('A')).toBe(state);
    }
    expect(log).toEqual(['A.new']);
  });

  test('the same states are reached whether or not anyone listens', async () => {
    const kernel = new Kernel();
    await kernel.deploy(bean(class {}, { name: 'A', mode: 'manual' }));
    for (const state of ['Described', 'Start', 'PreInstall', 'Installed', 'Configured', 'NotInstalled'] as const) {
      await kernel.change('A', state);
      expect(kernel.state('A')).toBe(state);
    }
  });
});

describe('modes', () => {
  test('a manual bean moves only by change', async () => {
    const { kernel, probe } = bench();
    const { take, up } = trace(kernel);
    await kernel.deploy(probe('A', { mode: 'manual' }));
    expect([kernel.state('A'), take()]).toEqual(['NotInstalled', []]);
    await kernel.change('A', 'Instantiated');
    expect(take()).toEqual(up('A', 'PreInstall', 'Instantiated'));
    await kernel.change('A', 'Installed');
    expect(take()).toEqual(up('A', 'Configured'));
  });

  test('a disabled bean never moves, and change says why', async () => {
    const { kernel, probe, log } = bench();
    await kernel.deploy(probe('A', { mode: 'disabled' }));
    const error = await rejection(kernel.change('A', 'Installed'));
    expect(error.report.problems).toMatchObject([{ kind: 'held', beans: ['A'] }]);
    expect(kernel.state('A')).toBe('NotInstalled');
    await kernel.uninstall('A');
    expect(log).toEqual([]);
  });

  test('an on-demand bean rests in Described until the step that needs it', async () => {
    const { kernel, probe } = bench();
    const { take, up } = trace(kernel);
    await kernel.deploy(probe('A', { mode: 'on-demand' }));
    expect(take()).toEqual(up('A', 'PreInstall', 'Described'));
    await kernel.deploy(probe('B', needs('A', 'Create')));
    expect(take()).toEqual([...up('B', 'PreInstall', 'Configured'), ...up('A', 'Instantiated'), ...up('B', 'Create')]);
  });

  test('an on-demand bean that arrives late is woken, and stays up without its dependent', async () => {
    const { kernel, probe } = bench();
    const b = probe('B', needs('A', 'Create'));
    await kernel.install(b);
    expect(kernel.state('B')).toBe('Configured');
    await kernel.install(probe('A', { mode: 'on-demand' }));
    expect(kernel.state('B')).toBe('Installed');
    await kernel.uninstall('B');
    expect(kernel.state('A')).toBe('Installed');
    await kernel.install(b);
    await kernel.uninstall('A');
    expect(kernel.state('B')).toBe('Configured');
  });

  test.each([
    ['a property', { properties: { p: ref('P') } }],
    ['a demand for its name', { demands: ['P'] }],
    ['a demand for its supply', { demands: ['power'] }],
    ['a key that it provides', { inject: ['socket'] }],
    ['an alias', { inject: ['plug'] }],
  ])('an on-demand bean is woken by %s', async (_, options) => {
    const { kernel, probe } = bench();
    await kernel.deploy([
      probe('P', { mode: 'on-demand', supplies: ['power'], provides: ['socket'] }),
      alias('plug', 'P'),
    ]);
    expect(kernel.state('P')).toBe('Described');
    await kernel.deploy(probe('U', options));
    expect(kernel.state('P')).toBe('Installed');
  });

  test('resolve wakes an on-demand bean, and get and find do not', async () => {
    const { kernel, probe } = bench();
    await kernel.deploy(probe('P', { mode: 'on-demand' }));
    expect(kernel.find('P')).toBeUndefined();
    expect(thrown(() => kernel.get('P')).message).toMatch(/MC_NOT_READY.*on demand.*resolve/);
    expect(await kernel.resolve('P')).toBe(kernel.get('P'));
  });

  test('a lowered on-demand bean stays lowered', async () => {
    const { kernel, probe } = bench();
    await kernel.deploy([probe('P', { mode: 'on-demand' }), probe('U', { inject: ['P'] })]);
    await kernel.change('P', 'Described');
    expect([kernel.state('P'), kernel.state('U')]).toEqual(['Described', 'Described']);
    expect(kernel.report().problems).toMatchObject([{ kind: 'held', beans: ['P'], blocked: ['U'] }]);
  });

  test('a dependency on NotInstalled needs only registration, wakes nothing, and goes with the target', async () => {
    const { kernel, probe } = bench();
    const inject = [fromContext('context', 'P', { state: 'NotInstalled' })];
    await kernel.deploy([probe('U', { inject }), probe('P', { mode: 'on-demand' })]);
    expect(kernel.get('U').args[0].state).toBe('Described');
    await kernel.uninstall('P');
    expect(kernel.state('U')).toBe('Described');
  });
});

describe('names', () => {
  test('an alias finds the bean under its real name, and goes with it', async () => {
    const { kernel, probe } = bench();
    const object = {};
    await kernel.deploy(probe('A', { aliases: ['B', 42, object] }));
    for (const name of ['B', 42, object]) expect(kernel.context(name).name).toBe('A');
    await kernel.uninstall(42);
    expect([kernel.context('A'), kernel.context('B')]).toEqual([undefined, undefined]);
  });

  test('a taken name is refused, and the call registers nothing', async () => {
    const { kernel, probe } = bench();
    const y = probe('Y', { aliases: ['X'] });
    await kernel.deploy(probe('X'));
    const x = kernel.get('X');
    expect((await rejection(kernel.install([probe('Z'), y]))).code).toBe('MC_NAME_TAKEN');
    expect(kernel.contexts().map(({ name }) => name)).toEqual(['X']);
    expect(kernel.get('X')).toBe(x);
    await kernel.uninstall('X');
    await kernel.install(y);
    expect(kernel.context('X').name).toBe('Y');
  });

  test('the properties of an object name match in any order', async () => {
    const { kernel, probe } = bench();
    await kernel.install(probe('B', { properties: { other: ref('test:name=Z,attrib=F') } }));
    expect(kernel.state('B')).toBe('Instantiated');
    await kernel.install(probe('test:attrib=F,name=Z'));
    expect(kernel.get('B').other).toBe(kernel.get('test:name=Z,attrib=F'));
  });

  test('a stand-alone alias waits for its original, vanishes with it and returns with it', async () => {
    const { kernel, probe } = bench();
    await kernel.install([alias('nick', 'A'), probe('U', { inject: ['nick'] })]);
    for (let round = 0; round < 2; round++) {
      expect([kernel.state('nick'), kernel.find('nick'), kernel.state('U')]).toEqual(['Start', undefined, 'Described']);
      await kernel.install(probe('A'));
      expect(kernel.get('nick')).toBe(kernel.get('A'));
      expect(kernel.get('U').args[0]).toBe(kernel.get('A'));
      await kernel.uninstall('A');
    }
  });

  test('removing an alias steps down only those that used it', async () => {
    const { kernel, probe } = bench();
    await kernel.deploy([alias('c', 'b'), alias('b', 'A'), probe('A'), probe('U', { inject: ['c'] })]);
    await kernel.uninstall('b');
    expect(['A', 'c', 'U'].map((name) => kernel.state(name))).toEqual(['Installed', 'Start', 'Described']);
  });

  test('aliases of each other are a cycle', async () => {
    const error = await rejection(new Kernel().deploy([alias('a', 'b'), alias('b', 'a')]));
    expect(error.report.problems.map((problem) => problem.kind)).toContain('cycle');
  });

  test('a name is free as soon as its bean is leaving, and the newcomer starts once that is gone', async () => {
    const { kernel, probe, drain } = bench();
    const stopping = gate();
    await kernel.deploy(probe('A', { on: { stop: () => stopping } }));
    drain();
    const calls = [kernel.uninstall('A'), kernel.deploy(probe('A'))];
    await flush();
    expect(drain()).toEqual(['A.stop']);
    stopping.open();
    await Promise.all(calls);
    expect(drain()).toEqual(['A.destroy', 'A.dispose', 'A.new', 'A.create', 'A.start']);
  });
});
