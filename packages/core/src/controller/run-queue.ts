import type { Context } from './context';

/** Steps down go before steps up; the latest context steps down first, and the earliest climbs first. */
function keyOf(context: Context): number {
  return context.reach > context.retreat ? -context.rank : context.rank;
}

/** The contexts that share a limit on concurrency, with those that are ready in a binary heap. */
export class RunQueue {
  /** Asynchronous actions that hold a slot. */
  running = 0;
  /** Actions that gave up their slot to wait for a call, and now want it back. */
  readonly resuming: (() => void)[] = [];
  listed = false;
  private readonly keys: number[] = [];
  private readonly contexts: Context[] = [];

  constructor(private readonly limit: number) {}

  get hasRoom(): boolean {
    return this.running < this.limit;
  }

  /** Whether a queued context should go before this one. */
  outranks(context: Context): boolean {
    return this.keys.length > 0 && this.keys[0] < keyOf(context);
  }

  /** A context whose key has changed is queued again, and `take` skips its earlier entry. */
  add(context: Context): void {
    const key = keyOf(context);
    if (context.queuedAs === key) return;
    context.queuedAs = key;
    const { keys, contexts } = this;
    let at = keys.length;
    while (at > 0) {
      const parent = (at - 1) >> 1;
      if (keys[parent] <= key) break;
      keys[at] = keys[parent];
      contexts[at] = contexts[parent];
      at = parent;
    }
    keys[at] = key;
    contexts[at] = context;
  }

  take(): Context | undefined {
    while (this.keys.length > 0) {
      const key = this.keys[0];
      const context = this.contexts[0];
      this.removeFirst();
      if (context.queuedAs === key) return context;
    }
    return undefined;
  }

  private removeFirst(): void {
    const { keys, contexts } = this;
    const key = keys.pop()!;
    const context = contexts.pop()!;
    const size = keys.length;
    if (size === 0) return;
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size && keys[child + 1] < keys[child]) child++;
      if (keys[child] >= key) break;
      keys[at] = keys[child];
      contexts[at] = contexts[child];
      at = child;
    }
    keys[at] = key;
    contexts[at] = context;
  }
}
