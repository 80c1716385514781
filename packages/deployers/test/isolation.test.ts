// Workers run the built package, so build before running this file.
import { value } from '@microcontainer/core';
import { dryRun } from '@microcontainer/deployers';
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { watching } from './support/watching';
import { eventually, made, plugin, rejection, service, tgz, traffic, workbench, write, zip } from './support/workbench';
import { onEachWorker } from './support/workers';

const HEAD = "const core = require('@microcontainer/core'); const { threadId } = require('node:worker_threads');";

/** A file whose bean `p` is this object. */
const fileWith = (members: string, inject = '') =>
  `${HEAD} exports.p = core.factory('p', [${inject}], (...needs) => ({ thread: () => threadId, ${members} }));`;

async function isolating(options = {}, kernelOptions = {}) {
  const parts = await workbench({ isolate: true, ...options }, kernelOptions);
  return {
    ...parts,
    call: (method, ...args) => parts.kernel.bus.invoke('p', method, args),
    deploy: (code) => parts.main.deploy(made('p.beans.js', code)),
  };
}

/** The workbench's `log` is an array, of which a worker gets only a copy. This one's calls reach the host. */
const logging = (name, version, { start = '', needs = [] as string[] } = {}) => `${HEAD}
  class Service {
    constructor(journal) { this.journal = journal; }
    async start() { ${start}; await this.journal.add('start ${version}'); }
    async stop() { await this.journal.add('stop ${version}'); }
    async version() { await new Promise(setImmediate); return ${version}; }
  }
  exports.s = core.bean(Service, { name: '${name}', inject: ${JSON.stringify(['journal', ...needs])}, start: 'start', stop: 'stop' });`;
const journalFor = (log) => value('journal', { add: (line) => void log.push(line) });

describe('an isolated deployment', () => {
  test.each([
    ['a directory', 'p', () => plugin('p', 7)],
    ['a tarball', 'p.tgz', () => tgz(plugin('p', 7))],
    ['a zip in a directory', 'app', () => ({ 'p.zip': zip(plugin('p', 7)) })],
    [
      'TypeScript',
      'p.beans.ts',
      () => `import { Bean } from '@microcontainer/core';
        @Bean({ name: 'p' }) export class P { version(): number { return 7; } }`,
    ],
    [
      'a descriptor',
      'p',
      () => ({
        'p-beans.yaml': 'beans: [{ name: p, class: ./p.js#P }]',
        'p.js': 'exports.P = class { version() { return 7; } };',
      }),
    ],
  ])('may be %s', async (_, name, content) => {
    const { main, kernel } = await isolating();
    await main.deploy(made(name, content()));
    await expect(kernel.get('p').version()).resolves.toBe(7);
  });

  test('runs in a thread of its own if it is chosen, and shares no global', async () => {
    const { main, kernel, call } = await isolating({ isolate: (name) => name === 'p.beans.js' });
    await main.deploy(
      made('p.beans.js', `${fileWith('')} globalThis.leftByPlugin = 1;`),
      made('q.beans.js', fileWith('').replace("'p'", "'q'")),
    );
    expect(await call('thread')).toBeGreaterThan(0);
    expect(kernel.get('q').thread()).toBe(0);
    expect(globalThis).not.toHaveProperty('leftByPlugin');
  });

  test('offers each kind of bean that has a string name', async () => {
    const { kernel, main, deploy } = await isolating();
    await deploy(`${HEAD}
      class Hidden {}
      class Counter { count = 0; next() { return ++this.count; } }
      module.exports = [
        core.bean(Hidden),
        core.value('currency', { code: 'EUR' }),
        core.value('double', (number) => 2 * number),
        core.bean(Counter, { name: 'shared', aliases: ['counter'] }),
        core.bean(Counter, { name: 'fresh', scope: 'prototype' }),
        core.factory('late', [], () => new Counter(), { mode: 'on-demand' }),
      ];`);
    expect(main.deployments()[0].beans).toEqual(['worker:p.beans.js', 'currency', 'double', 'shared', 'fresh', 'late']);
    expect(kernel.get('currency')).toEqual({ code: 'EUR' });
    expect(await kernel.get('double')(4)).toBe(8);
    const twice = async (name) => [await kernel.get(name).next(), await kernel.get(name).next()];
    expect(await twice('counter')).toEqual([1, 2]);
    expect(await twice('fresh')).toEqual([1, 1]);
    expect(await twice('late')).toEqual([1, 2]);
  });

  test("injects the host's named beans, settings and profiles", async () => {
    const kernelOptions = { settings: { db: { port: 5432 } }, defaults: { who: 'Ada' }, profiles: ['prod'] };
    const { kernel, call, deploy } = await isolating({}, kernelOptions);
    await kernel.deploy([
      value('rates', { of: (code) => `rate of ${code}` }),
      value('limit', 3),
      value('extra', 'here'),
    ]);
    const inject = `'rates', 'limit', core.optional('extra'), core.optional('absent'), core.setting('db.port', Number), core.setting('who')`;
    await deploy(`${fileWith("all: async () => [await needs[0].of('EUR'), ...needs.slice(1)]", inject)}
      exports.more = [core.when(core.profile('prod'), core.value('prod', 1)), core.when(core.profile('dev'), core.value('dev', 1))];`);
    expect(await call('all')).toEqual(['rate of EUR', 3, 'here', undefined, 5432, 'Ada']);
    expect(kernel.find('prod')).toBe(1);
    expect(kernel.find('dev')).toBeUndefined();
  });

  test('calls another isolated deployment, by injection and through its bus', async () => {
    const { main, call } = await isolating();
    const both = "both: async () => [await needs[0].version(), await needs[1].invoke('r', 'version')]";
    await main.deploy(
      made('p.beans.js', fileWith(`${both}, absent: () => needs[1].invoke('nobody', 'version')`, "'q', core.Bus")),
      made('q.beans.js', service('q', 1)),
      made('r.beans.js', service('r', 2)),
    );
    expect(await call('both')).toEqual([1, 2]);
    expect(await rejection(call('absent'))).toMatchObject({ code: 'MC_MISSING' });
  });

  test('waits for a bean of the host, steps down with it, and is in the report and the graph', async () => {
    const { kernel, main, log, states } = await isolating();
    const report = await main.install(made('p.beans.js', logging('p', 1)));
    expect(String(report)).toMatch(/Nothing provides "journal"[^]*worker:p\.beans\.js/);
    expect(states()).toEqual({ 'p.beans.js': 'waiting' });
    const journal = await kernel.deploy(journalFor(log));
    await eventually(() => expect(states()).toEqual({ 'p.beans.js': 'up' }));
    const { nodes, edges } = kernel.graph();
    const labelOf = (id) => nodes.find((node) => node.id === id).label;
    expect(edges.map(({ from, to }) => `${labelOf(from)} > ${labelOf(to)}`)).toEqual(
      expect.arrayContaining(['p > worker:p.beans.js', 'worker:p.beans.js > journal']),
    );
    await journal.undeploy();
    expect(log).toEqual(['start 1', 'stop 1']);
  });

  test('waits for what its jboss-dependency.xml names', async () => {
    const { kernel, main, states } = await isolating();
    const xml = '<dependency xmlns="urn:jboss:dependency:1.0"><item>late</item></dependency>';
    await main.install(made('p', { ...plugin('p'), 'jboss-dependency.xml': xml }));
    expect(states()).toEqual({ p: 'waiting' });
    await kernel.deploy(value('late', 1));
    await eventually(() => expect(states()).toEqual({ p: 'up' }));
  });

  test("is given to the host's deployers, and a file that only they take gets no worker", async () => {
    const { main, add } = await isolating();
    add('notes', { stage: 'Parse', suffixes: ['.note'], on: (unit) => unit.addBeans(value(unit.root.name, 1)) });
    await main.deploy(made('p', { ...plugin('p'), 'a.note': '' }), made('b.note', ''));
    expect(main.deployments().map(({ beans }) => beans)).toEqual([['worker:p', 'p', 'a.note'], ['b.note']]);
  });

  test.each([
    ['a syntax error', 'exports.p = ;', /MC_LOAD_FAILED[^]*p\.beans\.js:1/],
    ['no beans', 'exports.p = 1;', /MC_NO_BEANS/],
    ['an exit while it loads', 'process.exit(3);', /worker of deployment "p\.beans\.js" exited with code 3/],
    ['an absent setting', fileWith('', "core.setting('no.such')"), /The setting "no\.such" has no value/],
    ['a need by class', fileWith('', 'class Db {}'), /Nothing provides Db[^]*only by string names/],
    ['a start that throws', service('p', 1, { start: "throw new Error('no licence')" }), /no licence/],
    ['a need that cannot be cloned', fileWith('', "'config'"), /"config".* has a function at \.hooks\[0\]/],
  ])('with %s is refused, and says why', async (_, code, reason) => {
    const { kernel, main, deploy, problems } = await isolating();
    await kernel.deploy(value('config', { hooks: [() => 1] }));
    expect((await rejection(deploy(code))).message).toMatch(reason);
    expect(main.deployments()).toEqual([]);
    expect(problems).toEqual([]);
  });

  test('is checked by a dry run', async () => {
    const { report } = await dryRun([made('p.beans.js', logging('p', 1))], { isolate: true });
    expect(String(report)).toContain('Nothing provides "journal"');
  });
});

describe('a call', () => {
  test('passes structured clones', async () => {
    const { call, deploy } = await isolating();
    await deploy(fileWith('echo: (given) => given'));
    const sent: any = { at: new Date(5), table: new Map([[1n, new Set(['a'])]]), bytes: Uint8Array.of(1), none: null };
    sent.self = sent;
    const back = await call('echo', sent);
    expect(back.self).toBe(back);
    expect(back.at.getTime()).toBe(5);
    expect([...back.table.get(1n)]).toEqual(['a']);
    expect([...back.bytes]).toEqual([1]);
  });

  test('refuses anything else by name, and the worker goes on', async () => {
    const { call, deploy, problems } = await isolating();
    await deploy(fileWith('echo: (given) => given, open: () => ({ rows: [{ close() {} }] })'));
    const refusal = async (...args: [string, ...unknown[]]) => (await rejection(call(...args))).message;
    expect(await refusal('echo', 1, () => 1)).toMatch(/^MC_NOT_CLONEABLE: Argument 2 of p\.echo\(\) is a function/);
    expect(await refusal('echo', { to: new URL('a:b') })).toContain('has an instance of URL at .to');
    expect(await refusal('echo', new Map([['a', Symbol()]]))).toContain('has a symbol');
    expect(await refusal('open')).toContain('The result of p.open() has a function at .rows[0].close');
    expect(await call('echo', 1)).toBe(1);
    expect(problems).toEqual([]);
  });

  test('rejects with the name, code, stack and cause of what was thrown', async () => {
    const { call, deploy } = await isolating();
    const error =
      "Object.assign(new Error('sold out', { cause: new TypeError('inner') }), { name: 'Stock', code: 409, retry() {} })";
    await deploy(fileWith(`buy() { throw ${error}; }, nothing() { throw undefined; }`));
    const thrown = await rejection(call('buy'));
    expect(thrown).toMatchObject({ name: 'Stock', message: 'sold out', code: 409 });
    expect(thrown.stack).toContain('p.beans.js');
    expect(thrown.cause).toMatchObject({ name: 'TypeError', message: 'inner' });
    expect((await rejection(call('nothing'))).message).toBe('p.nothing() threw undefined.');
  });

  test('rejects on a proxy whose worker has stopped', async () => {
    const { kernel, main, deploy } = await isolating();
    await deploy(fileWith(''));
    const stale = kernel.get('p');
    await main.undeploy('p.beans.js');
    expect((await rejection(stale.thread())).message).toMatch(/^MC_WORKER.*"p\.beans\.js" has been stopped/);
  });
});

describe('a worker', () => {
  const never = 'return new Promise(() => {})';

  test.each([
    [
      'throws in a timer',
      "setTimeout(() => { throw new Error('boom'); })",
      'threw an error that nothing caught: boom',
      {},
    ],
    ['leaves a rejection', "Promise.reject(new Error('boom'))", 'threw an error that nothing caught: boom', {}],
    ['exits', 'process.exit(0)', 'exited with code 0', {}],
    ['spins', 'for (;;);', 'blocked its event loop for 2000 ms', { unresponsiveMs: 2000 }],
    [
      'fills its heap',
      'for (let list; ; ) list = { list, text: Array(100).fill(0) };',
      'ran out of memory',
      { memoryMb: 48 },
    ],
    ['grows one array', 'for (const list = []; ; ) list.push(1);', 'ran out of memory', { memoryMb: 64 }],
    ['keeps buffers', 'globalThis.kept = Buffer.alloc(100e6)', 'ran out of memory', { memoryMb: 48 }],
    ['loses a bean', "needs[0](new Error('no connection'))", 'lost its bean p: no connection', {}],
  ])('that %s is named and restarted, and its call in flight rejects', async (_, statement, reason, workers) => {
    const { call, deploy, problems, states } = await isolating({ workers });
    const ending = reason.startsWith('lost') ? "throw new Error('lost its bean p: no connection')" : never;
    await deploy(fileWith(`fail() { ${statement}; ${ending}; }`, "core.fromContext('fail')"));
    const before = await call('thread');
    expect((await rejection(call('fail'))).message).toContain(reason);
    await eventually(() =>
      expect(problems.map(String).join()).toContain(`The worker of deployment "p.beans.js" ${reason}`),
    );
    expect(await call('thread')).toBeGreaterThan(before);
    await eventually(() => expect(states()).toEqual({ 'p.beans.js': 'up' }));
  });

  test.each([
    ['crashes', 'process.exit(1)', 2, /exited with code 1/],
    ['hangs', 'await new Promise(() => {})', 1, /MC_TIMEOUT/],
  ])('that %s in its first start is not restarted again and again', async (_, start, threads, reason) => {
    const { main, kernel, states } = await isolating({}, { timeouts: { start: 5000 } });
    let count = 0;
    onEachWorker(() => count++);
    expect(String(await main.install(made('p.beans.js', service('p', 1, { start }))))).toMatch(reason);
    await kernel.settled();
    expect(states()).toEqual({ 'p.beans.js': 'failed' });
    expect(count).toBe(threads);
  });

  test('that throws says in which file and line', async () => {
    const { call, deploy } = await isolating();
    await deploy(fileWith(`fail() {\n setTimeout(() => { throw new Error('boom'); }); ${never}; }`));
    expect((await rejection(call('fail'))).message).toMatch(/boom \(.*p\.beans\.js:2:\d+\)$/);
  });

  test('is not ended for buffers that are garbage', async () => {
    const { call, deploy, problems } = await isolating({ workers: { memoryMb: 48, unresponsiveMs: 5000 } });
    await deploy(fileWith('async churn() { Buffer.alloc(50e6); await new Promise((go) => setTimeout(go, 1200)); }'));
    await call('churn');
    expect(problems).toEqual([]);
  });

  test('is not ended because the host was blocked', async () => {
    const { call, deploy, problems } = await isolating({ workers: { unresponsiveMs: 1500 } });
    await deploy(fileWith("ask: () => needs[0].find('unknown')", 'core.Kernel'));
    const asking = call('ask');
    await new Promise(setImmediate);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);
    await asking;
    expect(problems).toEqual([]);
  });

  test('restarts from its own files, whatever is on disk by then', async () => {
    const { main, call } = await isolating();
    const read = "text: () => require('./link/a.js') + require('node:fs').readFileSync(__dirname + '/b.txt', 'utf8')";
    const files = {
      'p.beans.js': fileWith(`${read}, exit: () => process.exit()`),
      'lib/a.js': "module.exports = 'a';",
      'b.txt': 'b',
    };
    const directory = made('p', files);
    symlinkSync('lib', join(directory, 'link'));
    await main.deploy(directory);
    rmSync(directory, { recursive: true });
    await rejection(call('exit'));
    expect(await call('text')).toBe('ab');
  });

  test('leaves a bean with a restart policy to its own kernel', async () => {
    const { call, deploy, problems } = await isolating();
    await deploy(`${HEAD} let tries = 0;
      const make = () => { if (++tries < 3) throw new Error('refused'); return { tries: () => tries }; };
      exports.p = core.factory('p', [], make, { restart: { delay: 1 } });`);
    expect(await call('tries')).toBe(3);
    expect(problems.map(String)).toEqual(Array(2).fill(expect.stringMatching(/In deployment "p\.beans\.js".*refused/)));
  });

  test.each([
    ['loads', 'for (;;);'],
    ['stops', `${HEAD} exports.p = core.factory('p', [], () => ({}), { dispose() { for (;;); } });`],
  ])('that hangs while it %s is ended by the timeout', async (when, code) => {
    const timeouts = when === 'loads' ? { start: 3000 } : { stop: 100 };
    const { main } = await isolating({ workers: { unresponsiveMs: Infinity } }, { timeouts });
    const exited = new Promise((resolve) => onEachWorker((worker) => worker.once('exit', resolve)));
    await main.install(made('p.beans.js', code));
    if (when === 'stops') await main.change('p.beans.js', 'PreReal').catch(() => undefined);
    expect(await exited).toBe(1);
  });
});

describe('a redeploy', () => {
  test('checks first, loses no call, and restores the old version', async () => {
    const { kernel, main, log } = await isolating();
    await kernel.deploy(journalFor(log));
    const file = made('p.beans.js', logging('p', 1));
    const redeploy = (code) => main.redeploy(write(file, code));
    await main.deploy(file);
    const calls = traffic(kernel, 'p');
    expect((await rejection(redeploy(logging('p', 2, { needs: ['absent'] })))).message).toContain('"absent"');
    expect(log).toEqual(['start 1']);
    expect((await rejection(redeploy(logging('p', 3, { start: "throw new Error('no')" })))).message).toContain(': no');
    expect((await rejection(redeploy(logging('p', 4, { start: 'process.exit(4)' })))).message).toContain('code 4');
    await redeploy(logging('p', 5));
    expect(await calls.stop()).toEqual([1, 5]);
    expect(log).toEqual(['start 1', 'stop 1', 'start 1', 'stop 1', 'start 1', 'stop 1', 'start 5']);
  });

  test('ends each old or refused worker, with the timers that it leaked', async () => {
    const { main } = await isolating();
    const running = new Set();
    onEachWorker((worker) => running.add(worker.once('exit', () => running.delete(worker))));
    const file = made('p.beans.js', `${fileWith('')} setInterval(() => {}, 10);`);
    await main.deploy(file);
    await main.redeploy(file);
    await rejection(main.redeploy(write(file, fileWith('', "'absent'"))));
    expect(running.size).toBe(1);
    await main.undeploy(file);
    expect(running.size).toBe(0);
  });

  test('by the hot deployer follows a file beside the plugin, and replaces a version that spins while it loads', async () => {
    const code = fileWith('version: () => version').replace(
      'exports.p',
      "const version = require('./v.js'); exports.p",
    );
    const { put, serves } = await watching(
      { 'p.beans.js': code, 'v.js': 'module.exports = 1;' },
      {},
      { isolate: true },
    );
    put('v.js', 'module.exports = 2;');
    await serves('p', 2);
    const loading = new Promise((resolve) => onEachWorker(resolve));
    put('p.beans.js', 'for (;;);');
    await loading;
    put('p.beans.js', fileWith('version: () => 3'));
    await serves('p', 3);
  });

  test('while the worker waits for a restart keeps the old version for a broken one, and takes a good one', async () => {
    const code = fileWith('version: () => 1, exit: () => process.exit()', "'gate'").replace(
      '(...needs) => (',
      'async (gate) => (await gate.pass(), 0) || (',
    );
    const { kernel, put, serves, complained, problems } = await watching({}, {}, { isolate: true });
    let isOpen = true;
    await kernel.deploy(value('gate', { pass: () => isOpen || Promise.reject(new Error('closed')) }));
    put('p.beans.js', code);
    await serves('p', 1);
    isOpen = false;
    await rejection(kernel.bus.invoke('p', 'exit'));
    await complained(/closed/);
    put('p.beans.js', 'exports.p = ;');
    await complained(/MC_REFUSED[^]*SyntaxError/);
    expect(problems.map(String).join()).toContain('the old one is kept');
    put('p.beans.js', fileWith('version: () => 2'));
    await serves('p', 2);
  });
});

test.each([
  [{ isolate: 'yes' }, '`isolate` must be'],
  [{ workers: { memory: 64 } }, 'memoryMb'],
  [{ workers: { memoryMb: 1 } }, 'from 32 up'],
  [{ workers: { unresponsiveMs: '500' } }, '`workers.unresponsiveMs` must be a number'],
])('the options %j are refused', async (options, advice) => {
  expect((await rejection(workbench(options))).message).toContain(advice);
});
