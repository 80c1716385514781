import type { Annotation, BeanContext, Class } from '@microcontainer/core';

/** One call, as one piece of advice sees it. */
export interface Invocation<T = any> {
  /** What is advised: a call, a construction, or the reading or writing of a property. */
  readonly kind: 'method' | 'constructor' | 'get' | 'set';
  /** The class of the target. */
  readonly type: Class<T>;
  /** Undefined in constructor advice until `proceed` returns. */
  readonly target: T;
  /** The name of the method or property, or `constructor`. */
  readonly member: string | symbol;
  /** The bean that is called. Undefined under `weave`. */
  readonly bean: BeanContext<T> | undefined;
  /** What `proceed` passes on. Changing it changes nothing for the advice further out. */
  args: unknown[];
  /** Its value on the member, or else on the class. */
  annotation<V>(annotation: Annotation<V>): V | undefined;
  /**
   * Runs the rest of the chain, with `args` unless it is given others. It may be called late, or again: a retry runs all
   * the inner advice again.
   */
  proceed(...args: unknown[]): any;
}
