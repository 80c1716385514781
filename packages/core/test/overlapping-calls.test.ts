import { fromContext, Kernel, lazy, ref } from '@microcontainer/core';
import { bench, flush, gate, rejection, watch } from './support/probes';

const withSignal = (method) => ({ [method]: { method, inject: [fromContext('signal')] } });

describe('a hook that waits for a call', () => {
  test('has its slot again afterwards, so nothing starts beside the rest of it', async () => {
    const { kernel, probe, drain } = bench({ concurrency: 1 });
    const rest = gate();
    const start = async ({ args }) => {
      await flush();
      await args[0].install(probe('child', { on: { start: flush } }));
      await rest;
    };
    const deploying = kernel.deploy(probe('H', { inject: [Kernel], on: { start } }));
    await new Promise(setImmediate);
    expect(drain('start')).toEqual(['H.start', 'child.start']);
    const later = kernel.deploy(probe('later'));
    await flush();
    expect(drain()).toEqual([]);
    rest.open();
    await Promise.all([deploying, later]);
    expect(drain('start')).toEqual(['later.start']);
  });

  test('may wait for the removal of what it holds lazily, also while other beans leave', async () => {
    const { kernel, probe, drain } = bench();
    const slow = gate();
    await kernel.deploy([
      probe('L'),
      probe('U', { inject: ['L'], on: { stop: () => slow } }),
      probe('H', { inject: [Kernel, lazy('L')], on: { stop: ({ args }) => args[0].uninstall('L') } }),
      probe('other'),
    ]);
    const leaving = kernel.uninstall('H');
    await flush();
    await kernel.uninstall('other');
    slow.open();
    await leaving;
    expect(drain('dispose')).toEqual(['other.dispose', 'U.dispose', 'L.dispose', 'H.dispose']);
  });
});

test.each([
  ['its kernel', (kernel) => kernel],
  ['a child kernel', (kernel) => kernel.child()],
])('what a synchronous hook installs in %s is made once that hook has returned', async (_, kernelOf) => {
  const { kernel, probe, log, drain } = bench();
  const start = ({ args }) => {
    void kernelOf(args[0]).install(probe('child'));
    log.push('H.returned');
  };
  await kernel.deploy(probe('H', { inject: [Kernel], on: { start } }));
  expect(drain('new', 'returned')).toEqual(['H.new', 'H.returned', 'child.new']);
});

test("a hook's deadlock is found also after other beans' hooks have come and gone", async () => {
  const { kernel, probe } = bench();
  const later = gate();
  let error;
  const start = async ({ args }) => {
    await later;
    error = await rejection(args[0].settled());
  };
  const deploying = kernel.deploy(probe('H', { inject: [Kernel], on: { start } }));
  await kernel.deploy([
    probe('plain', { on: { start: flush } }),
    probe('other', { inject: [Kernel], on: { start: flush } }),
  ]);
  later.open();
  await deploying;
  expect(error.code).toBe('MC_REENTRANT');
});

test('a bean that is lowered while it starts stays there, and can be raised again', async () => {
  const { kernel, probe, drain } = bench();
  const untilAborted = (_, signal) => new Promise((_, reject) => signal.addEventListener('abort', reject));
  const start = jest.fn().mockImplementationOnce(untilAborted);
  const installing = kernel.install(probe('A', { ...withSignal('start'), on: { start } }));
  await Promise.all([kernel.change('A', 'Create'), installing]);
  expect([kernel.state('A'), drain()]).toEqual(['Create', ['A.new', 'A.create', 'A.start']]);
  await kernel.change('A', 'Installed');
  expect([kernel.state('A'), drain()]).toEqual(['Installed', ['A.start']]);
});

test('a new version is not made until the old one is gone, though it needs nothing', async () => {
  const { kernel, probe, drain } = bench();
  const deployment = await kernel.deploy(probe('old', { on: { stop: flush, dispose: flush } }));
  drain();
  await deployment.redeploy(probe('new'));
  expect(drain('dispose', 'new')).toEqual(['old.dispose', 'new.new']);
});

describe('a second teardown, while one is under way,', () => {
  test.each(['stop', 'dispose'])('leaves the order of the first as it is, during a slow %s', async (hook) => {
    const { kernel, probe, drain } = bench();
    const slow = gate();
    const first = await kernel.deploy([
      probe('A', { inject: ['P', lazy('L')], on: { [hook]: () => slow } }),
      probe('P'),
      probe('L'),
    ]);
    await kernel.deploy(probe('other'));
    const leaving = first.undeploy();
    await kernel.uninstall('other');
    expect(drain('stop')).toEqual(['A.stop', 'other.stop']);
    slow.open();
    await leaving;
    expect(drain('stop')).toEqual(['L.stop', 'P.stop']);
  });

  test('does not wait for ever where the two close a cycle of lazy references', async () => {
    const { kernel, probe, drain } = bench();
    const slow = gate();
    await kernel.deploy([
      probe('A', { inject: [lazy('B')] }),
      probe('B', { inject: [lazy('C')] }),
      probe('C', { inject: [lazy('A')] }),
      probe('U', { inject: ['A', 'C'], on: { stop: () => slow } }),
    ]);
    const leaving = ['A', 'B', 'C'].map((name) => kernel.uninstall(name));
    slow.open();
    await Promise.all(leaving);
    expect(drain('dispose').sort()).toEqual(['A.dispose', 'B.dispose', 'C.dispose', 'U.dispose']);
  });

  test('or where dropping the lazy references leaves a cycle of properties', async () => {
    const { kernel, probe, drain } = bench();
    const holding = (other) => ({
      inject: [lazy(other)],
      properties: { other: ref(other, { state: 'Instantiated' }) },
    });
    await kernel.deploy([probe('A', holding('B')), probe('B', holding('A'))]);
    await Promise.all([kernel.uninstall('A'), kernel.uninstall('B')]);
    expect(drain('dispose').sort()).toEqual(['A.dispose', 'B.dispose']);
  });

  test('does not abort a stop hook', async () => {
    const { kernel, probe } = bench();
    const slow = gate();
    const signals = [];
    const stop = (_, signal) => (signals.push(signal), slow);
    await kernel.deploy(probe('A', { ...withSignal('stop'), on: { stop } }));
    const calls = [kernel.change('A', 'Create'), kernel.uninstall('A')];
    slow.open();
    await Promise.allSettled(calls);
    expect(signals.map(({ aborted }) => aborted)).toEqual([false]);
  });
});

describe('a hook that ignores its abort and times out', () => {
  const timeouts = { start: 100, stop: 50 };
  beforeEach(() => jest.useFakeTimers());
  afterEach(() => {
    expect(jest.getTimerCount()).toBe(0);
    jest.useRealTimers();
  });

  test('holds up a provider that was leaving already for one stop timeout more', async () => {
    const { kernel, probe, drain } = bench({ timeouts });
    void kernel.install([probe('P'), probe('A', { inject: ['P'], on: { start: gate } })]);
    const removing = rejection(kernel.uninstall('P'));
    await jest.advanceTimersByTimeAsync(149);
    expect(drain('stop')).toEqual([]);
    await jest.advanceTimersByTimeAsync(1);
    expect([drain('stop'), (await removing).code]).toEqual([['P.stop'], 'MC_TEARDOWN']);
  });

  test('and settles late does not pass for the hook after it', async () => {
    const { kernel, probe, drain } = bench({ timeouts });
    const [stopped, destroyed] = [gate(), gate()];
    await kernel.deploy(probe('A', { on: { stop: () => stopped, destroy: () => destroyed } }));
    const removing = rejection(kernel.uninstall('A'));
    await jest.advanceTimersByTimeAsync(50);
    stopped.open();
    await flush();
    expect(drain('destroy', 'dispose')).toEqual(['A.destroy']);
    destroyed.open();
    expect([(await removing).errors.length, drain()]).toEqual([1, ['A.dispose']]);
  });

  test('holds up two providers for one stop timeout, from when the first began to leave', async () => {
    const { kernel, probe, drain } = bench({ timeouts });
    void kernel.install([probe('P'), probe('Q'), probe('A', { inject: ['P', 'Q'], on: { start: gate } })]);
    await jest.advanceTimersByTimeAsync(100);
    const first = watch(kernel.uninstall('P'));
    await jest.advanceTimersByTimeAsync(30);
    const second = watch(kernel.uninstall('Q'));
    await jest.advanceTimersByTimeAsync(20);
    expect([first.settled, second.settled, drain('stop')]).toEqual([true, true, ['Q.stop', 'P.stop']]);
  });
});

test.each([
  ['A', 'B'],
  ['A', 'C'],
  ['B', 'A'],
  ['B', 'C'],
  ['C', 'A'],
  ['C', 'B'],
])('after the dependents %s and %s have gone, the third still stops with their provider', async (...gone) => {
  const { kernel, probe, drain } = bench();
  const names = ['A', 'B', 'C'];
  await kernel.deploy([probe('P'), names.map((name) => probe(name, { inject: ['P'] }))]);
  for (const name of gone) await kernel.uninstall(name);
  drain();
  await kernel.uninstall('P');
  expect(drain('stop')).toEqual([`${names.find((name) => !gone.includes(name))}.stop`, 'P.stop']);
});

test('a step that fails and is undone is no transition to the same state', async () => {
  const { kernel, probe } = bench();
  const moves: string[] = [];
  kernel.on('transition', ({ from, to }) => moves.push(`${from}>${to}`));
  await kernel.install(probe('A', { on: { start: () => Promise.reject(new Error('boom')) } }));
  expect(moves.filter((move) => /^(\w+)>\1$/.test(move))).toEqual([]);
  expect(moves.filter((move) => move.endsWith('Error'))).toHaveLength(1);
});
