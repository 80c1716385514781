import { cpSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { installedProject, nodeBinary, root, run } from '../../../../test/e2e/support/install';
import { BUILT, folderWith } from '../support/command';

const folders: string[] = [];
const temporary = (folder = mkdtempSync(join(tmpdir(), 'installed-'))) => (folders.push(folder), folder);
const binOf = (project: string) => [join(project, 'node_modules/.bin/microcontainer')];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true })));

function fromTarballs() {
  const ours = ['cli', 'core', 'aop', 'descriptors', 'vfs', 'loader', 'deployers', 'management'];
  return binOf(temporary(installedProject(ours)));
}

/** The one package `microcontainer`, made from a copy of the packages as they are built. */
function fromRootPackage() {
  const [copy, project] = [temporary(), temporary()];
  const filter = (file: string) => !['node_modules', 'src', 'test'].includes(basename(file));
  for (const entry of ['package.json', 'scripts', 'packages'])
    cpSync(join(root, entry), join(copy, entry), { recursive: true, filter });
  run(process.execPath, ['scripts/root-manifest.mjs', '--update'], copy);
  run(process.execPath, ['scripts/root-package.mjs'], copy);
  run('npm', ['pkg', 'delete', 'scripts', 'workspaces'], copy);
  run('npm', ['pack', '--silent', '--pack-destination', project], copy);
  const [tarball] = readdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true }\n');
  run('npm', ['install', '--prefer-offline', '--ignore-scripts', `./${tarball}`], project);
  return binOf(project);
}

/** They name the framework in both ways, and use each package that the command brings. */
const FILES = {
  'app.ts': `import { Bean, Start, Stop } from 'microcontainer';
    import { Aspect, Before } from '@microcontainer/aop';
    import { Managed } from 'microcontainer/management';
    import { MainDeployer } from '@microcontainer/deployers';

    @Aspect()
    export class Audit { @Before('execution(* Shop->sell(..))') note() { console.log('audited'); } }

    @Bean({ aliases: ['shop'], inject: ['currency', MainDeployer] })
    @Managed({ name: 'app:type=Shop', attributes: ['currency'] })
    export class Shop {
      constructor(readonly currency: string) {}
      sell() { console.log('sold in ' + this.currency); }
      @Stop() close() { console.log('closed'); }
    }`,
  'currency.yaml': 'beans:\n  - name: currency\n    class: string\n    arguments: ["${currency:EUR}"]\n',
  'plugins/buyer.beans.cjs': `exports.buyer = require('@microcontainer/core').factory('buyer', ['shop'], (shop) => shop.sell());`,
};

describe.each([
  ['from its tarball', fromTarballs],
  ['from the root package', fromRootPackage],
  ['on Node 24', () => [nodeBinary(24), BUILT]],
])('the command %s, in a folder with no node_modules,', (_, install) => {
  let command: string[];
  beforeAll(() => void (command = install()));

  test('runs, watches and serves the console', async () => {
    const args = ['run', 'app.ts', 'currency.yaml', '--watch', 'plugins', '--admin', '0', '--set', 'currency=NOK'];
    const running = folderWith(FILES, command).start(args);
    const [, url, token] = await running.until(/^Console: (\S+)#token=(\S+)\n[^]*Started/m);
    expect(await (await fetch(url)).text()).toContain('<title>Microcontainer</title>');
    const found = await fetch(`${url}jolokia/search/app:*`, { headers: { authorization: `Bearer ${token}` } });
    expect(await found.json()).toMatchObject({ value: ['app:type=Shop'] });
    expect(await running.stop()).toMatchObject({ code: 0, stdout: 'audited\nsold in NOK\nclosed\n' });
  });

  test('checks and draws', async () => {
    const { call } = folderWith(FILES, command);
    expect(await call('check', 'app.ts', 'currency.yaml', 'plugins')).toMatchObject({ code: 0 });
    expect(await call('check', 'app.ts')).toMatchObject({ code: 1, stdout: expect.stringContaining('"currency"') });
    const { code, stdout } = await call('graph', 'app.ts', 'currency.yaml', '--format', 'html');
    expect([code, stdout.startsWith('<!doctype html>'), stdout.includes('"label":"Shop"')]).toEqual([0, true, true]);
  });

  test("traces a failure through the user's code alone", async () => {
    const boom = `exports.a = require('microcontainer').factory('a', [], () => null.x);`;
    const { code, stderr } = await folderWith({ 'boom.cjs': boom }, command).call('run', 'boom.cjs');
    expect([code, stderr.match(/^ +at .*/gm)]).toEqual([1, [expect.stringContaining('boom.cjs:1')]]);
  });
});
