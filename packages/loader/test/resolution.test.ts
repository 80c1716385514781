// The steps of the resolution algorithms in Node's manual, each tried in Node's loader and in ours.
import { openModule } from '@microcontainer/loader';
import { outcomeOf, outcomesInProcess } from './support/outcomes';
import { folder } from './support/packages';

const says = (name) => `module.exports = '${name}';`;
const files = (directory, ...names) =>
  Object.fromEntries(names.map((name) => [directory + name, says(directory + name)]));
const installed = (name, manifest, ...names) => ({
  [`node_modules/${name}/package.json`]: { name, ...manifest },
  ...files(`node_modules/${name}/`, 'index.js', 'a.js', 'b.js', ...names),
});

const TREE = {
  'package.json': {
    name: 'self',
    exports: { './own': './a.js' },
    imports: {
      '#a': './a.js',
      '#dir/*': './dir/*.js',
      '#package': 'plain',
      '#package/*': 'plain/*',
      '#builtin': 'path',
      '#kind': { import: './a.js', require: './dir/b.js' },
      '#hidden': null,
      '#up': '../a.js',
      '#absent': './absent.js',
      '#spaced': './a%20b.js',
    },
  },
  ...files('', 'a.js', 'a b.js', 'both.js', 'both/index.js', 'dir/b.js', 'dir/index.js', 'main/lib/index.js'),
  'main/package.json': { main: 'lib' },
  ...installed('plain', {}, 'sub/index.js'),
  ...installed('@scope/name', { main: 'a' }),
  ...installed('lost-main', { main: 'absent.js' }),
  ...installed('sugar', { exports: './a.js', main: 'b.js' }),
  ...installed('conditions', { exports: { browser: './index.js', node: { import: './a.js' }, default: './b.js' } }),
  ...installed('mixed', { exports: { '.': './a.js', require: './b.js' } }),
  ...installed('numeric', { exports: { 0: './a.js', default: './b.js' } }),
  ...installed('unset', { exports: null }),
  ...installed(
    'mapped',
    {
      exports: {
        './x/*': './*.js',
        './x/deep/*': './b.js',
        './x/*.js': './index.js',
        './x/secret': null,
        './fallback': ['bad', './b.js'],
        './empty': [],
        './number': 1,
        './up': './../plain/a.js',
        './encoded-up': './%2e%2e/plain/a.js',
        './bare': 'plain',
        './nested': './node_modules/a.js',
        './spaced': './a%20b.js',
        './no-extension': './a',
        './folder': './sub',
        './old/': './',
      },
    },
    'a b.js',
    'sub/index.js',
  ),
};

const SPECIFIERS = `
  ./a.js ./a ./a.js/ ./a%20b.js ./a.js?x ./dir%2Fb.js ./both ./both/ ./dir ./dir/../a.js ./dir//b.js ./main ./absent.js
  self/own self/a.js #a #dir/b #dir/../a #package #package/a.js #builtin #kind #hidden #up #absent #spaced #other #
  plain plain/a.js plain/a plain/sub plain/absent.js @scope/name @scope/name/b.js @scope .hidden a%b absent lost-main
  sugar sugar/b.js conditions mixed numeric unset mapped mapped/x/a mapped/x/deep/a mapped/x/a.js mapped/x/secret
  mapped/x/../a mapped/x/%2e%2e/a mapped/x/sub%2Findex mapped/x/a%20b mapped/x/absent mapped/fallback mapped/empty
  mapped/number mapped/up mapped/encoded-up mapped/bare mapped/nested mapped/spaced mapped/no-extension mapped/folder
  mapped/old/a.js node:absent other:a.js`
  .trim()
  .split(/\s+/);

/** As the manual lists them. */
const DIFFERENCES = {
  'import mixed': 'node_modules/mixed/a.js',
  'require mixed': 'node_modules/mixed/a.js',
  'import numeric': 'node_modules/numeric/b.js',
  'require numeric': 'node_modules/numeric/b.js',
  'require #builtin': '[object Object]',
  'import #': 'ERR_PACKAGE_IMPORT_NOT_DEFINED',
  'require #': 'ERR_PACKAGE_IMPORT_NOT_DEFINED',
  'require other:a.js': 'ERR_UNSUPPORTED_ESM_URL_SCHEME',
  ...Object.fromEntries(
    ['./a.js/', 'plain/sub', 'mapped/folder', '@scope', '.hidden', 'a%b'].map((each) => [
      `import ${each}`,
      'ERR_MODULE_NOT_FOUND',
    ]),
  ),
};

describe.each([
  ['import', `(await import(specifier)).default`],
  ['require', `createRequire(import.meta.url)(specifier)`],
])('%s', (kind, load) => {
  const main = `import { createRequire } from 'node:module';
    for (const specifier of ${JSON.stringify(SPECIFIERS)}) {
      try { log(String(${load})); } catch (error) { log(error.code); }
    }`;
  const home = folder({ ...TREE, 'main.mjs': main });
  let nodes, ours;
  beforeAll(async () => {
    [nodes] = outcomesInProcess([home]);
    using module = openModule(home);
    ours = await outcomeOf(() => module.import('./main.mjs'));
  });

  test.each(SPECIFIERS.map((specifier, at) => [specifier, at] as const))('%s', (specifier, at) => {
    expect(JSON.parse(ours[at])[0]).toBe(DIFFERENCES[`${kind} ${specifier}`] ?? JSON.parse(nodes[at])[0]);
  });
});
