// Exports to a container that cannot take a registration back. The registration stays, and passes each call on to
// whichever bridge offers the key now.
import { KernelError } from '@microcontainer/core';
import { labelOf } from '@microcontainer/core/spi';

type Factory<Asker> = (asker: Asker) => unknown;

interface Offer {
  readonly container: object;
  /** Undefined once its bridge has gone. */
  supply: Factory<never> | undefined;
}

/** By the registered function, since the user may have reset the container or registered something else there. */
const offers = new WeakMap<object, Offer>();

/** @param registered - The function that the container calls for a key now, if it has one. */
export function isWithdrawn(registered: object | undefined): boolean {
  const offer = registered && offers.get(registered);
  return offer !== undefined && offer.supply === undefined;
}

/** Returns the undo. */
export function offerLasting<Asker>(
  container: object,
  key: unknown,
  registered: object | undefined,
  supply: Factory<Asker>,
  register: (factory: Factory<Asker>) => void,
): () => void {
  const known = registered && offers.get(registered);
  const offer = known?.container === container ? known : { container, supply: undefined };
  if (offer !== known) {
    const factory: Factory<Asker> = (asker) => {
      if (offer.supply) return offer.supply(asker as never);
      throw new KernelError(
        'MC_NOT_READY',
        `${labelOf(key)} came over a bridge that is down. Deploy the bridge again.`,
      );
    };
    offers.set(factory, offer);
    register(factory);
  }
  offer.supply = supply;
  return () => (offer.supply = undefined);
}
