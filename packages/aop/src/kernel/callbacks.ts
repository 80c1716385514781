import { KernelError, type BeanContext, type State } from '@microcontainer/core';
import type { PluginHost } from '@microcontainer/core/spi';
import { STATES, type RuleDeclaration } from '../aspects/declaration';
import type { AspectInstances, Client } from '../aspects/instances';
import { catching, eachInTurn, inTurn } from '../promises';

export type Callback = RuleDeclaration & { is: 'callback' };

/** One instance of a bean, with the callbacks of one aspect that match it. */
export interface Visit extends Omit<Client, 'member'> {
  readonly context: BeanContext;
  readonly instance: unknown;
  /** What its states are remembered by. One of many instances has nothing until it is made. */
  readonly key: object | undefined;
  readonly callbacks: readonly Callback[];
}

/** Runs the lifecycle callbacks of one aspect. A `leave` that has an `enter` for its state runs only after that has. */
export class Callbacks {
  /** Whether the aspect can take them. */
  isOpen = false;
  private entered = new WeakMap<object, Set<State>>();
  /** For an aspect that catches up: the singletons that it has seen enter a state, and not leave it. */
  private readonly present = new Map<BeanContext, Visit>();

  constructor(
    private readonly aspect: AspectInstances,
    private readonly catchesUp: boolean,
  ) {}

  /** It does nothing the second time. */
  enter(visit: Visit, state: State): unknown {
    if (!this.isOpen || !visit.callbacks.some((callback) => callback.state === state)) return undefined;
    const states = this.statesOf(visit) ?? new Set();
    if (states.has(state)) return undefined;
    if (visit.key) this.entered.set(visit.key, states.add(state));
    if (this.catchesUp && visit.isKept) this.present.set(visit.context, visit);
    return inTurn(chosen(visit, 'enter', state), (callback) => this.run(callback, visit));
  }

  leave(visit: Visit, state: State): unknown {
    const states = this.statesOf(visit);
    const hadEntered = states?.delete(state) ?? !visit.key;
    if (states?.size === 0) this.present.delete(visit.context);
    if (!this.isOpen || (!hadEntered && chosen(visit, 'enter', state).length > 0)) return undefined;
    return eachInTurn(chosen(visit, 'leave', state), (callback) => this.run(callback, visit));
  }

  /** Enters the states that a singleton is in already. */
  catchUp(visit: Visit, host: PluginHost): unknown {
    return inTurn(STATES, (state) => {
      const isReached = STATES.indexOf(visit.context.state as State) >= STATES.indexOf(state);
      return isReached && reporting(() => this.enter(visit, state), visit, host);
    });
  }

  /** Leaves the states of the singletons that outlast an aspect that catches up, and forgets all. */
  close(host: PluginHost): unknown {
    const steps = [...this.present.values()].reverse().flatMap((visit) => {
      const states = STATES.filter((state) => this.statesOf(visit)?.has(state)).reverse();
      return states.map((state) => () => reporting(() => this.leave(visit, state), visit, host));
    });
    const forget = (): void => {
      this.isOpen = false;
      this.entered = new WeakMap();
      this.present.clear();
    };
    return inTurn([...steps, forget], (step) => step());
  }

  private statesOf({ key }: Visit): Set<State> | undefined {
    return key && this.entered.get(key);
  }

  private run({ method }: Callback, visit: Visit): unknown {
    return this.aspect.instanceFor({ ...visit, member: method })[method](visit.context, visit.instance);
  }
}

function chosen({ callbacks }: Visit, on: Callback['on'], state: State): Callback[] {
  return callbacks.filter((callback) => callback.on === on && callback.state === state);
}

function reporting(work: () => unknown, { context }: Visit, host: PluginHost): unknown {
  return catching(work, (cause) => {
    const fact = `A lifecycle callback failed for ${context.label}, which stays up: ${String(cause)}`;
    host.problem(new KernelError('MC_CALLBACK', fact, { cause }), context);
  });
}
