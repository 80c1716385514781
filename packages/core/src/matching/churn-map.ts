const MOST_RECENT = 64;

/**
 * A map in which deleting and setting one key again and again stays cheap. A Map keeps each deleted entry in its bucket
 * until it is rebuilt, so in a large one that costs in proportion to all the other keys. Here, what is set after a
 * deletion goes to a small Map, which rebuilds itself often.
 */
export class ChurnMap<V> {
  private readonly settled = new Map<unknown, V>();
  private recent: Map<unknown, V> | undefined = undefined;

  get(key: unknown): V | undefined {
    return this.settled.get(key) ?? this.recent?.get(key);
  }

  set(key: unknown, value: V): void {
    const { settled, recent } = this;
    if (recent === undefined || settled.has(key)) return void settled.set(key, value);
    if (recent.set(key, value).size <= MOST_RECENT) return;
    recent.forEach((kept, known) => settled.set(known, kept));
    recent.clear();
  }

  delete(key: unknown): void {
    if (!this.settled.delete(key)) this.recent?.delete(key);
    else if (this.settled.size > MOST_RECENT) this.recent ??= new Map();
  }
}
