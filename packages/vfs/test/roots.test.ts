import { suffixFilter, VFS } from '@microcontainer/vfs';
import { copyFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { contents, paths, workshop } from './support/workshop';

const { folder, zip, tar, openFiles, home } = workshop();
const onLinux = process.platform === 'linux' ? test : test.skip;
let vfs: VFS;
beforeEach(() => void (vfs = new VFS()));
afterEach(() => vfs.close());

test('a file tells once that it has changed or gone', () => {
  const tree = folder({ a: '1' });
  const file = vfs.getRoot(tree).getChild('a');
  writeFileSync(join(tree, 'a'), '22');
  expect([file.hasBeenModified(), file.hasBeenModified(), file.readText()]).toEqual([true, false, '22']);
  expect([file.delete(), file.delete(), existsSync(join(tree, 'a'))]).toEqual([true, false, false]);
  expect([file.hasBeenModified(), file.exists()]).toEqual([true, false]);
  expect(() => file.read()).toThrow('MC_VFS_NOT_FOUND');
});

test.each([
  ['vfsfile:', () => folder({ 'a b/c': 'text' })],
  ['vfszip:', () => zip({ 'a b/c': 'text' })],
])('a %s URL means the same as a file: URL', (protocol, make) => {
  const url = pathToFileURL(join(make(), 'a b/c'));
  const file = vfs.getRoot(protocol + url.pathname);
  expect(file.readText()).toBe('text');
  expect(file.toURL().href).toBe(url.href);
});

test.each(['a.zip', 'a.tar'])('%s, overwritten, gives no wrong bytes, and its snapshot gives the old ones', (name) => {
  const pack = (text) => (name === 'a.zip' ? zip : tar)({ a: text }, name);
  const archive = pack('old');
  const [file, copy] = [vfs.getRoot(archive).getChild('a'), vfs.snapshot(archive)];
  copyFileSync(pack('newer'), archive);
  expect(() => file.read()).toThrow('MC_VFS_CHANGED');
  expect([file.hasBeenModified(), file.readText()]).toEqual([true, 'newer']);
  expect(() => file.delete()).toThrow('read-only');
  rmSync(archive);
  expect([file.exists(), contents(copy), String(copy)]).toEqual([false, { a: 'old' }, archive]);
});

onLinux('a large nested archive goes to one temporary file, which the cache lets roots share', () => {
  const ear = zip({ 'ui.war': readFileSync(zip({ a: 'a' })) }, 'app.ear');
  vfs = new VFS({ cache: { max: 1 }, limits: { memory: 10 }, tempDirectory: home });
  const roots = [vfs.getRoot(join(ear, 'ui.war/a')), vfs.getRoot(join(ear, 'ui.war'))];
  expect(openFiles()).toEqual([ear, expect.stringContaining('(deleted)')]);
  vfs.getRoot(home).close();
  roots[0].close();
  expect(contents(roots[1])).toEqual({ a: 'a' });
  roots[1].close();
  expect(openFiles()).toEqual([]);
  vfs.createNewRoot(ear).close();
  expect(openFiles()).toEqual([]);
});

onLinux('a timed cache closes a root by itself', async () => {
  const archive = zip({ a: 'a' });
  vfs = new VFS({ cache: { ttl: 20 } });
  vfs.getRoot(archive).close();
  expect(openFiles()).toEqual([archive]);
  while (openFiles().length > 0) await new Promise((resolve) => setTimeout(resolve, 10));
});

test('the cache never serves an archive that has been replaced', () => {
  vfs = new VFS({ cache: { max: 5 } });
  const archive = zip({ a: 'old' });
  vfs.getRoot(archive).close();
  copyFileSync(zip({ b: 'new' }), archive);
  expect(vfs.getRoot(join(archive, 'b')).readText()).toBe('new');
});

test('memory can be changed, and its name is free once it is closed', () => {
  vfs = new VFS({ cache: { max: 5 } });
  const memory = vfs.memory('m', { 'a/b': '1' }).mkdir('c');
  const file = vfs.getRoot('vfsmemory://m/a/b');
  memory.put('a/b', '2');
  expect([file.hasBeenModified(), file.readText()]).toEqual([true, '2']);
  memory.root.getChild('a').delete();
  expect([paths(memory.root.walk()), file.exists()]).toEqual([['c'], false]);
  expect(() => memory.put('c', '')).toThrow('is a directory');
  expect(() => memory.put('../x', '')).toThrow('leads outside');
  expect(() => vfs.memory('m')).toThrow('exists');
  memory.close();
  expect(() => vfs.getRoot('vfsmemory://m/c')).toThrow('MC_VFS_NOT_FOUND');
  vfs.memory('m', { c: 'again' });
  expect(vfs.getRoot('vfsmemory://m/c').readText()).toBe('again');
});

test('an assembled directory arranges archives, files and filtered folders', () => {
  const source = vfs.getRoot(folder({ 'x/A.js': 'A', 'x/A.ts': '', 'service.xml': 'xml' }));
  const { root } = vfs
    .assemble('app.sar')
    .addChild(vfs.getRoot(zip({ a: 'a' }, 'one.jar')))
    .addChild(source.getChild('service.xml'), 'META-INF/jboss-service.xml')
    .addPath(source, { at: 'app.jar', filter: suffixFilter('.js') });
  expect(contents(root)).toEqual({ 'META-INF/jboss-service.xml': 'xml', 'app.jar/x/A.js': 'A', 'one.jar/a': 'a' });
});

test("a user's protocol is served until it is taken away, and is closed with its root", () => {
  const close = jest.fn();
  const remove = vfs.register({
    protocol: 'echo:',
    locate: () => new URL('echo://all/'),
    open: () => ({
      stat: (path) => ({ directory: path === '', size: path.length, lastModified: 0 }),
      list: () => [],
      read: (path) => [Buffer.from(path)],
      close,
    }),
  });
  const root = vfs.getRoot('echo://all/hello');
  expect(root.readText()).toBe('hello');
  root.close();
  expect(close).toHaveBeenCalledTimes(1);
  remove();
  expect(() => vfs.getRoot('echo://all/hello')).toThrow(/MC_VFS_UNSUPPORTED.*protocol/);
});

test('bad arguments are named', () => {
  expect(() => vfs.getRoot(join(home, 'no/such'))).toThrow(`MC_VFS_NOT_FOUND: ${join(home, 'no/such')} does not exist`);
  expect(() => vfs.getRoot(undefined)).toThrow('MC_BAD_ARGUMENT');
  expect(() => new VFS({ limits: { entrys: 1 } })).toThrow('no option limits.entrys');
  expect(() => new VFS({ cache: { max: '1' } })).toThrow('cache.max must be a number');
  expect(() => new VFS({ nameEncoding: 'klingon' })).toThrow('"klingon" is unknown');
});

test.each([
  [{ cache: { max: 1.5 } }, 'cache.max must be a whole number'],
  [{ cache: { max: Infinity } }, 'cache.max must be a whole number'],
  [{ cache: { ttl: 2.5 } }, 'cache.ttl must be a whole number'],
  [{ cache: { ttl: Infinity } }, 'cache.ttl must be a whole number'],
  [{ cache: null }, 'cache must be { max, ttl }'],
  [{ limits: null }, 'limits must be {'],
])('the options %o are refused by name', (options, message) => {
  expect(() => new VFS(options)).toThrow(`MC_BAD_ARGUMENT: The option ${message}`);
});

test('a directory in memory whose files are refused leaves its name free', () => {
  expect(() => vfs.memory('again', { 'a.txt': 'first', '../b.txt': '' })).toThrow('leads outside its root');
  expect(() => vfs.getRoot('vfsmemory://again/a.txt')).toThrow('MC_VFS_NOT_FOUND');
  expect(vfs.memory('again', { 'a.txt': 'second' }).root.getChild('a.txt').readText()).toBe('second');
});
