import { factory, value } from '@microcontainer/core';
import { hotDeployer } from '@microcontainer/deployers';
import fs, { appendFileSync, chmodSync, linkSync, renameSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { watching } from './support/watching';
import { eventually, gated, made, plugin, service, tgz, traffic, workbench, write, zip } from './support/workbench';

const codes = (problems) => problems.map(({ code }) => code);
/** Code that notes each of its runs in a file outside the watched directory. */
function counted() {
  const file = made('runs', '');
  return {
    head: `require('node:fs').appendFileSync(${JSON.stringify(file)}, '.');`,
    runs: () => fs.statSync(file).size,
  };
}

describe('only a change of content is a change', () => {
  test.each([
    ['a hard-link backup', (file) => linkSync(file, join(made('backup', {}), 'copy'))],
    ['new permissions', (file) => chmodSync(file, 0o600)],
    ['a new time', (file) => utimesSync(file, 1, 1)],
    ['the same bytes', (file) => write(file, fs.readFileSync(file))],
  ])('%s restarts nothing', async (_, change) => {
    const { at, events, caughtUp } = await watching({
      a: plugin('a'),
      'b.beans.js': service('b'),
      'c.zip': zip(plugin('c')),
    });
    for (const file of ['a/index.js', 'b.beans.js', 'c.zip']) change(at(file));
    await caughtUp();
    await caughtUp();
    expect(events.filter((event) => !event.startsWith('deployed'))).toEqual([]);
  });

  test('other bytes with the same size and time are a change', async () => {
    const { at, put, serves } = await watching({ p: plugin('p', 1) });
    for (const version of [2, 3]) {
      utimesSync(put('p/index.js', service('p', version)), 1, 1);
      await serves('p', version);
    }
    expect(fs.statSync(at('p/index.js')).mtimeMs).toBe(1000);
  });

  test('a link inside a plugin that is switched is a change', async () => {
    const { at, put, serves } = await watching();
    const releases = { 'releases/1/index.js': service('p', 1), 'releases/2/index.js': service('p', 2) };
    put('.p', { 'package.json': { name: 'p', main: 'current/index.js' }, ...releases });
    symlinkSync('releases/1', at('.p/current'));
    renameSync(at('.p'), at('p'));
    await serves('p', 1);
    symlinkSync('releases/2', at('p/.next'));
    renameSync(at('p/.next'), at('p/current'));
    await serves('p', 2);
  });

  test.each(['node_modules/lib/deep/er', 'node_modules/.pnpm/lib', 'src/a'])(
    'a change in %s is followed, also after the folder has been replaced',
    async (folder) => {
      const index = `exports.p = require('@microcontainer/core').value('p', { version: () => require('./${folder}/n.js') });`;
      const file = (number) => ({ [`${folder}/n.js`]: `module.exports = ${number};` });
      const { at, put, serves } = await watching({ p: { ...plugin('p'), 'index.js': index, ...file(1) } });
      await serves('p', 1);
      rmSync(at(`p/${folder.split('/')[0]}`), { recursive: true });
      for (const number of [2, 3]) {
        put('p', file(number));
        await serves('p', number);
      }
    },
  );
});

describe('what is read', () => {
  /** The paths below a directory that were opened or examined since the call. */
  function spyOn(directory, ...names) {
    const spies = names.map((name) => jest.spyOn(fs, name));
    return () =>
      spies
        .flatMap(({ mock }) => mock.calls.map(([path]) => String(path)))
        .filter((path) => path.startsWith(directory));
  }
  afterEach(() => jest.restoreAllMocks());

  test('ignored and unclaimed files are never opened, and count for no limit', async () => {
    const opened = spyOn('/', 'openSync', 'readFileSync');
    const big = 'x'.repeat(20_000);
    const files = {
      p: { ...plugin('p'), 'data/db.big': big, '.git/pack.big': big },
      'dump.big': big,
      'logs/a.big': big,
    };
    const { main, states } = await watching(
      files,
      { ignore: /^p\/data$/ },
      { vfs: { limits: { unpackedSize: 10_000 } } },
    );
    await main.redeploy('p');
    expect(states()).toEqual({ p: 'up' });
    expect(opened().filter((path) => path.endsWith('.big'))).toEqual([]);
  });

  test('an edit looks at no other file, even after a refusal', async () => {
    const { at, put, serves, complained, caughtUp } = await watching({
      p: { ...plugin('p'), 'node_modules/x/a.js': '', 'lib/b.js': '' },
    });
    await caughtUp();
    const seen = spyOn(at('p/'), 'lstatSync', 'statSync', 'openSync');
    put('p/index.js', '}');
    await complained('MC_REFUSED');
    put('p/index.js', service('p', 2));
    await serves('p', 2);
    expect(seen()).toContain(at('p/index.js'));
    expect(seen().filter((path) => /\/[ab]\.js$/.test(path))).toEqual([]);
  });

  test('a hidden file can still be loaded by name', async () => {
    const { states } = await watching({
      p: { ...plugin('p', 1, { head: "require('./.build/a.js');" }), '.build/a.js': '' },
    });
    expect(states()).toEqual({ p: 'up' });
  });

  test('a version that is serving reads its own files after a refused one was copied over them', async () => {
    const read = "require('node:fs').readFileSync(__dirname + '/page.html', 'utf8')";
    const index = `exports.p = require('@microcontainer/core').value('p', { version: () => ${read} });`;
    const { put, complained, versionOf } = await watching({
      p: { ...plugin('p'), 'index.js': index, 'page.html': 'old' },
    });
    put('p', { 'index.js': '}', 'page.html': 'new' });
    await complained('MC_REFUSED');
    expect(await versionOf('p')).toBe('old');
  });

  test('lost+found and a directory named *.disabled are no plugins', async () => {
    const { at, states, problems } = await watching({ 'lost+found': plugin('a'), p: plugin('p') });
    renameSync(at('p'), at('p.disabled'));
    await eventually(() => expect(states()).toEqual({}));
    expect(problems).toEqual([]);
  });
});

describe.each([false, true])('a plugin that changes its own folder, with poll: %s,', (poll) => {
  test.each(['own.log', 'state.json'])(
    'by writing %s as it loads is deployed three times, and the file is named',
    async (file) => {
      const head = `require('node:fs').appendFileSync(__dirname + '/${file}', 'loaded');`;
      const { complained, caughtUp, events, problems } = await watching({ p: plugin('p', 1, { head }) }, { poll });
      await complained(`--ignore 'p/${file}'`);
      await caughtUp();
      expect(events.filter((event) => event.endsWith(' p'))).toEqual(['deployed p', 'redeployed p', 'redeployed p']);
      expect(codes(problems)).toEqual(['MC_SELF_WRITE']);
    },
  );

  test('by writing code as it loads is deployed, and the file is named', async () => {
    const head = "require('node:fs').writeFileSync(__dirname + '/generated.js', '// ' + Math.random());";
    const { complained, serves } = await watching({ p: plugin('p', 1, { head }) }, { poll });
    await complained("--ignore 'p/generated.js'");
    await serves('p', 1);
  });

  test('without a pause still gets its new version', async () => {
    const { at, put, serves, complained } = await watching({ p: plugin('p') }, { poll });
    const writer = setInterval(() => appendFileSync(at('p/busy.log'), 'line\n'), 5);
    try {
      put('p/index.js', service('p', 2));
      await serves('p', 2);
      await complained('p/busy.log keeps changing');
    } finally {
      clearInterval(writer);
    }
  });
});

test('code that a script edits as soon as each version is up is not reported as written by the plugin', async () => {
  const { main, put, problems } = await watching({ p: plugin('p') }, { quietMs: 10 });
  for (let version = 2; version < 12; version++) {
    put('p/index.js', service('p', version));
    await new Promise((resolve) => main.on('deployment', resolve));
  }
  expect(problems).toEqual([]);
});

test.each([false, true])('a watched directory that is gone for a while undeploys nothing (poll: %s)', async (poll) => {
  const files = { p: plugin('p'), q: plugin('q') };
  const { directory, at, put, complained, serves, events, states } = await watching(files, { poll });
  renameSync(directory, `${directory}.away`);
  await complained(/MC_WATCH.*ENOENT/);
  expect(states()).toEqual({ p: 'up', q: 'up' });
  renameSync(`${directory}.away`, directory);
  put('p/index.js', service('p', 2));
  await serves('p', 2);
  rmSync(at('q'), { recursive: true });
  await eventually(() => expect(events).toEqual(['deployed p', 'deployed q', 'redeployed p', 'undeployed q']));
});

describe('a broken version never removes a working one', () => {
  const broken = { ...plugin('shop'), 'index.js': '}' };
  test.each([
    ['shop-41', plugin('shop'), 'shop-42', broken],
    ['blue.tgz', tgz(plugin('shop')), 'green.zip', zip(broken)],
    ['shop-41.tgz', tgz(plugin('shop')), 'shop-42.tgz', 'damaged'],
    ['shop-41', plugin('shop'), 'shop-42', { 'index.js': '' }],
  ])('when %s gives way to another name', async (oldName, oldContent, name, content) => {
    const { at, put, kernel, complained, serves, states } = await watching({ [oldName]: oldContent });
    const calls = traffic(kernel, 'shop');
    put(name, content);
    rmSync(at(oldName), { recursive: true });
    await complained('the old one keeps serving');
    rmSync(at(name), { recursive: true });
    put('final', plugin('shop', 2));
    await serves('shop', 2);
    expect(await calls.stop()).toEqual([1, 2]);
    await eventually(() => expect(states()).toEqual({ final: 'up' }));
  });

  test('but another package with a similar file name is another plugin', async () => {
    const { at, put, events } = await watching({ 'shop-1.0': plugin('a') });
    rmSync(at('shop-1.0'), { recursive: true });
    put('shop-2.0', plugin('b'));
    await eventually(() =>
      expect(events.toSorted()).toEqual(['deployed shop-1.0', 'deployed shop-2.0', 'undeployed shop-1.0']),
    );
  });

  test.each([
    ['does not load', '}'],
    ['does not start', service('p', 2, { needs: ['db'], start: "throw new Error('boom')" })],
  ])('while that is stepped down, if the new one %s', async (_, code) => {
    const { kernel, put, complained, serves } = await watching({ 'p.beans.js': service('p', 1, { needs: ['db'] }) });
    const database = await kernel.deploy(value('db', {}));
    await serves('p', 1);
    await database.undeploy();
    put('p.beans.js', code);
    await complained('the old one is kept');
    await kernel.deploy(value('db', {}));
    await complained(/SyntaxError|boom/);
    await serves('p', 1);
  });

  test('while a bean of the host is being redeployed', async () => {
    const { kernel, put, complained, serves } = await watching({ 'p.beans.js': service('p', 1, { needs: ['db'] }) });
    const database = await kernel.deploy(value('db', {}));
    const open = await gated(kernel);
    await serves('p', 1);
    const swap = database.redeploy(factory('db', ['gate'], (gate) => gate.opened.then(() => ({}))));
    put('p.beans.js', '}');
    await complained('MC_REFUSED');
    open();
    await swap;
    await serves('p', 1);
  });

  test('also when it is redeployed by a call', async () => {
    const { kernel, main, versionOf } = await workbench();
    const database = await kernel.deploy(value('db', {}));
    await main.deploy(made('p', plugin('p', 1, { needs: ['db'] })));
    await database.undeploy();
    await expect(main.redeploy('p', made('p', { ...plugin('p'), 'index.js': '}' }))).rejects.toThrow('SyntaxError');
    await kernel.deploy(value('db', {}));
    await kernel.settled();
    expect(await versionOf('p')).toBe(1);
  });

  test('and if the old one cannot start again, the report says that it is down', async () => {
    const start = "if (this.log.includes('start p 1')) throw new Error('port in use')";
    const { put, complained } = await watching({ 'p.beans.js': service('p', 1, { start }) });
    put('p.beans.js', service('p', 2, { start }));
    await complained('was refused, and the old one could not start again, so it is down');
  });
});

describe('a refused version', () => {
  test.each([
    ['throws as it loads', (head) => `${head} throw new Error('bad');`],
    ['needs an absent bean', (head) => service('shop', 2, { head, needs: ['absent'] })],
  ])('that %s is not run again for unrelated changes', async (_, codeOf) => {
    const { head, runs } = counted();
    const { put, complained, caughtUp } = await watching({ 'shop.beans.js': service('shop') });
    put('shop.beans.js', codeOf(head));
    await complained('MC_REFUSED');
    put('notes.txt', 'A note');
    await caughtUp();
    await caughtUp();
    expect(runs()).toBe(1);
  });

  test('is tried again when the host deploys what it needs', async () => {
    const { kernel, put, complained, serves } = await watching({ 'p.beans.js': service('p') });
    put('p.beans.js', service('p', 2, { needs: ['late'] }));
    await complained('MC_REFUSED');
    await kernel.deploy(value('late', 1));
    await serves('p', 2);
  });

  test('is tried again when a file that it loads arrives or changes', async () => {
    const { put, complained, serves } = await watching({ 'p.beans.js': service('p') });
    put('p.beans.js', service('p', 2, { head: "require('./helper');" }));
    await complained('./helper');
    put('helper.js', "throw new Error('bad helper');");
    await complained('bad helper');
    put('helper.js', '');
    await serves('p', 2);
  });
});

test('a deployer in the directory takes its files before the hot deployer has started', async () => {
  const deployer = `const { Deployer } = require('@microcontainer/deployers');
    exports.d = require('@microcontainer/core').bean(class extends Deployer { suffixes = ['.page']; deploy() {} });`;
  const { states, events } = await watching({ 'a.page': '', 'd.beans.js': deployer });
  expect(states()).toEqual({ 'a.page': 'up', 'd.beans.js': 'up' });
  expect(events).not.toContain('ignored a.page');
});

describe.each([
  ['as it loads', 'await new Promise(() => {});'],
  ['as it starts', `export const p = factory('p', [], () => new Promise(() => {}));`],
])('a plugin that hangs %s', (_, hang) => {
  const head = (file) =>
    `import { factory } from '@microcontainer/core'; import fs from 'node:fs'; fs.writeFileSync(${JSON.stringify(file)}, 'run');`;
  const good = (version) =>
    `import { value } from '@microcontainer/core'; export const p = value('p', { version: () => ${version} });`;
  const hung = () => {
    const file = made('mark', '');
    return {
      code: head(file) + hang,
      hasRun: () => eventually(() => expect(fs.readFileSync(file, 'utf8')).toBe('run')),
    };
  };

  test('at the start holds up neither the others nor their new versions, and gives way to its own', async () => {
    const { kernel, versionOf } = await workbench();
    const directory = made('deploy', { 'a.beans.mjs': hung().code, 'b.beans.js': service('b') });
    const started = kernel.deploy(hotDeployer(directory, { quietMs: 10 }));
    await eventually(async () => expect(await versionOf('b')).toBe(1));
    write(join(directory, 'b.beans.js'), service('b', 2));
    await eventually(async () => expect(await versionOf('b')).toBe(2));
    write(join(directory, 'a.beans.mjs'), good(2));
    await eventually(async () => expect(await versionOf('p')).toBe(2));
    await started;
  });

  test('in place of a working version gives way to a newer one, and no call is lost', async () => {
    const { kernel, put, serves } = await watching({ 'p.beans.mjs': good(1) });
    const { code, hasRun } = hung();
    const calls = traffic(kernel, 'p');
    put('p.beans.mjs', code);
    await hasRun();
    put('p.beans.mjs', good(3));
    await serves('p', 3);
    expect(await calls.stop()).toEqual([1, 3]);
  });

  test('can be removed', async () => {
    const { at, put, states } = await watching();
    const { code, hasRun } = hung();
    put('p.beans.mjs', code);
    await hasRun();
    rmSync(at('p.beans.mjs'));
    await eventually(() => expect(states()).toEqual({}));
  });
});
