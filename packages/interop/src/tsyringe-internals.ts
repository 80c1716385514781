// What tsyringe 4 does not tell through its public methods: a token's registration, and who is asking a factory.
import { wrapMethod } from './wrap-method';

interface Registration {
  readonly provider: { readonly useFactory?: () => unknown };
  readonly options: { readonly lifecycle: number };
}

interface Container {
  readonly parent: Container | undefined;
  readonly _registry: { entries(): Iterable<[unknown, Registration[]]> };
  getRegistration(token: unknown): Registration | null;
}

/** Values of its `Lifecycle`. */
const SINGLETON = 1;
const CONTAINER_SCOPED = 3;

/** The registrations that are being resolved, outermost first, each with the container that was asked. */
const resolving: [Container, Registration][] = [];

export function registeredFactory(container: object, token: unknown): object | undefined {
  return (container as Container).getRegistration(token)?.provider.useFactory;
}

/** Records what is being resolved, until the undo is called. It wraps the class's method, to see child containers too. */
export function trackResolutions(container: object): () => void {
  return wrapMethod(
    Object.getPrototypeOf(container) as object,
    'resolveRegistration',
    (original) =>
      function (this: Container, registration: Registration, context) {
        resolving.push([this, registration]);
        try {
          return original.call(this, registration, context);
        } finally {
          resolving.pop();
        }
      },
  );
}

/** tsyringe does not mark the functions from its two caching factories, so only their source text identifies them. */
function lifecycleOf({ provider, options }: Registration): number {
  const source = String(provider.useFactory);
  if (!source.includes('instance = factoryFunc(dependencyContainer)')) return options.lifecycle;
  return source.includes('cache.get(dependencyContainer)') ? CONTAINER_SCOPED : SINGLETON;
}

/** Whether a service is being made that `container` or an ancestor will keep. What a child keeps ends with the child. */
export function isMakingSingleton(container: object): boolean {
  return resolving.some(([asked, registration]) => {
    const lifecycle = lifecycleOf(registration);
    const isKept = lifecycle === SINGLETON || (lifecycle === CONTAINER_SCOPED && asked === container);
    return isKept && owns(container as Container, registration);
  });
}

function owns(container: Container | undefined, registration: Registration): boolean {
  if (!container) return false;
  const isHere = [...container._registry.entries()].some(([, registrations]) => registrations.includes(registration));
  return isHere || owns(container.parent, registration);
}
