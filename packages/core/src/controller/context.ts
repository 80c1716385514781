import type { Activity } from './activity';
import type { Hold } from './hold';
import type { RunQueue } from './run-queue';
import type { Failure, Operation } from './operation';
import type { Work } from './task';

/** The level below the ladder: a context that reaches it is unregistered. */
export const GONE = -1;
/** The `retreat` of a context that has not been asked to step down. It is above every ladder. */
export const STAYING = 64;

/** `first` should have left `firstLevel` before `second` leaves `secondLevel`. */
export interface Ordering {
  readonly first: Context;
  readonly firstLevel: number;
  readonly second: Context;
  readonly secondLevel: number;
  /** Where orderings form a cycle, the weakest are dropped. */
  readonly strength: number;
}

/** Gives the ordering between a retreating context and `other`. It is asked again whenever `other` retreats further. */
export interface OrderingRule {
  readonly other: Context;
  ordering(): Ordering | undefined;
}

/**
 * Anything that climbs a ladder. A level is the position of a state on that ladder, from 0 to `top`.
 * The fields belong to the controller; a subclass says what each step needs and does.
 */
export abstract class Context {
  /** The highest level that it has completed. */
  level = 0;
  /** `level`, or one more while a step up is running or has failed. */
  reach = 0;
  /** The level that it should climb to. */
  wanted = 0;
  /** It must come down to this level before it climbs again, even if the reason has passed by then. */
  retreat = STAYING;
  failure: Failure | undefined = undefined;
  /** It does not climb while this is above zero. */
  pauses = 0;
  busy = false;
  /** A bit for each level that has to be admitted, entered and left. The others are passed in one move. */
  active = -1;
  /** The running action, if that is asynchronous or tracked. */
  activity: Activity | undefined = undefined;
  /** The calls that wait for it to come to rest. Undefined at rest. */
  operations: readonly Operation[] | undefined = undefined;
  /** Its key in the run queue, or 0. */
  queuedAs = 0;

  /** The holds that it has on others, linked by `sibling`. */
  holds: Hold | undefined = undefined;
  /** The holds that others have on it, linked by `next`, with their count for each level. */
  holders: Hold | undefined = undefined;
  holdersAtTop = 0;
  holdersBelowTop: number[] | undefined = undefined;

  /** The keys and contexts that it waits for. */
  topics: unknown[] | undefined = undefined;
  /** A bit for each level that another context waits for it to reach. */
  awaited = 0;

  /** @param rank - Of contexts that are ready together, the lowest climbs first and steps down last. Above zero. */
  constructor(
    readonly top: number,
    public rank: number,
  ) {}

  /** Whether it is at `level` and has not been asked to leave it. */
  offers(level: number): boolean {
    return this.level >= level && this.retreat >= level;
  }

  get moving(): boolean {
    return this.operations !== undefined;
  }

  abstract get queue(): RunQueue;
  abstract get hasPendingCallback(): boolean;

  /** Takes the holds that `level` needs and returns true, or says what it waits for and returns false. */
  abstract admit(level: number): boolean;
  abstract enter(level: number): Work;
  /** Undoes as much of `enter(level)` as was done. It must not throw. */
  abstract leave(level: number): Work;
  /** Work that changes no level, run while `hasPendingCallback` is set. It must not throw. */
  abstract runPendingCallback(): Work;
  /** Called after each change of `level`. */
  abstract moved(from: number): void;
  /** Whether it takes each step by itself, also through levels that are not `active`. */
  abstract get stepsSingly(): boolean;
  /** Called when a step up has failed, with the calls that were waiting for it. */
  abstract failed(failure: Failure, operations: readonly Operation[]): void;

  /** The level to retreat to when a step up is interrupted by a retreat to `level`. */
  abstract retreatFor(level: number): number;
  /** Asks the running step up to give up. */
  abstract interrupt(reason?: unknown): void;
  /** Whether the running step was given a signal that has been aborted. Its rejection is then no failure. */
  abstract get interrupted(): boolean;
  /** The controller has stopped waiting for a stalled action. */
  abstract abandon(): void;
  /** How long others wait for a stalled action, in milliseconds. */
  abstract get grace(): number;

  /** Whether calls that its actions make to the controller are traced back to those actions. */
  abstract get detectsReentrancy(): boolean;
  /** Whether `orderingRules` can give any. */
  abstract get ordersTeardown(): boolean;
  abstract orderingRules(): OrderingRule[];
}
