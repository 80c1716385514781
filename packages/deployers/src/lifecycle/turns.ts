/** Work on one name takes turns, in the order of asking. Work on other names goes on meanwhile. */
export class Turns {
  private readonly latest = new Map<string, Promise<void>>();

  async take<T>(names: Iterable<string>, work: () => Promise<T>): Promise<T> {
    const own = [...names];
    const earlier = own.flatMap((name) => this.latest.get(name) ?? []);
    let end!: () => void;
    const turn = new Promise<void>((resolve) => (end = resolve));
    for (const name of own) this.latest.set(name, turn);
    try {
      if (earlier.length > 0) await Promise.all(earlier);
      return await work();
    } finally {
      for (const name of own) if (this.latest.get(name) === turn) this.latest.delete(name);
      end();
    }
  }

  async idle(): Promise<void> {
    while (this.latest.size > 0) await Promise.all(this.latest.values());
  }
}
