// Checks of what users pass to decorators and builders.
import type { Class, KernelError } from '@microcontainer/core';
import { badArgument, describeValue, IMPORT_CYCLE, isObject } from '@microcontainer/core/spi';

/** Any function that can have instances. A pointcut may name one that the kernel could not construct. */
export function isConstructor(value: unknown): value is Class {
  return typeof value === 'function' && isObject(value.prototype);
}

/** The error for `value`, found at `place`, which is not what was `expected`. */
export function unexpected(place: string, expected: string, value: unknown): KernelError {
  const cycle = value === undefined ? ` ${IMPORT_CYCLE}` : '';
  return badArgument(`${place} must be ${expected}, and is ${describeValue(value)}.${cycle}`);
}

export function assertClass(value: unknown, place: string): asserts value is Class {
  if (!isConstructor(value)) throw unexpected(place, 'a class', value);
}
