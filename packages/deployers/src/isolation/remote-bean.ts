// How a bean of one thread appears in the other. It is the same in both directions.
import { KernelError } from '@microcontainer/core';
import { types } from 'node:util';
import { assertCloneable, isBuiltInData } from './cloning';
import type { Invoke } from './protocol';

/** A bean as the other thread needs to know it. An object whose `methods` are unknown gets a proxy that takes any. */
export type BeanShape =
  | { readonly kind: 'data'; readonly value: unknown }
  | { readonly kind: 'function'; readonly methods: readonly string[] }
  | { readonly kind: 'object'; readonly methods?: readonly string[] };

/** The language calls these by itself, and cannot use an async answer. */
const IMPLICIT_METHODS = ['constructor', 'then', 'toJSON', 'toString', 'valueOf'];

/** It calls no getter. */
export function methodsOf(object: object): string[] {
  const names = new Set<string>();
  for (let at = object; at; at = Object.getPrototypeOf(at) as object) {
    const isBuiltInBase = at !== object && (Object.hasOwn(at, 'isPrototypeOf') || at === Function.prototype);
    if (isBuiltInBase) break;
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(at)))
      if (typeof value === 'function' && !IMPLICIT_METHODS.includes(name)) names.add(name);
  }
  return [...names];
}

export function shapeOf(instance: unknown): BeanShape {
  if (typeof instance === 'function') return { kind: 'function', methods: methodsOf(instance) };
  if (types.isProxy(instance)) return { kind: 'object' };
  const methods = typeof instance !== 'object' || !instance || isBuiltInData(instance) ? [] : methodsOf(instance);
  return methods.length > 0 ? { kind: 'object', methods } : { kind: 'data', value: instance };
}

const labelOf = (bean: string, method: string | undefined): string => `${bean}${method ? `.${method}` : ''}()`;

/** The proxy for a bean of the other thread. */
export function proxyFor(bean: string, shape: BeanShape, invoke: Invoke): unknown {
  if (shape.kind === 'data') return shape.value;
  const caller =
    (method?: string) =>
    (...args: unknown[]): Promise<unknown> => {
      try {
        for (let at = 0; at < args.length; at++)
          assertCloneable(args[at], () => `Argument ${at + 1} of ${labelOf(bean, method)}`);
      } catch (error) {
        return Promise.reject(error as Error);
      }
      return invoke(bean, method, args);
    };
  if (!shape.methods) {
    const get = (target: object, name: string | symbol): unknown =>
      typeof name === 'symbol' || IMPLICIT_METHODS.includes(name) ? Reflect.get(target, name) : caller(name);
    return new Proxy({}, { get });
  }
  const proxy = shape.kind === 'function' ? caller() : {};
  for (const method of shape.methods)
    Object.defineProperty(proxy, method, {
      value: caller(method),
      enumerable: true,
      writable: true,
      configurable: true,
    });
  return proxy;
}

/** Calls a bean of this thread without the bus. */
export function callDirectly(instance: unknown, bean: string, method: string | undefined, args: unknown[]): unknown {
  const target: unknown = method === undefined ? instance : (instance as Record<string, unknown>)[method];
  if (typeof target !== 'function')
    throw new KernelError('MC_NO_MEMBER', `${labelOf(bean, method)} is not a function. Correct the name.`);
  return Reflect.apply(target, instance, args);
}

/** Serves the calls of the other thread's proxies with `call`. */
export function serveCalls(call: (...request: Parameters<Invoke>) => unknown): Invoke {
  return async (bean, method, args) => {
    let result: unknown;
    try {
      result = await call(bean, method, args);
    } catch (error) {
      // The RPC library would take a falsy error for a success.
      throw error || new Error(`${labelOf(bean, method)} threw ${String(error)}.`);
    }
    assertCloneable(result, () => `The result of ${labelOf(bean, method)}`);
    return result;
  };
}
