import type { Class } from '@microcontainer/core';
import { bridge } from './bridge';
import { LastingOffers } from './lasting-offers';
import { assertMethods, type BridgeOptions } from './options';

type InjectionToken = Class | string | symbol;

/** The part of tsyringe's `DependencyContainer` that the bridge uses. */
export interface TsyringeContainer {
  isRegistered(token: any, recursive?: boolean): boolean;
  resolve(token: any): unknown;
  register(token: any, provider: { useFactory(): unknown }): unknown;
}

/** A bean class that joins a tsyringe container to the kernel, both ways. */
export function tsyringeBridge(container: TsyringeContainer, options?: BridgeOptions<InjectionToken>): Class {
  assertMethods(container, ['isRegistered', 'resolve', 'register'], 'tsyringeBridge()', 'a tsyringe container');
  const offers = LastingOffers.to(container);
  return bridge<InjectionToken>(
    {
      name: 'Tsyringe',
      has: (token) => container.isRegistered(token, true) && !offers.isWithdrawn(token),
      get: (token) => container.resolve(token),
      offer: (token, supply) => offers.offer(token, supply, (useFactory) => container.register(token, { useFactory })),
    },
    options,
  );
}
