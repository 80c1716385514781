// Finds the places of a class or an object where advice can go.
import type { Class } from '@microcontainer/core';
import { isObject } from '@microcontainer/core/spi';
import type { JoinPointKind, MemberName } from './expression';

export interface JoinPoint {
  readonly kind: JoinPointKind;
  readonly name: MemberName;
  /**
   * Where it lives: on the class's prototype, or on each instance, as a function or accessor or as plain data.
   * A `declared` field is known only by its annotation or the class's source, and may turn out to be either.
   * A `getter` method is the function that an inherited getter may give.
   */
  readonly home: 'class' | 'instance' | 'data' | 'declared' | 'getter';
  readonly parameters: number;
  readonly isAsync: boolean;
}

export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** Whether it is `Object.prototype`, of any realm. */
function isRoot(prototype: object): boolean {
  return Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf');
}

/** Whether objects with this prototype are of no class: it is `Object.prototype` or `Function.prototype`, or null. */
export function isPlain(prototype: object | null): boolean {
  if (prototype === null || prototype === Object.prototype || isRoot(prototype)) return true;
  return (
    typeof prototype === 'function' && Object.hasOwn(prototype, 'apply') && Object.hasOwn(prototype, 'constructor')
  );
}

/** The prototype and those above it, without `Object`'s. */
export function chainOf(prototype: object | null): object[] {
  const chain: object[] = [];
  for (let at = prototype; !isPlain(at); at = Object.getPrototypeOf(at) as object | null) chain.push(at!);
  return chain;
}

/** The nearest of `prototype` and those above it that has the member. */
function holderOf(prototype: object | null, name: MemberName): object | null {
  let holder = prototype;
  while (holder !== null && !Object.hasOwn(holder, name)) holder = Object.getPrototypeOf(holder) as object | null;
  return holder;
}

/** The property that an object inherits from `prototype`. */
export function inherited(prototype: object | null, name: MemberName): PropertyDescriptor | undefined {
  for (let at = prototype; at !== null; at = Object.getPrototypeOf(at) as object | null) {
    const descriptor = Object.getOwnPropertyDescriptor(at, name);
    if (descriptor) return descriptor;
  }
  return undefined;
}

/** A class that is kept in a field is data. */
export function isMethod(value: unknown): value is Method {
  if (typeof value !== 'function') return false;
  return !isObject(value.prototype) || Object.getOwnPropertyDescriptor(value, 'prototype')?.writable !== false;
}

export function isAsyncFunction(method: Method): boolean {
  return (method as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'AsyncFunction';
}

function methodPoint(name: MemberName, method: Method, home: JoinPoint['home']): JoinPoint {
  return { kind: 'method', name, home, parameters: method.length, isAsync: isAsyncFunction(method) };
}

/** A binding decorator replaces a method with a getter. Unlike one that is written `get x()`, it has no name of that form. */
function mayGiveMethod({ get }: PropertyDescriptor): boolean {
  return get !== undefined && !get.name.startsWith('get ');
}

export function fieldPoint(kind: JoinPointKind, name: MemberName, home: JoinPoint['home']): JoinPoint {
  return { kind, name, home, parameters: kind === 'set' ? 1 : 0, isAsync: false };
}

/** With `type.prototype`, V8 fills an inline cache for each new class, which slows a large boot. */
export function classProperty(type: Class, name: 'length' | 'prototype'): unknown {
  return Reflect.get(type, name);
}

export function constructorPoint(type: Class): JoinPoint {
  return {
    kind: 'constructor',
    name: 'constructor',
    home: 'class',
    parameters: classProperty(type, 'length') as number,
    isAsync: false,
  };
}

/** The join points of one property. Plain data has join points only on an instance. */
export function pointsOf(name: MemberName, descriptor: PropertyDescriptor, home: 'class' | 'instance'): JoinPoint[] {
  const value: unknown = descriptor.value;
  if (isMethod(value)) return [methodPoint(name, value, home)];
  if (!('value' in descriptor)) {
    const points = (['get', 'set'] as const)
      .filter((kind) => descriptor[kind])
      .map((kind) => fieldPoint(kind, name, home));
    return home === 'class' && mayGiveMethod(descriptor) ? [fieldPoint('method', name, 'getter'), ...points] : points;
  }
  if (home === 'class') return [];
  return [fieldPoint('get', name, 'data'), ...(descriptor.writable ? [fieldPoint('set', name, 'data')] : [])];
}

/** Appends the methods, getters and setters that a prototype has or inherits to `points`. */
export function inheritedPoints(prototype: object | null, points: JoinPoint[] = []): JoinPoint[] {
  for (let holder = prototype; !isPlain(holder); holder = Object.getPrototypeOf(holder) as object | null) {
    const names = Reflect.ownKeys(holder!);
    for (let at = 0; at < names.length; at++) {
      if (names[at] === 'constructor' || holderOf(prototype, names[at]) !== holder) continue;
      points.push(...pointsOf(names[at], Object.getOwnPropertyDescriptor(holder, names[at])!, 'class'));
    }
  }
  return points;
}
