import { linkSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beans, folderWith } from './support/command';

const DATABASE = `
  import { Bean, Start, Stop } from '@microcontainer/core';
  @Bean() export class Database {
    queries = 0;
    @Start() open() { console.log('open'); }
    @Stop() close() { console.log('close'); }
  }`;
const routes = (text: string, start = '') => `
  import { Bean, Start } from '@microcontainer/core';
  import { Database } from './database';
  @Bean({ inject: [Database] }) export class Routes {
    constructor(private readonly database: Database) {}
    answer() { return '${text} ' + ++this.database.queries; }
    @Start() check() { ${start} }
  }`;
const SERVER = `
  import { Bean, Start, Stop, setting } from '@microcontainer/core';
  import { once } from 'node:events';
  import { createServer } from 'node:http';
  import { Routes } from './routes';
  @Bean({ inject: [Routes] }) export class Server {
    server = createServer((_, response) => response.setHeader('connection', 'close').end(this.routes.answer()));
    constructor(private readonly routes: Routes) {}
    @Start() async listen() {
      await once(this.server.listen(0, '127.0.0.1'), 'listening');
      console.error('port', this.server.address().port);
    }
    @Stop() close() { this.server.close(); }
  }`;
const SHOP = {
  'package.json': '{}',
  'tsconfig.json': '{ "compilerOptions": { "module": "commonjs" } }',
  'src/app.ts': `export { Server } from './server';`,
  'src/database.ts': DATABASE,
  'src/routes.ts': routes('one'),
  'src/server.ts': SERVER,
};

/** A bean that prints what it imports, in JavaScript, which needs no compiler. */
const printer = (from: string) =>
  beans(`import { text } from '${from}'; export default factory('printer', [], () => (console.log(text), {}));`);

async function developing(files: Record<string, string>, args: string[], ready = 'Watching for changes') {
  const folder = folderWith(files);
  const running = folder.start(['dev', ...args]);
  await running.until(ready);
  /** Makes a change, and gives what is logged from then until the end of the line that has `end`. */
  async function after(change: () => unknown, end = 'Reloaded') {
    const from = running.output.stderr.length;
    change();
    await running.until({ exec: () => new RegExp(`${end}.*\n`).exec(running.output.stderr.slice(from)) } as RegExp);
    return running.output.stderr.slice(from);
  }
  const save = (name: string, text: string, end?: string) => after(() => folder.write(name, text), end);
  async function answer() {
    const [, port] = [...running.output.stderr.matchAll(/port (\d+)/g)].at(-1);
    return (await fetch(`http://127.0.0.1:${port}`)).text();
  }
  return { ...running, at: (name: string) => join(folder.path, name), after, save, answer };
}

test('a save restarts the beans of the file and of its importers, and the others keep their state', async () => {
  const dev = await developing(SHOP, ['src/app.ts']);
  expect(await dev.answer()).toBe('one 1');
  const logged = await dev.save('src/routes.ts', routes('two'));
  expect(logged).toMatch(/^port \d+\nReloaded src\/routes\.ts in \d+ ms\. Restarted Routes, Server\.\n$/);
  expect(await dev.answer()).toBe('two 2');
  expect(await dev.stop()).toMatchObject({ code: 0, stdout: 'open\nclose\n' });
});

test('each kind of fault is shown, and the last good version keeps serving', async () => {
  const dev = await developing(SHOP, ['src/app.ts']);
  const faults: [string, string, RegExp][] = [
    ['src/routes.ts', '\nconst a = (;', /^SyntaxError: .*routes\.ts:2:12\)\n/],
    ['src/routes.ts', `${routes('bad')}; throw new Error('at the top');`, /^Error: at the top\n.*routes\.ts:8/],
    ['src/routes.ts', `import './absent'; ${routes('bad')}`, /Cannot find module '\.\/absent'/],
    ['src/routes.ts', routes('bad').replace('[Database]', `['mailer']`), /MC_MISSING.*mailer/],
    ['src/routes.ts', routes('bad', `throw new Error('no start');`), /no start[^]*routes\.ts:7/],
    ['tsconfig.json', '{ "extends": "./absent.json" }', /absent\.json/],
  ];
  for (const [at, [name, text, shown]] of faults.entries()) {
    expect(await dev.save(name, text, 'The last good version keeps running')).toMatch(shown);
    expect(await dev.answer()).toBe(`one ${at + 1}`);
  }
});

test('a file that was saved while another was broken is reloaded with the fix', async () => {
  const files = { 'app.mjs': printer('./b.mjs'), 'b.mjs': `export * from './c.mjs'`, 'c.mjs': 'export let text = 1' };
  const dev = await developing(files, ['app.mjs']);
  await dev.save('b.mjs', `export * from './c.mjs'; throw 1`, 'last good');
  await dev.save('c.mjs', 'export let text = 2', 'last good');
  await dev.save('b.mjs', files['b.mjs']);
  expect((await dev.stop()).stdout).toBe('1\n2\n');
});

test.each([
  ['has a syntax error', { 'app.mjs': printer('./b.mjs'), 'b.mjs': '(' }, 'b.mjs', `export const text = 'up'`],
  ['lacks a directory', { 'app.mjs': printer('./a/b/c.mjs') }, 'a/b/c.mjs', `export const text = 'up'`],
  ['lacks the path itself', { 'b.mjs': `export const text = 'up'` }, 'app.mjs', printer('./b.mjs')],
  [
    'lacks a bean',
    { 'app.mjs': beans(`export default factory('a', ['b'], () => 1)`), 'b.mjs': `export const text = 'up'` },
    'app.mjs',
    printer('./b.mjs'),
  ],
])('a project that %s at first starts when it is fixed', async (_, files, name, text) => {
  const dev = await developing(files, ['app.mjs'], 'It will start when that is fixed');
  await dev.save(name, text, 'Started 1 bean');
  expect((await dev.stop()).stdout).toBe('up\n');
});

test('it follows files that are added, renamed, deleted and written in place, also outside the folder of the path', async () => {
  const text = (value: string) => `exports.text = '${value}';`;
  const files = {
    'src/app.mjs': printer('./b.js'),
    'src/b.js': `module.exports = require('../lib/c')`,
    'lib/c/index.js': text('index'),
  };
  const dev = await developing(files, ['src/app.mjs']);
  await dev.save('lib/c.js', text('added'));
  await dev.after(() => writeFileSync(dev.at('lib/c.js'), text('in place')));
  await dev.after(() => rmSync(dev.at('lib/c.js')));
  await dev.after(() => renameSync(dev.at('lib'), dev.at('old')), 'last good');
  mkdirSync(dev.at('new'));
  writeFileSync(dev.at('new/c.js'), text('new folder'));
  await dev.after(() => renameSync(dev.at('new'), dev.at('lib')));
  await dev.save('lib/c.js', text('saved there'));
  expect((await dev.stop()).stdout).toBe('index\nadded\nin place\nindex\nnew folder\nsaved there\n');
});

describe('a route that a package loads by path', () => {
  const files = {
    'node_modules/scan/package.json': '{}',
    'node_modules/scan/index.js': `exports.scan = (folder) => Promise.all(require('fs').readdirSync(folder).map((name) => import(folder + '/' + name)))`,
    'app.mjs': `export * from './pool.mjs'; export * from './web.mjs';`,
    'pool.mjs': beans(`export const pool = factory('pool', [], () => ({}));`),
    'web.mjs': beans(`import { scan } from 'scan';
      export const web = factory('web', [], async () => (console.log((await scan(import.meta.dirname + '/routes')).map((each) => each.path).join()), {}));`),
    'routes/a.mjs': `export const path = '/a'`,
  };

  test('is reloaded, and a new one is found', async () => {
    const dev = await developing(files, ['app.mjs']);
    expect(await dev.save('routes/a.mjs', `export const path = '/A'`)).toMatch(/Restarted "?web"?\.\n/);
    await dev.save('routes/b.mjs', `export const path = '/b'`);
    expect((await dev.stop()).stdout).toBe('/a\n/A\n/A,/b\n');
  });

  test.each(['routes/a.mjs', 'routes/new.mjs'])('stops no bean if %s has a syntax error', async (name) => {
    const dev = await developing(files, ['app.mjs']);
    expect(await dev.save(name, '(', 'last good')).toContain(`${name}:1:2`);
    await dev.save('web.mjs', `${files['web.mjs']} // edited`, 'last good');
    expect((await dev.stop()).stdout).toBe('/a\n');
  });

  test('is served in its last good version if the new one throws', async () => {
    const dev = await developing(files, ['app.mjs']);
    await dev.save('routes/a.mjs', `throw new Error('no')`, 'last good');
    await dev.save('routes/a.mjs', `export const path = '/A'`);
    expect((await dev.stop()).stdout).toBe('/a\n/a\n/A\n');
  });
});

test('after a fault outside the code, it says that nothing runs, and a save with no change is a retry', async () => {
  const app = beans(`import { readFileSync } from 'node:fs';
    export default factory('a', [], () => (console.log(readFileSync('data.txt', 'utf8')), {}));`);
  const dev = await developing({ 'app.mjs': app, 'data.txt': 'first' }, ['app.mjs']);
  rmSync(dev.at('data.txt'));
  await dev.save('app.mjs', `${app};`, 'It will start when that is fixed');
  writeFileSync(dev.at('data.txt'), 'second');
  await dev.save('app.mjs', `${app};`);
  expect((await dev.stop()).stdout).toBe('first\nsecond\n');
});

test('a package that was missing is found at the next save', async () => {
  const dev = await developing({ 'app.mjs': printer('words') }, ['app.mjs'], 'no package words is installed');
  mkdirSync(dev.at('node_modules/words'), { recursive: true });
  writeFileSync(dev.at('node_modules/words/index.js'), `exports.text = 'installed'`);
  await dev.save('app.mjs', printer('words'), 'Started');
  expect((await dev.stop()).stdout).toBe('installed\n');
});

describe('after the application has ended the process', () => {
  const files = { 'app.mjs': printer('./b.mjs'), 'b.mjs': 'export let text; process.exit(3)' };
  const waiting = 'The process ended with code 3. It will start at the next save.';

  test('the next save starts it again', async () => {
    const dev = await developing(files, ['app.mjs'], waiting);
    await dev.save('b.mjs', 'export let text = 2', 'Started');
    expect(await dev.stop()).toMatchObject({ code: 0, stdout: '2\n' });
  });

  test('a signal ends the command', async () => {
    const dev = await developing(files, ['app.mjs'], waiting);
    expect((await dev.stop()).code).toBe(0);
  });
});

test('a save during a start that never ends restarts the process', async () => {
  const stuck = `console.error('stuck'); export let text = await new Promise(() => {})`;
  const dev = await developing({ 'app.mjs': printer('./b.mjs'), 'b.mjs': stuck }, ['app.mjs'], 'stuck');
  expect(await dev.save('b.mjs', 'export let text = 2', 'Started')).toContain('still starting');
  expect((await dev.stop()).stdout).toBe('2\n');
});

test('a directory is redeployed whole, and keeps its last good version', async () => {
  const files = {
    'shop/package.json': '{ "name": "shop", "main": "app.mjs" }',
    'shop/app.mjs': printer('./b.mjs'),
    'shop/b.mjs': 'export let text = 1',
  };
  const dev = await developing(files, ['shop']);
  await dev.save('shop/b.mjs', `export * from './new/c.mjs'`, 'last good');
  await dev.save('shop/new/c.mjs', 'export let text = 2');
  await dev.save('shop/new/c.mjs', 'export let text = 3');
  expect((await dev.stop()).stdout).toBe('1\n2\n3\n');
});

test('a reload frees the code and the beans of older versions', async () => {
  const version = (n: number) =>
    beans(`const data = { n: ${n} };
      (globalThis.versions ??= []).push(new WeakRef(data));
      export default factory('a', [], () => data);`);
  const counter = beans(`export default value('counter', 1);
    process.on('SIGTERM', () => (gc(), console.log(versions.flatMap((each) => each.deref()?.n ?? []).join())));`);
  const folder = folderWith({ 'app.mjs': version(0), 'counter.mjs': counter });
  const running = folder.start(['dev', 'app.mjs', 'counter.mjs'], { NODE_OPTIONS: '--expose-gc' });
  await running.until('Watching for changes');
  for (let n = 1; n <= 20; n++) {
    folder.write('app.mjs', version(n));
    await running.until(new RegExp(`(Reloaded.*\n){${n}}`));
  }
  expect((await running.stop()).stdout).toBe('20\n');
});

test('--poll finds a change that the directory does not report', async () => {
  const files = { 'src/app.mjs': printer('./b.mjs'), 'src/b.mjs': 'export let text = 1', 'other/.keep': '' };
  const dev = await developing(files, ['src/app.mjs', '--poll']);
  // A write through a hard link is reported only in the directory of that link.
  linkSync(dev.at('src/b.mjs'), dev.at('other/b.mjs'));
  await dev.after(() => writeFileSync(dev.at('other/b.mjs'), 'export let text = 22', { flag: 'r+' }));
  expect((await dev.stop()).stdout).toBe('1\n22\n');
});

test('a change to tsconfig.json restarts the process', async () => {
  const dev = await developing(SHOP, ['src/app.ts']);
  expect(await dev.save('tsconfig.json', '{}', 'Started')).toContain('Restarting for tsconfig.json.');
  expect(await dev.stop('SIGINT')).toMatchObject({ code: 0, stdout: 'open\nclose\nopen\nclose\n' });
});

test('code and a descriptor may need each other, and a change to the descriptor redeploys it', async () => {
  const descriptor = (name: string) =>
    JSON.stringify({ beans: { [name]: { class: './thing.cjs#Thing', arguments: [{ $inject: 'size' }] } } });
  const files = {
    'app.mjs': beans(
      `export default [factory('size', [setting('size')], (size) => size), factory('user', [optional('a')], (a) => (console.log(a?.size), {}))]`,
    ),
    'thing.cjs': 'exports.Thing = class { constructor(size) { this.size = size; } }',
    'x-beans.json': descriptor('a'),
  };
  const dev = await developing(files, ['app.mjs', 'x-beans.json', '--set', 'size=7']);
  expect(await dev.save('x-beans.json', '{', 'last good')).toMatch(/x-beans\.json:1:2.*\n.*\nThe last good/);
  expect(await dev.save('x-beans.json', descriptor('b'))).toMatch(
    /^Reloaded x-beans\.json in \d+ ms\. Restarted (b, user|user, b)\.\n$/,
  );
  expect((await dev.stop()).stdout).toBe('7\nundefined\n');
});

test('an uncaught error is shown, and saves are still followed', async () => {
  const files = {
    'app.mjs': printer('./b.mjs'),
    'b.mjs': `export let text = 1; setTimeout(() => { throw new Error('late') })`,
  };
  const dev = await developing(files, ['app.mjs']);
  await dev.until('Uncaught exception: Error: late');
  await dev.save('b.mjs', 'export let text = 2');
  expect(await dev.stop()).toMatchObject({ code: 0, stdout: '1\n2\n' });
});

test('the beans stop if the command is killed', async () => {
  const dev = await developing(
    { 'app.mjs': beans(`export default factory('a', [], () => ({}), { dispose: () => console.log('closed') })`) },
    ['app.mjs'],
  );
  expect((await dev.stop('SIGKILL')).stdout).toBe('closed\n');
});

test('run points to dev when the directory that it watches holds the code', async () => {
  const running = folderWith({ 'src/app.mjs': beans(`export default value('a', 1)`) }).start([
    'run',
    'src/app.mjs',
    '--watch',
    'src',
  ]);
  await running.until('Started');
  expect(running.output.stderr).toContain('use `microcontainer dev src/app.mjs`');
});
