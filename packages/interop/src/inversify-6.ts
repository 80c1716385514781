import type { ForeignContainer } from './bridge';
import { isPromise } from './is-promise';

interface Request {
  readonly parentRequest: Request | null;
  readonly bindings: readonly { readonly scope: string }[];
}

interface Binder {
  toDynamicValue(supply: (context: { currentRequest: Request }) => unknown): { inTransientScope(): unknown };
}

interface Module {
  readonly id: symbol;
  registry(bind: (identifier: unknown) => Binder): void;
}

/** The part of the `Container` of Inversify 6 that the bridge uses. */
export interface Container6 {
  isBound(identifier: unknown): boolean;
  load(module: Module): void;
  unload(module: Module): void;
  /** What `get`, `getAll` and their async forms call. It gives the service, or a promise where it has to. */
  _get(request: object): unknown;
  _getNotAllArgs(identifier: unknown, isMultiple: boolean): object;
}

function isForSingleton({ parentRequest: parent }: Request): boolean {
  return parent !== null && (parent.bindings.some(({ scope }) => scope === 'Singleton') || isForSingleton(parent));
}

/** The calls of a bridge to Inversify 6. */
export function version6(container: Container6): Omit<ForeignContainer<unknown>, 'name'> {
  // The public `get` drops the promise of an async service, whose failure would then be an unhandled rejection.
  const get = (identifier: unknown, isMultiple: boolean): unknown =>
    container._get(container._getNotAllArgs(identifier, isMultiple));
  return {
    has: (identifier) => container.isBound(identifier),
    get: (identifier) => get(identifier, false),
    getAll(identifier) {
      const services = get(identifier, true) as unknown[];
      return services.some(isPromise) ? Promise.all(services) : services;
    },
    offer(identifier, supply, supplySingleton) {
      // Unloading a module removes only its own binding. `unbind` would also remove those that the user has added.
      const module: Module = {
        id: Symbol('export'),
        registry: (bind) =>
          bind(identifier)
            .toDynamicValue(({ currentRequest }) =>
              supplySingleton && isForSingleton(currentRequest) ? supplySingleton() : supply(),
            )
            .inTransientScope(),
      };
      container.load(module);
      return () => container.unload(module);
    },
  };
}
