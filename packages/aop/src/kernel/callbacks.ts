import { KernelError, type BeanContext, type State } from '@microcontainer/core';
import type { PluginHost } from '@microcontainer/core/spi';
import { STATES, type RuleDeclaration } from '../aspects/declaration';
import type { AspectInstances, AdvisedTarget } from '../aspects/instances';
import { catching, runAllInOrder, runInOrder } from '../promises';

export type Callback = RuleDeclaration & { is: 'callback' };

/** One instance of a bean, with the callbacks of one aspect that match it. */
export interface CallbackTarget extends Omit<AdvisedTarget, 'member'> {
  readonly context: BeanContext;
  readonly instance: unknown;
  /** The key under which its states are recorded. An instance of a prototype has none until it is made. */
  readonly key: object | undefined;
  readonly callbacks: readonly Callback[];
}

/** Runs the lifecycle callbacks of one aspect. If a state has both, `leave` runs only where `enter` has run. */
export class Callbacks {
  /** Whether the aspect is ready for its callbacks. */
  isOpen = false;
  private entered = new WeakMap<object, Set<State>>();
  /** For an aspect that catches up: the singletons that it has seen enter a state, and not leave it. */
  private readonly present = new Map<BeanContext, CallbackTarget>();

  constructor(
    private readonly aspect: AspectInstances,
    private readonly catchesUp: boolean,
  ) {}

  /** Runs the `enter` callbacks, at most once for each instance and state. */
  enter(target: CallbackTarget, state: State): unknown {
    if (!this.isOpen || !target.callbacks.some((callback) => callback.state === state)) return undefined;
    const states = this.statesOf(target) ?? new Set();
    if (states.has(state)) return undefined;
    if (target.key) this.entered.set(target.key, states.add(state));
    if (this.catchesUp && target.hasKnownEnd) this.present.set(target.context, target);
    return runInOrder(chosen(target, 'enter', state), (callback) => this.run(callback, target));
  }

  leave(target: CallbackTarget, state: State): unknown {
    const states = this.statesOf(target);
    const hadEntered = states?.delete(state) ?? !target.key;
    if (states?.size === 0) this.present.delete(target.context);
    if (!this.isOpen || (!hadEntered && chosen(target, 'enter', state).length > 0)) return undefined;
    return runAllInOrder(chosen(target, 'leave', state), (callback) => this.run(callback, target));
  }

  /** Enters the states that a singleton is in already. */
  catchUp(target: CallbackTarget, host: PluginHost): unknown {
    return runInOrder(STATES, (state) => {
      const isReached = STATES.indexOf(target.context.state as State) >= STATES.indexOf(state);
      return isReached && reporting(() => this.enter(target, state), target, host);
    });
  }

  /** For an aspect with `catchUp`, runs `leave` for the singletons that keep running. Then it clears its records. */
  close(host: PluginHost): unknown {
    const steps = [...this.present.values()].reverse().flatMap((target) => {
      const states = STATES.filter((state) => this.statesOf(target)?.has(state)).reverse();
      return states.map((state) => () => reporting(() => this.leave(target, state), target, host));
    });
    const forget = (): void => {
      this.isOpen = false;
      this.entered = new WeakMap();
      this.present.clear();
    };
    return runInOrder([...steps, forget], (step) => step());
  }

  private statesOf({ key }: CallbackTarget): Set<State> | undefined {
    return key && this.entered.get(key);
  }

  private run({ method }: Callback, target: CallbackTarget): unknown {
    return this.aspect.instanceFor({ ...target, member: method })[method](target.context, target.instance);
  }
}

function chosen({ callbacks }: CallbackTarget, on: Callback['on'], state: State): Callback[] {
  return callbacks.filter((callback) => callback.on === on && callback.state === state);
}

function reporting(work: () => unknown, { context }: CallbackTarget, host: PluginHost): unknown {
  return catching(work, (cause) => {
    const fact = `A lifecycle callback failed for ${context.label}, which stays up: ${String(cause)}`;
    host.problem(new KernelError('MC_CALLBACK', fact, { cause }), context);
  });
}
