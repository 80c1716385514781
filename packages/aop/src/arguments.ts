import { KernelError, type Class } from '@microcontainer/core';
import { didYouMean } from '@microcontainer/core/spi';

export function badArgument(message: string): KernelError {
  return new KernelError('MC_BAD_ARGUMENT', message);
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

export function isClass(value: unknown): value is Class {
  return typeof value === 'function' && isObject(value.prototype);
}

/** The error for `value`, found at `place`, which is not what was `expected`. */
export function unexpected(place: string, expected: string, value: unknown): KernelError {
  const cycle = value === undefined ? ' An import cycle is the usual cause.' : '';
  return badArgument(`${place} must be ${expected}, and is ${describe(value)}.${cycle}`);
}

function describe(value: unknown): string {
  if (typeof value === 'function') return isClass(value) ? `the class ${value.name}` : 'a function';
  if (isObject(value)) return Array.isArray(value) ? 'an array' : 'an object';
  return typeof value === 'string' ? JSON.stringify(value) : String(value);
}

export function assertClass(value: unknown, place: string): asserts value is Class {
  if (!isClass(value)) throw unexpected(place, 'a class', value);
}

export function assertOneOf(choices: readonly string[], value: unknown, place: string): void {
  if (choices.includes(value as string)) return;
  const hint = typeof value === 'string' ? didYouMean(value, choices) : '';
  throw badArgument(`${place} must be one of ${choices.join(', ')}, and is ${describe(value)}. ${hint}`.trim());
}
