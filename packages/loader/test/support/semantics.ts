// Programs that Node's loader and ours must run alike. Each starts at main.mjs, and calls the global `log`.
const main = (code, files = {}) => ({ 'main.mjs': code, ...files });
const counter = { 'a.mjs': 'export let n = 0; export function inc() { n++; } export default class K { static k = 1 }' };
const inPackage = (manifest, files) =>
  Object.fromEntries(
    Object.entries({ 'package.json': { name: 'p', ...manifest }, ...files }).map(([path, content]) => [
      `node_modules/p/${path}`,
      content,
    ]),
  );
const attempts = (...specifiers) =>
  `for (const name of ${JSON.stringify(specifiers)}) log(await import(name).then((m) => m.default, (e) => e.code));`;

const ASSIGNMENTS = [
  'v = 2',
  'v\n/* */ += 2',
  'v **= 2',
  'v &&= 2',
  'v >>>= 1',
  '(v) = 2',
  'v++',
  '-- v',
  '[v] = [2]',
  '[[], ...v] = [[], 2]',
  'if (!v) ; else[v]=[2]',
  'if (v) [, v = 2] = []',
  '({ v } = { v: 2 })',
  '({ a: { b: v } } = { a: { b: 2 } })',
  'for (v of [2]);',
  'for (v in { k: 1 });',
  'for ([v] of [[2]]);',
  '`${`${v = 2}`}`',
  'eval("v = 2")',
  '\\u0076 = 2',
];

export const PROGRAMS = {
  ...Object.fromEntries(
    ASSIGNMENTS.map((code) => [
      `a binding is live after ${JSON.stringify(code)}`,
      main(`import { w, change } from './b.mjs'; log(w); change(); log(w);`, {
        'a.mjs': `let v = 5; function change() { ${code} }\nexport { v, change };`,
        'b.mjs': `export { v as w } from './a.mjs'; export * from './a.mjs';`,
      }),
    ]),
  ),
  'each use of a live name': main(
    `import K, { n, inc } from './a.mjs'; import { C, f, swap } from './b.mjs';
    inc(); swap(); const o = { n, m: n, [n]: [0, n, 0], k: { n: 7 }.n, ...C };
    log(o, \`\${n}\`, typeof n, n ? n : 0, new C().v, new C.D().v, new K() instanceof K, f(), f\`\`, f?.());
    switch (n) { case n: { log(n) } }`,
    {
      ...counter,
      'b.mjs': `export let C, f; export function swap() {
        C = class { v = 1; static D = class { v = 2 } }; f = function () { return typeof this } }`,
    },
  ),
  ...Object.fromEntries(
    [
      '((n) => log(n))(5)',
      '{ let n = 5; log(n) }',
      '(function () { log(n); var n = 5 })()',
      'try { throw 5 } catch (n) { log(n) }',
      '(({ n }) => log(n))({ n: 5 })',
      'log((function n() { return typeof n })())',
      'log(new (class { n\n m = n })().m, { n() { return n } }.n())',
      'n: for (;;) break n',
      'for (const n of [5]) log(n)',
      'function f() { return 1 } function g(n) { if (f()) { return `${n}` } } log(g(5), (function () { return n })())',
      'if (log) { var out = 1 } export { out }; (function () { if (out) { var n = 5 } log(n) })()',
    ].map((code) => [
      `a live name is shadowed in ${code}`,
      main(`import { n, inc } from './a.mjs'; inc(); ${code}; log(n);`, counter),
    ]),
  ),
  'imports cannot be assigned': main(
    `import { n, inc } from './a.mjs'; import * as all from './a.mjs';
    for (const f of [() => n++, () => (inc = 1), () => ({ n } = {}), () => (all.n = 1), () => (all.x = 1), () => delete all.n])
      try { f(); log('done') } catch (e) { log(e.name) }`,
    counter,
  ),
  'a namespace': main(
    `import * as a from './a.mjs'; import { b } from './b.mjs'; a.inc();
    log(Object.keys(a), a.n, a === b, a === await import('./a.mjs'), Object.getPrototypeOf(a), a[Symbol.toStringTag], Object.isExtensible(a));`,
    { ...counter, 'b.mjs': `export * as b from './a.mjs'` },
  ),
  'default exports and their names': main(
    `for (const at of [0, 1, 2, 3, 4, 5, 6, 7, 8]) { const { default: d } = await import('./' + at + '.mjs'); log(d.name, d.seen) }`,
    Object.fromEntries(
      [
        'export default function () {}\n(0)',
        'export default async function*(){}',
        'export default class { static seen = this.name }\n[0]',
        'export default class extends (class {}) {}\n(0)',
        'export default () => {}',
        'export default (function () {});',
        'export default (() => () => {})()',
        'export/**/default/**/function named() {}',
        'let x = { name: 1 }; export default x; x = { name: 2 }',
      ].map((code, at) => [`${at}.mjs`, code]),
    ),
  ),
  'each form of export': main(`log({ ...await import('./a.mjs') }, { ...await import('./b.mjs') })`, {
    'a.mjs': `export const a = [1, 2], b = { c: (3, 4) }
      , c = \`,\`; export var d = 1
      let hidden = 1, too = 2
      export let e
      hidden, too
      export { hidden as "a b", too as default, hidden as import, };export{}`,
    'b.mjs': `export const { f, g: [h = 2], ...i } = { f: 1, g: [], j: 3 }; export { "a b" as ab, default } from './a.mjs'`,
  }),
  'text that only looks like syntax': main(
    `#!/usr/bin/env node
    // import x from 'absent'
    /* export const no = 1; ' */ import from from './a.mjs'
    const o = { import: 1, export() { return 2 }, await: 3 }, a = 8, g = 2; class C { import(x) { return x } #import = 1 }
    if (a) /import('x')"/.test(''); log(a / g / 2, (a) / g /1, [a][0] / 2, o.import / 1, /[/"']export /.source);
    log("import('x')", 'export \\' {', \`import.meta \${{ a: \`}\` }.a} \\\${ import('x')\`, o.export(), new C().import(4));
    log(typeof /'/, from.k, [...import.meta.url].length > 0);`,
    counter,
  ),
  'a slash that only a parser can read': main(`let a = 4; {} /'/.test(''); log(a++ / 2, '/'); export const b = 1`),
  'stars: ambiguous, shadowed and circular': main(
    `import * as m from './m.mjs'; log({ ...m }); log(await import('./x.mjs').catch((e) => e.name))`,
    {
      'm.mjs': `export * from './a.mjs'; export * from './b.mjs'; export * from './m.mjs'; export const own = 0`,
      'a.mjs': `export const both = 1, own = 1, same = 1; export default 1`,
      'b.mjs': `export const both = 2; export { same } from './a.mjs'`,
      'x.mjs': `import { both } from './m.mjs'`,
    },
  ),
  'a missing export is found before anything runs': main(`import './a.mjs'; import { no } from './b.mjs'`, {
    'a.mjs': 'log(1)',
    'b.mjs': 'export const yes = 1',
  }),
  'a cycle hoists functions, and has a dead zone': main(
    `import { peek } from './b.mjs'; export function early() { return 1 } export const late = 2; export var v = 3; log(peek())`,
    {
      'b.mjs': `import { early, late, v } from './main.mjs'; log(early(), v);
        try { late } catch (e) { log(e.name) } export const peek = () => [late, v]`,
    },
  ),
  ...Object.fromEntries(
    ['await (0)', 'await [0]', 'await\n0', 'await -1', 'await `a`', 'await /a/', 'for await (const x of [0]);'].map(
      (code) => [
        `${JSON.stringify(code)} at the top lets a sibling run`,
        main(`import './a.mjs'; import './b.mjs'; log('main')`, {
          'a.mjs': `log('a'); ${code}\nlog('a again')`,
          'b.mjs': `async function f() { ${code} }\nlog('b')`,
        }),
      ],
    ),
  ),
  'a failure is kept, and is the same error': main(
    `const get = (name) => import(name).catch((e) => e); log(await get('./a.mjs') === await get('./b.mjs'))`,
    { 'a.mjs': `log('a'); await 0; throw new Error()`, 'b.mjs': `import './a.mjs'; log('b')` },
  ),
  'syntax errors': main(
    `for (const at of [0, 1, 2, 3, 4, 5, 6]) log(await import('./' + at + '.mjs').catch((e) => e.name))`,
    Object.fromEntries(
      [
        'export const a = (',
        'export const a = 1; export { a }',
        `import { a, a } from 'node:fs'`,
        `import fs from 'node:fs'; let fs`,
        'with (a) {}',
        'function f() { await 1 }',
        'export const a = "',
      ].map((code, at) => [`${at}.mjs`, code]),
    ),
  ),
  'this, strictness and the names of CommonJS': main(
    `log(typeof this, typeof require, typeof module, typeof __dirname, (function () { return typeof this })())`,
  ),
  'import.meta, and a query that makes another instance': main(
    `import { url } from './é %23.mjs?x=1'; import './é %23.mjs'; const { filename, dirname, resolve } = import.meta;
    log(url, filename, dirname, resolve('./no.mjs'), resolve('fs'), resolve('p'), import.meta === import.meta)`,
    { 'é #.mjs': `log('ran'); export const url = import.meta.url`, ...inPackage({}, { 'index.js': '' }) },
  ),
  'literals and globals are of one realm': main(
    `log([] instanceof Array, Object.getPrototypeOf({}) === Object.prototype, (async () => {})() instanceof Promise)`,
  ),
  'built-ins and JSON': main(
    `import path, { sep } from 'path'; import * as same from 'node:path'; import data from './a.json' with { type: 'json' };
    log(path === same.default, sep, data, await import('node:no').catch((e) => e.code))`,
    { 'a.json': '\ufeff{ "a": 1 }' },
  ),
  'CommonJS from an ES module': main(
    `import all, { a, bump } from './a.cjs'; import { b } from './star.mjs'; import ts from './ts.cjs'; bump(); log(a, all.a, b, ts)`,
    {
      'a.cjs': 'exports.a = 1; exports.b = 2; exports.bump = () => exports.a++; log(this === exports)',
      'star.mjs': `export * from './a.cjs'`,
      'ts.cjs': `Object.defineProperty(exports, '__esModule', { value: true }); exports.default = 1`,
    },
  ),
  'an ES module from CommonJS': main(`import c from './c.cjs'; await c`, {
    ...counter,
    'c.cjs': `const a = require('./a.mjs'); a.inc(); log(a.n, a.__esModule, require('./as.mjs'));
      try { require('./waits.mjs') } catch (e) { log(e.code) }
      module.exports = import /* */ ('./waits.mjs').then((m) => log(m.w, "import('x')"))`,
    'as.mjs': 'const v = 5; export { v as "module.exports" }',
    'waits.mjs': 'export const w = await 1',
  }),
  'require: cycles, guesses, the cache and a second try': main(
    `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);
    log(require('./a'), require('./dir'), require('./data'), require.resolve('./dir'));
    delete require.cache[require.resolve('./dir')]; require('./dir');
    for (const name of ['./bad', './bad', './absent', 'absent']) try { require(name) } catch (e) { log(e.code) }`,
    {
      'a.js': `exports.early = 1; exports.b = require('./b'); exports.late = 2; return`,
      'b.js': `module.exports = { ...require('./a') }`,
      'dir/package.json': { main: 'lib' },
      'dir/lib/index.js': `log('dir', __dirname); module.exports = 3`,
      'data.json': '[4]',
      'bad.js': `log('bad'); throw Object.assign(new Error(), { code: 'MINE' })`,
    },
  ),
  'require.resolve from other directories': main(`import './a.cjs'`, {
    'a.cjs': `const paths = [__dirname + '/one', __dirname + '/two'];
      for (const name of ['./b', 'p', 'fs', './a.cjs']) try { log(require.resolve(name, { paths })) } catch (e) { log(e.code) }`,
    'b.js': '',
    'one/c.js': '',
    'two/b.js': '',
    'two/node_modules/p/index.js': '',
  }),
  'an ES module names its files in full, and the format follows type or syntax': main(
    attempts('./a', './dir', './a.js', './dir/index.js', './detected.js'),
    {
      'a.js': 'module.exports = 1',
      'dir/package.json': { type: 'module' },
      'dir/index.js': 'export default typeof module',
      'detected.js': 'export default 3',
    },
  ),
  'exports: conditions, patterns and what is hidden': main(
    attempts('p', 'p/lib/a', 'p/lib/deep/b', 'p/lib/secret/c', 'p/lib/absent', 'p/c.js', 'p/list', 'p/out', 'p/self') +
      attempts('p/lib/../c', 'p/x.css', 'p/order', 'p/lib/$&'),
    inPackage(
      {
        type: 'module',
        exports: {
          '.': { browser: './no.js', require: './no.js', node: { deno: './no.js', import: './c.js' } },
          './lib/secret/*': null,
          './lib/*': './src/*.js',
          './*.css': { import: null, default: './c.js' },
          './list': ['no:good', { browser: './no.js' }, './c.js'],
          './order': { node: { browser: './no.js' }, default: './c.js' },
          './out': '../c.js',
          './self': './self.js',
        },
      },
      {
        ...Object.fromEntries(
          ['c', 'src/a', 'src/$&', 'src/deep/b', 'src/secret/c'].map((name) => [
            `${name}.js`,
            `export default '${name}'`,
          ]),
        ),
        'self.js': `export { default } from 'p/lib/a'`,
      },
    ),
  ),
  'imports, and a nested copy': main(
    `import 'p'`,
    inPackage(
      { type: 'module', imports: { '#a/*': './src/*.js', '#q': { node: 'q' }, '#fs': 'fs' } },
      {
        'index.js': attempts('#a/b', '#q', '#no') + `log(typeof (await import('#fs')).readFile)`,
        'src/b.js': 'export default 1',
        'node_modules/q/index.js': 'module.exports = 2',
      },
    ),
  ),
};

/** Code that is not ASCII is read with a parser, and other code is only skimmed. */
export const forTheParser = (files) =>
  Object.fromEntries(
    Object.entries(files).map(([path, code]) => [path, path.endsWith('js') ? `${code}\n;var π;` : code]),
  );
