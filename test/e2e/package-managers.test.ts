import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectWithTarballs, root, run, toolBinary } from './support/install';

const names = readdirSync(join(root, 'packages'));
const libraries = names.filter((name) => name !== 'cli');

/** It loads each package, and runs beans from a descriptor under an aspect, which takes one core for all three. */
const APP = `import { createRequire } from 'node:module';
  import { adviceOn, Around, Aspect } from '@microcontainer/aop';
  import { bootstrap } from '@microcontainer/core';
  import { loadDescriptor } from '@microcontainer/descriptors';
  const require = createRequire(import.meta.url);
  const cores = new Set([require.resolve('@microcontainer/core')]);
  for (const name of ${JSON.stringify(libraries)}) {
    const manifest = require.resolve('@microcontainer/' + name + '/package.json');
    if (require(manifest).exports['.']) await import('@microcontainer/' + name);
    if (name !== 'vfs') cores.add(createRequire(manifest).resolve('@microcontainer/core'));
  }
  class Till { total() { return 21; } }
  class Doubling { twice(invocation) { return 2 * invocation.proceed(); } }
  Around('execution(* Till->total(..))')(Doubling.prototype, 'twice', Object.getOwnPropertyDescriptor(Doubling.prototype, 'twice'));
  Aspect()(Doubling);
  const kernel = await bootstrap([Doubling, await loadDescriptor('beans.json', { classes: { Till } })]);
  console.log(JSON.stringify({ cores: cores.size, total: kernel.get('till').total(), advice: adviceOn(kernel, 'till').length }));`;

test('no package lists another under dependencies, from where a second copy could come', () => {
  const listed = names.flatMap((name) =>
    Object.keys(JSON.parse(readFileSync(join(root, 'packages', name, 'package.json'), 'utf8')).dependencies ?? {}),
  );
  expect(listed.filter((name) => name.startsWith('@microcontainer/'))).toEqual([]);
});

describe.each([
  { command: 'pnpm', spec: 'pnpm@12', node: ['exec', 'node'], bin: ['exec'] },
  { command: 'yarn', spec: '@yarnpkg/cli-dist@4', node: ['node'], bin: ['run'] },
  { command: 'bun', spec: 'bun@1', node: ['run'], bin: ['run'] },
])('$command installs the tarballs with no overrides,', ({ command, spec, node, bin }) => {
  let folder;
  const manager = (...args) => run(toolBinary(spec, command), args, folder);

  beforeAll(() => {
    const project = projectWithTarballs(names);
    folder = project.folder;
    if (command === 'yarn') {
      // Yarn reads no .npmrc.
      const registry = run('npm', ['config', 'get', 'registry'], folder).trim();
      writeFileSync(join(folder, '.yarnrc.yml'), `nodeLinker: pnp\nnpmRegistryServer: ${registry}\n`);
      writeFileSync(join(folder, 'yarn.lock'), '');
    }
    manager('add', ...project.tarballs);
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  test('and they work together, with one copy of core', () => {
    writeFileSync(join(folder, 'beans.json'), '{ "beans": { "till": "Till" } }');
    writeFileSync(join(folder, 'app.mjs'), APP);
    expect(JSON.parse(manager(...node, 'app.mjs'))).toEqual({ cores: 1, total: 42, advice: 1 });
  });

  test('and the command checks a TypeScript file', () => {
    const app = `import { factory } from '@microcontainer/core';
      export const greeting = factory('greeting', [], (): string => 'hello');`;
    writeFileSync(join(folder, 'greeting.ts'), app);
    const output = manager(...bin, 'microcontainer', 'check', 'greeting.ts', '--json');
    expect(JSON.parse(output)).toMatchObject({ complete: true, problems: [] });
  });
});
