import type { Class } from '@microcontainer/core';
import { bridge } from './bridge';
import { isWithdrawn, offerLasting } from './lasting-offers';
import { assertMethods, type BridgeOptions } from './options';

type Name = string | symbol;

/** The part of an `AwilixContainer` that the bridge uses. */
export interface AwilixContainer {
  hasRegistration(name: Name): boolean;
  resolve(name: Name): unknown;
  register(name: Name, resolver: { resolve(): unknown; isLeakSafe: boolean }): unknown;
}

/** What else each version from 10 has. */
interface FullContainer {
  readonly options: { strict?: boolean };
  getRegistration(name: Name): { resolve: object } | null;
  createScope(): FullContainer;
  resolve(name: Name): unknown;
  register(
    name: Name,
    resolver: { resolve(asker: FullContainer): unknown; isLeakSafe?: true; lifetime?: string },
  ): void;
}

const PROBE = Symbol('lifetime probe');

/**
 * Whether a service that is being made lives longer than `lifetime`. Awilix tells this only by refusing a dependency in
 * strict mode, so a new strict scope, which shares the list of services being made, is asked for one.
 */
function isMakingLongerLived(asker: FullContainer, lifetime: 'SCOPED' | 'TRANSIENT'): boolean {
  const scope = asker.createScope();
  scope.options.strict = true;
  scope.register(PROBE, { resolve: () => true, lifetime });
  try {
    scope.resolve(PROBE);
    return false;
  } catch {
    return true;
  }
}

/** A bean class that joins an Awilix container to the kernel, both ways. Awilix has names only, so a class needs a pair. */
export function awilixBridge(container: AwilixContainer, options?: BridgeOptions<Name>): Class {
  assertMethods(container, ['hasRegistration', 'resolve', 'register'], 'awilixBridge()', 'an Awilix container');
  const awilix = container as unknown as FullContainer;
  const registered = (name: Name): object | undefined => awilix.getRegistration(name)?.resolve;
  // A scoped service that is resolved from the bridged container itself is cached there, as a singleton is.
  const outlivesRequest = (asker: FullContainer): boolean =>
    isMakingLongerLived(asker, asker === awilix ? 'TRANSIENT' : 'SCOPED');
  return bridge<Name>(
    {
      name: 'Awilix',
      accepts: (key) => typeof key === 'string' || typeof key === 'symbol',
      has: (name) => container.hasRegistration(name) && !isWithdrawn(registered(name)),
      get: (name) => container.resolve(name),
      offer: (name, supply, supplySingleton) =>
        offerLasting(
          container,
          name,
          registered(name),
          (asker: FullContainer) => (supplySingleton && outlivesRequest(asker) ? supplySingleton() : supply()),
          // It is transient only so that Awilix keeps no copy, and strict mode is not to take that for a short life.
          (resolve) => awilix.register(name, { resolve, isLeakSafe: true }),
        ),
    },
    options,
  );
}
