// The functions through which another container gets an exported bean.
import { KernelError, type Kernel, type Key, type Provider } from '@microcontainer/core';
import { factsOf, labelOf } from '@microcontainer/core/spi';

/**
 * The exported bean that a foreign service has just been refused, because it was not up. Containers wrap or replace the
 * errors that pass through them, so the error itself cannot say.
 */
let refused: Provider<unknown> | undefined;

function hasCode(error: unknown, code: string): boolean {
  return error instanceof KernelError && error.code === code;
}

export function supplierOf(bean: Provider<unknown>): () => unknown {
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
  refused = undefined;
  try {
    return ask();
  } catch (error) {
    const bean = refused as Provider<unknown> | undefined;
    if (!bean) throw error;
    return bean.resolve().then(() => retryWhenReady(ask));
  } finally {
    refused = undefined;
  }
}

/** Like `supply`, but it refuses a bean that needs a request scope. Undefined for a singleton, which never does. */
export function singletonSupplierOf(
  kernel: Kernel,
  key: Key,
  supply: () => unknown,
  container: string,
): (() => unknown) | undefined {
  const definition = kernel.context(key)?.definition;
  const facts = definition && factsOf(definition);
  if (facts?.scope === 'singleton' && facts.origin !== 'alias') return undefined;
  return () => {
    // A closed scope hides the current one. Only a request bean, or a prototype that injects one, notices it.
    const scope = kernel.scope();
    try {
      return scope.run(() => {
        void scope.close();
        return supply();
      });
    } catch (error) {
      if (!hasCode(error, 'MC_SCOPE_CLOSED')) throw error;
      throw new KernelError(
        'MC_CAPTIVE',
        `A singleton in ${container} would keep ${labelOf(key)}, which belongs to one request. ` +
          'Make that service transient, or have it call kernel.get() for each request.',
      );
    }
  };
}
