import { fromContext, Kernel, lazy } from '@microcontainer/core';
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

describe('a second teardown, while one is under way,', () => {
  test('leaves the order of the first as it is', async () => {
    const { kernel, probe, drain } = bench();
    const slow = gate();
    const first = await kernel.deploy([
      probe('A', { inject: ['P', lazy('L')], on: { stop: () => slow } }),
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

describe('a start hook that ignores its abort and times out', () => {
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
