import type { Class } from '@microcontainer/core';
import { bridge } from './bridge';
import { version6, type Container6 } from './inversify-6';
import { version7, type Container7 } from './inversify-7';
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
  const calls =
    'applyMiddleware' in container
      ? version6(container as unknown as Container6)
      : version7(container as unknown as Container7);
  return bridge<Identifier>({ name: 'Inversify', ...calls }, options);
}
