import type { ForeignContainer } from './bridge';
import { isInSingletonFactory, trackFactories } from './inversify-factories';

interface Binding {
  readonly serviceIdentifier: unknown;
  readonly scope: string;
  readonly constraint: unknown;
}

interface BindingTable {
  getMap(): Map<unknown, readonly Binding[]>;
  removeByCondition(condition: (binding: Binding) => boolean): unknown;
}

interface Request {
  readonly target: { isNamed(): boolean; isTagged(): boolean };
  readonly parentRequest: Request | null;
  readonly bindings: readonly Binding[];
}

interface Binder {
  toDynamicValue(supply: (context: { currentRequest: Request }) => unknown): {
    inTransientScope(): { when(applies: (request: Request) => boolean): unknown };
  };
}

/** The part of the `Container` of Inversify 6 that the bridge uses. */
export interface Container6 {
  readonly parent: Container6 | null;
  readonly _bindingDictionary: BindingTable;
  readonly _snapshots: readonly { readonly bindings: BindingTable }[];
  isBound(identifier: unknown): boolean;
  isBoundTagged(identifier: unknown, tag: string, value: unknown): boolean;
  bind(identifier: unknown): Binder;
  /** What `get`, `getAll` and their async forms call. It gives the service, or a promise where it has to. */
  _get(request: object): unknown;
  _getNotAllArgs(identifier: unknown, isMultiple: boolean): object;
}

/** Those of the container and of its ancestors. */
function tablesOf(container: Container6 | null): BindingTable[] {
  return container ? [container._bindingDictionary, ...tablesOf(container.parent)] : [];
}

/** A singleton of a child container does not count, because it ends with the child. */
function isForSingleton(container: Container6, { parentRequest: parent }: Request): boolean {
  const isKept = (binding: Binding): boolean =>
    binding.scope === 'Singleton' &&
    tablesOf(container).some((table) => table.getMap().get(binding.serviceIdentifier)?.includes(binding));
  return parent !== null && (parent.bindings.some(isKept) || isForSingleton(container, parent));
}

/** The calls of a bridge to Inversify 6. */
export function version6(container: Container6): Omit<ForeignContainer<unknown>, 'name'> {
  // The public `get` drops the promise of an async service, whose failure would then be an unhandled rejection.
  const get = (identifier: unknown, isMultiple: boolean): unknown =>
    container._get(container._getNotAllArgs(identifier, isMultiple));
  return {
    // `isBound` ignores constraints. Inversify treats a request with only its own tag `optional` as one without tags.
    has: (identifier) => container.isBoundTagged(identifier, 'optional', true),
    get: (identifier) => get(identifier, false),
    getAll: (identifier) => get(identifier, true) as unknown[],
    offer(identifier, supply, supplySingleton) {
      const hasNamedBindings = container.isBound(identifier);
      // It also identifies our binding and its copies in snapshots. `unbind` would remove the user's bindings too.
      const applies = ({ target }: Request): boolean => !hasNamedBindings || !(target.isNamed() || target.isTagged());
      container
        .bind(identifier)
        .toDynamicValue(({ currentRequest }) =>
          supplySingleton && (isInSingletonFactory() || isForSingleton(container, currentRequest))
            ? supplySingleton()
            : supply(),
        )
        .inTransientScope()
        .when(applies);
      const undos = tablesOf(container).map((table) => trackFactories(table, 'get', 'dynamicValue'));
      return () => {
        undos.forEach((undo) => undo());
        for (const table of [container._bindingDictionary, ...container._snapshots.map(({ bindings }) => bindings)]) {
          table.removeByCondition((binding) => binding.constraint === applies);
        }
      };
    },
  };
}
