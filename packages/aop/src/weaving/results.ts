// Follows what a call returned to its real end, and keeps the result as the caller expects it.
import { isObject, isPromise } from '@microcontainer/core/spi';
import type { Method } from '../pointcuts/join-points';

/** An observer that is told once how a call ended. If a method throws, the caller gets that error in place of the outcome. */
export interface ResultObserver {
  /** The call gave `value`. `canWait` says whether the caller will wait for a promise that this method returns. */
  returned(value: unknown, canWait: boolean): unknown;
  /** The call failed. The caller gets the error afterwards. */
  failed(error: unknown, canWait: boolean): unknown;
  /** Wraps each step of a generator's body. */
  resume?(step: () => unknown): unknown;
}

type Handlers = [fulfilled: (value: unknown) => unknown, rejected: (error: unknown) => unknown];

/**
 * Tells `observer` when `result` ends: a promise when it settles, a generator when its iteration ends, and any other
 * value at once. Returns what the caller should get. It starts nothing that is lazy.
 */
export function followResult(result: unknown, observer: ResultObserver): unknown {
  const kind = kindOf(result);
  if (kind === 'promise') return followPromise(result as Promise<unknown>, observer);
  if (kind === 'generator') return followGenerator(result as Generator, observer);
  observer.returned(result, false);
  return result;
}

function kindOf(result: unknown): 'promise' | 'generator' | 'value' {
  if (!isObject(result)) return 'value';
  try {
    if (isPromise(result)) return 'promise';
    const tag = (result as Generator)[Symbol.toStringTag as never] as unknown;
    return (tag === 'Generator' || tag === 'AsyncGenerator') && Object.isExtensible(result) ? 'generator' : 'value';
  } catch {
    // A proxy may refuse any key, as a lazy one does while its bean is not available.
    return 'value';
  }
}

/** Whether it is a promise whose class has a `then` of its own, which may be what starts the work. */
export function isLazy(promise: Promise<unknown>): boolean {
  let prototype = Object.getPrototypeOf(promise) as object;
  for (; !isNativePromisePrototype(prototype); prototype = Object.getPrototypeOf(prototype) as object) {
    if (Object.hasOwn(prototype, 'then')) return true;
  }
  return false;
}

/** Whether it is of a subclass, or has members of its own. */
export function isSpecialPromise(promise: Promise<unknown>): boolean {
  const prototype = Object.getPrototypeOf(promise) as object;
  return !isNativePromisePrototype(prototype) || Object.getOwnPropertyNames(promise).length > 0;
}

/** Whether it is the `Promise.prototype` of any realm. */
function isNativePromisePrototype(prototype: object): boolean {
  if (prototype === Promise.prototype) return true;
  const parent = Object.getPrototypeOf(prototype) as object | null;
  return parent === null || Object.getPrototypeOf(parent) === null;
}

function handlersFor(observer: ResultObserver, valueOf: (value: unknown) => unknown = (value) => value): Handlers {
  return [
    (value) => {
      const pending = observer.returned(valueOf(value), true);
      return isPromise(pending) ? pending.then(() => value) : value;
    },
    (error) => {
      const pending = observer.failed(error, true);
      if (!isPromise(pending)) throw error;
      return pending.then(() => Promise.reject(error));
    },
  ];
}

function followPromise(promise: Promise<unknown>, observer: ResultObserver): Promise<unknown> {
  const handlers = handlersFor(observer);
  const isSubclass = !isNativePromisePrototype(Object.getPrototypeOf(promise) as object);
  if (isSubclass && Object.isExtensible(promise)) return followInPlace(promise, handlers);
  // `await` does not call the `then` of a native promise, so only a new promise can wait for advice or fail with it.
  const followed = promise.then(...handlers);
  for (const name of Object.getOwnPropertyNames(promise)) forward(followed, promise, name);
  for (const name of Object.getOwnPropertySymbols(promise)) {
    // Node keeps the async context of each promise under symbols, which the new promise has its own values for.
    if (!Object.hasOwn(followed, name)) forward(followed, promise, name);
  }
  return followed;
}

/** Gives `followed` one of the members that `promise` has, such as `json` or `cancel`. */
function forward(followed: Promise<unknown>, promise: Promise<unknown>, name: string | symbol): void {
  if (name in followed) return;
  const descriptor = Object.getOwnPropertyDescriptor(promise, name)!;
  const value: unknown = descriptor.value;
  if (typeof value !== 'function') {
    const get = (): unknown => Reflect.get(promise, name);
    const set = (given: unknown): boolean => Reflect.set(promise, name, given);
    return void Object.defineProperty(followed, name, {
      get,
      set,
      enumerable: descriptor.enumerable,
      configurable: true,
    });
  }
  descriptor.value = new Proxy(value as Method, {
    apply(method, _, args: unknown[]): unknown {
      const result = Reflect.apply(method, promise, args);
      if (result === promise) return followed;
      return isPromise(result) ? afterAdvice(result, promise, followed) : result;
    },
  });
  void Object.defineProperty(followed, name, descriptor);
}

/**
 * For a promise that a member of `promise` gave, such as `json()`. It waits for the advice and fails if that fails,
 * unless it settles before `promise` does, as that of `cancel()` may.
 */
function afterAdvice(result: Promise<unknown>, promise: Promise<unknown>, followed: Promise<unknown>): unknown {
  // The caller hears of a failure through `result`, so `followed` must not be an unhandled rejection.
  followed.catch(() => undefined);
  let wait: (() => Promise<unknown>) | undefined;
  promise.then(
    () => (wait = () => followed),
    (failure: unknown) => (wait = () => followed.catch((error: unknown) => error === failure || Promise.reject(error))),
  );
  const settled = (): unknown => wait?.();
  return followPromise(result, { returned: settled, failed: settled });
}

/** How to add handlers to each promise that `followInPlace` has given its own `then`. */
const followedInPlace = new WeakMap<object, (handlers: Handlers) => void>();

/** An instance of a subclass has state that no other promise has, so the caller gets the same object. */
function followInPlace(promise: Promise<unknown>, handlers: Handlers): Promise<unknown> {
  if (!followedInPlace.has(promise)) {
    const { then } = promise;
    const waiting: Handlers[] = [];
    let outcome: Promise<unknown> | undefined;
    const start = (): Promise<unknown> => {
      outcome ??= new Promise((resolve, reject) => void then.call(promise, resolve, reject));
      for (const pair of waiting.splice(0)) outcome = outcome.then(...pair);
      return outcome;
    };
    defineMethod(promise, 'then', (...pair) => start().then(...(pair as Handlers)));
    followedInPlace.set(promise, (pair) => {
      waiting.push(pair);
      if (outcome ?? !isLazy(promise)) void start();
    });
  }
  followedInPlace.get(promise)!(handlers);
  return promise;
}

/** The caller gets the same generator, with methods that see each step. */
function followGenerator(generator: Generator | AsyncGenerator, observer: ResultObserver): unknown {
  const isAsync = Symbol.asyncIterator in generator;
  const [returned, failed] = handlersFor(observer, (step) => (step as IteratorResult<unknown>).value);
  let hasEnded = false;
  const endsNow = (): boolean => !hasEnded && (hasEnded = true);

  const takeAsyncStep = (step: () => unknown): unknown =>
    (step() as Promise<IteratorResult<unknown>>).then(
      (result) => (result.done && endsNow() ? returned(result) : result),
      (error: unknown) => (endsNow() ? failed(error) : Promise.reject(error)),
    );
  const takeStep = (step: () => unknown): unknown => {
    let result: IteratorResult<unknown>;
    try {
      result = step() as IteratorResult<unknown>;
    } catch (error) {
      if (endsNow()) observer.failed(error, false);
      throw error;
    }
    if (result.done && endsNow()) observer.returned(result.value, false);
    return result;
  };

  for (const name of ['next', 'return', 'throw'] as const) {
    const method = generator[name] as Method;
    defineMethod(generator, name, (...args) => {
      const step = (): unknown => Reflect.apply(method, generator, args);
      if (hasEnded) return step();
      return (isAsync ? takeAsyncStep : takeStep)(observer.resume ? () => observer.resume!(step) : step);
    });
  }
  return generator;
}

function defineMethod(object: object, name: string, value: Method): void {
  Object.defineProperty(object, name, { value, writable: true, configurable: true });
}
