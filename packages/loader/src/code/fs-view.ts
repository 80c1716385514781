// Lets code in an archive read the files beside it through `node:fs`, as it could if it were unpacked.
import fs from 'node:fs';
import { dirname, isAbsolute, normalize, resolve as resolvePath } from 'node:path';
import { Readable } from 'node:stream';
import type { Entry } from '../content/entry';
import type { ModuleFiles } from './module-files';

interface Options {
  readonly encoding?: BufferEncoding | null;
  readonly withFileTypes?: boolean;
  readonly recursive?: boolean;
  readonly throwIfNoEntry?: boolean;
  readonly start?: number;
  readonly end?: number;
}
type Call = (...args: unknown[]) => unknown;

function failure(code: string, what: string, path: string): Error {
  return Object.assign(new Error(`${code}: ${what}, '${path}'`), { code, path });
}

function contentOf(entry: Entry): Buffer {
  if (entry.isDirectory) throw failure('EISDIR', 'illegal operation on a directory', entry.filename);
  return Buffer.from(entry.bytes());
}

function statsOf({ isDirectory, file }: Entry): fs.Stats {
  const numbers = { dev: 0, ino: 0, nlink: 1, uid: 0, gid: 0, mode: isDirectory ? 0o40555 : 0o100444, size: file.size };
  const times = ['atime', 'mtime', 'ctime', 'birthtime'].flatMap((name) => [
    [name, new Date(file.lastModified)],
    [`${name}Ms`, file.lastModified],
  ]);
  return Object.setPrototypeOf({ ...numbers, ...Object.fromEntries(times) }, fs.Stats.prototype) as fs.Stats;
}

function direntOf(entry: Entry): unknown {
  return Object.assign(statsOf(entry), { name: entry.name, parentPath: dirname(entry.filename) });
}

function placeOf(path: unknown): string | undefined {
  return typeof path === 'string' ? resolvePath(path) : (path as URL | undefined)?.href;
}

function optionsOf(given: unknown): Options {
  return (typeof given === 'string' ? { encoding: given } : Object(given)) as Options;
}

/** The three forms of `readdir`, for a directory on disk in which others may have added or deleted files. */
function listersOf(files: ModuleFiles): Record<'sync' | 'callback' | 'promise', Call> {
  const corrected = ([path, given]: unknown[], listed: unknown): unknown => {
    const [place, { encoding, recursive, withFileTypes }] = [placeOf(path), optionsOf(given)];
    if (!place || recursive || !/^utf-?8$/.test(encoding ?? 'utf8')) return listed;
    const items = listed as (string | fs.Dirent)[];
    const nameOf = (item: unknown): string => (typeof item === 'string' ? item : (item as fs.Dirent).name);
    const { deleted, addedCode } = files.changesIn(place, items.map(nameOf));
    if (deleted.length + addedCode.size === 0) return listed;
    return [
      ...items.filter((item) => !addedCode.has(nameOf(item))),
      ...deleted.map((entry) => (withFileTypes ? direntOf(entry) : entry.name)),
    ].sort((a, b) => (nameOf(a) < nameOf(b) ? -1 : 1));
  };
  return {
    sync: (...args) => corrected(args, (fs.readdirSync as Call)(...args)),
    promise: async (...args) => corrected(args, await (fs.promises.readdir as Call)(...args)),
    callback: (...args) =>
      (fs.readdir as Call)(...args.slice(0, -1), (error: unknown, listed: unknown) =>
        (args.at(-1) as Call)(error, error ? listed : corrected(args, listed)),
      ),
  };
}

function listOf(directory: Entry, { withFileTypes, recursive }: Options): unknown[] {
  if (!directory.isDirectory) throw failure('ENOTDIR', 'not a directory', directory.filename);
  const found = new Set(directory.list());
  for (const entry of recursive ? found : []) for (const child of entry.list()) found.add(child);
  return [...found].map((entry) =>
    withFileTypes ? direntOf(entry) : entry.path.slice(directory.path.length).replace(/^\//, ''),
  );
}

/** By the name that each has in `fs.promises`. */
const READERS: Record<string, (entry: Entry, options: Options) => unknown> = {
  readFile: (entry, { encoding }) => (encoding ? contentOf(entry).toString(encoding) : contentOf(entry)),
  readdir: listOf,
  stat: statsOf,
  lstat: statsOf,
  realpath: ({ filename }) => filename,
  access: () => undefined,
};

/** The functions that change files, with the positions of those files among their arguments. */
const WRITERS: Record<string, readonly number[]> = {
  ...Object.fromEntries(
    'writeFile appendFile truncate unlink rm rmdir open createWriteStream'.split(' ').map((name) => [name, [0]]),
  ),
  ...Object.fromEntries('copyFile cp link symlink'.split(' ').map((name) => [name, [1]])),
  rename: [0, 1],
};

/** The writing functions of `real`, which also tell `files` what they change. */
function writersOf(real: object, files: ModuleFiles): Record<string, Call> {
  const writers: Record<string, Call> = {};
  for (const [base, positions] of Object.entries(WRITERS)) {
    for (const name of [base, `${base}Sync`].filter((each) => each in real)) {
      const write = Reflect.get(real, name) as Call;
      const call: Call = (...args) => {
        const flags = args[1];
        const onlyReads =
          base === 'open' &&
          !(typeof flags === 'number' ? flags & 3 : typeof flags === 'string' && /[wa+]/.test(flags));
        for (const path of onlyReads ? [] : positions.map((at) => args[at])) {
          const place = placeOf(path);
          if (place) files.noteWrite(place);
        }
        return write(...args);
      };
      writers[name] = Object.assign(call, write);
    }
  }
  return writers;
}

function copyOf<T extends object>(real: T, changes: object): T {
  const properties = { ...Object.getOwnPropertyDescriptors(real), ...Object.getOwnPropertyDescriptors(changes) };
  return Object.create(Object.prototype, properties) as T;
}

/** A copy of `node:fs` whose commonest ways of reading see into the module. All else goes to the disk. */
export function viewOfFs(files: ModuleFiles): typeof fs {
  const diverted = (real: unknown, serve: (found: () => Entry, options: Options, last: unknown) => unknown): Call => {
    const call: Call = (...args) => {
      const [path, given] = args;
      const text = typeof path === 'string' ? path : (path as URL | undefined)?.href;
      const entry = typeof text === 'string' ? files.entryAt(isAbsolute(text) ? normalize(text) : text) : undefined;
      if (entry === undefined) return (real as Call)(...args);
      const found = (): Entry => {
        if (entry) return entry;
        throw failure('ENOENT', 'no such file or directory', text!);
      };
      return serve(found, optionsOf(given), args.at(-1));
    };
    return Object.assign(call, real);
  };
  const orElse = (work: () => unknown, otherwise: unknown): unknown => {
    try {
      return work();
    } catch {
      return otherwise;
    }
  };

  const changes: Record<string, unknown> = {
    ...writersOf(fs, files),
    existsSync: diverted(fs.existsSync, (found) => orElse(() => !!found(), false)),
    createReadStream: diverted(fs.createReadStream, (found, { encoding, start, end = Infinity }) => {
      const pieces = function* (): Generator<Buffer> {
        yield contentOf(found()).subarray(start, end + 1);
      };
      const stream = Readable.from(pieces(), { objectMode: false });
      return encoding ? stream.setEncoding(encoding) : stream;
    }),
  };
  const promises = writersOf(fs.promises, files);
  for (const [name, read] of Object.entries(READERS)) {
    const onDisk = name === 'readdir' ? listersOf(files) : undefined;
    const later = (found: () => Entry, options: Options): Promise<unknown> =>
      new Promise((resolve) => resolve(read(found(), options)));
    promises[name] = diverted(onDisk?.promise ?? Reflect.get(fs.promises, name), later);
    changes[`${name}Sync`] = diverted(onDisk?.sync ?? Reflect.get(fs, `${name}Sync`), (found, options) =>
      options.throwIfNoEntry === false ? orElse(() => read(found(), options), undefined) : read(found(), options),
    );
    changes[name] = diverted(onDisk?.callback ?? Reflect.get(fs, name), (found, options, callback) => {
      void later(found, options).then(
        (value) => setImmediate(callback as Call, null, value),
        (error) => setImmediate(callback as Call, error),
      );
    });
  }
  return copyOf(fs, { ...changes, promises: copyOf(fs.promises, promises) });
}
