import type { Failure } from '../controller/operation';
import type { Task, Work } from '../controller/task';
import type { Candidate } from '../matching/registry';
import type { Aborter } from './aborter';
import type { StopOrder } from './stop-order';

/** An instance to stop and dispose of, or a prototype together with the prototypes that were made for it. */
export interface Disposal {
  readonly bean: Candidate;
  /** In a singleton's stack, it ends when the singleton leaves this level. */
  readonly level: number;
  /** It reports its own failures, and does nothing the second time. */
  end(): Work;
}

/** The instances to dispose of when their owner (a singleton, a scope or a caller) ends. */
export abstract class DisposalStack {
  /** In the order in which they were completed. */
  protected entries: Disposal[] | undefined = undefined;

  protected abstract get stopOrder(): StopOrder;
  /** The signal that its instances share. Without one, each has its own. */
  abstract get aborter(): Aborter | undefined;
  /** Throws if no more instances may be made for this owner. */
  abstract assertOpen(): void;
  abstract teardownFailed(failure: Failure): void;
  /** If this stack was made for `value` and has no owner yet, puts it on `owner`. */
  handOver?(value: unknown, owner: DisposalStack, level: number): void;

  get isEmpty(): boolean {
    return this.entries === undefined;
  }

  push(entry: Disposal): void {
    if (this.entries) this.entries.push(entry);
    else this.entries = [entry];
  }

  remove(entry: Disposal): void {
    const at = this.entries?.lastIndexOf(entry) ?? -1;
    if (at >= 0) this.entries!.splice(at, 1);
  }

  /** Ends the entries from `level` up, each before those that it uses. */
  endFrom(level: number): Work {
    for (let due; (due = this.take(level));) {
      for (let entry; (entry = due.pop());) {
        const work = entry.end();
        if (work) return this.endAfter(work, due, level);
      }
    }
    return undefined;
  }

  /** A stop hook may add entries, so this is repeated until it gives none. */
  private take(level: number): Disposal[] | undefined {
    const { entries } = this;
    if (!entries) return undefined;
    const kept = level > 0 ? entries.filter((entry) => entry.level < level) : undefined;
    const due = kept ? entries.filter((entry) => entry.level >= level) : entries;
    this.entries = kept?.length ? kept : undefined;
    return due.length > 0 ? this.stopOrder.sort(due) : undefined;
  }

  private *endAfter(first: Task, due: Disposal[], level: number): Task {
    yield first;
    for (let entry; (entry = due.pop());) {
      const work = entry.end();
      if (work) yield work;
    }
    const rest = this.endFrom(level);
    if (rest) yield rest;
  }
}
