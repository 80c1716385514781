import * as core from '@microcontainer/core';
import * as descriptors from '@microcontainer/descriptors';
import { defineModule, openModule } from '@microcontainer/loader';
import { VFS } from '@microcontainer/vfs';
import { createCipheriv, createDecipheriv } from 'node:crypto';
import fs, { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bundled, folder, inMemory, packageFiles, thrownBy, zipped } from './support/packages';

const archive = (files, name = 'plugin é #1.zip') => join(folder({ [name]: zipped(files) }), name);

describe.each([
  ['a directory', folder],
  ['an archive', archive],
  ['memory', inMemory],
])('from %s', (_, rootOf) => {
  test('it loads each format, and code reads the files beside it', async () => {
    using module = openModule(
      rootOf({
        'package.json': { name: 'p', version: '1.0.0', main: 'lib/main.mjs' },
        'lib/main.mjs': `
          import { readFile } from 'node:fs/promises';
          import { createRequire } from 'node:module';
          export { fromTs } from './typed.ts';
          export const page = await readFile(new URL('../views/a%20b.html', import.meta.url), 'utf8');
          export const old = createRequire(import.meta.url)('./old');`,
        'lib/typed.ts': 'export const fromTs: number = 1;',
        'lib/old.js': `
          const [fs, { join }] = [require('fs'), require('path')];
          const views = join(__dirname, '..', 'views');
          module.exports = [require(join(__dirname, '../package.json')).name, fs.readdirSync(views), fs.existsSync(views + '/no')];`,
        'views/a b.html': '<p>é',
      }),
    );
    expect({ ...(await module.import()) }).toEqual({ fromTs: 1, page: '<p>é', old: ['p', ['a b.html'], false] });
  });

  test.each([
    ['a.cjs', `// one\nexports.fail = () => {\n  throw new Error();\n};`],
    ['a.mjs', `import {\n  sep } from 'node:path'; export function fail() {\n  throw new Error(sep);\n}`],
    ['a.ts', `interface A {}\nexport function fail(a?: A): never {\n  throw new Error();\n}`],
  ])('a stack trace in %s has the true file and line', async (name, code) => {
    using module = openModule(rootOf({ [`lib/${name}`]: code.replaceAll('\n', '\r\n') }));
    const { fail } = await module.import(`./lib/${name}`);
    expect(thrownBy(fail).stack.split('\n')[1]).toContain(`/lib/${name}:3:`);
  });
});

describe('node:fs in an archive', () => {
  const files = { 'index.js': `module.exports = [require('fs'), __dirname]`, 'd/a.txt': 'abcdef', 'd/e/b.txt': '' };

  test('it answers as the disk does for the same files', async () => {
    const answers = async (root) => {
      using module = openModule(root);
      const [view, home] = module.require();
      const [file, directory, absent] = ['d/a.txt', 'd', 'absent'].map((path) => `${home}/${path}`);
      const called = (name, ...args) => new Promise((resolve) => view[name](...args, (e, v) => resolve(e?.code ?? v)));
      const stats = await view.promises.stat(file);
      return [
        [view.readFileSync(file), await called('readFile', file, { encoding: 'hex' }), await called('access', file)],
        [stats.size, stats.isFile(), stats instanceof fs.Stats, stats.mtime > 0, view.lstatSync(home).isDirectory()],
        [view.statSync(absent, { throwIfNoEntry: false }), view.realpathSync(`${directory}/../d`) === directory],
        view.readdirSync(directory, { recursive: true }).sort(),
        view.readdirSync(directory, { withFileTypes: true }).map((each) => [each.name, each.isDirectory()]),
        await view.createReadStream(file, { start: 1, end: 3, encoding: 'utf8' }).toArray(),
        await view
          .createReadStream(absent)
          .toArray()
          .catch(({ code }) => code),
        [await called('stat', absent), await called('readFile', directory), await called('readdir', file)],
        view.readFileSync(__filename).length,
      ];
    };
    expect(await answers(archive(files))).toEqual(await answers(folder(files)));
  });

  test("a directory gets Node's own", () => {
    using module = openModule(folder(files));
    expect(module.require()[0]).toBe(fs);
  });
});

describe('the host', () => {
  test('it gives the framework under both names, whatever the module has packed', async () => {
    const copies = { ...bundled('@microcontainer/core@9.0.0'), ...bundled('microcontainer@9.0.0') };
    const manifest = { dependencies: { microcontainer: '^9', 'reflect-metadata': '*' } };
    using module = openModule(inMemory({ ...packageFiles('p@1.0.0', manifest), ...copies }));
    const { load } = module.require();
    for (const name of ['microcontainer', '@microcontainer/core']) expect(load(name).Kernel).toBe(core.Kernel);
    for (const name of ['microcontainer/descriptors', '@microcontainer/descriptors']) {
      expect((await module.import(name)).loadDescriptor).toBe(descriptors.loadDescriptor);
    }
    expect(() => load('reflect-metadata')).not.toThrow();
    expect(() => load('microcontainer/absent')).toThrow(/Install it in the host/);
  });

  test('a single file sees its folder and the packages of the host', async () => {
    const host = folder(bundled('h@1.0.0'));
    const home = folder({
      'app.beans.mjs': `export { id } from 'h'; export * from './b.mjs'`,
      'b.mjs': 'export let b',
    });
    using module = openModule({ roots: [join(home, 'app.beans.mjs')], host });
    expect({ ...(await module.import()) }).toEqual({ id: 'h@1.0.0', b: undefined });
  });

  test('a file outside the roots is not visible', async () => {
    using module = openModule(join(folder({ 'p/index.js': `require('../other')`, 'other.js': '' }), 'p'));
    await expect(module.import()).rejects.toMatchObject({ code: 'MC_NOT_VISIBLE', message: /outside the roots/ });
  });

  test('an addon in an archive is refused with the fix', () => {
    using module = openModule(archive({ 'a.node': 'binary' }));
    expect(thrownBy(() => module.require('./a'))).toMatchObject({ code: 'MC_IMPORT_UNSUPPORTED' });
  });
});

test('links inside a root resolve as in Node, so the layout of pnpm works', () => {
  const store = 'node_modules/.pnpm/a@1/';
  const home = folder({ ...packageFiles('p@1.0.0'), ...bundled('a@1.0.0', store), ...bundled('b@2.0.0', store) });
  symlinkSync('.pnpm/a@1/node_modules/a', join(home, 'node_modules/a'));
  using module = openModule(home);
  expect(module.require('a').load('b').id).toBe('b@2.0.0');
});

test('a snapshot keeps serving after its archive is overwritten', async () => {
  using vfs = new VFS();
  const path = archive({ 'index.js': `exports.late = () => require('./late')`, 'late.js': 'module.exports = 1' });
  await using kernel = new core.Kernel();
  await kernel.deploy(defineModule({ name: 'p', roots: [vfs.snapshot(path)] }));
  writeFileSync(path, 'half a cop');
  expect(kernel.get('p:0.0.0').require().late()).toBe(1);
});

test.each([
  ['a.cjs', 'const a = 1;\nconst b = (;'],
  ['a.mjs', 'export const a = 1;\nconst b = (;'],
  ['a.js', 'export const a = 1;\nconst b = (;'],
  ['a.ts', 'export const a: number = 1;\nconst b = (;'],
])('a syntax error in %s has its place', async (name, code) => {
  using module = openModule(inMemory({ [name]: code }));
  const error = await module.import(`./${name}`).catch((thrown) => thrown);
  expect([error.name, error.message]).toEqual(['SyntaxError', expect.stringContaining(`/${name}:2`)]);
});

test.each([
  ['a byte-order mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
])('files with %s are read', async (_, saved) => {
  const files = { 'package.json': saved('{ "type": "module" }'), 'index.js': saved(`export default 'é'`) };
  using module = openModule(inMemory(files));
  expect((await module.import()).default).toBe('é');
});

test.each([[''], [null], [7]])('a package whose name is %j is named for its root', (name) => {
  using module = openModule(archive({ 'package.json': { name } }, 'plugin.zip'));
  expect(module.name).toBe('plugin.zip');
});

describe('policies and visitors', () => {
  test('a policy finds resources by regular expression', () => {
    const find = (pattern, roots) =>
      roots.flatMap((root) => root.getChildrenRecursively((file) => new RegExp(`^${pattern}$`).test(file.pathName)));
    const roots = [
      inMemory({ 'config/a.txt': 'a', 'config/excluded.properties': '', 'other/c.txt': '' }),
      archive({ 'config/b.xml': 'b' }),
    ];
    using module = openModule({ roots, policy: { find } });
    const found = module.getResources('config/[^.]+\\.[^.]{1,4}');
    expect(found.map((resource) => [resource.path, resource.readText()])).toEqual([
      ['config/a.txt', 'a'],
      ['config/b.xml', 'b'],
    ]);
  });

  test('a policy decrypts code and resources', async () => {
    const secret = ['aes-128-cbc', Buffer.alloc(16, 1), Buffer.alloc(16, 2)] as const;
    const through = (cipher, bytes) => Buffer.concat([cipher.update(bytes), cipher.final()]);
    const sealed = (text) => through(createCipheriv(...secret), Buffer.from(text));
    const root = archive({
      'package.json': sealed('{ "name": "sealed", "version": "2.0.0", "type": "module" }'),
      'index.js': sealed(`import fs from 'fs'; export default fs.readFileSync(import.meta.dirname + '/a.txt', 'utf8')`),
      'a.txt': sealed('settings'),
    });
    const read = (file) => through(createDecipheriv(...secret), file.read());
    using module = openModule({ roots: [root], policy: { read } });
    const texts = [module.version, (await module.import()).default, module.getResource('a.txt').readText()];
    expect(texts).toEqual(['2.0.0', 'settings', 'settings']);
    expect(thrownBy(() => openModule(root)).code).toBe('MC_MODULE_INVALID');
  });

  test('a visitor sees what the filters leave, in each root, and can load it', async () => {
    const first = { 'a/A.js': 'exports.a = 1', 'a/A.d.ts': '', 'x/y/X.js': '', '.git/h.js': '', ...bundled('n@1.0.0') };
    using module = openModule({ roots: [folder(first), archive({ 'b/B.ts': 'export let b = 2' })], excluded: ['x.y'] });
    const seen = [];
    module.visit({ filter: ({ isCode }) => isCode, visit: (resource) => seen.push(resource) });
    expect(seen.map(({ path }) => path)).toEqual(['a/A.js', 'b/B.ts']);
    expect(await Promise.all(seen.map((resource) => resource.import()))).toMatchObject([{ a: 1 }, { b: 2 }]);
  });
});
