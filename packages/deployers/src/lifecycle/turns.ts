/** Work on one key takes turns, in the order of asking. Work on other keys goes on meanwhile. */
export class Turns<K> {
  /** The turns that have not ended, and whether each has the key to itself. */
  private readonly queues = new Map<K, Map<Promise<void>, boolean>>();

  /** @param shared - Keys that it only needs left alone. Any number of turns may share one. */
  async take<T>(keys: Iterable<K>, work: () => Promise<T>, shared: Iterable<K> = []): Promise<T> {
    const own = new Set(keys);
    const all = new Set([...own, ...shared]);
    let end!: () => void;
    const turn = new Promise<void>((resolve) => (end = resolve));
    const earlier: Promise<void>[] = [];
    for (const key of all) {
      const queue = this.queues.get(key) ?? new Map<Promise<void>, boolean>();
      for (const [other, isSole] of queue) if (isSole || own.has(key)) earlier.push(other);
      this.queues.set(key, queue.set(turn, own.has(key)));
    }
    try {
      if (earlier.length > 0) await Promise.all(earlier);
      return await work();
    } finally {
      for (const key of all) {
        const queue = this.queues.get(key)!;
        queue.delete(turn);
        if (queue.size === 0) this.queues.delete(key);
      }
      end();
    }
  }

  async idle(): Promise<void> {
    while (this.queues.size > 0) await Promise.all([...this.queues.values()].flatMap((queue) => [...queue.keys()]));
  }
}
