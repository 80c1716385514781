import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { installedProject, root, run, toolBinary } from './support/install';
import { viteConfigOfManual } from './support/vite';

const fixture = join(__dirname, 'fixtures', 'consumer');
const expected = ['expected.json', 'demanding.json'].map((file) =>
  JSON.parse(readFileSync(join(fixture, file), 'utf8')),
);
const TOOLS = [
  'webpack@5',
  'vite@8',
  'esbuild',
  'typescript-5.3@npm:typescript@5.3',
  'typescript-5.4@npm:typescript@5.4',
];
const TSC = join(root, 'node_modules/typescript/bin/tsc');
let project;

const node = (...args) => run(process.execPath, args, project);
const write = (file, text) => writeFileSync(join(project, file), text);
const esbuild = (options) =>
  buildSync({ absWorkingDir: project, bundle: true, minify: true, target: 'es2022', logLevel: 'error', ...options });

beforeAll(() => {
  project = installedProject(['core', 'aop', 'descriptors'], TOOLS);
  cpSync(fixture, project, { recursive: true });
  node(TSC, '--noCheck', '--target', 'es2022', '--module', 'preserve', '--outDir', 'compiled', 'both-main.ts');
});
afterAll(() => rmSync(project, { recursive: true }));

describe('a program with callbacks, redeploys, scopes and aspects gives the same result', () => {
  test.each([
    ['the ES build', {}],
    ['the CommonJS build', { resolve: { conditionNames: ['node', 'require'] } }],
  ])("from webpack's production bundle of %s", (_, options) => {
    const config = { mode: 'production', target: 'node', entry: './compiled/both-main.js', ...options };
    const script = `require('webpack')(${JSON.stringify(config)}, (error, stats) => console.log(error ?? stats.toString('errors-warnings')))`;
    expect(node('--eval', script)).toContain('compiled successfully');
    expect(JSON.parse(node('dist/main.js'))).toEqual(expected);
  });

  test("from esbuild's minified bundle", () => {
    esbuild({ entryPoints: ['both-main.ts'], platform: 'node', outfile: 'out/esbuild.js' });
    expect(JSON.parse(node('out/esbuild.js'))).toEqual(expected);
  });

  test("from Vite's bundle, with the manual's plugin, whose source map leads to the TypeScript", () => {
    write('vite.config.mjs', viteConfigOfManual());
    const build = { outDir: 'out', sourcemap: true, lib: { entry: 'both-main.ts', formats: ['es'], fileName: 'vite' } };
    node('--input-type=module', '--eval', `(await import('vite')).build({ build: ${JSON.stringify(build)} })`);
    expect(JSON.parse(node('out/vite.mjs'))).toEqual(expected);
    const { sourcesContent } = JSON.parse(readFileSync(join(project, 'out/vite.mjs.map'), 'utf8'));
    expect(sourcesContent).toContain(readFileSync(join(fixture, 'demanding.ts'), 'utf8'));
  });

  test('on Bun', () => {
    expect(JSON.parse(run(toolBinary('bun@1', 'bun'), ['both-main.ts'], project))).toEqual(expected);
  });

  test('on Deno', () => {
    const args = ['run', '--allow-env', '--sloppy-imports', 'both-main.ts'];
    expect(JSON.parse(run(toolBinary('deno@2', 'deno'), args, project))).toEqual(expected);
  });

  test('on workerd', () => {
    const contents = `import { bothStories } from './both';
      export default { test: async () => console.log('RESULT ' + JSON.stringify(await bothStories())) };`;
    esbuild({ stdin: { contents, resolveDir: project }, format: 'esm', outfile: 'worker.js' });
    write(
      'worker.capnp',
      `using Workerd = import "/workerd/workerd.capnp";
      const config :Workerd.Config = (services = [(name = "main", worker = (
        modules = [(name = "worker", esModule = embed "worker.js")],
        compatibilityDate = "2025-10-01", compatibilityFlags = ["nodejs_compat"]))]);`,
    );
    const output = run(toolBinary('workerd@1', 'workerd'), ['test', 'worker.capnp'], project);
    expect(JSON.parse(/RESULT (.*)/.exec(output)[1])).toEqual(expected);
  });
});

describe.each([
  ['beans.yaml', 'beans:\n  till: Till\n'],
  ['beans.json', '{ "beans": { "till": "Till" } }'],
  ['beans.xml', '<deployment xmlns="urn:jboss:bean-deployer:2.0"><bean name="till" class="Till"/></deployment>'],
])('%s loads from a single-file esbuild bundle', (file, text) => {
  const contents = `import { bootstrap } from '@microcontainer/core';
    import { loadDescriptor } from '@microcontainer/descriptors';
    loadDescriptor('${file}', { classes: { Till: class { float = 50 } } })
      .then(bootstrap)
      .then((kernel) => console.log(JSON.stringify(kernel.get('till'))));`;
  const banner = /--banner:js="(.*)"/.exec(readFileSync(join(root, 'docs/toolchains.md'), 'utf8'))[1];

  test.each([
    ['in CommonJS', { outfile: 'out/descriptors.js' }],
    [
      "in ES format, with the manual's banner",
      { outfile: 'out/descriptors.mjs', format: 'esm', banner: { js: banner } },
    ],
  ])('%s', (_, options) => {
    write(file, text);
    esbuild({ stdin: { contents, resolveDir: project }, platform: 'node', ...options });
    expect(JSON.parse(node(options.outfile))).toEqual({ float: 50 });
  });
});

test('a bundle that both imports and requires core has one copy', () => {
  const contents = `import core, { Kernel } from '@microcontainer/core';
    console.log(JSON.stringify([require('@microcontainer/core').Kernel === Kernel, core.Kernel === Kernel]));`;
  esbuild({ stdin: { contents, resolveDir: project }, platform: 'node', outfile: 'out/mixed.js' });
  expect(JSON.parse(node('out/mixed.js'))).toEqual([true, true]);
});

test('a bundle that imports only token is under 2 kB gzipped', () => {
  const contents = "import { token } from '@microcontainer/core'; export const Port = token('Port');";
  const { outputFiles } = esbuild({ stdin: { contents, resolveDir: project }, format: 'esm', write: false });
  expect(gzipSync(outputFiles[0].contents).length).toBeLessThan(2000);
});

describe.each(['node16', 'commonjs'])('with module %s,', (module) => {
  function check(version, files, options = {}) {
    // Without `types`, it would also check the @types/node that webpack installs, which needs a newer compiler.
    const compilerOptions = {
      strict: true,
      noEmit: true,
      skipDefaultLibCheck: true,
      types: [],
      target: 'es2022',
      module,
      ...options,
    };
    write('old.json', JSON.stringify({ compilerOptions, files }));
    return node(`node_modules/typescript-${version}/bin/tsc`, '--project', 'old.json');
  }

  test('TypeScript 5.4 compiles the program and our types, and refuses a wrong inject list', () => {
    write(
      'wrong.ts',
      `import { bean } from '@microcontainer/core';
      // @ts-expect-error A date is no number.
      bean(class { constructor(readonly port: number) {} }, { inject: [Date] });`,
    );
    expect(check('5.4', ['both-main.ts', 'wrong.ts'])).toBe('');
  });

  test('TypeScript 5.3 fails with the version that is needed, even under skipLibCheck', () => {
    expect(() => check('5.3', ['cart.ts'], { skipLibCheck: true })).toThrow('needs-typescript-5.4-or-later');
  });
});

test('a target of ESNext, as from tsc --init, leaves the decorators in, with the symptom that the manual names', () => {
  node(TSC, '--target', 'esnext', '--module', 'nodenext', '--noCheck', '--outDir', 'esnext', 'main.ts');
  expect(() => node('esnext/main.js')).toThrow('SyntaxError: Invalid or unexpected token');
});
