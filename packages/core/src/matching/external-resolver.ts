/**
 * A bean that provides this key answers for keys that no bean matches. Its dependents step down when it leaves.
 * The objects that it hands out stay its own: the kernel neither starts nor closes them.
 */
export abstract class ExternalResolver {
  /** Whether it answers for the key. Checks and reports ask too, so it should make nothing. */
  abstract has(key: unknown): boolean;
  /** Called for each injection and each lookup. A real promise is awaited, or is `MC_ASYNC` to a caller that cannot wait. */
  abstract get(key: unknown): unknown;
  /** Each object that it has for the key, which `all(key)` lists after the beans. Without it, `all` lists only beans. */
  getAll?(key: unknown): readonly unknown[] | Promise<readonly unknown[]>;
}
