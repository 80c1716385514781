import type { Context } from './context';
import type { Lane } from './lane';
import type { Operation } from './operation';
import { WaitList } from './wait-list';

/** Motion that no call is waiting for. */
export const NOBODY: readonly Operation[] = [];

/** Decides who runs next, and keeps track of which calls wait for which contexts. */
export class Scheduler {
  readonly waits = new WaitList();
  /** The operations on whose behalf things are happening. Whatever is woken now joins them. */
  cause = NOBODY;
  private readonly lanes: Lane[] = [];
  private draining = false;

  constructor(private readonly advance: (context: Context) => void) {}

  /** Makes a change, then runs all that is ready. Within another change or an action, the outer one does the running. */
  run(cause: readonly Operation[], change: () => void): void {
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

  /** Has a context look again at what it can do. */
  wake(context: Context): void {
    if (context.activity?.stalled && !context.activity.inTheWay) return;
    this.join(context);
    if (!context.busy) this.enqueue(context);
  }

  notify(topic: unknown): void {
    const waiters = this.waits.take(topic);
    if (waiters) for (const context of waiters) this.wake(context);
  }

  enqueue(context: Context): void {
    context.lane.add(context);
    this.revisit(context.lane);
  }

  /** Has the next drain look at a lane, because it has more work or more room. */
  revisit(lane: Lane): void {
    if (!lane.listed) this.lanes.push(lane);
    lane.listed = true;
  }

  /** The context has come to rest. */
  settle(context: Context): void {
    const { operations = NOBODY } = context;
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
    for (let lane = this.lanes.shift(); lane; lane = this.lanes.shift()) {
      while (lane.hasRoom) {
        if (lane.resuming.length > 0) {
          lane.resuming.shift()!();
          continue;
        }
        const context = lane.take();
        if (!context) break;
        this.advance(context);
      }
      lane.listed = false;
    }
  }
}
