import { suffixFilter, VFS } from '@microcontainer/vfs';
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { paths, workshop } from './support/workshop';

const { folder, fresh, zip, tar, python, openFiles, home } = workshop();
const big = Buffer.concat([randomBytes(1_200_000), Buffer.alloc(1_200_000, 'x')]);
const long = `${'long'.repeat(30)}.txt`;
const files = {
  'package.json': '{"name":"tree","version":"1.0.0"}',
  '.hidden/secret.txt': 'secret',
  'a b#%?é.txt': '\ufeffodd',
  'big.bin': big,
  empty: '',
  'lib/inner.jar': readFileSync(zip({ 'deep/a.txt': 'nested' })),
  [`lib/${long}`]: 'long',
};
const tree = folder(files);

/** A user's own format: JSON with contents by path. */
const bundle = {
  suffixes: ['.bundle'],
  *entries(archive) {
    for (const [path, text] of Object.entries<string>(JSON.parse(archive.read(0, archive.size).toString()))) {
      const read = () => [Buffer.from(text, 'base64')];
      yield { path, directory: false, size: read()[0].length, lastModified: Date.now(), read };
    }
  },
};

const backEnds = {
  directory: (vfs) => vfs.getRoot(tree),
  zip: (vfs) => vfs.getRoot(zip(tree)),
  'zip64, stored': (vfs) => vfs.getRoot(zip(tree, 'A.WAR', '-fz', '-0')),
  'zipfile, with no directory entries': (vfs) =>
    vfs.getRoot(
      python(
        'a.sar',
        `with zipfile.ZipFile(out, 'w', 8) as z: [z.write(os.path.join(d, f)) for d, _, fs in os.walk('.') for f in fs]`,
        tree,
      ),
    ),
  'GNU tar': (vfs) => vfs.getRoot(tar(tree, 'a.tar')),
  'pax tar.gz': (vfs) => vfs.getRoot(tar(tree, 'a.tar.gz', '--format=pax')),
  'npm pack': (vfs) => {
    const to = fresh('');
    execFileSync('npm', ['pack', '--silent', '--offline', '--pack-destination', to], { cwd: tree });
    return vfs.getRoot(join(to, 'tree-1.0.0.tgz/package'));
  },
  'a tgz in a zip': (vfs) => vfs.getRoot(join(zip({ 'in.tgz': readFileSync(tar(tree)) }), 'in.tgz')),
  memory: (vfs) => vfs.getRoot(vfs.memory('My files', files).root.toURL()),
  assembled: (vfs) =>
    vfs.getRoot(
      vfs
        .assemble('all')
        .addPath(vfs.getRoot(zip(tree)))
        .root.toURL(),
    ),
  snapshot: (vfs) => vfs.snapshot(tree),
  "a user's format": (vfs) => {
    const encoded = Object.entries(files).map(([path, content]) => [path, Buffer.from(content).toString('base64')]);
    const file = fresh('a.bundle');
    writeFileSync(file, JSON.stringify(Object.fromEntries(encoded)));
    vfs.register(bundle);
    return vfs.getRoot(file);
  },
};

describe.each(Object.keys(backEnds))('%s', (name) => {
  const vfs = new VFS({ limits: { memory: 2_000_000 }, tempDirectory: home, cache: { max: 2 } });
  let root;
  beforeAll(() => void (root = backEnds[name](vfs)));

  test('lists and navigates, into nested archives and never above the root', () => {
    expect(paths(root.getChildren())).toEqual(['.hidden', 'a b#%?é.txt', 'big.bin', 'empty', 'lib', 'package.json']);
    const file = root.getChild('lib/./inner.jar//deep/a.txt');
    expect([file.name, file.pathName, file.parent.parent.name, root.parent]).toEqual([
      'a.txt',
      'lib/inner.jar/deep/a.txt',
      'inner.jar',
      undefined,
    ]);
    expect(file.getChild('../../../../empty').pathName).toBe('empty');
    for (const path of ['absent', 'empty/a', '..', 'lib/../..', 'a\0']) expect(root.getChild(path)).toBeUndefined();
    const kinds = (path) =>
      ['isLeaf', 'isDirectory', 'isArchive', 'isHidden'].filter((is) => root.getChild(path)[is]());
    expect(['empty', 'lib', 'lib/inner.jar', '.hidden'].map(kinds)).toEqual([
      ['isLeaf'],
      ['isDirectory'],
      ['isArchive'],
      ['isDirectory', 'isHidden'],
    ]);
  });

  test('gives each file its bytes, size and time', async () => {
    for (const [path, content] of Object.entries(files)) {
      const file = root.getChild(path);
      const bytes = Buffer.from(content);
      file.read().fill(0);
      expect([file.read().equals(bytes), bytes.equals(await buffer(file.openStream()))]).toEqual([true, true]);
      expect([file.size, file.exists(), file.hasBeenModified()]).toEqual([bytes.length, true, false]);
      // npm gives all files one date.
      const expected = name === 'npm pack' ? Date.UTC(1985, 9, 26, 8, 15) : Date.now();
      expect(Math.abs(file.lastModified - expected)).toBeLessThan(600_000);
    }
    expect(root.getChild('a b#%?é.txt').readText()).toBe('odd');
    expect(() => root.getChild('lib').read()).toThrow(/MC_VFS_UNSUPPORTED.*lib is a directory/);
  });

  test('filters and visits', () => {
    expect(paths(root.getChildrenRecursively(suffixFilter('a.txt', 'secret.txt')))).toEqual([
      '.hidden/secret.txt',
      'lib/inner.jar/deep/a.txt',
    ]);
    const lib = root.getChild('lib');
    const seen = [];
    lib.visit({ includeRoot: true, recurse: (file) => !file.isArchive(), visit: (file) => seen.push(file.name) });
    expect(seen).toEqual(['lib', 'inner.jar', long]);
    expect(paths(lib.walk({ leavesOnly: true }))).toEqual(['lib/inner.jar/deep/a.txt', `lib/${long}`]);
    expect(paths(root.walk({ recurse: false }))).toEqual(paths(root.getChildren((file) => !file.isHidden())));
  });

  test('has URLs that round-trip', () => {
    for (const file of [root, ...root.getChildrenRecursively()]) {
      const again = vfs.getRoot(file.toURL().href);
      expect([again.name, again.size, again.toURL().href]).toEqual([file.name, file.size, file.toURL().href]);
      again.close();
    }
  });

  test('frees all when it is closed, a stream that is half read too', async () => {
    const file = root.getChild('big.bin');
    const stream = file.openStream();
    await new Promise((resolve) => stream.once('readable', resolve));
    root.close();
    root.close();
    expect(() => file.read()).toThrow('MC_VFS_CLOSED');
    vfs.close();
    await new Promise((resolve) => stream.once('close', resolve));
    expect(openFiles()).toEqual([]);
    expect(() => vfs.getRoot(tree)).toThrow('MC_VFS_CLOSED');
  });
});
