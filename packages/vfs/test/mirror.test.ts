import { VFS } from '@microcontainer/vfs';
import fc from 'fast-check';
import { chmodSync, linkSync, mkdirSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { contents, workshop } from './support/workshop';

const { folder, fresh, zip, openFiles } = workshop();

async function mirrored(path, options = {}, vfsOptions = {}) {
  const mirror = new VFS(vfsOptions).mirror(path, options);
  await mirror.update();
  mirror.commit();
  return mirror;
}

test('times, permissions, hard links and writing the same bytes are no change', async () => {
  const root = folder({ a: '1', b: '2', c: '3', d: '4' });
  using mirror = await mirrored(root);
  utimesSync(join(root, 'a'), 1, 1);
  chmodSync(join(root, 'b'), 0o600);
  linkSync(join(root, 'c'), fresh('backup'));
  writeFileSync(join(root, 'd'), '4');
  await mirror.update();
  expect(mirror.changes()).toEqual([]);
});

test('an update looks only at the paths that it is given', async () => {
  const root = folder({ 'x/a': '1', 'x/b': '2', 'y/c': '3' });
  using mirror = await mirrored(root);
  for (const path of ['x/a', 'x/b', 'y/c']) writeFileSync(join(root, path), 'new');
  await mirror.update(['x/a', 'y']);
  expect(mirror.changes().sort()).toEqual(['x/a', 'y/c']);
});

test('a link changes when it leads elsewhere, also through another link', async () => {
  const root = folder({ '1/a': 'one', '2/a': 'two' });
  symlinkSync('1', join(root, 'current'));
  symlinkSync('current/a', join(root, 'main'));
  symlinkSync(folder({ a: 'outside' }), join(root, 'out'));
  using mirror = await mirrored(root);
  rmSync(join(root, 'current'));
  symlinkSync('2', join(root, 'current'));
  await mirror.update(['current']);
  expect(mirror.changes().sort()).toEqual(['current', 'main']);
  mirror.commit();
  using snapshot = mirror.snapshot();
  expect(snapshot.getChild('main')!.readText()).toBe('two');
  expect(snapshot.getChild('out')).toBeUndefined();
});

test('what is ignored counts for no limit, is not listed, and is read from the disk by name', async () => {
  const root = folder({ a: '1', 'data/big': 'x'.repeat(1000) });
  using mirror = await mirrored(root, { ignore: (path) => path === 'data' }, { limits: { unpackedSize: 10 } });
  using snapshot = mirror.snapshot();
  writeFileSync(join(root, 'data/big'), 'later');
  expect(contents(snapshot)).toEqual({ a: '1' });
  expect(snapshot.getChild('data/big')!.readText()).toBe('later');
});

test.each([{ unpackedSize: 5 }, { entries: 1 }])('an update over the limit %j changes nothing', async (limits) => {
  const root = folder({ a: '123' });
  using mirror = await mirrored(root, {}, { limits });
  writeFileSync(join(root, 'b'), '456');
  await expect(mirror.update(['b'])).rejects.toMatchObject({ code: 'MC_VFS_LIMIT' });
  expect(mirror.changes()).toEqual([]);
});

test('the snapshot of an archive outlasts the file and the mirror, and closing it frees its temporary file', async () => {
  const archive = zip({ a: '1' });
  const mirror = await mirrored(archive, {}, { limits: { memory: 0 }, tempDirectory: folder({}) });
  const snapshot = mirror.snapshot();
  mirror.close();
  rmSync(archive);
  expect(contents(snapshot)).toEqual({ a: '1' });
  snapshot.close();
  expect(openFiles()).toEqual([]);
});

test('after any edits, each snapshot has what a full copy had at that moment', async () => {
  const path = fc.constantFrom('a', 'b', 'x/a', 'x/b', 'x/y/a', 'z/a');
  const text = fc.constantFrom('', '1', '2', '3'.repeat(40_000));
  const edit = fc.oneof(fc.tuple(path, text), fc.tuple(fc.constantFrom('a', 'x', 'x/y', 'z/a'), fc.constant(null)));
  const property = fc.asyncProperty(fc.array(edit, { maxLength: 10 }), async (edits) => {
    const root = folder({ a: '0' });
    using vfs = new VFS();
    using mirror = vfs.mirror(root);
    const pairs: any[] = [];
    for (const [name, content] of edits) {
      mkdirSync(dirname(join(root, name)), { recursive: true });
      if (content === null) rmSync(join(root, name), { recursive: true, force: true });
      else writeFileSync(join(root, name), content);
      await mirror.update([name]);
      mirror.commit();
      pairs.push([mirror.snapshot(), vfs.snapshot(root)]);
    }
    for (const [incremental, full] of pairs) expect(contents(incremental)).toEqual(contents(full));
  });
  await fc.assert(property, { seed: 17, numRuns: 40 });
});
