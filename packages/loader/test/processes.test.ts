// What depends on Node's own loader or on an earlier run, so it needs a process of its own.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { folder } from './support/packages';

const SCRIPT = `
  const [loader, file, options] = process.argv.slice(1);
  require(loader).openModule({ roots: [file], ...eval(options) }).import().then(({ default: value }) => {
    const compiles = Object.keys(require.cache).some((each) => each.endsWith('typescript.js'));
    console.log(JSON.stringify({ value, compiles }));
  });`;

async function load(file, cache = 'off', options = '({})') {
  const args = ['-e', SCRIPT, join(__dirname, '..'), file, options];
  const { stdout } = await promisify(execFile)(process.execPath, args, { env: { MICROCONTAINER_CACHE: cache } });
  return JSON.parse(stdout);
}

describe('an installed package that loads files by path', () => {
  const scanner = { 'node_modules/scan/package.json': { name: 'scan' } };

  test.each([
    ['import', `exports.load = (path) => import(require('url').pathToFileURL(path).href)`],
    ['require', 'exports.load = (path) => require(path)'],
    ['import in an ES module', 'export const load = (path) => import(path)'],
  ])("gets the application's own copies through %s", async (_, code) => {
    const home = folder({
      ...scanner,
      'node_modules/scan/index.js': code,
      'src/user.mjs': 'export class User {}',
      'src/route.mjs': `export { User } from './user.mjs'`,
      'src/app.mjs': `import { load } from 'scan'; import { User } from './user.mjs';
        export default (await load(import.meta.dirname + '/route.mjs')).User === User`,
    });
    expect((await load(join(home, 'src/app.mjs'))).value).toBe(true);
  });
});

test('an ES module of the host that exports "module.exports" keeps its named exports', async () => {
  const home = folder({
    'node_modules/dual/package.json': { type: 'module' },
    'node_modules/dual/index.js': `export const named = 2; const main = {}; export { main as 'module.exports' };`,
    'app.mjs': `export { named as default } from 'dual'`,
  });
  expect((await load(join(home, 'app.mjs'))).value).toBe(2);
});

describe('the cache of compiled TypeScript', () => {
  const options = { module: 'commonjs', experimentalDecorators: true, emitDecoratorMetadata: true };
  const home = folder({
    'base.json': { compilerOptions: { ...options, paths: { '@/*': ['./src/*'] } } },
    'tsconfig.json': { extends: './base.json' },
    'src/id.ts': 'export type Id = number',
    'src/app.ts': `import { Id } from '@/id'; import '@/id'; @((type) => type) class A { constructor(id: Id) {} }
      export default Reflect.getMetadata('design:paramtypes', A)?.[0].name ?? 'none'`,
  });
  const [app, cache] = [join(home, 'src/app.ts'), join(home, 'cache')];

  test('is filled by two processes at once, and then the compiler is not loaded', async () => {
    expect(await Promise.all([load(app, cache), load(app, cache)])).toMatchObject([
      { value: 'Number' },
      { value: 'Number' },
    ]);
    expect(await load(app, cache)).toEqual({ value: 'Number', compiles: false });
  });

  test('is ignored where it is damaged', async () => {
    for (const file of readdirSync(cache).map((name) => join(cache, name))) {
      const text = readFileSync(file, 'utf8');
      writeFileSync(file, text.includes('Number') ? text.replace('Number', 'String') : text.slice(0, 80));
    }
    expect(await load(app, cache)).toEqual({ value: 'Number', compiles: true });
  });

  test('follows a type in another file, and a configuration that is extended', async () => {
    writeFileSync(join(home, 'src/id.ts'), 'export type Id = string');
    expect((await load(app, cache)).value).toBe('String');
    writeFileSync(
      join(home, 'base.json'),
      readFileSync(join(home, 'base.json'), 'utf8').replace('Metadata":true', 'Metadata":false'),
    );
    expect((await load(app, cache)).value).toBe('none');
  });

  test('changes no result if it cannot be written', async () => {
    const other = folder({ 'a.ts': 'export default 1 as number', file: '' });
    expect((await load(join(other, 'a.ts'), join(other, 'file/cache'))).value).toBe(1);
  });

  test('gets nothing of a file that a policy decodes', async () => {
    const other = folder({ 'a.ts': btoa(`export default 'secret'`), 'cache/.keep': '' });
    const policy = `({ policy: { read: (file) => Buffer.from(file.readText(), 'base64') } })`;
    expect((await load(join(other, 'a.ts'), join(other, 'cache'), policy)).value).toBe('secret');
    expect(readdirSync(join(other, 'cache'))).toEqual(['.keep']);
  });
});
