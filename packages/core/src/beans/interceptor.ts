import type { Class } from '../definitions/keys';
import type { State } from '../definitions/states';

/** A plugin's part in the life of each instance of one bean. */
export interface Interceptor {
  /** Stands in for `new type(...args)`. */
  construct?(type: Class, args: unknown[]): unknown;
  /** Given a factory's product. What it returns is the bean. */
  adopt?(product: unknown): unknown;
  /** Runs just after the bean's own actions for a state. It may be async, and its failure fails the bean. */
  entered?(state: State, instance: unknown): unknown;
  /** Runs just before those actions are undone. It may be async. */
  leaving?(state: State, instance: unknown): unknown;
  /** Wraps each hook that the kernel calls and each property that it sets. */
  touch?<R>(instance: unknown, member: string | symbol, proceed: () => R): R;
}
