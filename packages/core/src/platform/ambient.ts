import type { AsyncLocalStorage } from 'node:async_hooks';
import { hostProcess } from './process';

/** Node's class, or the global one of an edge runtime. A browser has neither. */
function storageClass(): typeof AsyncLocalStorage | undefined {
  const global = (globalThis as { AsyncLocalStorage?: typeof AsyncLocalStorage }).AsyncLocalStorage;
  try {
    return hostProcess()?.getBuiltinModule?.('node:async_hooks')?.AsyncLocalStorage ?? global;
  } catch {
    // Some edge runtimes have each function of `process`, and throw from it.
    return global;
  }
}

/** Binds a function to the present AsyncLocalStorage values. */
export function inPresentContext(work: () => void): () => void {
  const restore = storageClass()?.snapshot?.();
  return restore ? () => restore(work) : work;
}

/**
 * A value that follows a call across awaits. Without AsyncLocalStorage, as in a browser, it lasts until the first await.
 *
 * On Node 20 an enabled AsyncLocalStorage slows each promise in the process, so it is enabled only between a `retain`
 * and the matching `release`.
 */
export class Ambient<T> {
  private storage: AsyncLocalStorage<T | undefined> | undefined = undefined;
  private synchronous: T | undefined = undefined;
  /** How many have retained it. */
  users = 0;

  get current(): T | undefined {
    return this.storage ? this.storage.getStore() : this.synchronous;
  }

  retain(): void {
    this.users++;
    if (this.storage) return;
    const Storage = storageClass();
    if (Storage) this.storage = new Storage();
  }

  release(): void {
    try {
      if (--this.users === 0) this.storage?.disable();
    } catch {
      // Cloudflare Workers cannot disable it, and have no need to.
    }
  }

  run<A, R>(value: T | undefined, work: (argument: A) => R, argument?: A): R {
    if (this.storage) return this.storage.run(value, work, argument as A);
    const outer = this.synchronous;
    this.synchronous = value;
    try {
      return work(argument as A);
    } finally {
      this.synchronous = outer;
    }
  }
}
