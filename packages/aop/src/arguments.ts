// Checks of what users pass to decorators and builders.
import type { Class, KernelError } from '@microcontainer/core';
import { badArgument, describeValue, didYouMean, isObject } from '@microcontainer/core/spi';

/** Any function that can have instances. A pointcut may name one that the kernel could not construct. */
export function isConstructor(value: unknown): value is Class {
  return typeof value === 'function' && isObject(value.prototype);
}

/** The error for `value`, found at `place`, which is not what was `expected`. */
export function unexpected(place: string, expected: string, value: unknown): KernelError {
  const cycle = value === undefined ? ' An import cycle is the usual cause.' : '';
  return badArgument(`${place} must be ${expected}, and is ${describeValue(value)}.${cycle}`);
}

export function assertClass(value: unknown, place: string): asserts value is Class {
  if (!isConstructor(value)) throw unexpected(place, 'a class', value);
}

export function assertOneOf(choices: readonly string[], value: unknown, place: string): void {
  if (choices.includes(value as string)) return;
  const hint = typeof value === 'string' ? didYouMean(value, choices) : '';
  throw badArgument(`${place} must be one of ${choices.join(', ')}, and is ${describeValue(value)}. ${hint}`.trim());
}
