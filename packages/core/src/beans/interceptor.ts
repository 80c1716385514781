import type { Task } from '../controller/task';
import type { Class } from '../definitions/keys';
import type { State } from '../definitions/states';
import type { Bean } from './bean';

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
  /** The bean itself, whatever its scope, has reached Installed. No dependent has moved yet. */
  arrived?(): void;
  /** The bean itself is about to leave Installed, and its dependents have stepped down. It may be async. */
  departing?(): unknown;
}

/** Whether it has to see each step. A bean with no such interceptor passes its idle states in one move. */
export function follows({ entered, leaving, arrived, departing }: Interceptor): boolean {
  return (entered ?? leaving ?? arrived ?? departing) !== undefined;
}

export function tellArrived({ rare, container }: Bean): void {
  for (const interceptor of rare.interceptors ?? []) container.guard(() => interceptor.arrived?.(), 'An interceptor');
}

export function* tellDeparting({ rare, box }: Bean): Task {
  box.doing = 'callback for leaving Installed';
  for (const interceptor of rare.interceptors?.toReversed() ?? []) {
    yield* box.attempt(() => box.await(interceptor.departing?.()));
  }
}
