import { readFileSync, realpathSync } from 'node:fs';
import { sep } from 'node:path';
import type { Origin } from '../lifecycle/origin';
import type { EntryWatcher } from './entry-watcher';
import type { RetryCondition } from './retry-condition';

/** The deployment of one plugin. When the plugin's file is renamed, the new entry takes over the slot. */
export interface Slot {
  /** After a rename that was refused, this is still the old name. It changes only under the slot's lock. */
  deployment?: string | undefined;
  /** The files that were tried last. */
  origin?: Origin;
}

/** The result of deploying one entry of a watched directory. */
export class Entry {
  readonly name: string;
  slot: Slot = {};
  /** Counts the attempts, of which only the last decides the outcome. */
  attempts = 0;
  /** `blocked` is tried again when something that it depends on changes. `broken` has run, and waits for a new version. */
  outcome: 'pending' | 'accepted' | 'ignored' | 'blocked' | 'broken' = 'pending';
  /** Set while it is `blocked`. */
  retry: RetryCondition | undefined;
  /** Whether it was refused because its own code threw, and not for how it fits the others. */
  hasThrown = false;
  /** Whether its files could not be copied the last time. */
  wasUnreadable = false;
  /** What the last attempt read, if it is a single file: itself, and the files beside it that it loaded. */
  reads: ReadonlyMap<string, Buffer> = new Map();
  /** The last report on it, so that each is given once. */
  lastReport: string | undefined;
  absentSince: number | undefined;

  constructor(readonly watcher: EntryWatcher) {
    this.name = watcher.name;
  }
}

/** Whether some files that were read from at or below `path` now have other content. */
export function hasChangedReads(reads: ReadonlyMap<string, Buffer>, path: string): boolean {
  try {
    const real = realpathSync.native(path);
    return [...reads].some(
      ([file, content]) => (file === real || file.startsWith(real + sep)) && !content.equals(readFileSync(file)),
    );
  } catch {
    // A file that has gone is no new version.
    return false;
  }
}
