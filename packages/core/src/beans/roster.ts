/**
 * An ordered set whose members remember their own place in it. A Set would hash each member, and that is a fifth of
 * what a small kernel costs.
 */
export abstract class Roster<T> implements Iterable<T> {
  size = 0;
  private places: (T | undefined)[] = [];

  add(member: T): void {
    this.setPlace(member, this.places.push(member) - 1);
    this.size++;
  }

  has(member: T): boolean {
    return this.places[this.placeOf(member)] === member;
  }

  delete(member: T): boolean {
    if (!this.has(member)) return false;
    this.places[this.placeOf(member)] = undefined;
    if (--this.size * 4 + 64 < this.places.length) {
      this.places = this.list();
      this.places.forEach((kept, place) => this.setPlace(kept!, place));
    }
    return true;
  }

  /** A copy, in the order of adding. */
  list(): T[] {
    return (this.size === this.places.length ? this.places.slice() : this.places.filter((member) => member)) as T[];
  }

  [Symbol.iterator](): Iterator<T> {
    return this.list().values();
  }

  protected abstract placeOf(member: T): number;
  protected abstract setPlace(member: T, place: number): void;
}
