import { lstatSync, readdirSync, readFileSync, realpathSync, rmSync, statSync, type Stats } from 'node:fs';
import { dirname, isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { FileStats, FileSystem, ProtocolBackend } from '../backend';
import { DiskSource, PIECE, piecesOf } from '../byte-sources';

const ABSENT = new Set(['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG', 'ERR_INVALID_ARG_VALUE']);
const IF_THERE = { throwIfNoEntry: false };

export function unlessAbsent<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (ABSENT.has((error as NodeJS.ErrnoException).code!)) return undefined;
    throw error;
  }
}

/** Pipes, sockets and devices are left out, since reading one may never end. */
function statsOf(stats: Stats | undefined, target?: string): FileStats | undefined {
  if (!stats || !(stats.isFile() || stats.isDirectory())) return undefined;
  const directory = stats.isDirectory();
  const version = `${stats.ino} ${stats.ctimeMs}`;
  return { directory, size: directory ? 0 : stats.size, lastModified: stats.mtimeMs, version, target };
}

/** A directory on disk, or a single file. */
export class Disk implements FileSystem {
  constructor(private readonly root: string) {}

  diskPath(path: string): string {
    return path === '' ? this.root : this.root + sep + path;
  }

  stat(path: string): FileStats | undefined {
    if (sep === '\\' && /[\\:]/.test(path)) return undefined;
    return unlessAbsent(() => {
      const file = this.diskPath(path);
      const stats = path === '' ? statSync(file, IF_THERE) : lstatSync(file, IF_THERE);
      if (!stats?.isSymbolicLink()) return statsOf(stats);
      const target = relative(realpathSync.native(this.root), realpathSync.native(file));
      if (isAbsolute(target) || target.split(sep)[0] === '..') return undefined;
      return statsOf(statSync(file), target.replaceAll(sep, '/'));
    });
  }

  list(path: string): string[] {
    return readdirSync(this.diskPath(path));
  }

  *read(path: string): Generator<Buffer, void> {
    const file = this.diskPath(path);
    if (statSync(file).size <= PIECE) return yield* [readFileSync(file)];
    const source = new DiskSource(file);
    try {
      yield* piecesOf(source, 0, source.size);
    } finally {
      source.close();
    }
  }

  delete(path: string): void {
    rmSync(this.diskPath(path), { recursive: true, force: true });
  }
}

export const diskBackend: ProtocolBackend = {
  protocol: 'file:',
  /** The path may continue inside an archive. This is the part of it that exists on disk. */
  locate(url) {
    let path = fileURLToPath(url);
    while (path !== dirname(path) && !unlessAbsent(() => statSync(path, IF_THERE))) path = dirname(path);
    return pathToFileURL(path);
  },
  open: (root) => new Disk(fileURLToPath(root)),
};
