import type { Class } from '@microcontainer/core';
import { bridge } from './bridge';
import { isWithdrawn, offerLasting } from './lasting-offers';
import { assertMethods, type BridgeOptions } from './options';
import { isMakingSingleton, registeredFactory, trackResolutions } from './tsyringe-internals';

type InjectionToken = Class | string | symbol;

/** The part of tsyringe's `DependencyContainer` that the bridge uses. */
export interface TsyringeContainer {
  isRegistered(token: any, recursive?: boolean): boolean;
  resolve(token: any): unknown;
  resolveAll?(token: any): unknown[];
  register(token: any, provider: { useFactory(): unknown }): unknown;
}

/** A bean class that joins a tsyringe container to the kernel, both ways. */
export function tsyringeBridge(container: TsyringeContainer, options?: BridgeOptions<InjectionToken>): Class {
  assertMethods(container, ['isRegistered', 'resolve', 'register'], 'tsyringeBridge()', 'a tsyringe container');
  return bridge<InjectionToken>(
    {
      name: 'Tsyringe',
      has: (token) => container.isRegistered(token, true) && !isWithdrawn(registeredFactory(container, token)),
      get: (token) => container.resolve(token),
      getAll: container.resolveAll?.bind(container),
      offer(token, supply, supplySingleton) {
        const withdraw = offerLasting<void>(
          container,
          token,
          registeredFactory(container, token),
          () => (supplySingleton && isMakingSingleton(container) ? supplySingleton() : supply()),
          (useFactory) => container.register(token, { useFactory }),
        );
        const stopTracking = supplySingleton && trackResolutions(container);
        return () => {
          withdraw();
          stopTracking?.();
        };
      },
    },
    options,
  );
}
