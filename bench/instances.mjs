// What each feature adds to making an instance, and what the asynchronous paths cost beside a direct awaited call.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { Around, Aspect } from '@microcontainer/aop';
import { bean, factory, Kernel, provider, ref, scopeValue, setting } from '@microcontainer/core';
import { decorateMethod } from './containers/services.mjs';
import { nanosecondsEach } from './containers/timing.mjs';

class Db {
  async query() {
    return 1;
  }
}

class PassThrough {
  around(call) {
    return call.proceed();
  }
}
decorateMethod(PassThrough, 'around', Around('execution(* *->handle(..))'));
Aspect()(PassThrough);

const newClass = (at) =>
  new Function(`return class Handler${at} {
    constructor(db, extra) { this.db = db; this.extra = extra; }
    handle() {} open() {} close() {} async connect() {}
  };`)();

const FEATURES = {
  bare: (type, scope) => bean(type, { scope, inject: [Db] }),
  'scope value': (type, scope) => bean(type, { scope, inject: [Db, 'user'] }),
  setting: (type, scope) => bean(type, { scope, inject: [Db, setting('limit', Number)] }),
  hooks: (type, scope) => bean(type, { scope, inject: [Db], start: 'open', stop: 'close' }),
  property: (type, scope) => bean(type, { scope, inject: [Db], properties: { extra: ref(Db) } }),
  provider: (type, scope) => bean(type, { scope, inject: [Db, provider(Db)] }),
  factory: (type, scope) => factory(type, [Db], (db) => new type(db), { scope }),
  'advised method': (type, scope) => bean(type, { scope, inject: [Db] }),
};

async function open(define, scope, ...others) {
  const types = Array.from({ length: 20 }, (_, at) => newClass(at));
  const kernel = new Kernel({ settings: { limit: '10' } });
  await kernel.deploy([Db, scopeValue('user'), others, types.map((type) => define(type, scope))]);
  return { kernel, types };
}

async function instance(feature, lifetime) {
  const { kernel, types } = await open(FEATURES[feature], lifetime, feature === 'advised method' ? PassThrough : []);
  const shared = kernel.scope([['user', {}]]);
  const inOwnScope = (type) => {
    const scope = kernel.scope([['user', type]]);
    const made = scope.get(type);
    scope.close();
    return made;
  };
  const make = lifetime === 'request' ? inOwnScope : (type) => shared.get(type);
  assert.ok(make(types[0]).db instanceof Db);
  return nanosecondsEach(make, types);
}

async function awaited(path) {
  const { kernel, types } = await open(
    (type, scope) => bean(type, { scope, inject: [Db], start: 'connect' }),
    'request',
  );
  const db = kernel.get(Db);
  const inScope = (work) => async (type) => {
    const scope = kernel.scope();
    await work(scope, type);
    scope.close();
  };
  const paths = {
    'a direct call': () => db.query(),
    'a bus call': () => kernel.bus.invoke(Db, 'query'),
    'a call in `scope.run`': inScope((scope) => scope.run(() => db.query())),
    'a request bean with an async hook': inScope((scope, type) => scope.resolve(type)),
  };
  return nanosecondsEach(paths[path], types);
}

// Each cell is a process of its own, because Node keeps tracking promises once one path has needed that.
const best = (...args) => {
  const run = () => Number(execFileSync(process.execPath, [fileURLToPath(import.meta.url), ...args]));
  return Math.min(...Array.from({ length: Number(process.env.ROUNDS ?? 3) }, run));
};
const cell = (time, base) => `${time.toFixed(0)} ns (${(time / base).toFixed(1)})`;

const [what, lifetime] = process.argv.slice(2);
if (what) console.log(String(await (lifetime ? instance(what, lifetime) : awaited(what))));
else {
  const rows = Object.keys(FEATURES).map((name) => [name, best(name, 'prototype'), best(name, 'request')]);
  const [[, prototype, request]] = rows;
  console.table(
    rows.map((row) => ({ feature: row[0], prototype: cell(row[1], prototype), request: cell(row[2], request) })),
  );
  const paths = ['a direct call', 'a bus call', 'a call in `scope.run`', 'a request bean with an async hook'];
  const times = paths.map((path) => best(path));
  console.table(paths.map((path, at) => ({ path, time: cell(times[at], times[0]) })));
}
