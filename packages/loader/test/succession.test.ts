/* eslint-disable @typescript-eslint/no-require-imports */
import { Kernel } from '@microcontainer/core';
import { openModule } from '@microcontainer/loader';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { bundled, folder, moduleOf } from './support/packages';

test('a retiring module keeps its importers, and gets no new ones', async () => {
  await using kernel = new Kernel();
  let retiring = false;
  const importer = (id) => moduleOf(id, { requirements: [{ package: 'a' }] });
  await kernel.deploy([moduleOf('a@2.0.0', { isRetiring: () => retiring }), importer('old@1.0.0')]);
  retiring = true;
  await kernel.deploy([moduleOf('a@1.0.0'), importer('new@1.0.0')]);
  const sources = ['old:1.0.0', 'new:1.0.0'].map((name) => kernel.get(name).require().load('a').id);
  expect(sources).toEqual(['a@2.0.0', 'a@1.0.0']);
});

test.each(['main.js', 'dist/main.js'])('the single file %s shares the packages around it with the host', (path) => {
  const project = folder({ ...bundled('beside@1.0.0'), [path]: "exports.beside = require('beside');" });
  using module = openModule(join(project, path));
  expect(module.require().beside).toBe(require(join(project, 'node_modules/beside')));
});

test('a URL leads into a root that is inside another', () => {
  const outer = folder({
    'inner.jar': execFileSync('zip', ['-qr', '-', '.'], { cwd: folder({ 'a.js': 'exports.a = 1' }) }),
  });
  using module = openModule({ roots: [outer, join(outer, 'inner.jar')] });
  expect(module.require(pathToFileURL(join(outer, 'inner.jar/a.js')).href).a).toBe(1);
});
