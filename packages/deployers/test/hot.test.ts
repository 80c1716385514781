import { bean, bootstrap, value } from '@microcontainer/core';
import { HotDeployer, hotDeployer } from '@microcontainer/deployers';
import { appendFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { watching } from './support/watching';
import { eventually, gated, made, plugin, service, tgz, traffic, workbench, write, zip } from './support/workbench';

test('what is there is up when the bean has started, and goes when it stops', async () => {
  const { hot, states, kernel, problems } = await watching({
    'a #1 é.zip': zip(plugin('a', 1, { needs: ['b'] })),
    'b 100% e\u0301': plugin('b'),
    'c.beans.js': service('c'),
  });
  expect([states(), problems]).toEqual([{ 'a #1 é.zip': 'up', 'b 100% e\u0301': 'up', 'c.beans.js': 'up' }, []]);
  await hot.undeploy();
  expect(kernel.contexts()).toHaveLength(2);
});

test('bootstrap needs nothing but the hot deployer, and makes its directory', async () => {
  const directory = join(made('app', {}), 'new', 'plugins');
  await using kernel = await bootstrap([value('log', []), hotDeployer(directory)]);
  write(join(directory, 'a.beans.js'), service('a'));
  await eventually(() => kernel.get('a'));
});

test.each([
  ['p #é.tgz', (version) => tgz(plugin('p', version)), {}],
  ['p #é', (version) => plugin('p', version), {}],
  ['p #é.beans.js', (version) => service('p', version), {}],
  ['polled', (version) => plugin('p', version), { poll: true }],
])('%s is deployed, replaced and undeployed', async (name, content, options) => {
  const { put, at, serves, events, problems } = await watching({}, options);
  put(name, content(1));
  await serves('p', 1);
  put(name, content(22));
  await serves('p', 22);
  rmSync(at(name), { recursive: true });
  await eventually(() => expect(events.at(-1)).toBe(`undeployed ${name}`));
  expect([events[0], problems]).toEqual([`deployed ${name}`, []]);
});

test('a half-copied archive, a syntax error and a failing start each leave the old version serving', async () => {
  const { put, at, kernel, serves, complained, main } = await watching({ 'p.tgz': tgz(plugin('p')) });
  const calls = traffic(kernel, 'p');
  put('p.tgz', tgz({ ...plugin('p'), 'index.js': '}' }));
  await complained(/MC_REFUSED: The new version of p\.tgz was refused[^]*SyntaxError/);
  put('p.tgz', tgz(plugin('p', 2, { start: "throw new Error('boom')" })));
  await complained('boom');
  const whole = tgz(plugin('p', 3));
  put('p.tgz', whole.subarray(0, 200));
  await complained('MC_VFS_CORRUPT');
  expect(main.deployments()).toMatchObject([{ ready: true }]);
  appendFileSync(at('p.tgz'), whole.subarray(200));
  await serves('p', 3);
  expect(await calls.stop()).toEqual([1, 3]);
});

test('a burst of saves ends with the last, and an emptied file takes nothing down', async () => {
  const { put, kernel, serves, complained, events } = await watching({ 'p.beans.js': service('p') });
  const calls = traffic(kernel, 'p');
  put('p.beans.js', '');
  await complained('exports no beans');
  for (let version = 2; version <= 30; version++) put('p.beans.js', service('p', version));
  await serves('p', 30);
  expect([await calls.stop(), events.length]).toEqual([[1, 30], 2]);
});

test("editors' files, hidden files and those that no deployer takes are left alone", async () => {
  const { put, at, caughtUp, serves, events, problems, main } = await watching(
    { p: plugin('p'), 'README.md': '' },
    { ignore: /\.log$/ },
  );
  for (const name of [
    '.a.beans.js',
    'a.beans.js~',
    '#a.beans.js#',
    'a.zip.part',
    'p/.index.js.swp',
    'p/out.log',
    'node_modules/x/package.json',
  ])
    put(name, '{');
  await caughtUp();
  expect([events, problems]).toEqual([['deployed p', 'ignored README.md', 'deployed mark1.beans.js'], []]);
  expect(main.report().complete).toBe(true);
  renameSync(at('p/index.js'), at('p/index.js~'));
  put('p/index.js', service('p', 2));
  await serves('p', 2);
});

describe('a change of name loses no call', () => {
  test.each([
    ['a rename', ({ at }) => renameSync(at('p-1.0.0.tgz'), at('other #2.tgz')), 'other #2.tgz', 1],
    [
      'the old version going as the new one comes',
      ({ at, put }) => (rmSync(at('p-1.0.0.tgz')), put('p-1.1.0.tgz', tgz(plugin('p', 2)))),
      'p-1.1.0.tgz',
      2,
    ],
    [
      'the new version coming first',
      async ({ at, put, complained }) => {
        put('next.zip', zip(plugin('p', 2)));
        await complained('MC_NAME_TAKEN');
        rmSync(at('p-1.0.0.tgz'));
      },
      'next.zip',
      2,
    ],
  ])('%s', async (_, change, name, version) => {
    const parts = await watching({ 'p-1.0.0.tgz': tgz(plugin('p')) });
    const calls = traffic(parts.kernel, 'p');
    await change(parts);
    await eventually(() => expect(parts.states()).toEqual({ [name]: 'up' }));
    expect(await calls.stop()).toEqual([...new Set([1, version])]);
    rmSync(parts.at(name));
    await eventually(() => expect(parts.states()).toEqual({}));
  });

  test('a second rename in the middle of the first leaves one deployment', async () => {
    const { put, at, kernel, log, serves, states, caughtUp } = await watching({ 'p-1.0.zip': zip(plugin('p')) });
    const open = await gated(kernel);
    const calls = traffic(kernel, 'p');
    renameSync(at('p-1.0.zip'), at('p-1.1.zip'));
    put('p-1.1.zip', zip(plugin('p', 2, { needs: ['gate'], start: 'await this.needed[0].opened' })));
    await eventually(() => expect(log).toContain('new p 2'));
    renameSync(at('p-1.1.zip'), at('p-1.2.zip'));
    put('p-1.2.zip', zip(plugin('p', 3)));
    await caughtUp();
    open();
    await serves('p', 3);
    await eventually(() => expect(states()).toEqual({ 'p-1.2.zip': 'up', 'mark1.beans.js': 'up' }));
    expect((await calls.stop()).filter((answer) => answer !== 2)).toEqual([1, 3]);
  });

  test('a broken version under a new name stands for the old one, until it is mended', async () => {
    const { at, put, kernel, complained, serves, states } = await watching({ 'p-1.0.0.tgz': tgz(plugin('p')) });
    const calls = traffic(kernel, 'p');
    put('p-2.0.0.tgz', 'torn');
    rmSync(at('p-1.0.0.tgz'));
    await complained('MC_REFUSED');
    put('p-2.0.0.tgz', tgz(plugin('p', 2)));
    await serves('p', 2);
    expect([await calls.stop(), states()]).toEqual([[1, 2], { 'p-2.0.0.tgz': 'up' }]);
  });
});

test('renaming to .disabled undeploys, and renaming back deploys', async () => {
  const { at, states, problems } = await watching({ 'p.zip': zip(plugin('p')) });
  renameSync(at('p.zip'), at('p.zip.disabled'));
  await eventually(() => expect(states()).toEqual({}));
  renameSync(at('p.zip.disabled'), at('p.zip'));
  await eventually(() => expect(states()).toEqual({ 'p.zip': 'up' }));
  expect(problems).toEqual([]);
});

test('one that waits is reported once, and so is a new version, which goes in when it can', async () => {
  const { put, serves, complained, problems, caughtUp } = await watching({
    'a.beans.js': service('a', 1, { needs: ['b'] }),
  });
  put('b.beans.js', service('b'));
  await serves('a', 1);
  put('a.beans.js', service('a', 2, { needs: ['c'] }));
  await complained('"c"');
  await caughtUp();
  put('c.beans.js', service('c'));
  await serves('a', 2);
  expect(problems.map(({ code }) => code)).toEqual(['MC_INCOMPLETE', 'MC_REFUSED']);
});

test('new versions that fit only each other go in together', async () => {
  const user = (major) => plugin('user', major, { manifest: { peerDependencies: { lib: `^${major}` } } });
  const library = (major) => plugin('lib', major, { manifest: { version: `${major}.0.0` } });
  const { put, serves, complained, kernel } = await watching({ 'user.zip': zip(user(1)), 'lib.zip': zip(library(1)) });
  const calls = traffic(kernel, 'user');
  put('lib.zip', zip(library(2)));
  await complained('MC_REFUSED');
  put('user.zip', zip(user(2)));
  await serves('lib', 2);
  expect(await calls.stop()).toEqual([1, 2]);
});

test('a descriptor waits for the code beside it, and follows its changes', async () => {
  const { put, serves } = await watching({ 'a-beans.yaml': 'beans:\n  - name: a\n    class: ./lib/a.js#A\n' });
  for (const version of [1, 2]) {
    put('lib/a.js', `exports.A = class { version() { return ${version}; } };`);
    await serves('a', version);
  }
});

test('a deployer that is dropped in takes the files that were ignored', async () => {
  const { put, states } = await watching({ 'a.page': '' });
  put(
    'd.beans.js',
    `const { Deployer } = require('@microcontainer/deployers');
    exports.d = require('@microcontainer/core').bean(class extends Deployer { suffixes = ['.page']; deploy() {} });`,
  );
  await eventually(() => expect(states()).toEqual({ 'a.page': 'up', 'd.beans.js': 'up' }));
});

test('a start that hangs holds up no other plugin', async () => {
  const { put, serves, log, states } = await watching();
  put('slow.beans.js', service('slow', 1, { start: 'await new Promise((resolve) => (this.log.release = resolve))' }));
  await eventually(() => expect(states()).toEqual({ 'slow.beans.js': 'starting' }));
  put('a.beans.js', service('a'));
  await serves('a', 1);
  (log as any).release();
});

test('a plugin may need a bean that waits for the hot deployer', async () => {
  const directory = made('deploy', { 'a.beans.js': service('a', 1, { needs: ['server'] }) });
  const hot = hotDeployer(directory, { quietMs: 10 });
  const { kernel } = await workbench();
  await kernel.deploy([hot, bean(Object, { name: 'server', inject: [hot.name as string] })]);
  await kernel.settled();
  expect(kernel.state('a')).toBe('Installed');
});

test('at shutdown a bean that needs the hot deployer stops after the plugins that need it, and before the rest', async () => {
  const { kernel, put, serves, log, drain } = await watching({ 'free.beans.js': service('free') });
  class Server {
    async stop() {
      for (let turn = 0; turn < 20; turn++) await new Promise(setImmediate);
      log.push(`stop server, which got ${await kernel.bus.invoke('free', 'version')}`);
    }
  }
  await kernel.deploy(bean(Server, { name: 'server', inject: [HotDeployer], stop: 'stop' }));
  put('tied.beans.js', service('tied', 1, { needs: ['server'] }));
  put('free.beans.js', service('free', 2));
  await Promise.all([serves('tied', 1), serves('free', 2)]);
  drain();
  await kernel.shutdown();
  expect(log).toEqual(['stop tied 1', 'stop server, which got 2', 'stop free 2']);
});

test('a deployment may have a hot deployer of its own, and be redeployed', async () => {
  const { main, versionOf } = await workbench();
  const directory = made('deploy', { 'a.beans.js': service('a') });
  await main.deploy(
    made(
      'app.js',
      `exports.hot = require('@microcontainer/deployers').hotDeployer(${JSON.stringify(directory)}, { quietMs: 10 });`,
    ),
  );
  await main.redeploy('app.js');
  expect(await versionOf('a')).toBe(1);
  await main.undeploy('app.js');
  expect(main.deployments()).toEqual([]);
});

test('such a deployment is redeployed and undeployed while the plugins that import and inject it change', async () => {
  const { main, kernel, versionOf, problems, states } = await workbench();
  const guest = (version) =>
    plugin('guest', version, { needs: ['app'], head: "require('app');", manifest: { peerDependencies: { app: '*' } } });
  const inner = made('inner', { guest: guest(1) });
  const head = `exports.hot = require('@microcontainer/deployers').hotDeployer(${JSON.stringify(inner)}, { quietMs: 1 });`;
  const app = (version, start = '') => made('app', plugin('app', version, { head, start }));
  await main.deploy(app(1));
  for (const version of [2, 3, 4]) {
    write(join(inner, 'guest'), guest(version));
    await main.redeploy('app', app(version));
    await eventually(async () => expect(await versionOf('guest')).toBe(version));
    expect(kernel.get('guest').needed[0].version()).toBe(version);
  }
  expect(problems).toEqual([]);
  await expect(main.redeploy('app', app(5, "throw new Error('boom')"))).rejects.toThrow('boom');
  await eventually(() => expect(states()).toEqual({ app: 'up', guest: 'up' }));
  await main.undeploy('app');
  expect(states()).toEqual({});
});

test('it follows a link that is pointed elsewhere, and a directory that is replaced', async () => {
  const { at, directory, serves, put } = await watching();
  symlinkSync(made('v1', plugin('p')), at('p'));
  await serves('p', 1);
  symlinkSync(made('v2', plugin('p', 2)), at('.next'));
  renameSync(at('.next'), at('p'));
  await serves('p', 2);
  rmSync(directory, { recursive: true });
  put('p', plugin('p', 3));
  await serves('p', 3);
  put('p', plugin('p', 4));
  await serves('p', 4);
});
