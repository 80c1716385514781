export type Getter = () => unknown;

/** When an importer would copy the value of a binding: as it is linked, or once all that it imports has run. */
export type Phase = 'link' | 'run';

/** What an exported name stands for. */
export interface Binding {
  /** Gives its present value. */
  get: Getter;
  /** Whether it has its value by then, and keeps it. */
  isFixedAt(phase: Phase): boolean;
  /** A unit that has not run yet may turn out to lack it. */
  readonly isUnverified?: boolean;
}

/** Two `export *` that give different bindings for one name. */
export const AMBIGUOUS = Symbol('ambiguous');
export type Resolution = Binding | typeof AMBIGUOUS | undefined;

/** The (unit, name) pairs that a search for an export has been through. */
export type VisitedExports = Map<Unit, Set<string>>;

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
  /** What stands for it to the importers that Node's rules for importing CommonJS do not bind. */
  interop: Unit | undefined;
  private knownNamespace: object | undefined;

  constructor(readonly filename: string) {}

  readonly namespace: Binding = {
    get: () => (this.knownNamespace ??= namespaceOf(this, false)),
    isFixedAt: (phase) => phase === 'run' || this.knowsNames(new Set()),
  };

  /** The units that it imports. The first call finds them. */
  dependencies(): readonly Unit[] {
    return [];
  }

  /** Finds what its imports stand for. The bindings of its exports have their getters from then on. */
  prepare(_isInCycle: boolean): void {}

  /** Joins its imports to their exports, once all the graph is prepared. */
  link(): void {}

  /** Whether all the names that it exports are known by now. */
  abstract knowsNames(seen: Set<Unit>): boolean;
  abstract resolveExport(name: string, visited: VisitedExports): Resolution;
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
    const binding = unit.resolveExport(name, new Map());
    if (typeof binding === 'object') Object.defineProperty(namespace, name, { get: binding.get, enumerable: true });
  }
  if (flagged) Object.defineProperty(namespace, '__esModule', { value: true, enumerable: true });
  return Object.preventExtensions(Object.defineProperty(namespace, Symbol.toStringTag, { value: 'Module' }));
}
