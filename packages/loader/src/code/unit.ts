/** Gives the present value of an exported binding. It also is that binding's identity. */
export type Getter = () => unknown;

/** Two `export *` that give different bindings for one name. */
export const AMBIGUOUS = Symbol('ambiguous');
export type Resolution = Getter | typeof AMBIGUOUS | undefined;

/** The (unit, name) pairs that a search for an export has been through. */
export type Trail = Map<Unit, Set<string>>;

/** One loaded file, as `import` and `require` see it. */
export abstract class Unit {
  /** Where it is in ECMAScript's algorithm for evaluating a graph. */
  status: 'new' | 'linked' | 'evaluating' | 'evaluating-async' | 'evaluated' = 'new';
  failure: { readonly error: unknown } | undefined;
  index = 0;
  ancestorIndex = 0;
  cycleRoot: Unit = this;
  /** Above zero while it awaits, or waits for one that does. */
  asyncOrder = 0;
  pending = 0;
  readonly asyncParents: Unit[] = [];
  readonly listeners: (() => void)[] = [];
  /** Whether it has a top-level `await`. */
  readonly isAsync: boolean = false;
  /** Whether its names are known only once it has run. */
  abstract readonly isOpaque: boolean;
  private knownNamespace: object | undefined;

  constructor(readonly filename: string) {}

  readonly namespace: Getter = () => (this.knownNamespace ??= namespaceOf(this, false));

  /** The units that it imports. The first call finds them. */
  dependencies(): readonly Unit[] {
    return [];
  }

  /** Joins its imports to their exports. */
  link(): void {}

  abstract resolveExport(name: string, trail: Trail): Resolution;
  abstract exportNames(seen: Set<Unit>): Iterable<string>;
  /** Runs its own code. It gives a promise if that has to be awaited. */
  abstract execute(): Promise<unknown> | undefined;
  /** What `require` gives. */
  abstract required(): unknown;
}

export function namespaceOf(unit: Unit, flagged: boolean): object {
  const namespace = Object.create(null) as object;
  const names = new Set(unit.exportNames(new Set()));
  for (const name of [...names].sort()) {
    const get = unit.resolveExport(name, new Map());
    if (typeof get === 'function') Object.defineProperty(namespace, name, { get, enumerable: true });
  }
  if (flagged) Object.defineProperty(namespace, '__esModule', { value: true, enumerable: true });
  return Object.preventExtensions(Object.defineProperty(namespace, Symbol.toStringTag, { value: 'Module' }));
}
