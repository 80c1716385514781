import assert from 'node:assert';
import { inspect } from 'node:util';
import { alias, bean, factory, fromContext, lazy, provider, ref, scopeValue, value } from '@microcontainer/core';
import { bench, flush, gate, rejection, thrown, watch } from './support/probes';

/** Deploys `beans`, and gives what a singleton is injected with for `dependency`. */
async function injected(dependency, ...beans) {
  const world = bench();
  const deployment = await world.kernel.deploy(beans);
  await world.kernel.deploy(factory('holder', [dependency], (it) => ({ it })));
  return { ...world, deployment, it: world.kernel.get('holder').it };
}

describe('a lazy proxy', () => {
  class Store {
    #secret = 'secret';
    size = 1;
    Missing = class extends Error {};
    onChange = () => {};
    get listener() {
      return this.onChange;
    }
    reveal() {
      return this.#secret;
    }
  }

  test.each(['Missing', 'onChange', 'listener', 'constructor'])(
    'gives the very function that %s is',
    async (member) => {
      const { it, kernel } = await injected(lazy(Store), Store);
      expect(it[member]).toBe(kernel.get(Store)[member]);
    },
  );

  test('gives the same method each time, which runs on the real object', async () => {
    const { it } = await injected(lazy(Store), Store);
    expect(it.reveal).toBe(it.reveal);
    expect(it.reveal()).toBe('secret');
  });

  test('prints and reflects as its target does', async () => {
    const { it, kernel } = await injected(lazy(Store), Store);
    const store = kernel.get(Store);
    expect(inspect(it)).toBe(inspect(store));
    expect(Object.keys(it)).toEqual(Object.keys(store));
    expect(it).toBeInstanceOf(Store);
    Object.defineProperty(it, 'added', { value: 2, configurable: true });
    expect(store['added']).toBe(2);
    delete it.size;
    expect('size' in store).toBe(false);
    Object.setPrototypeOf(it, null);
    expect(Object.getPrototypeOf(store)).toBeNull();
  });

  test('cannot be frozen, and prints without throwing while its target is away', async () => {
    const { it, deployment } = await injected(lazy(Store), Store);
    expect(Reflect.preventExtensions(it)).toBe(false);
    await deployment.undeploy();
    expect(inspect(it)).toBe('[lazy Store, not available]');
  });

  test('can be called and constructed with `callable`', async () => {
    const { it } = await injected(lazy('clock', { callable: true }), value('clock', Date));
    expect(typeof it()).toBe('string');
    expect(new it(5).getTime()).toBe(5);
    expect(it.UTC(1970)).toBe(0);
    expect(inspect(it)).toBe(inspect(Date));
  });

  test('says so if it is called and its bean is no function', async () => {
    const { it } = await injected(lazy(Store, { callable: true }), Store);
    expect(thrown(it).message).toContain('lazy(Store) was called, and its bean is not a function');
  });

  test('leads to its fallback outside a scope, and after the scope has closed', async () => {
    const beans = [
      value('root', { name: 'root' }),
      factory('log', [], () => ({ name: 'request' }), { scope: 'request' }),
    ];
    const { it, kernel } = await injected(lazy('log', { fallback: 'root' }), ...beans);
    expect(it.name).toBe('root');
    const scope = kernel.scope();
    scope.run(() => {
      expect(it.name).toBe('request');
      scope.close();
      expect(it.name).toBe('root');
    });
  });

  test('leads to its fallback before the request bean is up, and after that bean is gone', async () => {
    const { kernel, probe } = bench();
    const names = [];
    const use = ({ args }) => void names.push(args[0].name);
    await kernel.deploy([
      value('root', { name: 'root' }),
      probe('log', { scope: 'request', inject: ['Db'] }),
      probe('Db', { inject: [lazy('log', { fallback: 'root' })], on: { start: use, stop: use } }),
    ]);
    await kernel.shutdown();
    expect(names).toEqual(['root', 'root']);
  });

  test('does not use its fallback in an open scope while the request bean is down', async () => {
    const { it, kernel } = await injected(
      lazy('db', { fallback: 'shared' }),
      value('shared', { name: 'shared' }),
      factory('db', [], () => ({ name: 'tenant' }), { scope: 'request' }),
    );
    await kernel.change('db', 'Described');
    expect(thrown(() => kernel.scope().run(() => it.name)).code).toBe('MC_NOT_READY');
  });
});

describe.each([
  ['lazy', lazy, (inner) => inner],
  ['provider', provider, (inner) => inner.get()],
])('through %s', (_, wrap, use) => {
  test('a bean that asks for its own supertype gets the other candidate', async () => {
    class Disk {
      read() {
        return 'disk';
      }
    }
    class Cache extends Disk {
      constructor(private inner) {
        super();
      }
      read() {
        return `cached ${use(this.inner).read()}`;
      }
    }
    const { kernel } = bench();
    await kernel.deploy([Disk, bean(Cache, { primary: true, inject: [wrap(Disk)] })]);
    expect(kernel.get(Disk).read()).toBe('cached disk');
  });

  test.each(['first', 'second'])('a request bean stops before its target, which is made %s', async (order) => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([
      probe('Connection', { scope: 'request' }),
      probe('Work', { scope: 'request', inject: [wrap('Connection')] }),
    ]);
    const scope = kernel.scope();
    if (order === 'first') scope.get('Connection');
    use(scope.get('Work').args[0]).create();
    scope.close();
    expect(drain('stop')).toEqual(['Work.stop', 'Connection.stop']);
  });

  test("a request bean stops before one that it reaches through a singleton's lookup", async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([
      probe('Connection', { scope: 'request' }),
      probe('Repository', { inject: [wrap('Connection')] }),
      probe('Work', { scope: 'request', inject: ['Repository'] }),
    ]);
    const scope = kernel.scope();
    scope.run(() => use(kernel.get('Work').args[0].args[0]).create());
    scope.close();
    expect(drain('stop')).toEqual(['Work.stop', 'Connection.stop']);
  });

  test("a request bean keeps to its own scope inside another's", async () => {
    const { kernel, probe } = bench();
    await kernel.deploy([scopeValue('user'), probe('Work', { scope: 'request', inject: [wrap('user')] })]);
    const [inner] = kernel.scope([['user', { name: 'ann' }]]).get('Work').args;
    expect(kernel.scope([['user', { name: 'bob' }]]).run(() => use(inner).name)).toBe('ann');
  });

  test('a pooled prototype follows the current scope', async () => {
    const { kernel, probe } = bench();
    await kernel.deploy([scopeValue('user'), probe('Worker', { scope: 'prototype', inject: [wrap('user')] })]);
    const [inner] = kernel.scope([['user', { name: 'ann' }]]).get('Worker').args;
    expect(use(inner).name).toBe('ann');
    expect(kernel.scope([['user', { name: 'bob' }]]).run(() => use(inner).name)).toBe('bob');
  });

  test('an on-demand bean is woken behind a chain of aliases', async () => {
    const beans = [alias('b', 'a'), alias('c', 'b'), factory('a', [], () => ({ n: 1 }), { mode: 'on-demand' })];
    expect(use((await injected(wrap('c'), ...beans)).it).n).toBe(1);
  });
});

describe('the prototype behind a lazy proxy', () => {
  test('is stopped when its bean is replaced, and made anew', async () => {
    const { kernel, probe, drain } = bench();
    const deployment = await kernel.deploy(probe('P', { scope: 'prototype' }));
    await kernel.deploy(probe('S', { inject: [lazy('P')] }));
    const [proxy] = kernel.get('S').args;
    expect(proxy.args).toBe(proxy.args);
    drain();
    await deployment.redeploy(probe('P', { scope: 'prototype' }));
    expect(drain('stop')).toEqual(['P.stop']);
    void proxy.args;
    await kernel.shutdown();
    expect(drain('start', 'stop')).toEqual(['P.start', 'S.stop', 'P.stop']);
  });

  test('stays started while its owner steps down for a property', async () => {
    const { kernel, probe, drain } = bench();
    const config = await kernel.deploy(value('config', 1));
    await kernel.deploy([
      probe('P', { scope: 'prototype' }),
      probe('S', { inject: [lazy('P')], properties: { config: ref('config') } }),
    ]);
    void kernel.get('S').args[0].args;
    await config.redeploy(value('config', 2));
    expect(drain('stop')).toEqual(['S.stop']);
  });

  test('is one for each scope if it needs a request bean, and ends with that scope', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([
      scopeValue('user'),
      probe('P', { scope: 'prototype', inject: ['user'] }),
      probe('S', { inject: [lazy('P')] }),
    ]);
    const [proxy] = kernel.get('S').args;
    const [ann, bob] = ['ann', 'bob'].map((user) => kernel.scope([['user', user]]));
    expect([ann, bob, ann].map((scope) => scope.run(() => proxy.args[0]))).toEqual(['ann', 'bob', 'ann']);
    expect(drain('new').filter((entry) => entry === 'P.new')).toHaveLength(2);
    ann.close();
    expect(drain('stop')).toEqual(['P.stop']);
  });

  test('of a request bean keeps its bean up until the scope closes', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([probe('P', { scope: 'prototype' }), probe('R', { scope: 'request', inject: [lazy('P')] })]);
    const scope = kernel.scope();
    void scope.get('R').args[0].args;
    const leaving = kernel.uninstall('P');
    const status = watch(leaving);
    await flush();
    expect(status.settled).toBe(false);
    scope.close();
    await leaving;
    expect(drain('stop')).toEqual(['R.stop', 'P.stop']);
  });
});

describe('provider.find', () => {
  test('gives a request bean only in an open scope', async () => {
    const { it, kernel } = await injected(
      provider('R'),
      factory('R', [], () => 'bean', { scope: 'request' }),
    );
    expect(it.find()).toBeUndefined();
    const scope = kernel.scope();
    scope.run(() => {
      expect(it.find()).toBe('bean');
      scope.close();
      expect(it.find()).toBeUndefined();
    });
  });

  test('gives a request bean that is about to step down only to a scope that has it', async () => {
    const { it, kernel, deployment } = await injected(
      provider('R'),
      factory('R', [], () => 'bean', { scope: 'request' }),
    );
    const early = kernel.scope();
    early.get('R');
    const leaving = deployment.undeploy();
    expect(early.run(it.find)).toBe('bean');
    expect(kernel.scope().run(it.find)).toBeUndefined();
    expect(kernel.scope().run(() => kernel.find('R'))).toBeUndefined();
    early.close();
    await leaving;
  });

  test('gives a scope value only once it is set', async () => {
    const { it, kernel } = await injected(provider('user'), scopeValue('user'));
    const scope = kernel.scope();
    expect(scope.run(it.find)).toBeUndefined();
    scope.set('user', 'ann');
    expect(scope.run(it.find)).toBe('ann');
  });

  test('gives undefined for a bean that is down or gone', async () => {
    const { it, kernel } = await injected(provider('S'), value('S', 1));
    expect(it.find()).toBe(1);
    await kernel.change('S', 'Described');
    expect(it.find()).toBeUndefined();
    await kernel.uninstall('S');
    expect(it.find()).toBeUndefined();
  });
});

describe('a bus call to a prototype', () => {
  test.each([
    ['invoke', (bus) => bus.invoke('P', 'create')],
    ['a failed invoke', (bus) => rejection(bus.invoke('P', 'absent'))],
    ['get', (bus) => bus.get('P', 'args')],
    ['set', (bus) => bus.set('P', 'args', 1)],
  ])('stops its instance after %s', async (_, call) => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy(probe('P', { scope: 'prototype' }));
    await call(kernel.bus);
    expect(drain('start', 'stop', 'dispose')).toEqual(['P.start', 'P.stop', 'P.dispose']);
  });
});

describe('a bus call during a redeploy', () => {
  const db = (version) => value('db', { query: () => version });

  test('from a request that the redeploy waits for goes to the old version', async () => {
    const { kernel, probe, problems } = bench();
    const deployment = await kernel.deploy([db(1), value('other', { query: () => 1 })]);
    await kernel.deploy(probe('Transaction', { scope: 'request', inject: ['db'] }));
    const scope = kernel.scope();
    scope.get('Transaction');
    const swapping = deployment.redeploy([db(2), value('other', { query: () => 2 })]);
    await flush();
    expect(await scope.run(() => kernel.bus.invoke('other', 'query'))).toBe(1);
    expect(thrown(() => kernel.scope().get('Transaction')).code).toBe('MC_NOT_READY');
    scope.close();
    await swapping;
    expect(problems).toEqual([]);
  });

  test('from inside a call to a bean that stays waits for the new version', async () => {
    const { kernel, probe } = bench();
    const deployment = await kernel.deploy(db(1));
    await kernel.deploy(value('front', { ask: () => kernel.bus.invoke('db', 'query') }));
    const slow = gate();
    const swapping = deployment.redeploy([
      probe('Warm', { on: { start: () => slow } }),
      factory('db', ['Warm'], () => ({ query: () => 2 })),
    ]);
    await flush();
    const call = kernel.bus.invoke('front', 'ask');
    slow.open();
    await swapping;
    expect(await call).toBe(2);
  });

  test('does not make two redeploys wait for each other', async () => {
    const { kernel } = bench();
    const go = gate();
    const peer = (name, other) =>
      value(name, { ping: () => name, ask: () => go.then(() => kernel.bus.invoke(other, 'ping')) });
    const [a, b] = [await kernel.deploy(peer('a', 'b')), await kernel.deploy(peer('b', 'a'))];
    const calls = ['a', 'b'].map((name) => kernel.bus.invoke(name, 'ask'));
    const swaps = [a.redeploy(peer('a', 'b')), b.redeploy(peer('b', 'a'))];
    go.open();
    expect(await Promise.all(calls)).toEqual(['b', 'a']);
    await Promise.all(swaps);
  });
});

describe("fromContext('owner')", () => {
  const logger = factory('log', [fromContext('owner')], (owner) => ({ of: owner?.label }), { scope: 'prototype' });

  test.each(['singleton', 'prototype', 'request'])(
    'names the %s that a prototype is injected into, each time',
    async (scope) => {
      const { kernel, probe } = bench();
      await kernel.deploy([
        logger,
        probe('Inner', { scope, inject: ['log'] }),
        probe('Outer', { scope, inject: ['Inner', 'log'] }),
      ]);
      for (let round = 0; round < 40; round++) {
        const [inner, log] = kernel.scope().get('Outer').args;
        expect(inner.args[0].of).toBe('Inner');
        expect(log.of).toBe('Outer');
      }
    },
  );

  test('names the holder of a lazy proxy, and nobody for `get`', async () => {
    const { it, kernel } = await injected(lazy('log'), logger);
    expect(it.of).toBe('holder');
    expect(kernel.get('log').of).toBeUndefined();
  });
});

test('a factory can return a Proxy that throws for members it does not know', async () => {
  const known = new Set([Symbol.dispose, Symbol.asyncDispose, 'then', 'port']);
  const strict = new Proxy(
    { port: 80 },
    { get: (target, key) => (known.has(key) ? target[key] : assert.fail(String(key))) },
  );
  const { kernel } = bench();
  await kernel.deploy(factory('env', [], () => strict));
  expect(kernel.get('env').port).toBe(80);
});
