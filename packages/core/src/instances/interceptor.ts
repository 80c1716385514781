import type { Class } from '../definitions/keys';
import type { State } from '../definitions/states';

/** A plugin's part in the life of each instance of one bean. */
export interface Interceptor {
  /** Called in place of `new type(...args)`. */
  construct?(type: Class, args: unknown[]): unknown;
  /** Given a factory's product, unless another bean owns that. What it returns is the bean. */
  adopt?(product: unknown): unknown;
  /** Runs just after the bean's own actions for a state. It may be async, and its failure fails the bean. */
  entered?(state: State, instance: unknown): unknown;
  /** Runs just before those actions are undone. It may be async. */
  leaving?(state: State, instance: unknown): unknown;
  /** Wraps each hook that the kernel calls and each property that it sets. */
  touch?<R>(instance: unknown, member: string | symbol, proceed: () => R): R;
  /** Wraps each action that starts an instance, such as its constructor, factory or a hook, to give it an async context. */
  starting?<R>(proceed: () => R): R;
  /** The bean itself, whatever its scope, has reached Installed. No dependent has moved yet. */
  arrived?(): void;
  /** The bean itself is about to leave Installed, and its dependents have stepped down. It may be async. */
  departing?(): unknown;
}

/** The interceptors of one bean, in the order in which they were added. It is replaced at each change. */
export class Interceptors {
  readonly constructing: Interceptor | undefined = undefined;
  readonly touching: Interceptor | undefined = undefined;
  readonly wrapsStart: boolean = false;
  /** Whether any of them has to see each step. Otherwise the bean passes its idle states in one move. */
  readonly seeEachStep: boolean = false;

  constructor(readonly all: readonly Interceptor[]) {
    for (const each of all) {
      if (each.construct) this.constructing = each;
      if (each.touch) this.touching = each;
      if (each.starting) this.wrapsStart = true;
      if (each.entered ?? each.leaving ?? each.arrived ?? each.departing) this.seeEachStep = true;
    }
  }

  /** Runs an action inside the `starting` of each interceptor. The first one is outermost. */
  start<R>(action: () => R): R {
    return this.all.reduceRight((inner, each) => (each.starting ? () => each.starting!(inner) : inner), action)();
  }
}
