import { badArgument } from '../platform/errors';
import { isRecorded } from './class-records';

declare const carries: unique symbol;
const TOKEN = Symbol.for('microcontainer.token');

/** A class, abstract or not. */
export type Class<T = unknown> = abstract new (...args: any[]) => T;

/** Stands for an interface or a value. Identity is the object; the description is only for messages. */
export interface Token<T> {
  /** What messages call it. */
  readonly description: string;
  readonly [carries]: () => T;
}

/** Classes and tokens are checked by the compiler; strings and symbols are not. */
export type Key<T = any> = Class<T> | Token<T> | string | symbol;

/** Any value can be an alias, a demand or a supply. */
export type Name = Key | number | object;

/** `() => Key` defers a key until deployment, for import cycles. */
export type Target<T = any> = Key<T> | (() => Key<T>);

/** Hides a type from emitDecoratorMetadata, for classes that import each other. */
export type Ref<T> = T;

/** Makes a key for a type that has no class, such as an interface. */
export function token<T>(description: string): Token<T> {
  if (typeof description !== 'string') {
    throw badArgument(`token() needs a description, and got ${describeValue(description)}. Write token<T>('Name').`);
  }
  return Object.freeze({ description, [TOKEN]: true }) as unknown as Token<T>;
}

export function isToken(value: unknown): value is Token<unknown> {
  return typeof value === 'object' && value !== null && TOKEN in value;
}

/** An arrow function, which defers a key. */
export function isDeferred(value: unknown): value is () => unknown {
  return typeof value === 'function' && value.prototype === undefined;
}

/** Also true for a constructor written as a `function`, if its prototype has members or a parent. */
export function isClass(value: unknown): value is Class {
  if (typeof value !== 'function') return false;
  if (isRecorded(value)) return true;
  const prototype: unknown = value.prototype;
  if (typeof prototype !== 'object' || prototype === null) return false;
  if (Object.getOwnPropertyDescriptor(value, 'prototype')?.writable === false) return true;
  if (/GeneratorFunction/.test(Object.prototype.toString.call(value))) return false;
  const parent: unknown = Object.getPrototypeOf(prototype);
  return Reflect.ownKeys(prototype).length > 1 || (parent !== null && Object.getPrototypeOf(parent) !== null);
}

export function extendsNothing(type: Class): boolean {
  return Object.getPrototypeOf(type) === Function.prototype;
}

/** The class and its superclasses, nearest first, without `Object`. */
export function lineageOf(type: Class): Class[] {
  const lineage = [type];
  let parent: unknown = Object.getPrototypeOf(type);
  for (
    ;
    parent !== Function.prototype && typeof parent === 'function' && parent.prototype;
    parent = Object.getPrototypeOf(parent)
  ) {
    if (parent !== Object) lineage.push(parent as Class);
  }
  return lineage;
}

const OBJECT_NAME = /^([^:,=]*:)([^:,=]+=[^:,="]*(?:,[^:,=]+=[^:,="]*)+)$/;

/** The properties of an object name (`domain:b=2,a=1`) have no order, so such a name is indexed with them sorted. */
export function canonical<K>(key: K): K | string {
  if (typeof key !== 'string' || !key.includes(',')) return key;
  const parts = OBJECT_NAME.exec(key);
  return parts ? parts[1] + parts[2].split(',').sort().join(',') : key;
}

/** What messages call a key or a name. */
export function labelOf(name: unknown): string {
  if (typeof name === 'function') return typeof name.name === 'string' && name.name ? name.name : '(anonymous class)';
  if (typeof name === 'symbol') return name.description ?? 'Symbol()';
  if (typeof name !== 'object' || name === null) return String(name);
  if (isToken(name)) return name.description;
  if (name instanceof RegExp) return String(name);
  return `(${labelOf(name.constructor ?? Object)} object)`;
}

/** What messages call an argument of the wrong kind. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') {
    if (isClass(value)) return `the class ${labelOf(value)}`;
    return value.name ? `the plain function ${value.name}` : 'a plain function';
  }
  if (Array.isArray(value)) return 'an array';
  if (isToken(value)) return `the token ${value.description}`;
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** The hint in a message about a class or a key that is undefined. */
export const IMPORT_CYCLE: string =
  'An import cycle is the usual cause: the module that exports it has not finished loading.';

/** Refuses what cannot name a bean. */
export function assertName(name: unknown, place: string): void {
  if (name === undefined || name === null) throw badArgument(`${place} is ${String(name)}. ${IMPORT_CYCLE}`);
  if (typeof name === 'function' && !isClass(name)) {
    throw badArgument(`${place} is ${describeValue(name)}. Use a class, a token, a string or a symbol.`);
  }
}
