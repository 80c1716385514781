import { all, bean, value } from '@microcontainer/core';
import { hotDeployer } from '@microcontainer/deployers';
import { rmSync } from 'node:fs';
import {
  eventually,
  gated,
  made,
  plugin,
  rejection,
  service,
  tgz,
  traffic,
  workbench,
  write,
  zip,
} from './support/workbench';

const slowly = 'await new Promise((resolve) => setTimeout(resolve, 5))';
const failing = `${slowly}; throw new Error('boom')`;

test('the old version stops before the new one starts, and no call is lost', async () => {
  const { main, kernel, drain, events } = await workbench();
  const archive = made('p.tgz', tgz(plugin('p')));
  await main.deploy(archive);
  const calls = traffic(kernel, 'p');
  write(archive, tgz(plugin('p', 2, { start: slowly })));
  await main.redeploy('p.tgz');
  expect(await calls.stop()).toEqual([1, 2]);
  expect(drain(/^st/)).toEqual(['start p 1', 'stop p 1', 'start p 2']);
  expect([events, kernel.contexts().length]).toEqual([['deployed p.tgz', 'redeployed p.tgz'], 5]);
});

test.each([
  ['is cut short', () => zip(plugin('p', 2)).subarray(0, 300), 'MC_VFS_CORRUPT'],
  ['has a syntax error', () => zip({ ...plugin('p'), 'index.js': 'class {' }), 'SyntaxError'],
  ['has an empty main file', () => zip({ ...plugin('p'), 'index.js': '' }), 'MC_NO_BEANS'],
  ['needs an absent bean', () => zip(plugin('p', 2, { needs: ['absent'] })), 'Nothing provides "absent"'],
  [
    'needs an absent library',
    () => zip(plugin('p', 2, { manifest: { peerDependencies: { absent: '1' } } })),
    'package absent',
  ],
  [
    'needs an absent deployment',
    () => zip({ ...plugin('p', 2), 'jboss-dependency.xml': '<dependency><item>x</item></dependency>' }),
    '"x"',
  ],
  ['drops a bean that another needs', () => zip(plugin('q', 2)), 'Nothing provides "p"'],
  ['takes a name', () => zip({ ...plugin('p', 2), 'a.beans.js': service('user') }), 'MC_NAME_TAKEN'],
])('a new version that %s is refused, and nothing stops', async (_, content, message) => {
  const { main, kernel, drain } = await workbench();
  const archive = made('p.zip', zip(plugin('p')));
  await main.deploy(archive, made('user.beans.js', service('user', 1, { needs: ['p'] })));
  const before = kernel.contexts();
  drain();
  write(archive, content());
  await expect(main.redeploy('p.zip')).rejects.toThrow(message);
  expect([drain(), kernel.contexts().length, kernel.report().complete]).toEqual([[], before.length, true]);
  expect(main.deployments()[0]).toMatchObject({ state: 'up', ready: true, refusal: expect.stringContaining(message) });

  write(archive, zip(plugin('p', 3)));
  await main.redeploy('p.zip');
  expect([kernel.get('user').needed[0].version(), main.deployments()[0].refusal]).toEqual([3, undefined]);
});

test('after a failing start the old code comes back as it was loaded, whatever became of its files', async () => {
  const { main, kernel, add, drain, problems } = await workbench();
  add('real');
  add('parse', { stage: 'Parse' });
  const folder = made('p', { ...plugin('p', 1, { start: "require('./late.js')" }), 'late.js': '' });
  await main.deploy(folder);
  const { constructor } = kernel.get('p');
  drain();
  rmSync(folder, { recursive: true });
  write(folder, plugin('p', 2, { start: failing }));
  const calls = traffic(kernel, 'p');
  const seen = new Set();
  kernel.on('transition', () => seen.add(main.deployments()[0].ready));
  expect((await rejection(main.redeploy('p'))).cause.message).toBe('boom');
  expect([await calls.stop(), kernel.get('p').constructor, [...seen], problems]).toEqual([
    [1],
    constructor,
    [true],
    [],
  ]);
  expect(drain(/^[^n]/)).toEqual([
    'parse+p',
    'stop p 1',
    'real-p',
    'real+p',
    'real-p',
    'real+p',
    'start p 1',
    'parse-p',
  ]);
  await main.undeploy('p');
  expect([drain(), kernel.contexts().length]).toEqual([['stop p 1', 'real-p', 'parse-p'], 2]);
});

test.each(['Real', 'Installed'])(
  'a deployer that fails the new version in %s brings the old one back',
  async (stage) => {
    const { main, add, versionOf, states } = await workbench();
    add('d', { stage, on: (unit) => unit.getMetaDataFile('bad') && Promise.reject(new Error('boom')) });
    await main.deploy(made('p', plugin('p')));
    await expect(main.redeploy('p', made('p', { ...plugin('p', 2), bad: '' }))).rejects.toThrow('boom');
    expect([await versionOf('p'), states()]).toEqual([1, { p: 'up' }]);
  },
);

describe('a library', () => {
  const library = (version, text, more = '') => ({
    'package.json': { name: 'lib', version },
    'index.js': `const { bean } = require('@microcontainer/core');
      exports.Store = class Store { text = '${text}'; start() { ${more} } };
      exports.store = bean(exports.Store, { start: 'start' });`,
  });
  const importer = (name, from = 'lib') => ({
    'package.json': { name, version: '1.0.0', peerDependencies: { [from]: '^1' } },
    'index.js': `const { Store } = require('${from}');
      exports.Store = Store;
      exports.it = require('@microcontainer/core').factory('${name}', [Store], async (store) => { ${slowly}; return { version: () => store.text }; });`,
  });
  const deployed = async () => {
    const parts = await workbench();
    await parts.main.deploy(
      made('far', importer('far', 'near')),
      made('near', importer('near')),
      made('lib', library('1.1.0', 'old')),
    );
    return parts;
  };

  test.each(['1.1.0', '1.0.0', '1.2.0'])(
    'is swapped for %s together with its importers, and no call is lost',
    async (version) => {
      const { main, kernel } = await deployed();
      const calls = traffic(kernel, 'far');
      await main.redeploy('lib', made('lib', library(version, 'new')));
      await main.redeploy('lib', made('lib', library(version, 'newer')));
      expect((await calls.stop()).filter((answer) => answer !== 'new')).toEqual(['old', 'newer']);
      expect(kernel.contexts()).toHaveLength(11);
    },
  );

  test.each([
    ['is outside their range', () => library('2.0.0', 'new'), 'the package lib ^1'],
    ['fails to start', () => library('1.1.0', 'new', "throw new Error('boom')"), 'boom'],
  ])('that %s leaves them all as they were', async (_, files, message) => {
    const { main, kernel, states } = await deployed();
    const calls = traffic(kernel, 'far');
    await expect(main.redeploy('lib', made('lib', files()))).rejects.toThrow(message);
    expect([await calls.stop(), Object.values(states())]).toEqual([['old'], ['up', 'up', 'up']]);
  });

  test('that leaves takes its importers down, and they load again when it returns', async () => {
    const { main, kernel, states, versionOf } = await deployed();
    await main.undeploy('lib');
    expect([states(), kernel.state('far')]).toEqual([{ far: 'waiting', near: 'waiting' }, undefined]);
    await main.deploy(made('lib', library('1.0.0', 'back')));
    expect(await versionOf('far')).toBe('back');
  });

  test('and its importer may be redeployed at once, many times', async () => {
    const { main, kernel, versionOf, problems } = await deployed();
    const calls = traffic(kernel, 'far');
    await Promise.all(
      [1, 2, 3, 4].flatMap((n) => [
        main.redeploy('lib', made('lib', library('1.0.0', n))),
        main.redeploy('far'),
        main.redeploy('near'),
      ]),
    );
    expect((await calls.stop()).filter((answer) => !/^(old|\d)$/.test(answer as string))).toEqual([]);
    expect([await versionOf('far'), kernel.contexts().length, problems]).toEqual(['4', 11, []]);
  });
});

test('a deployment that depends on the redeployed one steps down and returns, and its calls wait', async () => {
  const { main, kernel, drain } = await workbench();
  const dependent = { ...plugin('b'), 'jboss-dependency.xml': '<dependency><item>base</item></dependency>' };
  await main.deploy(made('a', { ...plugin('a'), 'aliases.txt': 'base' }), made('b', dependent));
  drain();
  const calls = traffic(kernel, 'b');
  await main.redeploy('a');
  expect([await calls.stop(), drain(/^st/)]).toEqual([[1], ['stop b 1', 'stop a 1', 'start a 1', 'start b 1']]);
});

test("the host's all() is matched afresh", async () => {
  const { main, kernel } = await workbench();
  await main.deploy(made('p', plugin('p')));
  await kernel.deploy(bean(Array, { name: 'list', inject: [all('p')] }));
  await main.redeploy('p', made('p', plugin('p', 2)));
  expect(
    kernel
      .get('list')
      .flat()
      .map((each) => each.version()),
  ).toEqual([2]);
});

test('one that is waiting or has failed is simply replaced', async () => {
  const { main, kernel, states, versionOf } = await workbench();
  await main.install(made('p', plugin('p', 1, { start: failing })));
  await expect(main.redeploy('p', made('p', plugin('p', 2, { needs: ['late'] })))).rejects.toThrow('"late"');
  expect(states()).toEqual({ p: 'waiting' });
  await kernel.deploy(value('late', 1));
  expect([await versionOf('p'), states()]).toEqual([2, { p: 'up' }]);
});

test('a shutdown in the middle of a redeploy undoes both versions', async () => {
  const { main, kernel, add, log, drain } = await workbench();
  add('parse', { stage: 'Parse' });
  await main.deploy(made('p', plugin('p')));
  let stopping;
  Object.assign(log, { stop: () => (stopping = kernel.shutdown()) });
  kernel.on(
    'transition',
    ({ bean, to }) => void (bean.name === 'p' && to === 'Instantiated' && setImmediate((log as any).stop)),
  );
  await expect(main.redeploy('p', made('p', plugin('p', 2, { start: slowly })))).rejects.toThrow('MC_SHUT_DOWN');
  await stopping;
  expect([drain(/^parse/), kernel.contexts()]).toEqual([['parse+p', 'parse+p', 'parse-p', 'parse-p'], []]);
});

test("one that is down for another's redeploy is not given up for a broken version", async () => {
  const { main, kernel, log, states } = await workbench();
  await main.deploy(made('base', plugin('base')), made('top', plugin('top', 1, { needs: ['base'] })));
  const open = await gated(kernel);
  const calls = traffic(kernel, 'top');
  const slow = made('base', plugin('base', 2, { needs: ['gate'], start: 'await this.needed[0].opened' }));
  const swapping = main.redeploy('base', slow);
  await eventually(() => expect(log).toContain('new base 2'));
  const refusal = rejection(main.redeploy('top', made('top', plugin('top', 2, { needs: ['absent'] }))));
  open();
  await swapping;
  expect((await refusal).message).toContain('absent');
  expect([await calls.stop(), states()]).toEqual([[1], { base: 'up', top: 'up' }]);
});

describe('an importer', () => {
  const importer = (version, options = {}) =>
    plugin('user', version, { manifest: { peerDependencies: { lib: '*' } }, ...options });

  test('that is renamed while its library waits to be redeployed still loses no call', async () => {
    const { main, kernel, log, states, events } = await workbench();
    const directory = made('deploy', { 'lib.zip': zip(plugin('lib')), 'user-1.0.zip': zip(importer(1)) });
    await kernel.deploy(hotDeployer(directory, { quietMs: 60 }));
    const open = await gated(kernel);
    const calls = traffic(kernel, 'user');
    rmSync(`${directory}/user-1.0.zip`);
    write(`${directory}/user-1.1.zip`, zip(importer(2, { needs: ['gate'], start: 'await this.needed[0].opened' })));
    await eventually(() => expect(log).toContain('new user 2'));
    const swapping = main.redeploy('lib.zip');
    open();
    await swapping;
    expect([await calls.stop(), states()]).toEqual([[1, 2], { 'lib.zip': 'up', 'user-1.1.zip': 'up' }]);
    expect(events.slice(-2)).toEqual(['redeployed lib.zip', 'redeployed user-1.1.zip']);
  });

  test('that waited for an unreadable library is not tried once that has been refused', async () => {
    const { main, problems, kernel } = await workbench();
    const [lib, user] = [made('lib.zip', zip(plugin('lib'))), made('user.zip', zip(importer(1)))];
    await main.deploy(lib, user);
    const before = kernel.contexts().length;
    write(lib, 'no archive');
    write(user, zip({ ...importer(2), 'index.js': '}' }));
    await expect(main.deploy(user, lib)).rejects.toThrow('MC_VFS_CORRUPT');
    await main.settled();
    expect([problems, kernel.contexts().length]).toEqual([[], before]);
  });
});
