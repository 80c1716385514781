// What tsyringe 4 does not tell through its public methods: a token's registration, and who is asking a factory.

interface Registration {
  readonly provider: { readonly useFactory?: object };
  readonly options: { readonly lifecycle: number };
}

interface Container {
  readonly parent: Container | undefined;
  readonly _registry: { entries(): Iterable<[unknown, Registration[]]> };
  getRegistration(token: unknown): Registration | null;
  resolveRegistration: (this: Container, registration: Registration, context: unknown) => unknown;
}

/** Values of its `Lifecycle`. */
const SINGLETON = 1;
const CONTAINER_SCOPED = 3;

/** The registrations that are being resolved, outermost first, each with the container that was asked. */
const resolving: [Container, Registration][] = [];
const trackers = new WeakMap<object, { users: number; original: Container['resolveRegistration'] }>();

export function registeredFactory(container: object, token: unknown): object | undefined {
  return (container as Container).getRegistration(token)?.provider.useFactory;
}

/** Records what is being resolved, until the undo is called. It wraps the class's method, to see child containers too. */
export function trackResolutions(container: object): () => void {
  const prototype = Object.getPrototypeOf(container) as Container;
  const tracker = trackers.get(prototype) ?? { users: 0, original: prototype.resolveRegistration };
  trackers.set(prototype, tracker);
  if (tracker.users++ === 0) {
    prototype.resolveRegistration = function (registration, context) {
      resolving.push([this, registration]);
      try {
        return tracker.original.call(this, registration, context);
      } finally {
        resolving.pop();
      }
    };
  }
  return () => {
    if (--tracker.users === 0) prototype.resolveRegistration = tracker.original;
  };
}

/** Whether a service is being made that `container` or an ancestor will keep. What a child keeps ends with the child. */
export function isMakingSingleton(container: object): boolean {
  return resolving.some(([asked, registration]) => {
    const { lifecycle } = registration.options;
    const isKept = lifecycle === SINGLETON || (lifecycle === CONTAINER_SCOPED && asked === container);
    return isKept && owns(container as Container, registration);
  });
}

function owns(container: Container | undefined, registration: Registration): boolean {
  if (!container) return false;
  const isHere = [...container._registry.entries()].some(([, registrations]) => registrations.includes(registration));
  return isHere || owns(container.parent, registration);
}
