import type { Class } from '@microcontainer/core';
import { badArgument } from '@microcontainer/core/spi';
import { bridge } from './bridge';
import { assertMethods, type BridgeOptions } from './options';

// eslint-disable-next-line @typescript-eslint/no-unsafe-function-type -- Nest's own `InjectionToken` has it
export type NestToken = Class | Function | string | symbol;

/** The part of a NestJS application, application context or `ModuleRef` that the bridge uses. */
export interface NestContext {
  get(token: any, options: { strict: boolean }): unknown;
  resolve(token: any, contextId: undefined, options: { strict: boolean }): Promise<unknown>;
}

const ANY_MODULE = { strict: false };
const EACH_MODULE = { strict: false, each: true };

function isNestError(error: unknown, name: string): boolean {
  return (Object(error) as object).constructor.name === name;
}

/**
 * `NestFactory` wraps an application in a proxy that ends the process when a method throws, as `get` does for an
 * unknown token. The proxy runs a getter on the application itself, which is how this finds it.
 */
function unwrapped(app: NestContext): NestContext {
  const self = Symbol('self');
  function get(this: NestContext): NestContext {
    return this;
  }
  if (!Reflect.defineProperty(app, self, { get, configurable: true })) return app;
  const target = Reflect.get(app, self) as NestContext;
  Reflect.deleteProperty(app, self);
  return target;
}

/** A bean class through which beans inject the providers of a NestJS application that exists already. */
export function nestBridge(app: NestContext, options?: Pick<BridgeOptions<NestToken>, 'imports'>): Class {
  assertMethods(app, ['get', 'resolve'], 'nestBridge()', 'a NestJS application');
  if ('exports' in Object(options)) {
    throw badArgument('nestBridge() cannot export, since the providers of an application are fixed. Use nestModule().');
  }
  const nest = unwrapped(app);
  const get = (token: NestToken, where: { strict: boolean }): unknown => {
    try {
      return nest.get(token, where);
    } catch (error) {
      if (isNestError(error, 'InvalidClassScopeException')) return nest.resolve(token, undefined, where);
      throw error;
    }
  };
  return bridge<NestToken>(
    {
      name: 'Nest',
      // Nest has made its singletons already, so asking for one makes nothing.
      has(token) {
        try {
          nest.get(token, ANY_MODULE);
          return true;
        } catch (error) {
          return !isNestError(error, 'UnknownElementException');
        }
      },
      get: (token) => get(token, ANY_MODULE),
      getAll: (token) => get(token, EACH_MODULE) as unknown[] | Promise<unknown[]>,
    },
    options,
  );
}
