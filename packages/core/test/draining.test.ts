// What requests, bus calls and lazy proxies get while a bean is on its way down.
import { bean, factory, lazy } from '@microcontainer/core';
import { bench, flush, gate, rejection, thrown } from './support/probes';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

describe('a lazy proxy of a prototype that is stepping down', () => {
  async function cursors(user, stop?) {
    const made = bench();
    const { kernel, probe } = made;
    await kernel.deploy([probe('Db'), probe('Cursor', { scope: 'prototype', inject: ['Db'], on: { stop } })]);
    await kernel.deploy(probe('User', { inject: [lazy('Cursor')], ...user }));
    return { ...made, use: (owner) => owner.args[0].args };
  }

  test('makes no instance for a singleton once the old one is stopping', async () => {
    const stopped = gate();
    const { kernel, use, drain } = await cursors({}, () => stopped);
    const user = kernel.get('User');
    use(user);
    const going = kernel.uninstall('Db');
    await flush();
    expect(thrown(() => use(user)).code).toBe('MC_NOT_READY');
    stopped.open();
    await going;
    expect(drain('new', 'stop')).toEqual(['Db.new', 'User.new', 'Cursor.new', 'Cursor.stop', 'Db.stop']);
  });

  test('makes one only for a scope that the bean is waiting for', async () => {
    const { kernel, use, drain } = await cursors({ scope: 'request' });
    const [earlier, later] = [kernel.scope(), kernel.scope()];
    use(earlier.get('User'));
    const going = kernel.uninstall('Db');
    await flush();
    expect(thrown(() => use(later.get('User'))).code).toBe('MC_NOT_READY');
    expect(use(earlier.get('User'))).toHaveLength(1);
    await earlier.close();
    await going;
    expect(drain('stop')).toEqual(['User.stop', 'Cursor.stop', 'Db.stop']);
  });

  test('stops the instance of a prototype that the bus is calling, before what that instance uses', async () => {
    const { kernel, drain } = await cursors({});
    const finished = gate();
    const job = (cursor) => ({ run: () => (void cursor.args, finished) });
    await kernel.deploy(factory('job', [lazy('Cursor')], job, { scope: 'prototype' }));
    const call = kernel.bus.invoke('job', 'run');
    await flush();
    await kernel.uninstall('Db');
    finished.open();
    await call;
    expect(drain('stop')).toEqual(['Cursor.stop', 'Db.stop']);
  });
});

describe('a bus call from a scope that a redeploy is waiting for', () => {
  class Service {
    answer() {
      return 42;
    }
  }
  class Session {}

  test.each(['automatic', 'on-demand'] as const)('rejects at once if its %s bean is down', async (mode) => {
    const { kernel, problems } = bench();
    const beans = () => [bean(Service, { mode }), bean(Session, { scope: 'request' })];
    const deployment = await kernel.deploy(beans());
    const scope = kernel.scope();
    scope.get(Session);
    const swap = deployment.redeploy(beans());
    await jest.advanceTimersByTimeAsync(1000);
    const error = await rejection(scope.run(() => kernel.bus.invoke(Service, 'answer')));
    expect(error.code).toBe('MC_NOT_READY');
    await scope.close();
    await swap;
    expect(problems).toEqual([]);
  });

  test('stops waiting if the redeploy begins to wait for the scope only later', async () => {
    const { kernel, probe, problems } = bench();
    const stopped = gate();
    const beans = () => [
      Service,
      bean(Session, { scope: 'request' }),
      probe('Server', { inject: [lazy(Session)], on: { stop: () => stopped } }),
    ];
    const swap = (await kernel.deploy(beans())).redeploy(beans());
    await flush();
    const scope = kernel.scope();
    const outcome = rejection(scope.run(() => kernel.bus.invoke(Service, 'answer')));
    scope.get(Session);
    stopped.open();
    expect((await outcome).code).toBe('MC_NOT_READY');
    await scope.close();
    await swap;
    expect(problems).toEqual([]);
  });
});
