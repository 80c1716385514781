import { KernelError } from '@microcontainer/core';
import { labelOf } from '@microcontainer/core/spi';

const byContainer = new WeakMap<object, LastingOffers>();

/**
 * The exports to a container that cannot take a registration back. Each key is registered there once, and passes on to
 * whichever bridge offers it now.
 */
export class LastingOffers {
  /** Undefined for a key whose bridge has gone. */
  private readonly suppliers = new Map<unknown, (() => unknown) | undefined>();

  static to(container: object): LastingOffers {
    return byContainer.get(container) ?? byContainer.set(container, new LastingOffers()).get(container)!;
  }

  isWithdrawn(key: unknown): boolean {
    return this.suppliers.has(key) && this.suppliers.get(key) === undefined;
  }

  /** Returns the undo. */
  offer(key: unknown, supply: () => unknown, register: (current: () => unknown) => void): () => void {
    if (!this.suppliers.has(key)) register(() => this.supply(key));
    this.suppliers.set(key, supply);
    return () => this.suppliers.set(key, undefined);
  }

  private supply(key: unknown): unknown {
    const supply = this.suppliers.get(key);
    if (supply) return supply();
    throw new KernelError('MC_NOT_READY', `${labelOf(key)} came over a bridge that is down. Deploy the bridge again.`);
  }
}
