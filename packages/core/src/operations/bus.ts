import { BUILT_IN, BUS_KEY } from '../definitions/built-in';
import type { Key } from '../definitions/keys';

/** The methods of `T`, each returning a promise. */
export type Remote<T> = {
  [K in keyof T as T[K] extends (...args: never[]) => unknown ? K : never]: T[K] extends (...args: infer A) => infer R
    ? (...args: A) => Promise<Awaited<R>>
    : never;
};

/** Indirect access: each call goes to the bean that is installed now. */
export abstract class Bus {
  /** @internal */
  static readonly [BUILT_IN] = BUS_KEY;

  /** Waits while the bean is being redeployed. A bean does not stop while such a call is in flight. */
  abstract invoke(key: Key, method: string, args?: readonly unknown[]): Promise<any>;
  /** Reads a property. It does not wait, so it throws while the bean is down. */
  abstract get(key: Key, property: string): any;
  /** Writes a property. It does not wait, so it throws while the bean is down. */
  abstract set(key: Key, property: string, value: unknown): void;
  /** An object whose methods call `invoke`. */
  abstract proxy<T extends object>(key: Key<T>): Remote<T>;
}
