import { statSync, watch, type FSWatcher } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { log } from '../terminal';
import { stampOf } from './stamp';

/** The events of one save come within this time of each other. */
const QUIET_MS = 10;
/** An editor may empty or remove a file just before it writes the new one. */
const REWRITE_MS = 150;
const POLL_MS = 500;

/** Tells which paths may have changed. It watches directories, so it sees a file that is new, or is replaced by a rename. */
export class FileWatcher {
  /** The watched paths, each with its stamp when it was added or last reported. */
  private readonly paths = new Map<string, string>();
  /** A directory that is absent has no watcher. */
  private readonly directories = new Map<string, FSWatcher | undefined>();
  private readonly pending = new Set<string>();
  private timer: NodeJS.Timeout | undefined;
  private poller: NodeJS.Timeout | undefined;

  /** @param listener - `paths` may be any entries of the watched directories. `saved` are the added paths that were written. */
  constructor(private readonly listener: (paths: string[], saved: string[]) => void) {}

  add(path: string): void {
    if (this.paths.has(path) || path === dirname(path) || path.includes(`${sep}node_modules${sep}`)) return;
    this.paths.set(path, stampOf(path));
    const directory = dirname(path);
    this.add(directory);
    if (!this.directories.has(directory)) this.watchDirectory(directory);
  }

  /** Also checks each path at intervals, for file systems that give no events. */
  poll(): void {
    const changed = (): string[] => [...this.paths].flatMap(([path, stamp]) => (stampOf(path) === stamp ? [] : path));
    this.poller ??= setInterval(() => this.report(changed()), POLL_MS);
  }

  close(): void {
    for (const watcher of this.directories.values()) watcher?.close();
    clearTimeout(this.timer);
    clearInterval(this.poller);
  }

  private watchDirectory(directory: string): void {
    this.directories.get(directory)?.close();
    this.directories.set(directory, undefined);
    try {
      const watcher = watch(directory, (event, name) => this.changed(name ? join(directory, name) : directory, event));
      this.directories.set(
        directory,
        watcher.on('error', () => this.changed(directory, 'rename')),
      );
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'ENOENT' || code === 'ENOTDIR' || code === 'EACCES' || this.poller) return;
      log.warn(`${directory} cannot be watched (${code}), so the files are polled.`);
      this.poll();
    }
  }

  private changed(path: string, event: string): void {
    this.pending.add(path);
    // A watcher stays with a directory that is moved or deleted, so one that takes its place needs a new watcher.
    if (event === 'rename' && this.directories.has(path)) {
      const isBelow = (other: string): boolean => (other + sep).startsWith(path + sep);
      for (const directory of [...this.directories.keys()].filter(isBelow)) this.watchDirectory(directory);
      for (const other of [...this.paths.keys()].filter(isBelow)) this.pending.add(other);
    }
    // A log file that is written all the time must not delay a reload.
    if (this.timer && !this.paths.has(path)) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.settle(), QUIET_MS);
  }

  private settle(): void {
    const isHalfSaved = [...this.pending].some((path) => this.paths.has(path) && !sizeOf(path));
    if (isHalfSaved) this.timer = setTimeout(() => this.flush(), REWRITE_MS);
    else this.flush();
  }

  private flush(): void {
    const paths = [...this.pending];
    this.timer = undefined;
    this.pending.clear();
    this.report(paths);
  }

  private report(paths: string[]): void {
    const saved: string[] = [];
    for (const path of paths.filter((each) => this.paths.has(each))) {
      const stamp = stampOf(path);
      if (stamp !== this.paths.get(path)) saved.push(path);
      this.paths.set(path, stamp);
    }
    this.listener(paths, saved);
  }
}

function sizeOf(path: string): number {
  try {
    return statSync(path).size;
  } catch {
    return 0;
  }
}
