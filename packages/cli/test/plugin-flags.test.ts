import { beans, folderWith } from './support/command';

const plugin = (says: string) => beans(`export default factory('shop', [], () => (console.log('${says}'), {}));`);
const shop = {
  'plugins/shop/package.json': '{ "name": "shop", "main": "index.mjs" }',
  'plugins/shop/index.mjs': plugin('one'),
};

test.each(['shop/data', 'shop/data/', 'plugins/shop/data', 'data', '*.txt', 'shop/data/**'])(
  '--ignore %s keeps a change from causing a redeploy',
  async (glob) => {
    const folder = folderWith({ ...shop, 'plugins/shop/data/a.txt': 'old' });
    const running = folder.start(['run', '--watch', 'plugins', '--ignore', 'other', '--ignore', glob]);
    await running.until('Watching plugins.');
    folder.write('plugins/shop/data/a.txt', 'new');
    folder.write('plugins/mark.beans.mjs', beans("export default factory('mark', [], () => 1);"));
    await running.until('Deployed mark.beans.mjs');
    expect(await running.stop()).toMatchObject({ code: 0, stdout: 'one\n' });
  },
);

test('--poll with --quiet-ms follows a change', async () => {
  const folder = folderWith(shop);
  const running = folder.start(['run', '--watch', 'plugins', '--poll', '--quiet-ms', '20']);
  await running.until('Watching plugins.');
  folder.write('plugins/shop/index.mjs', plugin('two'));
  await running.until('Redeployed shop');
  expect(await running.stop()).toMatchObject({ code: 0, stdout: 'one\ntwo\n' });
});

test.each([
  ['--watch plugins --quiet-ms 1s', 'a whole number of milliseconds'],
  ['--watch plugins --quiet-ms 0', 'above 0'],
  ['--watch plugins --ignore !shop', 'the paths to leave out'],
  ['plugins/shop --poll', 'Add --watch <dir>'],
])('run %s is wrong usage', async (flags, advice) => {
  const outcome = await folderWith(shop).call('run', ...flags.split(' '));
  expect(outcome).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(advice) });
});

describe('--isolate', () => {
  const saysThread = (name: string, more = '') =>
    beans(`import { isMainThread } from 'node:worker_threads';
      export default factory('${name}', [], () => (console.log('${name} in ' + (isMainThread ? 'host' : 'worker')), {}), {
        dispose: () => { console.log('${name} stops'); console.log('${name} stopped'); },
      }); ${more}`);

  test('restarts a watched entry that exits, and shows it in health and the console', async () => {
    const exitsOnce = `import { existsSync, rmSync } from 'node:fs';
      setInterval(() => existsSync('crash') && (rmSync('crash'), process.exit(7)), 10);`;
    const folder = folderWith({
      'host.mjs': saysThread('app'),
      'plugins/shop.beans.mjs': saysThread('shop', exitsOnce),
    });
    const running = folder.start(['run', 'host.mjs', '--watch', 'plugins', '--isolate', '--admin', '0'], {
      MICROCONTAINER_ADMIN_TOKEN: 'token',
    });
    const [, url] = await running.until(/^Admin URL: (.*)$/m);
    const ask = (path: string) =>
      fetch(url + path, { headers: { connection: 'close', authorization: 'Bearer token' } });
    await Promise.all([running.until('Watching plugins.'), running.until('shop in worker')]);
    expect((await ask('health/ready')).status).toBe(200);
    expect(await (await ask('console/state')).text()).toContain('worker:shop.beans.mjs');
    folder.write('crash', '');
    await running.until('The worker of deployment "shop.beans.mjs" exited with code 7');
    await running.until(/shop in worker[^]*shop in worker/);
    expect(running.output.stdout).toContain('app in host');
    expect((await running.stop()).code).toBe(0);
  });

  test('without --watch isolates each path, and loses none of its output', async () => {
    const running = folderWith({ 'a.mjs': saysThread('a') }).start(['run', 'a.mjs', '--isolate']);
    await running.until('Started');
    expect(await running.stop()).toMatchObject({ code: 0, stdout: 'a in worker\na stops\na stopped\n' });
  });
});
