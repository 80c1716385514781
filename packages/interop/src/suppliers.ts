// The functions through which another container gets an exported bean.
import { KernelError, type Kernel, type Key, type Provider } from '@microcontainer/core';
import { factsOf, isPromise, labelOf } from '@microcontainer/core/spi';

interface Refusal {
  /** The bean to wait for. There is none for `MC_CAPTIVE`, because waiting would not help. */
  readonly bean?: Provider<unknown>;
  readonly error: KernelError;
}

/**
 * Why a foreign service has just been refused an exported bean. Containers wrap or replace the errors that pass through
 * them, so the error that comes back cannot say.
 */
let refused: Refusal | undefined;
/** For a refusal that comes after an `await`, when only the error is left to say which bean it was. */
const refusedBeans = new WeakMap<object, Provider<unknown>>();
/** How many calls from a bridge to its container are on the stack. */
let asking = 0;

function hasCode(error: unknown, code: string): error is KernelError {
  return error instanceof KernelError && error.code === code;
}

function supplierOf(bean: Provider<unknown>): () => unknown {
  return () => {
    try {
      return bean.get();
    } catch (error) {
      if (hasCode(error, 'MC_NOT_READY')) {
        refused = { bean, error };
        refusedBeans.set(error, bean);
      }
      throw error;
    }
  };
}

/** A foreign container cannot wait for a bean, so it is asked again once the bean is up. */
export function retryWhenReady<T>(ask: () => T | Promise<T>): T | Promise<T> {
  const retry = (bean: Provider<unknown>): Promise<T> => bean.resolve().then(() => retryWhenReady(ask));
  refused = undefined;
  asking++;
  try {
    const answer = ask();
    const bean = (refused as Refusal | undefined)?.bean;
    // An async factory turns the refusal into a rejection.
    return bean && isPromise(answer) ? answer.catch(() => retry(bean)) : answer;
  } catch (error) {
    const bean = (refused as Refusal | undefined)?.bean;
    if (!bean) throw error;
    return retry(bean);
  } finally {
    refused = undefined;
    asking--;
  }
}

/**
 * Calls a factory of a container that caches promises, so that it does not cache the refusal of an export.
 * @param isCached - Whether the container will cache this factory's result.
 */
export function callFactory(factory: () => unknown, isCached: boolean): unknown {
  const earlier = refused;
  const result = factory();
  if (!isPromise(result)) return result;
  const promise = Promise.resolve(result);
  if (isCached && refused && refused !== earlier && (asking > 0 || !refused.bean)) {
    // The container caches nothing if the factory throws. `retryWhenReady` asks again if there is a bean to wait for.
    promise.catch(() => undefined);
    throw refused.error;
  }
  return promise.catch((error: object) => {
    const bean = refusedBeans.get(error);
    if (!bean) throw error;
    return bean.resolve().then(() => callFactory(factory, isCached));
  });
}

/** Calls `supply`, and fails with `MC_CAPTIVE` and the message if the bean needs a request scope. */
function supplyWithoutRequest(kernel: Kernel, supply: () => unknown, message: string): unknown {
  // A closed scope hides the current one. Only a request bean, or a prototype that injects one, notices it.
  const scope = kernel.scope();
  try {
    return scope.run(() => {
      void scope.close();
      return supply();
    });
  } catch (error) {
    if (!hasCode(error, 'MC_SCOPE_CLOSED')) throw error;
    refused = { error: new KernelError('MC_CAPTIVE', message) };
    throw refused.error;
  }
}

/** The `supply` and `supplySingleton` of `ForeignContainer.offer`, for one exported bean. */
export function suppliersOf(
  kernel: Kernel,
  key: Key,
  bean: Provider<unknown>,
  container: string,
): [supply: () => unknown, supplySingleton?: () => unknown] {
  const supply = supplierOf(bean);
  const definition = kernel.context(key)?.definition;
  const facts = definition && factsOf(definition);
  if (facts?.scope !== 'singleton' || facts.origin === 'alias') {
    const message =
      `A singleton in ${container} would keep ${labelOf(key)}, which belongs to one request. ` +
      'Make that service transient, or have it call kernel.get() for each request.';
    return [supply, () => supplyWithoutRequest(kernel, supply, message)];
  }
  // The container will not say who asks for this bean. So if a redeploy ties the bean to a request, nobody gets it.
  const message =
    `${labelOf(key)} was a singleton when it was exported to ${container}, and now belongs to one request. ` +
    'Redeploy the bridge too.';
  const isReplaced = (): boolean => kernel.context(key)?.definition !== definition;
  return [() => (isReplaced() ? supplyWithoutRequest(kernel, supply, message) : supply())];
}
