import { VFS } from '@microcontainer/vfs';
import { execFileSync } from 'node:child_process';
import { appendFileSync, closeSync, ftruncateSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { contents, workshop } from './support/workshop';

const { folder, fresh, tar, zip, python } = workshop();

/** With or without a leading `./`, one of these has a slash as its 100th byte, where the header cuts it off. */
const FILES = Object.fromEntries(
  [96, 97, 98, 99, 100, 140].map((length) => [`${'d'.repeat(length)}/index.js`, `content ${length}`]),
);
const source = folder(FILES);

function bsdtar(name, format, from = source) {
  const archive = fresh(name);
  writeFileSync(
    archive,
    execFileSync('bsdtar', ['--format', format, '-cf', '-', '.'], { cwd: from, maxBuffer: 1 << 24 }),
  );
  return archive;
}

const tarfile = (format, from = source) =>
  python('a.tgz', `with tarfile.open(out, 'w:gz', format=tarfile.${format}) as t: t.add('.')`, from);

test.each([
  ...['gnu', 'oldgnu', 'pax'].map((format) => [
    `GNU tar as ${format}`,
    () => tar(source, 'a.tgz', `--format=${format}`),
  ]),
  ['GNU tar, incrementally', () => tar(source, 'a.tar', `--listed-incremental=${fresh('list')}`)],
  ['GNU tar, with a label', () => tar(source, 'a.tar', '--label=backup')],
  ['bsdtar as pax', () => bsdtar('a.tar', 'pax')],
  ['bsdtar as gnutar', () => bsdtar('a.tar', 'gnutar')],
  ['bsdtar as a zip, through a pipe', () => bsdtar('a.zip', 'zip')],
  ['Python as GNU', () => tarfile('GNU_FORMAT')],
  ['Python as pax', () => tarfile('PAX_FORMAT')],
] as [string, () => string][])('long paths that were packed by %s are read', (_, pack) => {
  using vfs = new VFS();
  expect(contents(vfs.getRoot(pack()))).toEqual(FILES);
});

test('a zip with anything but zeros after its end is still refused', () => {
  const archive = zip({ a: '1' });
  appendFileSync(archive, '\0\0x');
  expect(() => new VFS().getRoot(archive)).toThrow('MC_VFS_CORRUPT');
});

test.each([
  ['GNU tar', (from) => tar(from, 'a.tar', '--format=pax')],
  ['bsdtar', (from) => bsdtar('a.tar', 'pax', from)],
  ['Python', (from) => tarfile('PAX_FORMAT', from)],
])('a long name with a newline is read from the pax header of %s', (_, pack) => {
  const files = { [`a\n${'b'.repeat(120)}`]: 'content' };
  using vfs = new VFS();
  expect(contents(vfs.getRoot(pack(folder(files))))).toEqual(files);
});

describe('a file with holes', () => {
  const from = folder({ 'z.txt': 'after' });
  const descriptor = openSync(join(from, 'data.db'), 'w');
  // With this many ranges, the list of them takes several blocks.
  for (let at = 0; at < 60; at++) writeSync(descriptor, `data ${at}`, 100 + at * 70_000);
  ftruncateSync(descriptor, 6_000_000);
  closeSync(descriptor);
  const asPax = () => tar(from, 'a.tar', '--sparse', '--format=pax');

  test.each([
    ['GNU tar', () => tar(from, 'a.tgz', '--sparse')],
    ['GNU tar as pax', asPax],
    ['bsdtar', () => bsdtar('a.tar', 'paxr', from)],
  ])('that was packed by %s is read, and so is the next file', (_, pack) => {
    using vfs = new VFS();
    const root = vfs.getRoot(pack());
    expect(
      root
        .getChild('data.db')!
        .read()
        .equals(readFileSync(join(from, 'data.db'))),
    ).toBe(true);
    expect(root.getChild('z.txt')!.readText()).toBe('after');
  });

  test('counts with its holes for the limit on size', () => {
    using vfs = new VFS({ limits: { unpackedSize: 5_000_000 } });
    expect(() => vfs.getRoot(asPax())).toThrow('MC_VFS_LIMIT');
  });

  test('whose ranges overlap is damaged', () => {
    const archive = asPax();
    writeFileSync(archive, readFileSync(archive, 'latin1').replace(/\n\d{7}\n/, '\n0000001\n'), 'latin1');
    using vfs = new VFS();
    expect(() => vfs.getRoot(archive).getChild('data.db')!.read()).toThrow(/MC_VFS_CORRUPT.*list of ranges/);
  });

  test.each(['0.0', '0.1'])('in the old format %s is refused, with the fix', (version) => {
    const archive = tar(from, 'a.tar', '--format=pax', `--sparse-version=${version}`);
    expect(() => new VFS().getRoot(archive)).toThrow('Pack it without --sparse-version');
  });
});
