import type { Context } from './context';

/** The reverse index of who waits for what. A topic is any value; a context is a topic for its own progress. */
export class WaitList {
  private readonly waiters = new Map<unknown, Set<Context>>();

  get isEmpty(): boolean {
    return this.waiters.size === 0;
  }

  add(context: Context, topic: unknown): void {
    const waiters = this.waiters.get(topic);
    if (waiters?.has(context)) return;
    if (waiters) waiters.add(context);
    else this.waiters.set(topic, new Set<Context>().add(context));
    if (context.topics) context.topics.push(topic);
    else context.topics = [topic];
  }

  remove(context: Context): void {
    for (const topic of context.topics ?? []) {
      const waiters = this.waiters.get(topic);
      if (waiters?.delete(context) && waiters.size === 0) this.waiters.delete(topic);
    }
    context.topics = undefined;
  }

  /** Those that wait for `topic`, who then wait for it no longer. */
  take(topic: unknown): Iterable<Context> | undefined {
    const waiters = this.waiters.get(topic);
    if (waiters) this.waiters.delete(topic);
    return waiters;
  }
}
