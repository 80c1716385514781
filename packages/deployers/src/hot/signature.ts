// Tells whether an entry of the watched directory has changed, and whether it is still changing.
import { readdirSync, statSync, type BigIntStats } from 'node:fs';
import { createHash } from 'node:crypto';
import { join } from 'node:path';

const SCRATCH =
  /^(\.|~\$|#.*#$|4913$|Thumbs\.db$|desktop\.ini$)|(~|___jb_\w+___|\.(sw[a-px]|te?mp|part|partial|filepart|crdownload|download|bak|orig|rej))$/i;

/** Whether a name is that of a hidden file, or of one that an editor or a download keeps for a while. */
export function isScratch(name: string): boolean {
  return SCRATCH.test(name);
}

export interface Signature {
  /** Differs whenever any file in it does. */
  readonly digest: string;
  /** What stays the same when it is renamed. */
  readonly identity: string;
  /** When it last changed, by the clock of the file system. */
  readonly changed: number;
  readonly isDirectory: boolean;
}

function statsOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch {
    // It went while it was being looked at, or is a link that leads nowhere.
    return undefined;
  }
}

function entriesOf(directory: string): { name: string; isSymbolicLink(): boolean }[] {
  try {
    return readdirSync(directory, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch {
    // Deploying it says why it cannot be read.
    return [];
  }
}

const identityFrom = ({ dev, ino, birthtimeNs }: BigIntStats): string => `${dev}:${ino}:${birthtimeNs}`;

export function identityOf(path: string): string | undefined {
  const stats = statsOf(path);
  return stats && identityFrom(stats);
}

/** Undefined if there is no file or directory at the path. */
export function signatureOf(path: string, isIgnored: (path: string, name: string) => boolean): Signature | undefined {
  const top = statsOf(path);
  if (!top?.isFile() && !top?.isDirectory()) return undefined;
  const hash = createHash('sha1');
  let changed = 0;
  const open: [string, BigIntStats, boolean][] = [[path, top, false]];
  for (const [at, stats, isLink] of open) {
    changed = Math.max(changed, Number(stats.ctimeMs));
    // The times of a directory change with each scratch file in it.
    hash.update(
      stats.isDirectory() ? `${at}\0` : `${at}\0${stats.ino}:${stats.size}:${stats.mtimeNs}:${stats.ctimeNs}\0`,
    );
    for (const entry of stats.isDirectory() && !isLink ? entriesOf(at) : []) {
      const child = join(at, entry.name);
      const found = isIgnored(child, entry.name) ? undefined : statsOf(child);
      if (found) open.push([child, found, entry.isSymbolicLink()]);
    }
  }
  return { digest: hash.digest('hex'), identity: identityFrom(top), changed, isDirectory: top.isDirectory() };
}
