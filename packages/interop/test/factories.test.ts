/** @jest-environment ./packages/interop/test/support/es-modules.cjs */
import { all, factory, Kernel, scopeValue } from '@microcontainer/core';
import { awilixBridge } from '@microcontainer/interop/awilix';
import { inversifyBridge } from '@microcontainer/interop/inversify';
import { tsyringeBridge } from '@microcontainer/interop/tsyringe';
import * as tsyringe from 'tsyringe';

let awilix, inversify, kernel, container;
beforeAll(async () => ([awilix, inversify] = await Promise.all(['awilix', 'inversify'].map(importModule))));
beforeEach(async () => {
  kernel = new Kernel();
  await kernel.deploy(scopeValue('user'));
});
afterEach(() => kernel.shutdown());

const holder = (name, inject, options?) => factory(name, inject, (...args) => ({ args }), options);

async function asUser(name, work) {
  await using scope = kernel.scope([['user', name]]);
  return scope.run(work);
}

describe('in Inversify,', () => {
  const get = (context, key) => (context.container ?? context).get(key);
  const bindCart = (target) => target.bind('cart').toDynamicValue((context) => get(context, 'user'));
  const child = () => container.createChild?.() ?? new inversify.Container({ parent: container });
  beforeEach(() => (container = new inversify.Container()));

  describe('with a request bean exported,', () => {
    beforeEach(() => kernel.deploy(inversifyBridge(container, { exports: ['user'] })));

    test.each([
      ['the container', () => container],
      ['a child', child],
    ])("a singleton's factory that asks for it is refused, through %s", async (_, asked) => {
      bindCart(container).inSingletonScope();
      await expect(asUser('ann', () => asked().get('cart'))).rejects.toThrow('MC_CAPTIVE');
      expect(await asUser('bob', () => container.get('user'))).toBe('bob');
    });

    test('a transient factory sees each request', async () => {
      bindCart(container).inTransientScope();
      for (const name of ['ann', 'bob']) expect(await asUser(name, () => container.get('cart'))).toBe(name);
    });

    test("a singleton of the request's own child container may keep it", async () => {
      class Cart {
        constructor(readonly user) {}
      }
      inversify.inject('user')(Cart, undefined, 0);
      inversify.injectable()(Cart);
      const request = child();
      request.bind(Cart).toSelf().inSingletonScope();
      expect(await asUser('ann', () => request.get(Cart).user)).toBe('ann');
    });
  });

  test('an async factory waits for an export that is still starting', async () => {
    container.bind('orders').toDynamicValue(async (context) => [get(context, 'db')]);
    const db = factory('db', [], () => new Promise((resolve) => setImmediate(resolve, 'open')));
    await kernel.deploy([inversifyBridge(container, { exports: ['db'] }), holder('shop', ['orders']), db]);
    expect(kernel.get('shop').args).toEqual([['open']]);
  });

  test('an async singleton factory gets a slow export, if its user injects that export too', async () => {
    container
      .bind('orders')
      .toDynamicValue(async (context) => [get(context, 'db')])
      .inSingletonScope();
    const db = factory('db', [], () => new Promise((resolve) => setImmediate(resolve, 'open')));
    const shop = holder('shop', ['orders', 'db']);
    await kernel.deploy([inversifyBridge(container, { exports: ['db'] }), shop, db]);
    expect(kernel.get('shop').args).toEqual([['open'], 'open']);
  });
});

describe('in tsyringe,', () => {
  const cart = (asked) => asked.resolve('user');
  beforeEach(() => {
    container = tsyringe.container.createChildContainer();
    return kernel.deploy(tsyringeBridge(container, { exports: ['user'] }));
  });

  test('instanceCachingFactory is refused a request bean', async () => {
    container.register('cart', { useFactory: tsyringe.instanceCachingFactory(cart) });
    await expect(asUser('ann', () => container.createChildContainer().resolve('cart'))).rejects.toThrow('MC_CAPTIVE');
  });

  test('instancePerContainerCachingFactory may keep a request bean only for a child container', async () => {
    container.register('cart', { useFactory: tsyringe.instancePerContainerCachingFactory(cart) });
    expect(await asUser('ann', () => container.createChildContainer().resolve('cart'))).toBe('ann');
    await expect(asUser('ann', () => container.resolve('cart'))).rejects.toThrow('MC_CAPTIVE');
  });

  test('all() awaits async factories', async () => {
    container.register('check', { useFactory: async () => 'disk' }).register('check', { useValue: 'network' });
    await kernel.deploy(holder('health', [all('check')]));
    expect(kernel.get('health').args).toEqual([['disk', 'network']]);
  });

  test('async factories that fail in all() leave no unhandled rejection', async () => {
    for (const reason of ['disk', 'network']) {
      container.register('check', { useFactory: () => Promise.reject(new Error(reason)) });
    }
    const deploy = () => expect(kernel.deploy(holder('health', [all('check')]))).rejects.toThrow('disk');
    expect(await unhandledRejectionsOf(deploy)).toEqual([]);
  });
});

test('a singleton export that is redeployed as a request bean is refused until the bridge is redeployed', async () => {
  container = awilix.createContainer();
  const session = await kernel.deploy(holder('session', []));
  const link = await kernel.deploy(awilixBridge(container, { exports: ['session'] }));
  await session.redeploy(holder('session', ['user'], { scope: 'request' }));
  await expect(asUser('ann', () => container.resolve('session'))).rejects.toThrow(/MC_CAPTIVE.*Redeploy the bridge/);

  await link.redeploy(awilixBridge(container, { exports: ['session'] }));
  expect(await asUser('ann', () => container.resolve('session'))).toEqual({ args: ['ann'] });
});
