import { mkdirSync, readdirSync, watch, type FSWatcher } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { EntryWatcher, type WatchOptions } from './entry-watcher';
import { isAbsence, statusOf } from './file-status';
import { isEntryName } from './ignored-names';

/** How often to check for changes that raise no event: a link that points elsewhere, or the directory itself being replaced. */
const POLL_MS = 1000;
/** The same, with the option `poll`. */
const POLL_WITHOUT_EVENTS_MS = 200;

/** Keeps a watcher for each entry of a directory. */
export class DirectoryWatcher {
  readonly entries = new Map<string, EntryWatcher>();
  private watcher: FSWatcher | undefined;
  private identity: string | undefined;
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(
    readonly directory: string,
    private readonly options: WatchOptions & { onPoll(): void },
  ) {}

  /** Resolves when each entry has been reported as quiet, or has been seen to be changing. */
  async open(): Promise<void> {
    const { poll, quietMs } = this.options;
    mkdirSync(this.directory, { recursive: true });
    const first = this.findNewEntries();
    this.timer = setInterval(() => this.poll(), poll ? POLL_WITHOUT_EVENTS_MS : POLL_MS);
    await Promise.all(first.map((entry) => entry.check()));
    if (!first.some(({ isPending }) => isPending)) return;
    await pause(quietMs);
    await Promise.all(first.filter(({ isPending }) => isPending).map((entry) => entry.check()));
  }

  close(): void {
    this.isClosed = true;
    clearInterval(this.timer);
    this.watcher?.close();
    for (const entry of this.entries.values()) entry.close();
  }

  /** Frees the copy of an entry that is gone. */
  forget(name: string): void {
    this.entries.get(name)?.close();
    this.entries.delete(name);
  }

  private poll(): void {
    for (const entry of this.entries.values()) entry.poll();
    for (const entry of this.findNewEntries()) entry.changed();
    this.options.onPoll();
  }

  /** A directory that cannot be read is reported, and its entries stay as they were. */
  private findNewEntries(): EntryWatcher[] {
    try {
      const names = readdirSync(this.directory).sort();
      const isUnwatched = this.watch();
      return (isUnwatched ? readdirSync(this.directory).sort() : names).flatMap((name) => this.add(name) ?? []);
    } catch (error) {
      this.identity = undefined;
      if (!isAbsence(error)) this.options.onError(error);
      return [];
    }
  }

  private add(name: string): EntryWatcher | undefined {
    if (this.isClosed || this.entries.has(name) || !isEntryName(name) || this.options.ignore?.(name)) return undefined;
    const entry = new EntryWatcher(this.directory, name, this.options);
    this.entries.set(name, entry);
    return entry;
  }

  /** Watches the directory that is at the path now. It returns whether that was not watched until now. */
  private watch(): boolean {
    const identity = statusOf(this.directory)?.identity;
    if (this.options.poll || identity === this.identity) return false;
    this.identity = identity;
    this.watcher?.close();
    const onError = (error: unknown): void => this.options.onError(error);
    try {
      this.watcher = watch(this.directory, (_, name) => {
        // Such an event may be about the directory itself.
        const isUnclear = !name || name === basename(this.directory);
        if (isUnclear) this.poll();
        if (name) (this.entries.get(name) ?? (isUnclear ? undefined : this.add(name)))?.changed();
      }).on('error', onError);
    } catch (error) {
      onError(error);
    }
    return true;
  }
}
