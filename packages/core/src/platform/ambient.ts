import type * as AsyncHooks from 'node:async_hooks';
import { hostProcess } from './process';

function asyncHooks(): typeof AsyncHooks | undefined {
  return hostProcess()?.getBuiltinModule?.('node:async_hooks');
}

/** A function that runs with the AsyncLocalStorage values of now, whoever calls it later. */
export function inPresentContext(work: () => void): () => void {
  return asyncHooks()?.AsyncResource.bind(work) ?? work;
}

/**
 * A value that follows a call across awaits. Without AsyncLocalStorage, as in a browser, it lasts until the first await.
 *
 * On Node 20 an enabled AsyncLocalStorage slows each promise in the process, so it is enabled only between a `retain`
 * and the matching `release`.
 */
export class Ambient<T> {
  private storage: AsyncHooks.AsyncLocalStorage<T> | undefined;
  private synchronous: T | undefined;
  private users = 0;

  get current(): T | undefined {
    return this.storage ? this.storage.getStore() : this.synchronous;
  }

  retain(): void {
    this.users++;
    if (this.storage) return;
    const hooks = asyncHooks();
    if (hooks) this.storage = new hooks.AsyncLocalStorage<T>();
  }

  release(): void {
    if (--this.users === 0) this.storage?.disable();
  }

  run<R>(value: T, work: () => R): R {
    if (this.storage) return this.storage.run(value, work);
    const outer = this.synchronous;
    this.synchronous = value;
    try {
      return work();
    } finally {
      this.synchronous = outer;
    }
  }
}
