import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { beans, folderWith } from './support/command';

const plugin = (name: string, says: string, needs: string[] = []) =>
  beans(`export default factory('${name}', ${JSON.stringify(needs)}, () => (console.log('${says} up'), {}), {
    dispose: () => console.log('${says} down'),
  });`);

test('an entry is deployed, replaced and removed, and a broken version leaves the old one running', async () => {
  const folder = folderWith();
  const running = folder.start(['run', '--watch', 'plugins']);
  await running.until('Watching plugins.');
  folder.write('plugins/a.beans.mjs', plugin('a', 'one'));
  await running.until('Deployed a.beans.mjs');
  folder.write('plugins/a.beans.mjs', 'export const = ');
  await running.until(/MC_REFUSED[^]*SyntaxError/);
  expect(running.output.stdout).not.toContain('down');
  folder.write('plugins/a.beans.mjs', plugin('a', 'two'));
  await running.until('Redeployed a.beans.mjs');
  rmSync(join(folder.path, 'plugins/a.beans.mjs'));
  await running.until('Undeployed a.beans.mjs');
  expect(await running.stop()).toMatchObject({ code: 0, stdout: 'one up\none down\ntwo up\ntwo down\n' });
});

test('entries that are broken, waiting or unknown at the start are reported, and the process lives on', async () => {
  const folder = folderWith({
    'plugins/broken.beans.mjs': 'export const = ',
    'plugins/waits.beans.mjs': plugin('waits', 'waiter', ['late']),
    'plugins/good.beans.mjs': plugin('good', 'good'),
    'plugins/plain.js': '',
  });
  const running = folder.start(['run', '--watch', 'plugins', '--watch', 'more', '--watch', './plugins']);
  await running.until(/Started 1 bean from 1 deployment .* 2 more are not up\. Watching plugins, more\./);
  for (const text of ['SyntaxError', 'Nothing provides "late"', 'Ignored plain.js'])
    expect(running.output.stderr).toContain(text);
  folder.write('more/late.beans.mjs', plugin('late', 'late'));
  await running.until('Deployed waits.beans.mjs');
  expect((await running.stop()).code).toBe(0);
});

test('a path and the watched entries may need each other, and stop in order', async () => {
  const running = folderWith({
    'host.mjs': plugin('host', 'host', ['store']),
    'plugins/store.beans.mjs': plugin('store', 'store'),
    'plugins/page.beans.mjs': plugin('page', 'page', ['host']),
  }).start(['run', 'host.mjs', '--watch', 'plugins']);
  await running.until('Started 3 beans');
  const stdout = 'store up\nhost up\npage up\npage down\nhost down\nstore down\n';
  expect(await running.stop()).toMatchObject({ code: 0, stdout });
});

test('a path that no entry completes still exits 1', async () => {
  const folder = folderWith({ 'host.mjs': plugin('host', 'host', ['store']), 'plugins/a.beans.mjs': plugin('a', 'a') });
  expect(await folder.call('run', 'host.mjs', '--watch', 'plugins')).toEqual({
    code: 1,
    stdout: 'a up\na down\n',
    stderr: expect.stringContaining('Nothing provides "store"'),
  });
});

test('a path that is broken exits 1 before any entry starts', async () => {
  const folder = folderWith({ 'host.mjs': 'export const = ', 'plugins/a.beans.mjs': plugin('a', 'a') });
  const outcome = await folder.call('run', 'host.mjs', '--watch', 'plugins');
  expect(outcome).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining('SyntaxError') });
});

test('a path that is in the watched directory is deployed once', async () => {
  const running = folderWith({ 'a.beans.mjs': plugin('a', 'a') }).start(['run', 'a.beans.mjs', '--watch', '.']);
  await running.until('Started 1 bean');
  const stderr = expect.stringContaining('a.beans.mjs was given as a path');
  expect(await running.stop()).toEqual({ code: 0, stdout: 'a up\na down\n', stderr });
});

test("a plugin's unhandled rejection is reported, and takes nothing down", async () => {
  const folder = folderWith({ 'plugins/a.beans.mjs': `${plugin('a', 'a')} Promise.reject(new Error('stray'));` });
  const running = folder.start(['run', '--watch', 'plugins']);
  await running.until('Unhandled rejection: Error: stray');
  folder.write('plugins/b.beans.mjs', plugin('b', 'b', ['a']));
  await running.until('Deployed b.beans.mjs');
  expect(await running.stop()).toMatchObject({ code: 0, stdout: 'a up\nb up\nb down\na down\n' });
});
