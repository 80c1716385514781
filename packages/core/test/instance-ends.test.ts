// How an instance ends when a hook waits, fails or times out, and when its bean goes before its owner.
import { bean, factory, fromContext, lazy, value } from '@microcontainer/core';
import { bench, flush, gate, rejection, watch } from './support/probes';

describe.each([
  ['general', 0],
  ['compiled', 20],
])('a request bean on the %s path', (_, earlier) => {
  /** Opens a scope that has an instance, whose hooks do what `on` says. */
  async function opened(on, options = {}) {
    const { kernel, probe, drain } = bench();
    const hooks = {};
    await kernel.deploy(probe('A', { scope: 'request', on: hooks, ...options }));
    for (let count = 0; count < earlier; count++) {
      const scope = kernel.scope();
      scope.get('A');
      scope.close();
    }
    const scope = kernel.scope();
    scope.get('A');
    Object.assign(hooks, on);
    drain();
    return { scope, drain };
  }
  const STEPS = ['A.stop', 'A.destroy', 'A.dispose'];
  const PHASES = ['stop', 'destroy', 'dispose'];

  test.each(PHASES)('waits for its %s, and then runs the rest once', async (phase) => {
    const done = gate();
    const { scope, drain } = await opened({ [phase]: () => done });
    const closing = watch(scope.close());
    await flush();
    const reached = PHASES.indexOf(phase) + 1;
    expect([closing.settled, drain()]).toEqual([false, STEPS.slice(0, reached)]);
    done.open();
    await flush();
    expect([closing.settled, drain()]).toEqual([true, STEPS.slice(reached)]);
  });

  test('waits for each of several async hooks in turn', async () => {
    const gates = PHASES.map(() => gate());
    const { scope, drain } = await opened(Object.fromEntries(PHASES.map((phase, at) => [phase, () => gates[at]])));
    const closing = watch(scope.close());
    for (const [at, step] of STEPS.entries()) {
      await flush();
      expect([closing.settled, drain()]).toEqual([false, [step]]);
      gates[at].open();
    }
    await flush();
    expect(closing.settled).toBe(true);
  });

  describe.each([
    [
      'throws',
      (error) => {
        throw error;
      },
    ],
    ['rejects', (error) => Promise.reject(error)],
  ])('with a hook that %s', (_, fail) => {
    test.each(PHASES)('reports its %s, and runs the rest', async (phase) => {
      const cause = new Error('broken');
      const { scope, drain } = await opened({ [phase]: () => fail(cause) });
      const error = await rejection((async () => scope.close())());
      expect(error.message).toContain('broken');
      expect(error.message).toMatch(phase === 'dispose' ? /dispos/ : phase);
      expect(drain()).toEqual(STEPS);
    });
  });

  test('gives a stop hook the stop timeout, and then goes on', async () => {
    const { scope, drain } = await opened({ stop: () => gate() }, { timeouts: { start: Infinity, stop: 5 } });
    expect((await rejection(scope.close())).message).toContain('5 ms');
    expect(drain()).toEqual(STEPS);
  });
});

describe('the prototype that a lazy proxy keeps', () => {
  async function deployed() {
    const { kernel, probe, drain } = bench();
    const part = (name) => probe(name, { scope: 'prototype' });
    await kernel.deploy([part('P'), part('Q'), part('R')]);
    await kernel.deploy(probe('User', { inject: [lazy('P'), lazy('Q'), lazy('R')] }));
    for (const proxy of kernel.get('User').args) void proxy.args;
    drain();
    return { kernel, drain };
  }

  test.each([
    ['P', ['R.stop', 'Q.stop']],
    ['Q', ['R.stop', 'P.stop']],
    ['R', ['Q.stop', 'P.stop']],
  ])('stops when its bean %s goes, and the others stop with their owner', async (name, others) => {
    const { kernel, drain } = await deployed();
    await kernel.uninstall(name);
    expect(drain('stop')).toEqual([`${name}.stop`]);
    await kernel.uninstall('User');
    expect(drain('stop')).toEqual(['User.stop', ...others]);
  });
});

describe('an object that outlives its bean', () => {
  test.each([
    ['a value', (object) => value('first', object)],
    ['a product', (object) => factory('first', [], () => object)],
  ])('is owned by the next factory that returns it, after it was %s', async (_, first) => {
    const { kernel } = bench();
    const shared = { disposals: 0, [Symbol.dispose]: () => shared.disposals++ };
    await kernel.deploy(first(shared));
    await kernel.uninstall('first');
    shared.disposals = 0;
    await kernel.deploy(factory('second', [], () => shared));
    await kernel.uninstall('second');
    expect(shared.disposals).toBe(1);
  });
});

describe('the signal of a singleton', () => {
  class Worker {
    signals: AbortSignal[] = [];
    start(signal) {
      this.signals.push(signal);
    }
  }

  test('is a new one for each start', async () => {
    const { kernel } = bench();
    await kernel.deploy(bean(Worker, { start: { method: 'start', inject: [fromContext('signal')] } }));
    const worker = kernel.get(Worker);
    await kernel.change(Worker, 'Create');
    await kernel.change(Worker, 'Installed');
    expect(worker.signals[1]).not.toBe(worker.signals[0]);
    expect(worker.signals[1].aborted).toBe(false);
  });

  test('that its constructor was given is not aborted by a stop hook that fails', async () => {
    const { kernel, probe } = bench();
    await kernel.deploy(
      probe('A', { inject: [fromContext('signal')], on: { stop: () => Promise.reject(new Error()) } }),
    );
    const instance = kernel.get('A');
    await rejection(kernel.change('A', 'Create'));
    await kernel.change('A', 'Installed');
    expect(kernel.get('A')).toBe(instance);
    expect(instance.args[0].aborted).toBe(false);
  });
});
