import { createHash } from 'node:crypto';
import { closeSync, constants, lstatSync, openSync, readdirSync, readSync, statSync, type Stats } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { overLimit, type Limits } from '../quota';
import { unlessAbsent, type Disk } from '../backends/disk';
import type { Spool } from '../byte-sources';
import { join } from '../paths';
import { childrenOf, directoryNode, type FileNode, type TreeNode } from './tree';

/** How long a scan may hold the event loop. Synchronous calls in short runs cost a fraction of asynchronous ones. */
const SLICE_MS = 8;
/** File times are coarse, so a file that changed this recently may change again and keep its stamp. */
const TIME_RESOLUTION_MS = 20;
const IF_THERE = { throwIfNoEntry: false };
/** All scans share it, since none yields between filling it and copying from it. */
const buffer = Buffer.allocUnsafe(1 << 18);

/** The names to look at below a directory, or `all`. */
export type Selection = 'all' | Map<string, Selection>;

export function selectionOf(paths: Iterable<string>): Selection {
  const top = new Map<string, Selection>();
  for (const path of paths) {
    if (path === '') return 'all';
    const names = path.split('/');
    let at: Selection = top;
    for (const name of names.slice(0, -1)) {
      if (at !== 'all') at = at.get(name) ?? at.set(name, new Map()).get(name)!;
    }
    if (at !== 'all') at.set(names.at(-1)!, 'all');
  }
  return top;
}

export interface ScanOptions {
  readonly disk: Disk;
  readonly spool: Spool;
  readonly limits: Required<Limits>;
  isIgnored(path: string): boolean;
  onDirectory(path: string): void;
  assertOpen(): void;
}

/** One reading of the disk, which copies the files that an earlier tree does not have as they are now. */
export class Scan {
  /** The files that it copied, each with the time of its last change. */
  readonly copied = new Map<string, number>();
  private pauseAt = 0;
  private readonly added = { entries: 0, unpackedSize: 0 };

  constructor(private readonly options: ScanOptions) {}

  async run(earlier: TreeNode | undefined, selection: Selection): Promise<TreeNode | undefined> {
    const steps = this.visit('', earlier, selection);
    for (;;) {
      this.pauseAt = performance.now() + SLICE_MS;
      const step = steps.next();
      if (step.done) {
        this.assertWithin('entries', (step.value?.entries ?? 0) - 1);
        this.assertWithin('unpackedSize', step.value?.size ?? 0);
        return step.value;
      }
      await nextTurn();
      try {
        this.options.assertOpen();
      } catch (error) {
        steps.throw(error);
      }
    }
  }

  private *visit(
    path: string,
    earlier: TreeNode | undefined,
    selection: Selection,
  ): Generator<void, TreeNode | undefined> {
    if (performance.now() > this.pauseAt) yield;
    const { disk } = this.options;
    const stats = unlessAbsent(() => (path === '' ? statSync : lstatSync)(disk.diskPath(path), IF_THERE));
    if (!stats) return undefined;
    if (path !== '') this.assertWithin('entries', ++this.added.entries);
    if (stats.isDirectory()) return yield* this.directory(path, stats, earlier, selection);
    if (stats.isSymbolicLink()) {
      const target = disk.stat(path)?.target;
      if (earlier?.kind === 'link' && earlier.target === target) return earlier;
      return { kind: 'link', target, size: 0, entries: 1, lastModified: stats.mtimeMs };
    }
    // Pipes, sockets and devices are left out, since reading one may never end.
    if (!stats.isFile()) return undefined;
    const stamp = `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
    return earlier?.kind === 'file' && earlier.stamp === stamp ? earlier : yield* this.copy(path, stats, stamp);
  }

  private *directory(
    path: string,
    stats: Stats,
    earlier: TreeNode | undefined,
    selection: Selection,
  ): Generator<void, TreeNode | undefined> {
    const { options } = this;
    const before = childrenOf(earlier);
    const selected = before && selection !== 'all' ? selection : undefined;
    if (!selected) options.onDirectory(path);
    const names = selected?.keys() ?? unlessAbsent(() => readdirSync(options.disk.diskPath(path)));
    if (!names) return undefined;
    const children = new Map(selected && before);
    let isSame = before !== undefined;
    for (const name of names) {
      const [inner, old] = [join(path, name), before?.get(name)];
      const child = options.isIgnored(inner) ? undefined : yield* this.visit(inner, old, selected?.get(name) ?? 'all');
      if (child) children.set(name, child);
      else children.delete(name);
      isSame &&= child === old;
    }
    return isSame && children.size === before!.size ? earlier : directoryNode(children, stats.mtimeMs);
  }

  private *copy(path: string, stats: Stats, stamp: string): Generator<void, FileNode | undefined> {
    const { disk, spool } = this.options;
    this.assertWithin('unpackedSize', (this.added.unpackedSize += stats.size));
    const isRecent = Math.abs(Date.now() - stats.ctimeMs) < TIME_RESOLUTION_MS;
    const descriptor = unlessAbsent(() => openSync(disk.diskPath(path), constants.O_RDONLY | constants.O_NONBLOCK));
    if (descriptor === undefined) return undefined;
    const hash = createHash('sha1');
    const start = spool.size;
    try {
      for (let left = stats.size, count = 1; left > 0 && count > 0; left -= count) {
        if (performance.now() > this.pauseAt) yield;
        count = readSync(descriptor, buffer, 0, Math.min(left, buffer.length), null);
        hash.update(buffer.subarray(0, count));
        spool.append(buffer.subarray(0, count));
      }
    } finally {
      closeSync(descriptor);
    }
    this.copied.set(path, stats.ctimeMs);
    const [digest, size] = [hash.digest('base64'), spool.size - start];
    return { kind: 'file', stamp: isRecent ? '' : stamp, digest, start, size, entries: 1, lastModified: stats.mtimeMs };
  }

  private assertWithin(limit: 'entries' | 'unpackedSize', amount: number): void {
    const { limits, disk } = this.options;
    if (amount > limits[limit]) throw overLimit(disk.diskPath(''), limit, limits);
  }
}
