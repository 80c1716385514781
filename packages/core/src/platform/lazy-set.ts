/** A set that hashes its values only when it is next read, so that adding thousands of them costs little. */
export class LazySet<T> implements Iterable<T> {
  private readonly hashed = new Set<T>();
  private readonly added: T[] = [];

  get size(): number {
    return this.all().size;
  }

  add(value: T): void {
    this.added.push(value);
  }

  has(value: T): boolean {
    return this.all().has(value);
  }

  delete(value: T): boolean {
    return this.all().delete(value);
  }

  [Symbol.iterator](): Iterator<T> {
    return this.all().values();
  }

  private all(): Set<T> {
    if (this.added.length > 0) for (const value of this.added.splice(0)) this.hashed.add(value);
    return this.hashed;
  }
}
