import { VFS } from '@microcontainer/vfs';
import { execFileSync } from 'node:child_process';
import { appendFileSync, writeFileSync } from 'node:fs';
import { contents, workshop } from './support/workshop';

const { folder, fresh, tar, zip, python } = workshop();

/** With or without a leading `./`, one of these has a slash as its 100th byte, where the header cuts it off. */
const FILES = Object.fromEntries(
  [96, 97, 98, 99, 100, 140].map((length) => [`${'d'.repeat(length)}/index.js`, `content ${length}`]),
);
const source = folder(FILES);

function bsdtar(name, format) {
  const archive = fresh(name);
  writeFileSync(archive, execFileSync('bsdtar', ['--format', format, '-cf', '-', '.'], { cwd: source }));
  return archive;
}

const tarfile = (format) =>
  python('a.tgz', `with tarfile.open(out, 'w:gz', format=tarfile.${format}) as t: t.add('.')`, source);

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
