import { once } from 'node:events';
import { createServer } from 'node:http';
import { annotation, bean, factory } from '@microcontainer/core';
import { After, Finally, methods } from '@microcontainer/aop';
import autobind, { boundMethod } from 'autobind-decorator';
import axios from 'axios';
import { buildSync } from 'esbuild';
import express from 'express';
import Redis from 'ioredis';
import knex from 'knex';
import { action, autorun, flowResult, isObservableObject, makeAutoObservable, makeObservable } from 'mobx';
import pino from 'pino';
import postgres from 'postgres';
import { aspect, ORDERS, rejection, rig } from './support/rig';

const Guarded = annotation('Guarded');

/** ky is only an ES module, which jest cannot require. */
function loadKy() {
  const stdin = { contents: "export { default } from 'ky'", resolveDir: __dirname };
  const [{ text }] = buildSync({ stdin, bundle: true, format: 'cjs', write: false }).outputFiles;
  const module = { exports: {} as any };
  new Function('module', text)(module);
  return module.exports.default;
}

async function serve(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = () => void server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${(server.address() as any).port}`, [Symbol.dispose]: close };
}

const answer = (request, response) => {
  response.writeHead(request.url === '/missing' ? 404 : 200, { 'content-type': 'application/json' });
  response.end(JSON.stringify({ accept: request.headers.accept }));
};

describe.each(Object.entries(ORDERS))('a bean that is deployed %s', (_, deploy) => {
  async function advised(definition, where) {
    const { kernel, tracer, drain, codes } = rig();
    await deploy(kernel, definition, tracer('t', where));
    return { object: kernel.get<any>('it'), drain, codes };
  }
  const product = (make) => factory('it', [], make);

  test('autobind-decorator: each call is advised once, whichever decorator comes first', async () => {
    @autobind
    class Base {
      @Guarded() whole() {
        return this;
      }
    }
    class Accounts extends Base {
      @Guarded() @boundMethod above() {
        return this;
      }
      @boundMethod @Guarded() below() {
        return this;
      }
      constructor() {
        super();
        void this.below;
      }
    }
    const { object, drain } = await advised(bean(Accounts, { name: 'it' }), Guarded);
    for (const name of ['whole', 'above', 'below']) {
      const method = object[name];
      expect(object[name]).toBe(method);
      expect(method()).toBe(object);
      object[name]()[name]();
      expect(drain()).toEqual([`t:${name}`, `t:${name}`, `t:${name}`]);
    }
  });

  test('MobX: actions, flows and computed values work', async () => {
    class Cart {
      items = 0;
      constructor() {
        makeAutoObservable(this);
      }
      get total() {
        return this.items * 2;
      }
      add() {
        this.items++;
        this.items++;
      }
      *load() {
        this.items = yield Promise.resolve(10);
      }
    }
    const { object, drain } = await advised(bean(Cart, { name: 'it' }), Cart);
    const totals = [];
    const stop = autorun(() => totals.push(object.total));
    object.add();
    await flowResult(object.load());
    stop();
    expect(totals).toEqual([0, 4, 20]);
    expect(drain()).toEqual(['t:add', 't:load']);
  });

  test('axios: its methods are advised, and it can still be called', async () => {
    using server = await serve(answer);
    const make = () => axios.create({ baseURL: server.url, proxy: false });
    const { object, drain } = await advised(product(make), 'execution(* *->get(..))');
    expect((await object.get('/')).status).toBe(200);
    expect((await object('/')).status).toBe(200);
    expect(drain()).toEqual(['t:get']);
  });

  test('knex: its methods are advised, and a builder is not run', async () => {
    const { object, drain } = await advised(
      product(() => knex({ client: 'pg' })),
      'execution(* *->select(..)) OR execution(* *->raw(..))',
    );
    expect(object.select('id').from('users').toString()).toBe('select "id" from "users"');
    expect(object('users').where(object.raw('1 = 1')).toString()).toBe('select * from "users" where 1 = 1');
    expect(drain()).toEqual(['t:select', 't:raw']);
  });

  test('Express: an app is advised, and serves requests', async () => {
    const { object, drain } = await advised(
      product(() => express()),
      'execution(* *->post(..)) OR execution(* *->handle(..))',
    );
    object.post('/', (_, response) => response.send('made'));
    using server = await serve(object);
    expect(await (await fetch(server.url, { method: 'POST' })).text()).toBe('made');
    expect(drain()).toEqual(['t:post', 't:handle']);
  });

  test('pino: a logger and its child are advised once, also after a change of level', async () => {
    const { kernel, tracer, drain } = rig();
    const lines = [];
    const beans = [
      factory('log', [], () => pino({}, { write: (line) => lines.push(JSON.parse(line).msg) })),
      factory('child', ['log'], (log: any) => log.child({ part: 1 })),
    ];
    await deploy(kernel, beans, tracer('t', 'execution(* *->info(..)) OR execution(* *->debug(..))'));
    for (const name of ['child', 'log']) {
      const logger = kernel.get<any>(name);
      logger.info('one');
      logger.debug('hidden');
      logger.level = 'debug';
      logger.debug('two');
      expect(lines.splice(0)).toEqual(['one', 'two']);
      expect(drain()).toEqual(['t:info', 't:debug', 't:debug']);
    }
  });

  test('ioredis: a command is advised once, and its failure reaches the caller', async () => {
    const make = () => new Redis({ lazyConnect: true, enableOfflineQueue: false });
    const { object, drain } = await advised(product(make), methods(Redis, 'get'));
    // A client that has ended refuses each command without opening a connection.
    object.disconnect();
    expect((await rejection(object.get('key'))).message).toBe('Connection is closed.');
    expect(object.pipeline().get('key')).toHaveLength(1);
    expect(drain()).toEqual(['t:get']);
  });
});

test.each(['singleton', 'prototype'])('MobX: the bound actions of a %s are advised once', async (scope: any) => {
  const { kernel, tracer, drain } = rig();
  class Cart {
    items = 0;
    constructor() {
      makeAutoObservable(this, {}, { autoBind: true });
    }
    add() {
      this.items++;
      return this;
    }
  }
  await kernel.deploy([bean(Cart, { scope }), tracer('t', Cart)]);
  for (let round = 0; round < 150; round++) {
    const cart = kernel.get(Cart);
    const { add } = cart;
    expect(add()).toBe(cart);
    expect(isObservableObject(cart)).toBe(true);
    expect(drain()).toEqual(['t:add']);
  }
});

describe('MobX: a store with an arrow function as an action', () => {
  class Cart {
    items = 0;
    constructor() {
      makeAutoObservable(this);
    }
    clear = () => (this.items = 0);
    add() {
      this.items++;
    }
  }

  test('is advised once where that action has an annotation', async () => {
    class Annotated {
      @Guarded() clear = () => 0;
      constructor() {
        makeAutoObservable(this);
      }
    }
    const { kernel, tracer, drain } = rig();
    await kernel.deploy([Annotated, tracer('t', Guarded)]);
    kernel.get(Annotated).clear();
    expect(drain()).toEqual(['t:clear']);
  });

  test('is advised on that action and on its methods, and stays observable', async () => {
    const { kernel, tracer, drain, codes } = rig();
    await kernel.deploy([Cart, tracer('t', Cart)]);
    const [cart, seen] = [kernel.get(Cart), []];
    const stop = autorun(() => seen.push(cart.items));
    cart.add();
    cart.clear();
    stop();
    expect(seen).toEqual([0, 1, 0]);
    expect(drain()).toEqual(['t:add', 't:clear']);
    expect(codes()).toEqual([]);
  });

  test('is reported by a late aspect, which still advises its methods', async () => {
    const { kernel, tracer, drain, codes } = rig();
    await kernel.deploy(Cart);
    await kernel.deploy(tracer('t', Cart));
    kernel.get(Cart).add();
    expect(drain()).toEqual(['t:add']);
    expect(codes()).toEqual(['MC_UNADVISABLE']);
  });

  test('is advised once on a bound action', async () => {
    const { kernel, tracer, drain } = rig();
    class Till {
      constructor() {
        makeObservable(this, { open: action.bound, close: action });
      }
      close = () => {};
      open() {}
    }
    await kernel.deploy([Till, tracer('t', Till)]);
    kernel.get(Till).open();
    kernel.get(Till).close();
    expect(drain()).toEqual(['t:open', 't:close']);
  });
});

async function watchedProduct(make, where) {
  const { kernel, log } = rig();
  await kernel.deploy([factory('it', [], make), aspect(Finally(where), ({ member }) => void log.push(member))]);
  return { object: kernel.get<any>('it'), log };
}

test('ky: a watched request keeps json(), which also gives its failure', async () => {
  using server = await serve(answer);
  const { object, log } = await watchedProduct(
    () => loadKy().create({ prefixUrl: server.url }),
    'execution(* *->get(..))',
  );
  expect(await object.get('').json()).toEqual({ accept: 'application/json' });
  expect((await rejection(object.get('missing').json())).name).toBe('HTTPError');
  expect(log).toEqual(['get', 'get']);
});

test('ky: json() waits for async advice, and fails with its error', async () => {
  using server = await serve(answer);
  const { kernel } = rig();
  const refuse = () => new Promise(setImmediate).then(() => Promise.reject(new Error('denied')));
  const client = factory('it', [], () => loadKy().create({ prefixUrl: server.url }));
  await kernel.deploy([client, aspect(After('execution(* *->get(..))'), refuse)]);
  expect((await rejection(kernel.get<any>('it').get('').json())).message).toBe('denied');
});

test('postgres: a watched query fragment is not run', async () => {
  const socket = jest.fn(() => Promise.reject(new Error('no database')));
  const sql = postgres({ socket } as any);
  const fragment = sql`deleted_at is null`;
  const { object } = await watchedProduct(() => ({ live: () => fragment }), 'execution(* *->live(..))');
  expect(object.live()).toBe(fragment);
  await new Promise(setImmediate);
  expect(socket).not.toHaveBeenCalled();
  await sql.end();
});
