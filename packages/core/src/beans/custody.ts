import type { Failure } from '../controller/operation';
import type { Task, Work } from '../controller/task';
import type { Instance } from './instance';
import type { ScopeStore } from './scope-store';

/** Whoever instances are made for, and end with: a singleton, a scope, or a caller. */
export class Custody {
  /** In the order in which they were completed. */
  readonly made: Instance[] = [];
  /** The owner's level, which instances made now are marked with. */
  level = 0;
  /** The lowest level at which the present signal was handed out. */
  signalLevel = Infinity;
  /** Whether a signal that someone held has been aborted, since this was last cleared. */
  aborted = false;
  /** The error that is being cleaned up after. */
  error: unknown = undefined;
  private aborter: AbortController | undefined = undefined;

  constructor(
    readonly scope: ScopeStore | undefined,
    readonly teardownFailed: (failure: Failure) => void,
  ) {}

  get signal(): AbortSignal {
    this.signalLevel = Math.min(this.signalLevel, this.level);
    return (this.aborter ??= new AbortController()).signal;
  }

  /** Whoever asks for a signal next gets a new one. */
  abort(reason?: unknown): void {
    const { aborter } = this;
    this.forgetSignal();
    this.aborted ||= aborter !== undefined;
    aborter?.abort(reason);
  }

  forgetSignal(): void {
    this.aborter = undefined;
    this.signalLevel = Infinity;
  }

  /** Ends the instances that were made from `level` up, last first. */
  end(level = 0): Work {
    const { made } = this;
    while (made.length > 0 && made[made.length - 1].madeAt >= level) {
      const work = made.pop()!.end();
      if (work) return this.endAfter(work, level);
    }
    return undefined;
  }

  private *endAfter(work: Task, level: number): Task {
    yield work;
    const rest = this.end(level);
    if (rest) yield rest;
  }
}
