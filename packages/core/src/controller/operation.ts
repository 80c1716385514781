import { Activity } from './activity';
import type { Context } from './context';

/** The `phase` of a failure that happened between a context's actions. */
export const RUNNING = 'running';

/** Something that went wrong in a context's action. */
export interface Failure {
  readonly context: Context;
  readonly cause: unknown;
  /** Which action it was, in words. */
  phase: string;
  /** The context whose instance threw, if that was being made for `context`. `phase` is then its action. */
  culprit?: Context;
  /** Whether a user has been told. */
  reported: boolean;
}

/** One call to the controller, which lasts until every context that it woke is at rest. */
export class Operation {
  /** Shared by the contexts that only this operation waits for. */
  readonly alone: readonly Operation[] = [this];
  readonly caller = Activity.current;
  readonly failures: Failure[] = [];
  readonly teardownFailures: Failure[] = [];
  private moving = 0;
  private atRest: (() => void) | undefined = undefined;

  /** @param reports - Whether its caller will be told of failures. */
  constructor(readonly reports: boolean) {}

  join(): void {
    this.moving++;
  }

  leave(): void {
    if (--this.moving > 0) return;
    this.atRest?.();
    this.atRest = undefined;
  }

  /** Undefined if it is at rest already. */
  rest(): Promise<void> | undefined {
    return this.moving === 0 ? undefined : new Promise((resolve) => (this.atRest = resolve));
  }

  /** The contexts whose running action cannot end before this operation does. To wait for one is a deadlock. */
  callers(): Set<Context> {
    const callers = new Set<Context>();
    if (this.caller?.running) callers.add(this.caller.context);
    for (const context of callers) {
      for (const { caller } of context.operations ?? []) if (caller?.running) callers.add(caller.context);
    }
    return callers;
  }
}
