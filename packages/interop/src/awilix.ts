import type { Class } from '@microcontainer/core';
import { bridge } from './bridge';
import { LastingOffers } from './lasting-offers';
import { assertMethods, type BridgeOptions } from './options';

type Name = string | symbol;

/** The part of an `AwilixContainer` that the bridge uses. */
export interface AwilixContainer {
  hasRegistration(name: Name): boolean;
  resolve(name: Name): unknown;
  register(name: Name, resolver: { resolve(): unknown; isLeakSafe: boolean }): unknown;
}

/** A bean class that joins an Awilix container to the kernel, both ways. Awilix has names only, so a class needs a pair. */
export function awilixBridge(container: AwilixContainer, options?: BridgeOptions<Name>): Class {
  assertMethods(container, ['hasRegistration', 'resolve', 'register'], 'awilixBridge()', 'an Awilix container');
  const offers = LastingOffers.to(container);
  return bridge<Name>(
    {
      name: 'Awilix',
      accepts: (key) => typeof key === 'string' || typeof key === 'symbol',
      has: (name) => container.hasRegistration(name) && !offers.isWithdrawn(name),
      get: (name) => container.resolve(name),
      // It is transient only so that Awilix keeps no copy, and strict mode is not to take that for a short life.
      offer: (name, supply) =>
        offers.offer(name, supply, (resolve) => container.register(name, { resolve, isLeakSafe: true })),
    },
    options,
  );
}
