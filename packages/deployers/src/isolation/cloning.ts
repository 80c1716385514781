// What may pass between threads, and how errors keep their names and codes on the way.
import { KernelError } from '@microcontainer/core';
import { types } from 'node:util';
import { codeOf } from '../errors';

const MAX_CAUSES = 5;

/** A thrown value. A structured clone of an error alone would lose its name, its code and its other properties. */
export type PackedError =
  | { readonly thrown: unknown }
  | { readonly error: Error; readonly properties: Record<string, unknown>; readonly cause?: PackedError };

/** The part of a value that cannot be cloned. */
interface UncloneablePart {
  readonly path: string;
  readonly what: string;
}

/** Also for an object of another realm, such as a test runner's. */
function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Whether a structured clone of the object is of the same built-in class. */
export function isBuiltInData(value: object): boolean {
  return (
    Array.isArray(value) ||
    ArrayBuffer.isView(value) ||
    [types.isDate, types.isMap, types.isSet, types.isRegExp, types.isAnyArrayBuffer, types.isNativeError].some((test) =>
      test(value),
    )
  );
}

/** An instance with only private state, such as a URL, would arrive as an empty object. A Blob arrives whole. */
function losesAllState(value: object): boolean {
  try {
    return isPlain(structuredClone(value));
  } catch {
    return true;
  }
}

function uncloneablePartOf(value: unknown, seen?: Set<object>): UncloneablePart | undefined {
  if (typeof value === 'function' || typeof value === 'symbol') return { path: '', what: `a ${typeof value}` };
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || seen?.has(value)) return undefined;
  if (types.isProxy(value)) return { path: '', what: 'a Proxy' };
  if (types.isPromise(value)) return { path: '', what: 'a Promise' };
  let members = value as Record<string, unknown>;
  if (!Array.isArray(value) && !isPlain(value)) {
    if (types.isMap(value) || types.isSet(value)) members = [...value] as never;
    else if (isBuiltInData(value)) return undefined;
    else if (Object.keys(value).length === 0 && losesAllState(value))
      return { path: '', what: `an instance of ${value.constructor?.name || 'a class'}` };
  }
  const isList = Array.isArray(members);
  for (const key of isList ? (members as unknown as unknown[]).keys() : Object.keys(members)) {
    const member = members[key];
    if (typeof member === 'object') (seen ??= new Set()).add(value);
    const found = uncloneablePartOf(member, seen);
    if (found) return { ...found, path: `${isList ? `[${key}]` : `.${key}`}${found.path}` };
  }
  return undefined;
}

export function isCloneable(value: unknown): boolean {
  return !uncloneablePartOf(value);
}

/** @param describe - Says what the value is, as in "The result of shop.buy()". */
export function assertCloneable(value: unknown, describe: () => string): void {
  const found = uncloneablePartOf(value);
  if (!found) return;
  const fact = found.path ? `has ${found.what} at ${found.path}` : `is ${found.what}`;
  const message = `${describe()} ${fact}, which cannot be copied to another thread. Use plain data.`;
  throw new KernelError('MC_NOT_CLONEABLE', message);
}

/** It leaves out the properties that cannot be cloned. */
export function packError(thrown: unknown, depth = 0): PackedError {
  if (!types.isNativeError(thrown) && !(thrown instanceof Error))
    return { thrown: isCloneable(thrown) ? thrown : new Error('Something was thrown that cannot be cloned.') };
  const { name, message, stack, cause } = thrown;
  const own = Object.entries({ ...thrown, name, ...(codeOf(thrown) && { code: codeOf(thrown) }) });
  return {
    // A clone keeps the class only if that is built in.
    error: Object.assign(new (builtInClassNamed(name))(String(message)), { stack }),
    properties: Object.fromEntries(own.filter(([key, value]) => key !== 'cause' && isCloneable(value))),
    ...(cause !== undefined && depth < MAX_CAUSES && { cause: packError(cause, depth + 1) }),
  };
}

function builtInClassNamed(name: string): new (message: string) => Error {
  return [TypeError, RangeError, SyntaxError, ReferenceError, URIError].find((type) => type.name === name) ?? Error;
}

export function unpackError(packed: PackedError): unknown {
  if ('thrown' in packed) return packed.thrown;
  const { error, properties, cause } = packed;
  if (codeOf(properties)?.startsWith('MC_')) Object.setPrototypeOf(error, KernelError.prototype);
  const { name, ...rest } = properties;
  const hidden = { writable: true, configurable: true };
  Object.defineProperty(error, 'name', { ...hidden, value: name });
  if (cause) Object.defineProperty(error, 'cause', { ...hidden, value: unpackError(cause) });
  return Object.assign(error, rest);
}
