import { VFS } from '@microcontainer/vfs';
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { linkSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { contents, paths, workshop } from './support/workshop';

const { folder, fresh, zip, tar, python, openFiles } = workshop();
const tempDirectory = folder({});
const opened = [];
const open = (path, options = {}) => opened[opened.push(new VFS({ tempDirectory, ...options })) - 1].getRoot(path);
afterEach(() => opened.splice(0).forEach((vfs) => vfs.close()));

const zipOf = (...names) =>
  python(
    'a.zip',
    `with zipfile.ZipFile(out, 'w') as z: [z.writestr(n, '' if n[-1] in '/\\\\' else 'x') for n in ${JSON.stringify(names)}]`,
  );
function saved(name, bytes) {
  const path = fresh(name);
  writeFileSync(path, bytes);
  return path;
}
const patched = (path, from, to) => Buffer.from(readFileSync(path, 'latin1').replaceAll(from, to), 'latin1');

describe('archives from other systems', () => {
  test('backslashes, drives and macOS metadata', () => {
    const root = open(zipOf('lib\\', 'lib\\a.js', 'C:\\b.js', '/c.js', '__MACOSX/lib/._a.js', 'cafe\u0301.txt'));
    expect(paths(root.getChildrenRecursively())).toEqual(['b.js', 'c.js', 'café.txt', 'lib', 'lib/a.js']);
    expect(root.getChild('cafe\u0301.txt').readText()).toBe('x');
  });

  test.each([
    ['code page 437', 'caf\x82', undefined, 'café'],
    ['UTF-8 with no flag', 'ca\xc3\xa9', undefined, 'caé'],
    ['Shift JIS, whose second byte may be a backslash', '\x95\x5c\x8e\xa6', 'shift_jis', '表示'],
    ['windows-1252', 'abc\x80', 'windows-1252', 'abc€'],
  ])('names in %s', (_, raw, nameEncoding, name) => {
    expect(contents(open(saved('a.zip', patched(zipOf('NAME'), 'NAME', raw)), { nameEncoding }))).toEqual({
      [name]: 'x',
    });
  });

  test('Latin-1 names in a tar', () => {
    const script = `with tarfile.open(out, 'w', format=0, encoding='latin-1') as t: t.addfile(tarfile.TarInfo('d/caf\\xe9'))`;
    expect(contents(open(python('a.tar', script)))).toEqual({ 'd/café': '' });
  });

  test('a zip that was written as a stream, an empty one, and UTF-16 text', () => {
    const streamed = execFileSync('zip', ['-q', '-', 'a'], { cwd: folder({ a: Buffer.from('\ufeffhé', 'utf16le') }) });
    expect([contents(open(saved('a.zip', streamed))), contents(open(zipOf()))]).toEqual([{ a: 'hé' }, {}]);
  });

  test('a password and an unknown method are named', () => {
    expect(() => contents(open(zip({ a: 'a' }, 'a.zip', '-P', 'word')))).toThrow(/UNSUPPORTED.*a.zip\/a is encrypted/);
    const bzip = python('a.zip', `with zipfile.ZipFile(out, 'w', 12) as z: z.writestr('a', 'a')`);
    expect(() => contents(open(bzip))).toThrow(/UNSUPPORTED.*method 12/);
  });
});

describe('links', () => {
  const outside = folder({ secret: 'secret' });
  const tree = folder({ 'a/file': 'file', 'b/other': 'other' });
  const links = {
    'a/up': '..',
    'a/toB': '../b',
    'b/toA': '../a',
    loop: 'loop',
    out: outside,
    above: '..',
    dangling: 'no',
  };
  for (const [path, target] of Object.entries(links)) symlinkSync(target, join(tree, path));
  linkSync(join(tree, 'a/file'), join(tree, 'b/hard'));

  test.each([
    ['a directory', () => open(tree)],
    ['a zip', () => open(zip(tree))],
    ['a tar', () => open(tar(tree))],
    ['a snapshot', () => opened[opened.push(new VFS()) - 1].snapshot(tree)],
  ])('in %s they stay inside the root, and loops end', (_, make) => {
    const root = make();
    expect(paths(root.getChildren())).toEqual(['a', 'b']);
    const far = root.getChild('a/up/a/toB/toA/toB/other');
    expect([far.readText(), far.resolveLinks().pathName, root.getChild('b/hard').readText()]).toEqual([
      'other',
      'b/other',
      'file',
    ]);
    expect(Object.keys(contents(root))).toEqual([
      'a/file',
      'a/toB/hard',
      'a/toB/other',
      'a/toB/toA/file',
      'b/hard',
      'b/other',
    ]);
    expect(paths(open(root.getChild('a').toURL()).getChildren((file) => file.isDirectory()))).toEqual([]);
  });
});

describe('bad archives', () => {
  const files = { 'a.txt': 'alpha '.repeat(20), 'b/c.txt': 'gamma' };
  function outcome(name, bytes) {
    const vfs = new VFS({ tempDirectory, limits: { memory: 0 } });
    try {
      return contents(vfs.getRoot(saved(name, bytes)));
    } catch (error) {
      expect(error.message).toMatch(new RegExp(`^MC_VFS_(CORRUPT|UNSUPPORTED|LIMIT): .*${name}`));
      return files;
    } finally {
      vfs.close();
    }
  }

  test.each(['a.zip', 'a.tgz'])('%s with any byte changed gives an error or the right content', (name) => {
    const good = readFileSync(name === 'a.zip' ? zip(files, name, '-XD') : tar(files));
    for (let at = 0; at < good.length; at++) {
      const bad = Buffer.from(good);
      bad[at] ^= 0x04;
      expect([at, outcome(name, bad)]).toEqual([at, files]);
    }
    expect([openFiles(), readdirSync(tempDirectory)]).toEqual([[], []]);
  });

  test.each(['a.zip', 'a.tgz', 'a.tar'])('%s cut anywhere is refused, and nothing stays open', (name) => {
    const good = readFileSync(name === 'a.zip' ? zip(files) : tar(files, name));
    const [end, step] = name === 'a.tar' ? [3500, 128] : [good.length, 7];
    for (let length = 0; length < end; length += step) {
      expect(() => open(saved(name, good.subarray(0, length)), { limits: { memory: 0 } })).toThrow('MC_VFS_CORRUPT');
    }
    expect([openFiles(), readdirSync(tempDirectory)]).toEqual([[], []]);
  });

  test('a stream of a damaged entry ends in an error', async () => {
    const bytes = readFileSync(zip({ big: randomBytes(1_500_000) }, 'a.zip', '-0'));
    bytes[1000] ^= 1;
    await expect(buffer(open(saved('a.zip', bytes)).getChild('big').openStream())).rejects.toThrow('checksum is wrong');
  });

  test('an entry that leads outside, or is two things, is refused', () => {
    expect(() => open(zipOf('a/../../evil'))).toThrow(/MC_VFS_UNSAFE.*"a\/..\/..\/evil"/);
    expect(() => open(zipOf('..\\evil'))).toThrow('MC_VFS_UNSAFE');
    expect(() => open(zipOf('a', 'a/b'))).toThrow('"a" is both a file and a directory');
  });

  test('the limits count all the archives inside one together', () => {
    const inner = readFileSync(zip({ a: 'x'.repeat(1000), b: '' }));
    const outer = zip({ '1.jar': inner, '2.jar': inner });
    const read = (limits) => () => contents(open(outer, { limits }));
    expect(read({ entries: 5 })).toThrow(/MC_VFS_LIMIT.*2.jar is over the limit "entries" of 5.*limits.entries/);
    expect(read({ unpackedSize: 2000 })).toThrow('"unpackedSize"');
    expect(read({ nesting: 1 })).toThrow('"nesting"');
    expect(Object.keys(read({ entries: 6, nesting: 2 })())).toHaveLength(4);
  });

  test('a bomb is refused in little memory', () => {
    const zeros = `
def fill(f):
  for _ in range(300): f.write(bytes(1 << 20))`;
    const honest = python(
      'a.zip',
      `${zeros}\nwith zipfile.ZipFile(out, 'w', 8, compresslevel=1) as z, z.open('a', 'w') as f: fill(f)`,
    );
    const lying = readFileSync(honest);
    lying.writeUInt32LE(10, lying.lastIndexOf('PK\x01\x02', undefined, 'latin1') + 24);
    const padded = python('a.tgz', `import gzip${zeros}\nwith gzip.open(out, 'w', 1) as f: fill(f)`);
    const program = `
      const { VFS } = require('@microcontainer/vfs');
      const vfs = new VFS({ limits: { unpackedSize: 20e6 } });
      const codes = process.argv.slice(1).map((path) => { try { vfs.getRoot(path).getChild('a').read(); } catch (error) { return error.code; } });
      console.log(JSON.stringify([codes, process.resourceUsage().maxRSS]));`;
    // Through a shell, so that the peak is not the one inherited from this process.
    const args = [
      '-c',
      '"$@"; :',
      'sh',
      process.execPath,
      '--max-old-space-size=64',
      '-e',
      program,
      honest,
      saved('a.zip', lying),
      padded,
    ];
    const [codes, kilobytes] = JSON.parse(execFileSync('sh', args, { cwd: __dirname, encoding: 'utf8' }));
    expect(codes).toEqual(['MC_VFS_LIMIT', 'MC_VFS_CORRUPT', 'MC_VFS_LIMIT']);
    expect(kilobytes).toBeLessThan(200_000);
  });
});

test('reading one entry of a large zip reads little else', () => {
  const archive = zip({ big: randomBytes(20_000_000), small: 'small' }, 'a.zip', '-0');
  const read = jest.spyOn(jest.requireActual<typeof import('node:fs')>('node:fs'), 'readSync');
  expect(open(archive).getChild('small').readText()).toBe('small');
  const bytes = read.mock.results.reduce((sum, { value }) => sum + value, 0);
  read.mockRestore();
  expect(bytes).toBeGreaterThan(0);
  expect(bytes).toBeLessThan(100_000);
});
