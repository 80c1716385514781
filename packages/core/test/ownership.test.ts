import { all, bean, factory, Kernel, lazy, provider, scopeValue, Start, Stop, value } from '@microcontainer/core';
import { UsePlugin } from '@microcontainer/core/spi';
import { bench } from './support/probes';

function setUp() {
  let host;
  const made = bench({ plugins: [{ name: 'test', attach: (given) => void (host = given) }] });
  const { log } = made;
  class Client {
    @Start() open() {
      log.push('open');
    }
    @Stop() close() {
      log.push('close');
    }
    [Symbol.dispose]() {
      log.push('dispose');
    }
  }
  return { ...made, host, Client, ownerOf: (it) => host.ownerOf(it)?.label };
}

async function serve(kernel, key, values?) {
  const scope = kernel.scope(values);
  const instance = await scope.resolve(key);
  await scope.close();
  return instance;
}

describe('a singleton', () => {
  test.each([
    ['class', () => bean(class Plain {}, { name: 'S' })],
    ['factory', () => factory('S', [], () => ({}))],
    ['frozen product', () => factory('S', [], () => Object.freeze({}))],
    ['value', () => value('S', {})],
    ['function', () => value('S', () => 1)],
  ])('owns its %s until it is gone', async (_, define) => {
    const { kernel, ownerOf } = setUp();
    await kernel.deploy(define());
    const instance = kernel.get('S');
    expect(ownerOf(instance)).toBe('S');
    await kernel.uninstall('S');
    expect(ownerOf(instance)).toBeUndefined();
  });

  test.each([
    ['value', (it) => value('second', it)],
    ['factory', (it) => factory('second', [], () => it)],
  ])('stays the owner when a %s has its instance too, and after that has gone', async (_, define) => {
    const { kernel, Client, ownerOf, drain } = setUp();
    await kernel.deploy(Client);
    const client = kernel.get(Client);
    await kernel.deploy(define(client));
    expect(ownerOf(client)).toBe('Client');
    await kernel.uninstall('second');
    expect(ownerOf(client)).toBe('Client');
    expect(drain()).toEqual(['open']);
  });

  test('of one kernel is nothing to an unrelated kernel, and neither is a request bean', async () => {
    const [one, other] = [setUp(), setUp()];
    await one.kernel.deploy([value('S', {}), bean(one.Client, { scope: 'request' })]);
    expect(other.ownerOf(one.kernel.get('S'))).toBeUndefined();
    expect(other.ownerOf(one.kernel.scope().get(one.Client))).toBeUndefined();
  });

  test('can take over an object that a request bean has let go', async () => {
    const { kernel, Client, ownerOf, drain } = setUp();
    const client = new Client();
    await kernel.deploy(factory('R', [], () => client, { scope: 'request' }));
    await serve(kernel, 'R');
    await serve(kernel, 'R');
    expect(drain()).toEqual(['open', 'close', 'dispose', 'open', 'close', 'dispose']);
    await kernel.deploy(factory('S', [], () => client));
    expect(ownerOf(client)).toBe('S');
  });

  test("attaches the plugins that its product's class asks for, and a prototype does not", async () => {
    const attach = jest.fn();
    @UsePlugin({ name: 'extra', attach })
    class Product {}
    const { kernel } = setUp();
    await kernel.deploy(factory('P', [], () => new Product(), { scope: 'prototype' }));
    kernel.get('P');
    expect(attach).not.toHaveBeenCalled();
    await kernel.deploy(factory('S', [], () => new Product()));
    expect(attach).toHaveBeenCalledTimes(1);
  });
});

test('an instance with nothing to stop has no owner, unless a plugin intercepts it', async () => {
  const { kernel, host, ownerOf } = setUp();
  await kernel.deploy([
    bean(class Plain {}, { name: 'C', scope: 'request' }),
    factory('F', [], () => ({}), { scope: 'request' }),
    factory('G', [], () => ({ [Symbol.dispose]() {} }), { scope: 'request', dispose: false }),
  ]);
  const owners = () => ['C', 'F', 'G'].map((key) => ownerOf(kernel.scope().get(key)));
  expect(owners()).toEqual([undefined, undefined, undefined]);
  for (const key of ['C', 'F']) host.intercept(kernel.context(key), {});
  expect(owners()).toEqual(['C', 'F', undefined]);
});

describe.each([1, 20])('after %i requests, a request factory', (rounds) => {
  async function lastRequest(define, given?) {
    const made = setUp();
    await made.kernel.deploy([scopeValue('given'), define(made)]);
    for (let round = 0; round < rounds; round++) {
      made.drain();
      await serve(made.kernel, 'R', [['given', given?.(made)]]);
    }
    return made.drain();
  }
  const request = (inject, make, options = {}) => factory('R', inject, make, { scope: 'request', ...options });

  test("runs its product's hooks and disposer", async () => {
    expect(await lastRequest(({ Client }) => request([], () => new Client()))).toEqual(['open', 'close', 'dispose']);
  });

  test.each([{}, 7, null, Object.create(null)])('calls its `dispose` option for %p', async (product) => {
    const define = ({ log }) => request([], () => product, { dispose: (it) => log.push(it) });
    expect(await lastRequest(define)).toEqual([product]);
  });

  test('disposes of a product that has a disposer of its own', async () => {
    const define = ({ log }) => request([], () => ({ [Symbol.dispose]: () => log.push('dispose') }));
    expect(await lastRequest(define)).toEqual(['dispose']);
  });

  test.each([
    ['an argument', (it) => it, 'P'],
    ['one of a list', (list) => list[0], all('P')],
  ])('leaves %s alone, although nothing owns it', async (_, make, injectable) => {
    const define = ({ Client }) => [
      factory('P', [], () => new Client(), { scope: 'prototype', dispose: false }),
      request([injectable, 'given'], make),
    ];
    expect(await lastRequest(define)).toEqual([]);
  });

  test('leaves a scope value alone that it did not get as an argument', async () => {
    const define = () => request([provider('given')], (it) => it.get());
    expect(await lastRequest(define, ({ Client }) => new Client())).toEqual([]);
  });

  test('owns a new product, whatever lists and values it was given', async () => {
    const define = ({ Client }) => request([all('none'), 'given'], () => new Client());
    expect(await lastRequest(define, ({ Client }) => new Client())).toEqual(['open', 'close', 'dispose']);
  });

  test('does not wake the target of a lazy proxy that it returns from elsewhere', async () => {
    const define = ({ Client }) => [
      bean(Client, { mode: 'on-demand' }),
      factory('holder', [lazy(Client)], (proxy) => ({ proxy })),
      request(['holder'], ({ proxy }) => proxy),
    ];
    expect(await lastRequest(define)).toEqual([]);
  });

  test('ends a prototype that it took from a provider and returned', async () => {
    const define = ({ log }) => [
      bean(
        class Plain {
          end = () => log.push('end');
        },
        { name: 'P', scope: 'prototype', stop: 'end' },
      ),
      request([provider('P')], (it) => it.get()),
    ];
    expect(await lastRequest(define)).toEqual(['end']);
  });
});

test('a singleton factory that returns a prototype from a provider ends it when it goes', async () => {
  const { kernel, Client, drain } = setUp();
  await kernel.deploy([bean(Client, { scope: 'prototype' }), factory('S', [provider(Client)], (it) => it.get())]);
  await kernel.change('S', 'Instantiated');
  expect(drain()).toEqual(['open']);
  await kernel.uninstall('S');
  expect(drain()).toEqual(['close', 'dispose']);
});

test("a factory that returns a part of a caller's prototype does not take that prototype over", async () => {
  const { kernel, Client, probe, drain } = setUp();
  await kernel.deploy([bean(Client, { scope: 'prototype' }), probe('P', { scope: 'prototype', inject: [Client] })]);
  await kernel.deploy(factory('S', [provider('P')], (it) => it.get().args[0]));
  drain();
  await kernel.uninstall('S');
  expect(drain()).toEqual([]);
});

test('interceptors adopt a new product in turn, and never one that has an owner', async () => {
  const adopting = (name) => ({ adopt: (product) => ({ [name]: product }) });
  const attach = (host) => ({
    registered(beans) {
      for (const each of beans) for (const one of [adopting('a'), {}, adopting('b')]) host.intercept(each, one);
    },
  });
  await using kernel = new Kernel({ plugins: [{ name: 'test', attach }] });
  await kernel.deploy([factory('own', [], () => 1), factory('again', ['own'], (it) => it)]);
  expect(kernel.get('own')).toEqual({ b: { a: 1 } });
  expect(kernel.get('again')).toBe(kernel.get('own'));
});

describe('the prototypes that singletons have', () => {
  class Part {}
  class Holder {
    constructor(public part) {}
  }
  const part = bean(Part, { scope: 'prototype' });

  test.each([
    ['directly', (key) => key],
    ['through `lazy`', lazy],
  ])('are listed and owned, with their own parts, when given %s', async (_, inject) => {
    const { kernel, host, ownerOf } = setUp();
    await kernel.deploy([part, bean(Holder, { name: 'middle', scope: 'prototype', inject: [Part] })]);
    for (let at = 0; at < 20; at++) kernel.get('middle');
    const deployment = await kernel.deploy(bean(Holder, { name: 'S', inject: [inject('middle')] }));
    const held = kernel.get('S').part.part;
    const listed = () => host.instancesInSingletons(kernel.context(Part));
    expect(listed()).toHaveLength(1);
    expect(listed()[0]).toBe(held);
    expect(ownerOf(held)).toBe('Part');
    await deployment.undeploy();
    expect([listed(), ownerOf(held)]).toEqual([[], undefined]);
  });

  test('do not include those of scopes and callers, or what is no object', async () => {
    const { kernel, host } = setUp();
    await kernel.deploy([
      part,
      factory('number', [], () => 1, { scope: 'prototype' }),
      bean(Holder, { name: 'S', inject: ['number'] }),
      bean(Holder, { name: 'R', scope: 'request', inject: [lazy(Part)] }),
      bean(Holder, { name: 'P', scope: 'prototype', inject: [lazy(Part)] }),
    ]);
    await using scope = kernel.scope();
    for (const name of ['R', 'P']) expect(String(scope.get(name).part)).toBe('[object Object]');
    expect([Part, 'number', 'S'].flatMap((key) => host.instancesInSingletons(kernel.context(key)))).toEqual([]);
  });

  test('stay with their first owner, and are disposed of once', async () => {
    const { kernel, host, Client, ownerOf, log } = setUp();
    const client = new Client();
    const names = ['first', 'second'];
    await kernel.deploy([
      names.map((name) => factory(name, [], () => client, { scope: 'prototype' })),
      factory('S', names, () => ({})),
    ]);
    expect(names.flatMap((name) => host.instancesInSingletons(kernel.context(name)))).toEqual([client, client]);
    expect(ownerOf(client)).toBe('first');
    await kernel.shutdown();
    expect(log.filter((line) => line === 'dispose')).toHaveLength(1);
  });
});
