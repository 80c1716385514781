// The function of a `toDynamicValue` binding asks for services itself, so Inversify's plan does not show who needs them.
import { callFactory } from './suppliers';
import { wrapMethod, type Method } from './wrap-method';

type Binding = Record<string, unknown>;

const wrappers = new WeakSet<Method>();
let running = 0;

/** Whether the caller is inside the function of a singleton `toDynamicValue` binding. */
export function isInSingletonFactory(): boolean {
  return running > 0;
}

function counted(call: () => unknown): unknown {
  running++;
  try {
    return call();
  } finally {
    running--;
  }
}

function tracked(factory: Method, isSingleton: boolean): Method {
  const wrapper: Method = function (...args) {
    const call = (): unknown => factory.apply(this, args);
    return callFactory(isSingleton || isInSingletonFactory() ? () => counted(call) : call, isSingleton);
  };
  wrappers.add(wrapper);
  return wrapper;
}

/**
 * Wraps the function of each `toDynamicValue` binding when Inversify looks the binding up, until the undo is called.
 * @param table - What has a container's bindings, by identifier.
 * @param lookup - The method of `table` that gives them.
 * @param field - The property of a binding that holds the function.
 */
export function trackFactories(table: object, lookup: string, field: string): () => void {
  return wrapMethod(
    table,
    lookup,
    (get) =>
      function (identifier) {
        const found = get.call(this, identifier) as Iterable<Binding> | undefined;
        const bindings = found && [...found];
        for (const binding of bindings ?? []) {
          const factory = binding[field] as Method;
          if (binding.type === 'DynamicValue' && !wrappers.has(factory)) {
            binding[field] = tracked(factory, binding.scope === 'Singleton');
          }
        }
        return bindings;
      },
  );
}
