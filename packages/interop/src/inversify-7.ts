import { isPromise } from '@microcontainer/core/spi';
import type { ForeignContainer } from './bridge';
import { isInSingletonFactory, trackFactories } from './inversify-factories';

/** A place in the graph of services that Inversify is planning. */
interface Constraints {
  readonly serviceIdentifier: unknown;
  readonly name: unknown;
  readonly tags: ReadonlyMap<unknown, unknown>;
  getAncestor(): Constraints | undefined;
}

interface BindingSyntax {
  inTransientScope(): { when(applies: (place: Constraints) => boolean): unknown };
  getIdentifier?(): unknown;
}

interface Binding {
  readonly scope?: string;
  readonly isSatisfiedBy: (place: Constraints) => boolean;
}

interface BindingService {
  get(identifier: unknown): Iterable<Binding> | undefined;
  getBoundServices(): Iterable<unknown>;
}

/** The part of the `Container` of Inversify 7 and later that the bridge uses. Early releases of 7 have no `register`. */
export interface Container7 {
  isBound(identifier: unknown): boolean;
  isCurrentBound(identifier: unknown): boolean;
  get(identifier: unknown): unknown;
  getAll(identifier: unknown): unknown[];
  getAsync(identifier: unknown): Promise<unknown>;
  bind(identifier: unknown): {
    toDynamicValue(supply: () => unknown): BindingSyntax;
    toResolvedValue(make: (service: unknown) => unknown, inject: unknown[]): BindingSyntax;
  };
  unbind(identifier: unknown): unknown;
  register?(plugin: new (container: unknown, context: PluginContext) => object): void;
}

interface PluginContext {
  readonly bindingService: BindingService;
}

/** Inversify shows its bindings only to a plugin. This one adds nothing to the container. */
function pluginContextOf(container: Container7): PluginContext | undefined {
  let found: PluginContext | undefined;
  container.register?.(
    class {
      constructor(_: unknown, context: PluginContext) {
        found = context;
        Reflect.set(this, Symbol.for('@inversifyjs/plugin/isPlugin'), true);
      }
      load(): void {}
    },
  );
  return found;
}

/**
 * The service, or a promise where it is async. `get` would drop that promise, and leave its failure an unhandled
 * rejection. So `getAsync` is asked for a temporary binding that injects the service, and is called at once if it can be.
 */
function getOrPromise(container: Container7, serviceIdentifier: unknown, isMultiple: boolean): unknown {
  const [receiver, marker] = [Symbol('the bridge'), Symbol('marker')];
  let received: { service: unknown } | undefined;
  let hasThrown = true;
  container
    .bind(marker)
    .toDynamicValue(() => (hasThrown = false))
    .inTransientScope();
  container
    .bind(receiver)
    .toResolvedValue((service) => (received = { service }), [{ serviceIdentifier, isMultiple }, marker])
    .inTransientScope();
  const later = container.getAsync(receiver);
  void container.unbind(receiver);
  void container.unbind(marker);
  if (received) return received.service;
  if (!hasThrown) return later.then(() => received!.service);
  // It threw before it reached the marker. Asking again gives the caller that error now, and not in a promise.
  later.catch(() => undefined);
  return isMultiple ? container.getAll(serviceIdentifier) : container.get(serviceIdentifier);
}

/** Goes straight to `get` or `getAll` for a service that has been synchronous before, which is much faster. */
function getterOf(container: Container7, isMultiple: boolean): (identifier: unknown) => unknown {
  const synchronous = new Set<unknown>();
  return (identifier) => {
    try {
      if (synchronous.has(identifier)) return isMultiple ? container.getAll(identifier) : container.get(identifier);
    } catch (error) {
      // Only its message tells this error from the others.
      if (!/asynchronous service/.test(String(error))) throw error;
      synchronous.delete(identifier);
    }
    const service = getOrPromise(container, identifier, isMultiple);
    if (!isPromise(service)) synchronous.add(identifier);
    return service;
  };
}

/** The constraints of exports whose bridge has stopped. `container.restore()` can bring their bindings back. */
const withdrawn = new WeakSet<object>();

/** The calls of a bridge to Inversify 7 and later. */
export function version7(container: Container7): Omit<ForeignContainer<unknown>, 'name'> {
  const context = pluginContextOf(container);
  // With `autobind`, `isBound` and `bindingService.get` bind any class that they are asked about.
  const isListed = (identifier: unknown): boolean =>
    !context ||
    container.isCurrentBound(identifier) ||
    new Set(context.bindingService.getBoundServices()).has(identifier);

  const bindingsOf = (identifier: unknown): Binding[] => [
    ...((isListed(identifier) && context?.bindingService.get(identifier)) || []),
  ];

  const isSingleton = (place: Constraints): boolean =>
    bindingsOf(place.serviceIdentifier).some(
      (binding) => binding.scope === 'Singleton' && binding.isSatisfiedBy(place),
    );
  const isForSingleton = (place: Constraints): boolean => {
    const parent = place.getAncestor();
    return parent !== undefined && (isSingleton(parent) || isForSingleton(parent));
  };

  /** Returns the undo. Unbinding the identifier would also remove the user's own bindings and handlers. */
  const bind = (identifier: unknown, supply: () => unknown, applies: (place: Constraints) => boolean): (() => void) => {
    const binding = container.bind(identifier).toDynamicValue(supply);
    const constraint = (place: Constraints): boolean => !withdrawn.has(constraint) && applies(place);
    binding.inTransientScope().when(constraint);
    return () => {
      withdrawn.add(constraint);
      void container.unbind(binding.getIdentifier?.() ?? identifier);
    };
  };

  return {
    has: (identifier) => isListed(identifier) && container.isBound(identifier),
    get: getterOf(container, false),
    getAll: getterOf(container, true) as (identifier: unknown) => unknown[] | Promise<unknown[]>,
    offer(identifier, supply, supplySingleton) {
      const hasNamedBindings = bindingsOf(identifier).some(({ isSatisfiedBy }) => !withdrawn.has(isSatisfiedBy));
      const applies = ({ name, tags }: Constraints): boolean =>
        !hasNamedBindings || (name === undefined && tags.size === 0);
      const undos = supplySingleton
        ? [
            bind(
              identifier,
              () => (isInSingletonFactory() ? supplySingleton() : supply()),
              (place) => applies(place) && !isForSingleton(place),
            ),
            bind(identifier, supplySingleton, (place) => applies(place) && isForSingleton(place)),
          ]
        : [bind(identifier, supply, applies)];
      const stopTracking = context && trackFactories(context.bindingService, 'getNonParentBindings', 'value');
      return () => {
        stopTracking?.();
        undos.forEach((undo) => undo());
      };
    },
  };
}
