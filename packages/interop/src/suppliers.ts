// The functions through which another container gets an exported bean.
import { KernelError, type Kernel, type Key, type Provider } from '@microcontainer/core';
import { factsOf, isPromise, labelOf } from '@microcontainer/core/spi';

/**
 * The exported bean that a foreign service has just been refused, because it was not up. Containers wrap or replace the
 * errors that pass through them, so the error itself cannot say.
 */
let refused: Provider<unknown> | undefined;

function hasCode(error: unknown, code: string): boolean {
  return error instanceof KernelError && error.code === code;
}

function supplierOf(bean: Provider<unknown>): () => unknown {
  return () => {
    try {
      return bean.get();
    } catch (error) {
      if (hasCode(error, 'MC_NOT_READY')) refused = bean;
      throw error;
    }
  };
}

/** A foreign container cannot wait for a bean, so it is asked again once the bean is up. */
export function retryWhenReady<T>(ask: () => T | Promise<T>): T | Promise<T> {
  const retry = (bean: Provider<unknown>): Promise<T> => bean.resolve().then(() => retryWhenReady(ask));
  refused = undefined;
  try {
    const answer = ask();
    const bean = refused as Provider<unknown> | undefined;
    // An async factory turns the refusal into a rejection.
    return bean && isPromise(answer) ? answer.catch(() => retry(bean)) : answer;
  } catch (error) {
    const bean = refused as Provider<unknown> | undefined;
    if (!bean) throw error;
    return retry(bean);
  } finally {
    refused = undefined;
  }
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
    throw hasCode(error, 'MC_SCOPE_CLOSED') ? new KernelError('MC_CAPTIVE', message) : error;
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
