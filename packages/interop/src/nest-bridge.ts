import type { Class } from '@microcontainer/core';
import { bridge } from './bridge';
import { assertMethods, badArgument, type BridgeOptions } from './options';

export type NestToken = Class | string | symbol;

/** The part of a NestJS application, application context or `ModuleRef` that the bridge uses. */
export interface NestContext {
  get(token: any, options: { strict: boolean }): unknown;
  resolve(token: any, contextId: undefined, options: { strict: boolean }): Promise<unknown>;
}

const ANY_MODULE = { strict: false };

function isNestError(error: unknown, name: string): boolean {
  return (Object(error) as object).constructor.name === name;
}

/** A bean class through which beans inject the providers of a NestJS application that exists already. */
export function nestBridge(app: NestContext, options?: Pick<BridgeOptions<NestToken>, 'imports'>): Class {
  assertMethods(app, ['get', 'resolve'], 'nestBridge()', 'a NestJS application');
  if ('exports' in Object(options)) {
    throw badArgument('nestBridge() cannot export, since the providers of an application are fixed. Use nestModule().');
  }
  return bridge<NestToken>(
    {
      name: 'Nest',
      // Nest has made its singletons already, so asking for one makes nothing.
      has(token) {
        try {
          app.get(token, ANY_MODULE);
          return true;
        } catch (error) {
          return !isNestError(error, 'UnknownElementException');
        }
      },
      get(token) {
        try {
          return app.get(token, ANY_MODULE);
        } catch (error) {
          if (isNestError(error, 'InvalidClassScopeException')) return app.resolve(token, undefined, ANY_MODULE);
          throw error;
        }
      },
    },
    options,
  );
}
