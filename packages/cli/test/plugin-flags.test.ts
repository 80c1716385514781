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
