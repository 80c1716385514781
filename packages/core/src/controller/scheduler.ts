import type { Context } from './context';
import type { RunQueue } from './run-queue';
import type { Operation } from './operation';
import { WaitList } from './wait-list';

/** The operations of a context that no call is waiting for. */
export const NO_OPERATIONS: readonly Operation[] = [];

/** Decides which context runs next, and keeps track of which calls wait for which contexts. */
export class Scheduler {
  readonly waits = new WaitList();
  /** The operations that caused the running code. Each context that is woken now joins them. */
  cause = NO_OPERATIONS;
  private readonly queues: RunQueue[] = [];
  private draining = false;

  constructor(
    private readonly advance: (context: Context) => void,
    private readonly isolate: (work: () => void) => void,
  ) {}

  /** Makes a change, then runs all that is ready. Inside another change or an action, the outer call runs it. */
  run(cause: readonly Operation[], change: () => void): void {
    this.isolate(() => this.changeAndDrain(cause, change));
  }

  private changeAndDrain(cause: readonly Operation[], change: () => void): void {
    const { cause: outerCause, draining } = this;
    this.cause = cause;
    this.draining = true;
    try {
      change();
    } finally {
      try {
        if (!draining) this.drain();
      } finally {
        this.cause = outerCause;
        this.draining = draining;
      }
    }
  }

  /** Queues a context, to see whether it can take a step. */
  wake(context: Context): void {
    if (context.activity?.stalled && !context.activity.blocksOthers) return;
    this.join(context);
    if (!context.busy) this.enqueue(context);
  }

  notify(topic: unknown): void {
    const waiters = this.waits.take(topic);
    if (waiters) for (const context of waiters) this.wake(context);
  }

  enqueue(context: Context): void {
    context.queue.add(context);
    this.revisit(context.queue);
  }

  /** Makes the next drain look at a queue, because it has more work or more room. */
  revisit(queue: RunQueue): void {
    if (!queue.listed) this.queues.push(queue);
    queue.listed = true;
  }

  /** The context has come to rest. */
  settle(context: Context): void {
    const { operations = NO_OPERATIONS } = context;
    context.operations = undefined;
    for (const operation of operations) operation.leave();
  }

  private join(context: Context): void {
    const { cause } = this;
    const present = context.operations;
    if (present === cause) return;
    if (present === undefined && !context.busy) {
      context.operations = cause;
      for (const operation of cause) operation.join();
      return;
    }
    const joining = cause.filter(
      (operation) => !present?.includes(operation) && !(context.busy && operation.callers().has(context)),
    );
    for (const operation of joining) operation.join();
    if (joining.length > 0) context.operations = present ? present.concat(joining) : joining;
  }

  private drain(): void {
    for (let queue = this.queues.shift(); queue; queue = this.queues.shift()) {
      while (queue.hasRoom) {
        if (queue.resuming.length > 0) {
          queue.resuming.shift()!();
          continue;
        }
        const context = queue.take();
        if (!context) break;
        this.advance(context);
      }
      queue.listed = false;
    }
  }
}
