import type { Mirror, RootFile, VFS } from '@microcontainer/vfs';
import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isUnreadable, statusOf, type FileStatus } from './file-status';
import { FolderWatches } from './folder-watches';
import { isIgnoredByDefault } from './ignored-names';
import { SelfWrites } from './self-writes';

/** With this many events the system may have dropped some, so the whole entry is looked at. */
const MANY_PATHS = 500;
/** A directory that no deployer takes may be huge. Only this many of its folders are watched, nearest first. */
const MAX_UNCLAIMED_FOLDERS = 256;

/** What an entry is like once it is quiet. `isChanged` compares it with the last time. */
export type EntryState =
  | { readonly kind: 'absent' }
  | { readonly kind: 'unclaimed' | 'copied'; readonly isChanged: boolean }
  | { readonly kind: 'failed' };

export interface WatchOptions {
  readonly vfs: VFS;
  readonly quietMs: number;
  readonly poll: boolean;
  /** By the path from the watched directory. */
  readonly ignore: ((path: string) => boolean) | undefined;
  /** Whether an entry is worth copying. */
  isWanted(entry: EntryWatcher): boolean;
  onQuiet(entry: EntryWatcher, state: EntryState): void;
  /** @param path - From the watched directory. */
  onSelfWrite(entry: EntryWatcher, path: string, isIgnored: boolean): void;
  onError(error: unknown): void;
}

/** Keeps a copy of one entry of a watched directory, and says when the entry has stopped changing. */
export class EntryWatcher {
  readonly path: string;
  readonly selfWrites: SelfWrites;
  /** The status of the entry when it last existed. */
  status: FileStatus | undefined;
  private mirror: Mirror | undefined;
  private readonly watches: FolderWatches;
  /** The paths to check next. */
  private dirty = new Set(['']);
  /** The files that have been copied since it was last quiet, with the times of their changes. */
  private copied = new Map<string, number>();
  /** A summary of the last scan. Without events or without a copy, a different summary means a change. */
  private summary: string | undefined;
  /** Why it could not be copied. */
  private failure: { readonly error: unknown } | undefined;
  private unreadablePath: string | undefined;
  private timer: NodeJS.Timeout | undefined;
  private checking: Promise<void> | undefined;
  private lastEventAt = -Infinity;
  private nextPollAt = 0;
  private isSettling = true;
  private isClosed = false;

  constructor(
    directory: string,
    readonly name: string,
    private readonly options: WatchOptions,
  ) {
    this.path = join(directory, name);
    const onChange = (path: string): void => this.changed(path);
    this.watches = new FolderWatches(this.path, onChange, (error) => options.onError(error));
    this.selfWrites = new SelfWrites(this.path, options.quietMs, (path, isIgnored) =>
      options.onSelfWrite(this, `${name}/${path}`, isIgnored),
    );
  }

  /** Whether it has changed, or may have, and is not quiet yet. */
  get isPending(): boolean {
    return this.isSettling;
  }

  get isCopied(): boolean {
    return this.mirror !== undefined;
  }

  /** Its files as they were when it was last quiet. */
  open(): RootFile {
    if (this.failure) throw this.failure.error;
    return this.mirror!.snapshot();
  }

  readonly isIgnored = (path: string): boolean =>
    isIgnoredByDefault(path) || this.selfWrites.ignored.has(path) || !!this.options.ignore?.(`${this.name}/${path}`);

  /** Notes an event for a path in it, by default for the entry itself. */
  changed(path = ''): void {
    if (path !== '' && this.isIgnored(path)) return;
    if (this.mirror) this.selfWrites.changing(path);
    this.dirty.add(path);
    this.lastEventAt = performance.now();
    this.checkAfter(this.options.quietMs);
  }

  checkAfter(delay: number): void {
    if (this.isClosed) return;
    this.isSettling = true;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      this.timer = undefined;
      void (this.checking?.then(() => this.check()) ?? this.check());
    }, delay);
  }

  /** Checks for changes that raise no event. */
  poll(): void {
    if (this.timer || this.checking) return;
    if (this.unreadablePath !== undefined) return isUnreadable(this.unreadablePath) ? undefined : this.changed();
    if (this.options.poll) return performance.now() < this.nextPollAt ? undefined : void this.check();
    try {
      if (statusOf(this.path)?.stamp !== this.status?.stamp) this.changed();
    } catch {
      // The directory that it is in cannot be read, which is reported once for all entries.
    }
  }

  /** Looks at it now, unless an event has come within the quiet time. */
  check(): Promise<void> {
    if (this.isClosed || (this.timer && performance.now() - this.lastEventAt < this.options.quietMs))
      return Promise.resolve();
    return (this.checking ??= this.scan().finally(() => (this.checking = undefined)));
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
    this.watches.remove();
    this.mirror?.close();
  }

  private async scan(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = this.unreadablePath = undefined;
    const began = performance.now();
    const paths = this.dirty;
    this.dirty = new Set();
    let state: EntryState | undefined;
    try {
      state = await this.read(paths);
      // Events that arrived during the last part of the reading have not been delivered yet.
      await nextTurn();
      if (this.isClosed) return;
      state = this.timer ? undefined : state;
      if (state?.kind === 'copied') state = this.commit();
      if (!state && !this.timer) this.checkAfter(this.options.quietMs);
    } catch (error) {
      if (this.isClosed) return;
      state = this.failed(error);
    }
    if (state?.kind !== 'copied') for (const path of paths) this.dirty.add(path);
    // Polling takes at most a tenth of the time.
    this.nextPollAt = began + 10 * (performance.now() - began);
    this.isSettling = this.timer !== undefined;
    if (state) this.options.onQuiet(this, state);
  }

  /** Undefined while it is still changing. */
  private async read(paths: Set<string>): Promise<EntryState | undefined> {
    const { vfs, poll, quietMs } = this.options;
    const status = statusOf(this.path);
    // If the watched directory itself is gone, as when a share drops out, nothing is known of its entries.
    if (!status) statSync(dirname(this.path));
    if (status?.identity !== this.status?.identity) {
      this.watches.remove();
      paths.add('');
    }
    if (!status) return { kind: 'absent' };
    this.status = status;
    if (status.isDirectory && isUnreadable(this.path)) await readdir(this.path);
    const onDirectory = (folder: string): void => void (poll || this.isClosed || this.watches.add(folder));
    if (!this.mirror && !this.options.isWanted(this)) {
      const summary = status.isDirectory ? await this.listFolders(onDirectory) : status.stamp;
      return { kind: 'unclaimed', isChanged: this.summary !== (this.summary = summary) };
    }
    this.mirror ??= vfs.mirror(this.path, { ignore: this.isIgnored, onDirectory });
    const copied = await this.mirror.update(
      poll || paths.size > MANY_PATHS ? [''] : [...paths, ...this.watches.unwatched],
    );
    let isChanging = false;
    for (const [path, time] of copied) {
      if (this.copied.get(path) === time) continue;
      if (poll && this.copied.has(path)) this.selfWrites.changing(path);
      this.copied.set(path, time);
      // Where the file system's clock is ahead, or there are no events, the entry is quiet when two scans agree.
      isChanging ||= (poll || Date.now() - time < quietMs) && !this.selfWrites.ignored.has(path);
    }
    if (poll) isChanging = this.summary !== (this.summary = String(this.mirror.changes().length)) || isChanging;
    return isChanging ? undefined : { kind: 'copied', isChanged: false };
  }

  private commit(): EntryState {
    const { mirror, selfWrites, copied } = this;
    const paths = mirror!.changes().filter((path) => !selfWrites.ignored.has(path));
    const isOwn = selfWrites.areOwn(paths, copied);
    mirror!.commit();
    this.copied = new Map();
    this.summary = '0';
    this.failure = undefined;
    return { kind: 'copied', isChanged: paths.length > 0 && !isOwn };
  }

  /** If the entry itself cannot be read, nothing is known of it. A fault inside it is a fault of the new version. */
  private failed(error: unknown): EntryState | undefined {
    const { path, syscall } = Object(error) as NodeJS.ErrnoException;
    if (syscall) this.unreadablePath = path ?? this.path;
    const isUnknown = path === dirname(this.path) || (path === this.path && syscall !== 'open');
    if (!this.mirror || isUnknown) return void this.options.onError(error);
    const isNew = String(this.failure?.error) !== String(error);
    this.failure = { error };
    return isNew ? { kind: 'failed' } : undefined;
  }

  /** The names in a directory that is not copied. It opens no file. */
  private async listFolders(onDirectory: (folder: string) => void): Promise<string> {
    const hash = createHash('sha1');
    const folders = [''];
    for (const folder of folders) {
      onDirectory(folder);
      for (const child of await readdir(join(this.path, folder), { withFileTypes: true }).catch(() => [])) {
        const path = folder ? `${folder}/${child.name}` : child.name;
        if (this.isIgnored(path)) continue;
        hash.update(`${path}\0`);
        const hasRoom = folders.length < MAX_UNCLAIMED_FOLDERS;
        if (hasRoom && child.isDirectory() && child.name !== 'node_modules') folders.push(path);
      }
    }
    return hash.digest('hex');
  }
}
