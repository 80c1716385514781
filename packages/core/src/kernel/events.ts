import type { State } from '../definitions/states';
import { extensionError, type KernelError } from '../platform/errors';
import { isPromise } from '../platform/host';
import type { BeanContext } from './bean-context';

/** One step of one bean, up or down. */
export interface Transition {
  bean: BeanContext;
  from: State | 'Error';
  to: State | 'Error';
  /** How long the step's actions took, in milliseconds. */
  ms: number;
}

type Listener<E> = (event: E) => unknown;

/** @internal The listeners of one kernel. One that throws or rejects disturbs neither the kernel nor the others. */
export class Events {
  // A list is replaced and never changed, so a listener may add or remove others while it runs.
  transition: readonly { readonly listener: Listener<Transition> }[] = [];
  problem: readonly { readonly listener: Listener<KernelError> }[] = [];

  constructor(private readonly parent: Events | undefined) {}

  on(event: 'transition' | 'problem', listener: Listener<never>): () => void {
    const entry = { listener };
    this[event] = [...this[event], entry] as never;
    return () => (this[event] = this[event].filter((other) => other !== entry) as never);
  }

  emitTransition(transition: Transition): void {
    for (const { listener } of this.transition) {
      call(listener, transition, (cause) => this.emitProblem(extensionError('A transition listener', cause)));
    }
  }

  /** It goes to the nearest kernel that listens, and to the console if none does. */
  emitProblem(error: KernelError): void {
    if (this.problem.length === 0) return this.parent ? this.parent.emitProblem(error) : console.warn(error);
    for (const { listener } of this.problem) {
      call(listener, error, (cause) => console.warn(extensionError('A problem listener', cause)));
    }
  }
}

function call<E>(listener: Listener<E>, event: E, failed: (cause: unknown) => void): void {
  try {
    const result = listener(event);
    if (isPromise(result)) result.catch(failed);
  } catch (cause) {
    failed(cause);
  }
}
