import type { Provider } from '@microcontainer/core';

/**
 * What `<beanfactory>` installs. Each product is constructed, configured, created and started, and then belongs to the
 * caller. A subclass, which `factoryClass` names, overrides `createBean`; `get` and `resolve` both go through it.
 */
export class GenericBeanFactory<T = any> implements Provider<T> {
  readonly #products: Provider<T>;
  #resolved: { readonly product: T } | undefined;

  constructor(products: Provider<T>) {
    this.#products = products;
  }

  /** A new product. It throws `MC_ASYNC` if making one has to wait. */
  createBean(): T {
    const resolved = this.#resolved;
    this.#resolved = undefined;
    return resolved ? resolved.product : this.#products.get();
  }

  /** The same as `createBean`. */
  get(): T {
    return this.createBean();
  }

  /** A new product, whose hooks may be async. */
  async resolve(): Promise<T> {
    this.#resolved = { product: await this.#products.resolve() };
    try {
      return this.createBean();
    } finally {
      this.#resolved = undefined;
    }
  }
}
