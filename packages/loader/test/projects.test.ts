import { openModule } from '@microcontainer/loader';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { bundled, folder, inMemory, zipped } from './support/packages';

const config = (compilerOptions, rest = {}) => ({ 'tsconfig.json': { compilerOptions, ...rest } });
const COMMONJS = config({ module: 'commonjs' });
const LEGACY = { experimentalDecorators: true };
const METADATA = { ...LEGACY, emitDecoratorMetadata: true };
const DECORATED = `let mode; class A { @((_, key) => void (mode = typeof key === 'string' ? 'legacy' : 'standard')) a = 1 }
  export default mode;`;

/** The default export of a file that is opened alone. */
async function defaultOf(home, path = 'src/app.ts') {
  using module = openModule(join(typeof home === 'string' ? home : folder(home), path));
  return (await module.import()).default;
}

describe('the configuration of a file', () => {
  test.each([
    ['above its folder', config(LEGACY)],
    [
      'in a file that it extends',
      { 'src/tsconfig.json': { extends: '../base' }, 'base.json': { compilerOptions: LEGACY } },
    ],
    [
      'in a package that it extends',
      {
        ...config({}, { extends: 'strict' }),
        ...bundled('strict@1.0.0'),
        'node_modules/strict/tsconfig.json': { compilerOptions: LEGACY },
      },
    ],
    [
      'in the project that a list of references has for it',
      {
        'tsconfig.json': { files: [], references: [{ path: './tsconfig.test.json' }, { path: './tsconfig.app.json' }] },
        'tsconfig.test.json': { include: ['test'] },
        'tsconfig.app.json': { compilerOptions: LEGACY, include: ['src'] },
      },
    ],
  ])('is found %s', async (_, files) => {
    expect(await defaultOf({ ...files, 'src/app.ts': DECORATED })).toBe('legacy');
  });

  test('may extend a file outside the directory that is the module', async () => {
    const files = { 'base.json': { compilerOptions: LEGACY }, 'api/tsconfig.json': { extends: '../base.json' } };
    expect(await defaultOf({ ...files, 'api/index.ts': DECORATED }, 'api')).toBe('legacy');
  });

  test.each([
    ['extends an absent file', config({}, { extends: './absent.json' }), /absent\.json/],
    [
      'extends an absent package',
      config({}, { extends: '@tsconfig/absent' }),
      /tsconfig\.json:1:\d+: .*@tsconfig\/absent/,
    ],
    ['extends itself', config({}, { extends: './tsconfig.json' }), /Circularity/],
    ['extends what is not JSON', { ...config({}, { extends: './base.json' }), 'base.json': '{\n,,' }, /base\.json:2:1/],
    ['has a wrong value', config({ target: 'es1999' }), /tsconfig\.json:1:30: .*target/],
  ])('is an error if it %s', async (_, files, message) => {
    const failure = defaultOf({ ...files, 'src/app.ts': '' });
    await expect(failure).rejects.toMatchObject({ code: 'MC_MODULE_INVALID', message: expect.stringMatching(message) });
  });

  const zip = () => ({ 'a.zip': zipped({ ...config(LEGACY, { extends: '../base.json' }), 'index.ts': DECORATED }) });
  test.each([
    [
      'an option that the compiler does not know',
      () => ({ ...config({ ...LEGACY, newer: 1 }), 'a.ts': DECORATED }),
      'a.ts',
      'newer',
    ],
    ['an archive that lacks what it extends', zip, 'a.zip', 'base.json'],
  ])('gives a warning for %s, and the rest applies', async (_, files, path, name) => {
    using warn = jest.spyOn(process, 'emitWarning').mockImplementation();
    expect(await defaultOf(files(), path)).toBe('legacy');
    expect(warn.mock.calls).toEqual([[expect.stringContaining(name), { code: 'MC_MODULE_INVALID' }]]);
  });

  test.each([
    ['ES2021', 'given'],
    ['ES2022', undefined],
  ])('has the target %s decide what a field with no value does', async (target, expected) => {
    const code = `class A { constructor() { this.name = 'given' } } class B extends A { name!: string } export default new B().name`;
    expect(await defaultOf({ ...config({ target }), 'src/app.ts': code })).toBe(expected);
  });
});

describe('the format of a file', () => {
  const FORMAT = `export default typeof require === 'function' ? 'commonjs' : 'module';`;
  const typed = (type) => ({ 'package.json': { type } });

  test.each([
    ['commonjs', '"module": "commonjs"', COMMONJS, ''],
    ['commonjs', '"module": "nodenext" and no type', config({ module: 'nodenext' }), ''],
    ['module', '"module": "nodenext" and a type', { ...config({ module: 'nodenext' }), ...typed('module') }, ''],
    ['module', '"module": "esnext"', config({ module: 'esnext' }), ''],
    ['module', 'a comment and a string that have the names of CommonJS', {}, `// __dirname\n'module.exports';`],
    ['module', 'a __dirname of its own', {}, `const __dirname = '.'; void __dirname;`],
    ['module', 'a test for __dirname', typed('module'), `if (typeof __dirname === 'string') void __dirname;`],
    ['commonjs', 'a use of __dirname, and no word from the project', {}, 'void __dirname;'],
    ['module', 'a top-level await, which CommonJS cannot have', COMMONJS, 'await 0;'],
  ])('is %s with %s', async (format, _, files, code) => {
    expect(await defaultOf({ ...files, 'src/app.ts': code + FORMAT })).toBe(format);
  });

  test.each([
    ['module', `module.exports = 'ran'`],
    ['commonjs', `export default 'ran'`],
  ])('is not forced on JavaScript by the type "%s" of a host around it', async (type, code) => {
    expect(await defaultOf({ ...typed(type), 'plugins/a.js': code }, 'plugins/a.js')).toBe('ran');
  });

  test.each(['', 'await 0;'])(
    'hides no default export and no live binding of a CommonJS project: %j',
    async (start) => {
      const counter = `export let count = 0; export default function add() { count += __dirname.length && 1; }`;
      const app = `import add, { count } from './counter'; ${start} add(); export default count;`;
      expect(await defaultOf({ ...COMMONJS, 'src/counter.ts': counter, 'src/app.ts': app })).toBe(1);
    },
  );

  test('gives a CommonJS project the default export of a compiled package', async () => {
    const client = {
      ...bundled('client@1.0.0'),
      'node_modules/client/index.js': `exports.__esModule = true; exports.default = 7`,
    };
    expect(await defaultOf({ ...COMMONJS, ...client, 'src/app.ts': `export { default } from 'client'` })).toBe(7);
  });

  test.each(['commonjs', 'esnext'])('leaves each call on its line as %s', async (module) => {
    const app = `import { here, lines } from './here';

      here(3);
      export const a = here(4);
      export function b() {
        here(6);
      }

      export default [
        b(),
        here(11),
      ] && lines;`;
    const here = `export const lines = []; export const here = (line) => lines.push(new Error().stack.split('\\n')[2].split(':').at(-2) - line);`;
    expect(await defaultOf({ ...config({ module }), 'src/app.ts': app, 'src/here.ts': here })).toEqual([0, 0, 0, 0]);
  });
});

describe('TypeScript imports', () => {
  const DB = { 'src/db.ts': `export default 'source'` };

  test.each([
    ['@/db', config({ paths: { '@/*': ['./absent/*', './src/*'] } })],
    ['src/db', config({ baseUrl: '.' })],
    ['#src/db.js', { 'package.json': { imports: { '#src/*': './src/*' } } }],
    [
      '#db',
      {
        'package.json': { imports: { '#db': './dist/db.js' } },
        ...config({ rootDir: 'src', outDir: 'dist' }),
        'dist/db.js': '',
      },
    ],
    ['./db.js', { 'src/db.js': `module.exports = 'stale'` }],
    ['./db', { 'src/db.json': '"data"' }],
  ])('%s leads to the source file', async (specifier, files) => {
    expect(await defaultOf({ ...DB, ...files, 'src/app.ts': `export { default } from '${specifier}'` })).toBe('source');
  });

  test('`paths` apply in a module that is not on disk', async () => {
    using module = openModule(
      inMemory({ ...DB, ...config({ paths: { '@/*': ['./src/*'] } }), 'index.ts': `export { default } from '@/db'` }),
    );
    expect((await module.import()).default).toBe('source');
  });

  test('`paths` that lead to declarations leave the package to Node', async () => {
    const files = { ...config({ paths: { '*': ['./types/*'] } }), 'types/p.d.ts': '', ...bundled('p@1.0.0') };
    expect(await defaultOf({ ...files, 'src/app.ts': `export { id as default } from 'p'` })).toBe('p@1.0.0');
  });

  test("a workspace's package is compiled by its own configuration, and has its own dependencies", async () => {
    const home = folder({
      'lib/package.json': { name: 'lib', exports: './index.ts' },
      'lib/tsconfig.json': { compilerOptions: LEGACY },
      'lib/index.ts': `import { id } from 'p'; ${DECORATED.replace('default mode', 'default [mode, id]')}`,
      ...bundled('p@2.0.0', 'lib/'),
      ...bundled('p@1.0.0'),
      'src/app.ts': `export { default } from 'lib'`,
    });
    symlinkSync('../lib', join(home, 'node_modules/lib'));
    expect(await defaultOf(home)).toEqual(['legacy', 'p@2.0.0']);
  });

  test('a link out of the folder leads to the one copy of its target', async () => {
    const home = folder({
      'shared/a.ts': 'export default {}',
      'src/app.ts': `import a from './links/shared/a'; import b from '../shared/a'; export default a === b`,
    });
    mkdirSync(join(home, 'src/links'));
    symlinkSync('../../shared', join(home, 'src/links/shared'));
    expect(await defaultOf(home)).toBe(true);
  });

  test('a const enum and a type may come from a declaration file', async () => {
    const types = { 'src/types.d.ts': 'export interface Options {} export declare const enum Size { Large = 9 }' };
    const app = `import { Size } from './types'; export { Options } from './types'; export default Size.Large`;
    expect(await defaultOf({ ...COMMONJS, ...types, 'src/app.ts': app })).toBe(9);
  });

  test('the metadata of decorators has the types that other files declare', async () => {
    const files = {
      ...config({ ...METADATA, module: 'commonjs' }),
      'src/options.d.ts': 'export interface Options {}',
      'src/all.ts': `export * from './kinds';`,
      'src/kinds.ts': `export enum Role { Admin = 'admin' } export type Id = number; export type Tags = string[];`,
      'node_modules/only-types/index.d.ts': 'export type Flag = boolean',
      'src/app.ts': `import { Options } from './options'; import { Role, Id, Tags } from './all'; import { Flag } from 'only-types';
        @((type) => type) class A { constructor(a: Options, b: Role, c: Id, d: Tags, e: Flag, f: Map<Id, Id>) {} }
        export default Reflect.getMetadata('design:paramtypes', A).map(({ name }) => name)`,
    };
    expect(await defaultOf(files)).toEqual(['Object', 'String', 'Number', 'Array', 'Boolean', 'Map']);
  });

  test.each(['Promise', 'Date', 'RegExp', 'Error', 'Map', 'Set', 'Uint8Array', 'Buffer', 'URL'])(
    'the metadata of decorators has the global class %s',
    async (name) => {
      const app = `@((type) => type) class A { constructor(a: ${name}) {} }
        export default Reflect.getMetadata('design:paramtypes', A)[0].name`;
      expect(await defaultOf({ ...config(METADATA), 'src/app.ts': app })).toBe(name);
    },
  );

  test('JSX is compiled as the project says', async () => {
    const view = { 'src/view.tsx': 'const h = (tag, props) => [tag, props.id]; export default <p id="a" />' };
    const files = {
      ...config({ jsx: 'react', jsxFactory: 'h' }),
      ...view,
      'src/app.ts': `export { default } from './view.js'`,
    };
    expect(await defaultOf(files)).toEqual(['p', 'a']);
  });
});

describe('a file outside the folder of a single file', () => {
  test("shares the module's copies of the files that it imports from there", async () => {
    const files = {
      'src/state.js': 'module.exports = {}',
      'lib/report.js': `module.exports = require('./inner')`,
      'lib/inner.js': `module.exports = require('../src/state')`,
      'src/app.js': `module.exports = require('../lib/report') === require('./state')`,
    };
    expect(await defaultOf(files, 'src/app.js')).toBe(true);
  });

  test('is otherwise shared by all modules', async () => {
    const user = `module.exports = require('../token')`;
    const home = folder({ 'token.js': 'module.exports = {}', 'a/app.js': user, 'b/app.js': user });
    expect(await defaultOf(home, 'a/app.js')).toBe(await defaultOf(home, 'b/app.js'));
  });

  test('is not a resource of the module', () => {
    using module = openModule(join(folder({ 'secret.txt': '', 'src/app.js': '' }), 'src/app.js'));
    expect(module.getResource('../secret.txt')).toBeUndefined();
  });
});

test('a keyword after `?.` in a template is a property', async () => {
  const code = 'const a: any = { class: { function: 1 } }; export default `${a?.class?.function} ${a?.class.function}`';
  expect(await defaultOf({ 'src/app.ts': code })).toBe('1 1');
});

test.each([
  ['a.cjs', 'const a = 1;\nconst b = (;', '2:12'],
  ['a.mjs', 'export const a = 1;\nconst b = (;', '2:12'],
  ['a.ts', 'let a: number;\nconst b = (;', '2:12'],
  ['a.ts', 'interface A {}\nlet a: A;\n\nlet a: A;', '4:5'],
  ['a.json', '{\n  "a": [1, }', '2:12'],
])('a syntax error in %s has its line and column', async (name, code, place) => {
  await expect(defaultOf({ [name]: code }, name)).rejects.toThrow(`/${name}:${place})`);
});

test('a file that is deleted from require.cache is read again', async () => {
  const code = `const file = require.resolve('./level.json'); const before = require(file);
    require('fs').writeFileSync(file, '2'); delete require.cache[file]; module.exports = [before, require(file)]`;
  expect(await defaultOf({ 'level.json': '1', 'app.js': code }, 'app.js')).toEqual([1, 2]);
});

test('an export that is defined as a value is imported by name, and a static method is not', async () => {
  const library = `module.exports = class { static method() {} }; Object.defineProperty(module.exports, 'size', { value: 3 })`;
  const app = `import * as all from './library.cjs'; export default Object.keys(all)`;
  expect(await defaultOf({ 'library.cjs': library, 'app.mjs': app }, 'app.mjs')).toEqual(['default', 'size']);
});

test('import.meta.resolve gives the URL of a folder', async () => {
  const home = folder({
    ...bundled('ui@1.0.0'),
    'app.mjs': `export default ['.', 'ui/dist'].map(import.meta.resolve)`,
  });
  expect(await defaultOf(home, 'app.mjs')).toEqual([`file://${home}/`, `file://${home}/node_modules/ui/dist`]);
});
