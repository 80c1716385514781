import { EventEmitter } from 'node:events';
import { annotation, bean, factory, scopeValue, value } from '@microcontainer/core';
import { methods } from '@microcontainer/aop';
import { ORDERS, rig } from './support/rig';

const Guarded = annotation('Guarded');

class Pool {
  query() {}
}

const messagesOf = (problems) => problems.map(({ message }) => message);
const QUIET = { mayMatchNothing: true };

describe.each(Object.entries(ORDERS))('a bean that is deployed %s', (_, deploy) => {
  test.each(['singleton', 'request', 'prototype'])(
    'is reported if it is a %s that a pointcut names, and gives the object of another bean',
    async (scope: any) => {
      const { kernel, tracer, problems } = rig();
      const pool = new Pool();
      const beans = ['reader', 'writer'].map((name) => factory(name, [], () => pool, { scope }));
      await deploy(kernel, beans, tracer('guard', 'bean(writer)', QUIET));
      await using request = kernel.scope();
      for (const name of ['reader', 'writer', 'writer']) request.get(name);
      expect(messagesOf(problems)).toEqual([
        expect.stringContaining('writer gives an object that belongs to reader, so guard.trace cannot advise it'),
      ]);
    },
  );

  test('is not reported if the object that it gives has the same advice from its owner', async () => {
    const { kernel, tracer, drain, problems } = rig();
    await deploy(kernel, [Pool, factory('writer', [Pool], (pool) => pool)], tracer('t', 'bean(writer) OR bean(Pool)'));
    kernel.get<Pool>('writer').query();
    expect(drain()).toEqual(['t:query']);
    expect(problems).toEqual([]);
  });

  test.each([
    ['a value', value('store', { find() {} })],
    ['a built-in object', factory('store', [], () => new Map())],
    ['a class', factory('store', [], () => Object.assign(class {}, { find() {} }))],
  ])('is reported if it is %s, and a pointcut has its name', async (what, definition) => {
    const { kernel, tracer, problems } = rig();
    await deploy(kernel, definition, tracer('t', 'bean(store)', QUIET));
    expect(messagesOf(problems)).toEqual([expect.stringContaining(`store is ${what}, so t.trace cannot advise it`)]);
  });

  test('is reported if it is a scope value whose class a pointcut names', async () => {
    const { kernel, tracer, problems } = rig();
    await deploy(kernel, scopeValue(Pool), tracer('t', Pool, QUIET));
    expect(messagesOf(problems)).toEqual([expect.stringContaining('Pool is a value, so t.trace cannot advise it')]);
  });

  test('is not reported if it is a value, and a pointcut only excludes other beans', async () => {
    const { kernel, tracer, problems } = rig();
    await deploy(kernel, [Pool, value('spare', new Pool())], tracer('t', '!within(Cache) AND !bean(cache)'));
    expect(problems).toEqual([]);
  });

  test('is reported if it is a product that has passed on a method', async () => {
    const { kernel, tracer, problems } = rig();
    class Listener {
      events = new EventEmitter().on('order', this.handle.bind(this));
      handle() {}
    }
    await deploy(
      kernel,
      factory(Listener, [], () => new Listener()),
      tracer('t', Listener),
    );
    expect(problems.map(({ message }) => message)).toEqual([
      expect.stringContaining('Pass (...args) => this.handle(...args) instead.'),
    ]);
  });

  test('is reported if it is a value that a pointcut asks for, and not for one that matches everything', async () => {
    const { kernel, tracer, problems } = rig();
    class Accounts {
      @Guarded() erase() {}
    }
    const aspects = [tracer('guard', Guarded), tracer('all', 'execution(* *->*(..))')];
    await deploy(kernel, [Accounts, value('other', new Accounts())], aspects);
    expect(problems.map(({ message }) => message)).toEqual([
      expect.stringContaining('other is a value, so guard.trace cannot advise it'),
    ]);
  });

  test('is reported if it is a built-in object that a pointcut names', async () => {
    const { kernel, tracer, problems } = rig();
    await deploy(
      kernel,
      factory(Map, [], () => new Map()),
      tracer('t', methods(Map, 'set')),
    );
    expect(problems.map(({ message }) => message)).toEqual([expect.stringContaining('Map is a built-in object')]);
  });

  test('is reported if its constructor assigns a function field to another object', async () => {
    const { kernel, tracer, problems } = rig();
    const socket = { onmessage: undefined };
    class Chat {
      receive = () => {};
      constructor() {
        socket.onmessage = this.receive;
      }
    }
    await deploy(kernel, Chat, tracer('t', Chat));
    expect(messagesOf(problems)).toEqual([expect.stringContaining('Chat passes receive() to other code')]);
  });
});

test("a child's aspect reports a product that belongs to a bean of the parent", async () => {
  const { kernel, tracer } = rig();
  await kernel.deploy(Pool);
  const [child, problems] = [kernel.child(), []];
  child.on('problem', (error) => problems.push(error));
  await child.deploy([factory('writer', [Pool], (pool) => pool), tracer('t', Pool, QUIET)]);
  expect(messagesOf(problems)).toEqual([expect.stringContaining('writer gives an object that belongs to Pool')]);
});

test('a frozen product is reported for the advised methods that it calls itself', async () => {
  const { kernel, tracer, problems } = rig();
  class Ledger {
    transfer() {
      this.withdraw();
    }
    withdraw() {}
  }
  await kernel.deploy([factory('ledger', [], () => Object.freeze(new Ledger())), tracer('t', Ledger)]);
  expect(messagesOf(problems)).toEqual([expect.stringContaining('its own calls of withdraw() skip t.trace')]);
});

test('a constructor that wraps a method is reported only if it also passes that method on', async () => {
  const { kernel, tracer, problems } = rig();
  const listeners = [];
  class Prices {
    constructor() {
      listeners.push(this.find.bind(this));
      const [find, list] = [this.find.bind(this), this.list.bind(this)];
      this.find = () => find();
      this.list = () => list();
    }
    find() {}
    list() {}
  }
  await kernel.deploy([Prices, tracer('t', Prices)]);
  expect(messagesOf(problems)).toEqual([expect.stringContaining('Prices wraps find() and also passes it')]);
});

test('a late aspect reports a method that the bean has bound and passed on', async () => {
  const { kernel, tracer, problems } = rig();
  class Listener {
    events = new EventEmitter().on('order', this.handle.bind(this));
    handle() {}
  }
  await kernel.deploy(Listener);
  await kernel.deploy(tracer('t', Listener));
  expect(problems.map(({ message }) => message)).toEqual([expect.stringMatching(/^MC_UNADVISABLE.*passes handle\(\)/)]);
});

test.each([
  ['together', (beans, aspects) => [[beans, aspects]], ['t:handle'], []],
  ['late', (beans, aspects) => [beans, aspects], [], ['MC_UNADVISABLE']],
])('a field that a start hook passes on is advised or reported: %s', async (_, batches, calls, reported) => {
  const { kernel, tracer, drain, codes } = rig();
  class Listener {
    events = new EventEmitter();
    handle = () => {};
    open() {
      this.events.on('order', this.handle);
    }
  }
  for (const batch of batches(bean(Listener, { start: 'open' }), tracer('t', Listener))) await kernel.deploy(batch);
  kernel.get(Listener).events.emit('order');
  expect(drain()).toEqual(calls);
  expect(codes()).toEqual(reported);
});

test.each([
  ['factory', (Guard) => factory('guard', [], () => new Guard())],
  ['value', (Guard) => value('guard', new Guard())],
])('an aspect that a %s gives is reported', async (origin, define) => {
  const { kernel, tracer, problems } = rig();
  await kernel.deploy([define(tracer('t', Guarded)), tracer('other', Guarded, { mayMatchNothing: true })]);
  expect(problems.map(({ message }) => message)).toEqual([
    expect.stringContaining(`MC_INACTIVE_ASPECT: guard is a ${origin} that gives the aspect Tracer`),
  ]);
});

describe('an aspect that a factory makes after its deployment', () => {
  test('is reported, even in a kernel with no other aspect', async () => {
    const { kernel, tracer, codes } = rig();
    const Guard = tracer('guard', Pool);
    await kernel.deploy(factory('guard', [], () => new Guard(), { mode: 'on-demand' }));
    await kernel.resolve('guard');
    expect(codes()).toEqual(['MC_INACTIVE_ASPECT']);
  });

  test('is reported once if it is a prototype', async () => {
    const { kernel, tracer, codes } = rig();
    const Guard = tracer('guard', Pool);
    await kernel.deploy([Pool, tracer('other', Pool), factory('guard', [], () => new Guard(), { scope: 'prototype' })]);
    kernel.get('guard');
    kernel.get('guard');
    expect(codes()).toEqual(['MC_INACTIVE_ASPECT']);
  });
});
