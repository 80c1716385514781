import type { Quota } from './quota';
import type { ArchiveEntry, FileStats, FileSystem } from './backend';
import { asCorrupt, VFSError } from './errors';
import { join, normalize, split } from './paths';

const LONGEST_PATH = 4096;
const MOST_LINKS = 40;
/** Nearly all paths are like this, and need no more work. */
const PLAIN_PATH = /^(?:\.\/)?([\w@][\w.-]*(?:\/[\w@][\w.-]*)*)\/?$/;

/** The file system that a flat list of entries describes. */
export class EntryTree implements FileSystem {
  private readonly entries = new Map<string, ArchiveEntry>();
  private readonly names = new Map<string, string[]>();

  /** @param root - What the empty path is. */
  constructor(
    private readonly quota: Quota,
    root: ArchiveEntry,
  ) {
    this.entries.set('', root);
    this.names.set('', []);
  }

  /** Takes an entry as an archiver wrote it. */
  addRaw(entry: ArchiveEntry): void {
    if (entry.path.length > LONGEST_PATH) throw new Error(`a path has over ${LONGEST_PATH} characters`);
    const path = PLAIN_PATH.exec(entry.path)?.[1] ?? normalize(portable(entry.path).replace(/^[a-z]:\//i, ''));
    if (path === undefined) {
      const fact = `${this.quota.place} has the entry ${JSON.stringify(entry.path)}, which leads outside it.`;
      throw new VFSError('MC_VFS_UNSAFE', `${fact} Pack it again from the folder that holds all its files.`);
    }
    if (path === '__MACOSX' || path.startsWith('__MACOSX/')) this.quota.take('entries', 1);
    else this.add(path, entry);
  }

  /** If two entries have the same path, the later one replaces the earlier. */
  add(path: string, entry: ArchiveEntry): void {
    this.quota.take('entries', 1);
    this.quota.take('unpackedSize', entry.size);
    const earlier = this.entries.get(path);
    if (earlier && earlier.directory !== entry.directory) throw bothKinds(path);
    this.entries.set(path, entry);
    if (earlier) return;
    if (entry.directory) this.names.set(path, []);
    const [directory, name] = split(path);
    if (!this.entries.has(directory)) this.add(directory, directoryEntry(entry.lastModified));
    const siblings = this.names.get(directory);
    if (!siblings) throw bothKinds(directory);
    siblings.push(name);
  }

  stat(path: string): FileStats | undefined {
    const entry = this.entries.get(path);
    if (entry && entry.link === undefined) return entry;
    // A name that is spelt with combining marks means the same as the composed one.
    if (!entry && path === path.normalize()) return undefined;
    const target = this.follow(entry ? path : path.normalize());
    if (target === undefined) return undefined;
    const { directory, size, lastModified, version } = this.entries.get(target)!;
    return { directory, size, lastModified, version, target };
  }

  list(path: string): string[] {
    return this.names.get(path) ?? [];
  }

  *read(path: string): Generator<Uint8Array> {
    try {
      yield* this.entries.get(path)!.read();
    } catch (error) {
      throw asCorrupt(`${this.quota.place}/${path}`, error);
    }
  }

  private follow(path: string): string | undefined {
    const ahead = path.split('/').reverse();
    let at = '';
    for (let links = 0, name = ahead.pop(); name !== undefined; name = ahead.pop()) {
      if (name === '' || name === '.') continue;
      if (name === '..' && at === '') return undefined;
      const next = name === '..' ? split(at)[0] : join(at, name);
      const entry = this.entries.get(next);
      if (!entry) return undefined;
      if (entry.link === undefined) at = next;
      else if (++links > MOST_LINKS || /^([a-z]:)?[\\/]/i.test(entry.link)) return undefined;
      else ahead.push(...portable(entry.link.slice(0, LONGEST_PATH)).split('/').reverse());
    }
    return at;
  }
}

export function directoryEntry(lastModified: number): ArchiveEntry {
  return { path: '', directory: true, size: 0, lastModified, read: () => [] };
}

function portable(path: string): string {
  return path.replaceAll('\\', '/').normalize();
}

function bothKinds(path: string): Error {
  return new Error(`${JSON.stringify(path)} is both a file and a directory`);
}
