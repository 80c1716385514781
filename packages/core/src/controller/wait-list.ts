import { MultiMap } from '../platform/multi-map';
import type { Context } from './context';

/** For each topic, the contexts that wait for it. A topic is any value; a context is the topic for its own progress. */
export class WaitList {
  private readonly waiters = new MultiMap<unknown, Context>();

  get isEmpty(): boolean {
    return this.waiters.size === 0;
  }

  add(context: Context, topic: unknown): void {
    if (this.waiters.get(topic)?.has(context)) return;
    this.waiters.add(topic, context);
    if (context.topics) context.topics.push(topic);
    else context.topics = [topic];
  }

  remove(context: Context): void {
    for (const topic of context.topics ?? []) this.waiters.remove(topic, context);
    context.topics = undefined;
  }

  /** Removes and returns the contexts that wait for `topic`. */
  take(topic: unknown): Iterable<Context> | undefined {
    const waiters = this.waiters.get(topic);
    if (waiters) this.waiters.delete(topic);
    return waiters;
  }
}
