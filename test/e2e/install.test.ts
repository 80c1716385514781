import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { typeErrors } from '../support/compile';
import { installedProject, root, run } from './support/install';

const manifestIn = (...path) => JSON.parse(readFileSync(join(...path, 'package.json'), 'utf8'));
const names = readdirSync(join(root, 'packages'));
const tool = (name, ...args) => run(join(root, 'node_modules/.bin', name), args, root);
const folders = [];

function temporary(folder = mkdtempSync(join(tmpdir(), 'install-'))) {
  folders.push(folder);
  return folder;
}
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true })));

/** The package, and those of ours that npm would fetch for it. */
function withSiblings(name) {
  const { dependencies, peerDependencies, peerDependenciesMeta } = manifestIn(root, 'packages', name);
  const needed = Object.keys({ ...dependencies, ...peerDependencies })
    .filter((key) => key.startsWith('@microcontainer/') && (dependencies?.[key] || !peerDependenciesMeta?.[key]))
    .map((key) => basename(key));
  return [...new Set([name, ...needed.flatMap(withSiblings)])];
}

function entryPoints({ name, exports = {} }) {
  return Object.keys(exports).flatMap((subpath) => (exports[subpath].types ? name + subpath.slice(1) : []));
}

/** Each entry point offers something, and `import` and `require` give the very same things. */
function expectToLoad(project, specifiers) {
  const script = `import { createRequire } from 'node:module';
    const require = createRequire(process.cwd() + '/');
    const faults = [];
    for (const specifier of ${JSON.stringify(specifiers.filter((specifier) => !specifier.endsWith('/jest')))}) {
      const [imported, required] = [await import(specifier), Object.entries(require(specifier))];
      if (required.length === 0) faults.push(specifier);
      for (const [name, value] of required) if (imported[name] !== value) faults.push(specifier + ' ' + name);
    }
    console.log(JSON.stringify(faults));`;
  expect(JSON.parse(run(process.execPath, ['--input-type=module', '--eval', script], project))).toEqual([]);
}

function expectTypes(project, specifiers) {
  const files = ['types.mts', 'types.cts'].map((file) => join(project, file));
  const source = specifiers.map((specifier, at) => `export * as entry${at} from '${specifier}';\n`).join('');
  for (const file of files) writeFileSync(file, source);
  const errors = typeErrors(files, { types: ['node'], typeRoots: [join(root, 'node_modules/@types')] });
  expect(errors.filter((error) => /microcontainer\/|types\.[cm]ts/.test(error))).toEqual([]);
}

function expectToLint(project, name) {
  const folder = join(project, 'node_modules', name);
  const tarball = run('npm', ['pack', '--silent', '--ignore-scripts', '--pack-destination', project], folder).trim();
  tool('publint', 'run', join(project, tarball), '--strict');
  if (entryPoints(manifestIn(folder)).length > 0) tool('attw', join(project, tarball));
}

describe.each(names)('the tarball of %s, with only what it declares,', (short) => {
  const name = `@microcontainer/${short}`;
  const manifest = manifestIn(root, 'packages', short);
  let project;
  beforeAll(() => (project = temporary(installedProject(withSiblings(short)))));

  test('has its README and licence, and no tests or sources', () => {
    const files = readdirSync(join(project, 'node_modules', name));
    expect(files).toEqual(expect.arrayContaining(['README.md', 'LICENSE', 'dist']));
    expect(files.filter((file) => ['src', 'test', 'api'].includes(file))).toEqual([]);
  });

  test('loads by import and require', () => expectToLoad(project, entryPoints(manifest)));

  // Those that are named after another library need its types.
  const own = entryPoints(manifest).filter((specifier) => specifier === name || specifier.endsWith('/spi'));
  test('has types', () => expectTypes(project, own));

  test('passes publint and attw', () => expectToLint(project, name));

  if (manifest.bin) {
    test('gives the command', () => {
      expect(run(join(project, 'node_modules/.bin/microcontainer'), ['--help'], project)).toContain('Usage');
    });
  }
});

describe('an install from git', () => {
  const manifest = manifestIn(root);
  let project;

  beforeAll(() => {
    // A repository of the files as they are now, whether or not they are committed.
    const repository = temporary();
    const filter = (file) => !['.git', 'node_modules', '.stryker-tmp'].includes(basename(file));
    cpSync(root, repository, { recursive: true, filter });
    const git = (...args) => run('git', ['-c', 'user.name=test', '-c', 'user.email=', ...args], repository);
    git('init');
    git('add', '.');
    git('commit', '--no-gpg-sign', '--message', 'All');
    project = temporary();
    writeFileSync(join(project, 'package.json'), '{ "private": true }\n');
    run('npm', ['install', '--prefer-offline', `git+${pathToFileURL(repository)}`], project);
  });

  test('gives one package, whose entry points each load', () => {
    expect(existsSync(join(project, 'node_modules/@microcontainer'))).toBe(false);
    expect(entryPoints(manifest)).toEqual(expect.arrayContaining(['microcontainer', 'microcontainer/aop']));
    expectToLoad(project, entryPoints(manifest));
  });

  test('passes publint and attw', () => expectToLint(project, 'microcontainer'));

  test('runs the app that the toolchains run', () => {
    const fixture = join(__dirname, 'fixtures/consumer');
    for (const file of ['main.ts', 'app.ts', 'cart.ts', 'pricing.ts']) {
      const source = readFileSync(join(fixture, file), 'utf8');
      writeFileSync(join(project, file), source.replaceAll('@microcontainer/core', 'microcontainer'));
    }
    const compilerOptions = { strict: true, target: 'ES2022', module: 'nodenext', outDir: 'out' };
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['main.ts'] }));
    tool('tsc', '--project', project);
    const expected = JSON.parse(readFileSync(join(fixture, 'expected.json'), 'utf8'));
    expect(JSON.parse(run(process.execPath, ['out/main.js'], project))).toEqual(expected);
  });

  test('gives a bundle one copy of core, whichever entry points it uses', () => {
    const source = `export * as core from 'microcontainer'; export * as aop from 'microcontainer/aop';
      export * as testing from 'microcontainer/testing'; export * as descriptors from 'microcontainer/descriptors';`;
    const stdin = { contents: source, resolveDir: project };
    const { metafile } = buildSync({ stdin, bundle: true, platform: 'node', write: false, metafile: true });
    const ofCore = Object.keys(metafile.inputs).filter((file) => file.includes('/dist/core/'));
    expect(ofCore).toContainEqual(expect.stringContaining('/esm/'));
    expect(ofCore.filter((file) => !file.includes('/esm/'))).toEqual([]);
  });

  test('gives the command', () => {
    const app = `import { factory } from 'microcontainer';
      export const greeting = factory('greeting', [], (): string => 'hello');`;
    writeFileSync(join(project, 'greeting.ts'), app);
    const output = run(join(project, 'node_modules/.bin/microcontainer'), ['check', 'greeting.ts', '--json'], project);
    expect(JSON.parse(output)).toEqual({ complete: true, problems: [] });
  });

  test('has types for each entry point, once the peers are there', () => {
    const peers = [
      '@jest/globals',
      '@nestjs/common',
      '@nestjs/core',
      'awilix',
      'fastify',
      'hono',
      'inversify',
      'tsyringe',
    ];
    const versions = peers.map((name) => `${name}@${manifestIn(root, 'node_modules', name).version}`);
    run('npm', ['install', '--prefer-offline', '--ignore-scripts', ...versions], project);
    expectTypes(project, entryPoints(manifest));
  });
});
