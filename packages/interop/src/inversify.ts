import type { Class } from '@microcontainer/core';
import { bridge } from './bridge';
import { assertMethods, type BridgeOptions } from './options';

type Identifier = Class | string | symbol;

/** The part of Inversify's `Container` that the bridge uses. */
export interface InversifyContainer {
  isBound(identifier: any): boolean;
  get(identifier: any): unknown;
  getAsync(identifier: any): Promise<unknown>;
  bind(identifier: any): { toDynamicValue(supply: () => any): { inTransientScope(): unknown } };
  unbind(identifier: any): unknown;
}

/** A bean class that joins an Inversify container to the kernel, both ways. */
export function inversifyBridge(container: InversifyContainer, options?: BridgeOptions<Identifier>): Class {
  assertMethods(container, ['isBound', 'getAsync', 'bind'], 'inversifyBridge()', 'an Inversify Container');
  return bridge<Identifier>(
    {
      name: 'Inversify',
      has: (identifier) => container.isBound(identifier),
      get(identifier) {
        try {
          return container.get(identifier);
        } catch (error) {
          // Only its message tells this error from the others.
          if (/asynchronous (service|dependencies)/.test(String(error))) return container.getAsync(identifier);
          throw error;
        }
      },
      offer(identifier, supply) {
        container.bind(identifier).toDynamicValue(supply).inTransientScope();
        return () => void container.unbind(identifier);
      },
    },
    options,
  );
}
