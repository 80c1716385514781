/** A set of values for each key. A key is removed with its last value. */
export class MultiMap<K, V> extends Map<K, Set<V>> {
  add(key: K, value: V): void {
    const values = this.get(key);
    if (values) values.add(value);
    else this.set(key, new Set<V>().add(value));
  }

  remove(key: K, value: V): void {
    const values = this.get(key);
    if (values?.delete(value) && values.size === 0) this.delete(key);
  }
}
