/** A lock for each key, granted in the order of asking. Work under other keys goes on meanwhile. */
export class KeyedLock<K> {
  /** For each key, the holders and waiters, and whether each wants it exclusively. */
  private readonly queues = new Map<K, Map<Promise<void>, boolean>>();

  /** @param shared - Keys to hold in shared mode, which keeps out only exclusive holders. */
  async hold<T>(keys: Iterable<K>, work: () => Promise<T>, shared: Iterable<K> = []): Promise<T> {
    const own = new Set(keys);
    const all = new Set([...own, ...shared]);
    let end!: () => void;
    const released = new Promise<void>((resolve) => (end = resolve));
    const earlier: Promise<void>[] = [];
    for (const key of all) {
      const queue = this.queues.get(key) ?? new Map<Promise<void>, boolean>();
      for (const [other, isExclusive] of queue) if (isExclusive || own.has(key)) earlier.push(other);
      this.queues.set(key, queue.set(released, own.has(key)));
    }
    try {
      if (earlier.length > 0) await Promise.all(earlier);
      return await work();
    } finally {
      for (const key of all) {
        const queue = this.queues.get(key)!;
        queue.delete(released);
        if (queue.size === 0) this.queues.delete(key);
      }
      end();
    }
  }

  async idle(): Promise<void> {
    while (this.queues.size > 0) await Promise.all([...this.queues.values()].flatMap((queue) => [...queue.keys()]));
  }
}
