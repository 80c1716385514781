import { defineModule } from '@microcontainer/loader';
import { VFS } from '@microcontainer/vfs';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const home = realpathSync(mkdtempSync(join(tmpdir(), 'loader-')));
const vfs = new VFS();
let count = 0;
afterAll(() => {
  vfs.close();
  rmSync(home, { recursive: true });
});

const contentOf = (value) => (typeof value === 'string' || Buffer.isBuffer(value) ? value : JSON.stringify(value));

/** A directory on disk. An object is written as JSON. */
export function folder(files) {
  const root = join(home, String(++count));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), contentOf(content));
  }
  return root;
}

/** The bytes of a zip. */
export function zipped(files) {
  return execFileSync('zip', ['-qr', '-', '.'], { cwd: folder(files) });
}

export function inMemory(files) {
  const contents = Object.entries(files).map(([path, content]) => [path, contentOf(content)]);
  return vfs.memory(`m${++count}`, Object.fromEntries(contents)).root;
}

/** The files of a package that exports its own id, such as `a@1.0.0`. */
export function packageFiles(id, manifest = {}, at = '') {
  const [name, version] = id.split(/(?!^)@/);
  return {
    [`${at}package.json`]: { name, version, ...manifest },
    [`${at}index.js`]: `exports.id = '${id}'; exports.load = (name) => require(name);`,
  };
}

export const bundled = (id, at = '') => packageFiles(id, {}, `${at}node_modules/${id.split(/(?!^)@/)[0]}/`);

/** A module of one such package. */
export function moduleOf(id, { manifest = {}, files = {}, ...options }: any = {}) {
  return defineModule({ roots: [inMemory({ ...packageFiles(id, manifest), ...files })], ...options });
}

export function thrownBy(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}
