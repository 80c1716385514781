// Runs a call through its advice.
import { KernelError, type Annotation, type BeanContext, type Class } from '@microcontainer/core';
import { isObject, isPromise, isThenable, labelOf } from '@microcontainer/core/spi';
import { unexpected } from '../arguments';
import type { AspectInstances, AspectObject } from '../aspects/instances';
import type { Advice } from '../aspects/rule';
import type { JoinPointKind, MemberName } from '../pointcuts/expression';
import type { JoinPoint, Method } from '../pointcuts/join-points';
import type { Subject } from '../pointcuts/subject';
import { aroundLink } from './around-link';
import { inside, isInside } from './flow';
import type { Invocation } from './invocation';
import type { Step } from './plan';
import { followResult } from './results';
import { WrappedCalls } from './wrapped-calls';

/** What a site belongs to. */
export interface ChainOwner {
  readonly subject: Subject;
  readonly bean: BeanContext | undefined;
  /** Whether the kernel says when its objects end. */
  readonly hasKnownEnd: boolean;
  identityOf(self: unknown): object;
}

/** A function may have a `call` of its own, as an RPC client's does. */
const { call } = Function.prototype;

/** `Reflect.apply`, which is a fifth of an advised call, spelt out for the usual numbers of arguments. */
function invoke(method: Method, self: unknown, args: unknown[]): unknown {
  switch (args.length) {
    case 0:
      return call.call(method, self);
    case 1:
      return call.call(method, self, args[0]);
    case 2:
      return call.call(method, self, args[0], args[1]);
    case 3:
      return call.call(method, self, args[0], args[1], args[2]);
    default:
      return Reflect.apply(method, self, args);
  }
}

/** One join point of one bean. Its chain may be replaced at any time; a call keeps the one that it began with. */
export class Site {
  first: Link | undefined = undefined;
  /** Set while the kernel itself makes the next call. */
  skipsNext = false;
  /** The advised proxy of each function that objects have given for this join point. */
  proxies: WeakMap<Method, Method> | undefined = undefined;
  isAsync: boolean;
  private steps: readonly Step[] = [];
  private wrappedCalls: WeakMap<object, WrappedCalls> | undefined = undefined;

  constructor(
    readonly owner: ChainOwner,
    readonly point: JoinPoint,
  ) {
    this.isAsync = point.isAsync;
  }

  setChain(steps: readonly Step[]): void {
    this.first = this.linked((this.steps = steps));
  }

  /** For a join point whose function is not known until an object gives it. */
  makeAsync(): void {
    if (this.isAsync || this.point.home === 'class') return;
    this.isAsync = true;
    this.setChain(this.steps);
  }

  /** Runs a call through the advice, unless it comes from a wrapper that has been advised. */
  run(self: unknown, args: unknown[], original: Method): unknown {
    const { first, wrappedCalls } = this;
    if (wrappedCalls === undefined && first !== undefined && !this.skipsNext) return first.run(self, args, original);
    return this.runUnlessWrapped(self, args, original);
  }

  /** It is apart from `run`, because its closure makes each call allocate. */
  private runUnlessWrapped(self: unknown, args: unknown[], original: Method): unknown {
    const calls = this.wrappedCalls?.get(self as object);
    if (calls === undefined) return this.runAdvice(self, args, original);
    const call = (...given: unknown[]): unknown => calls.callMethod(() => Reflect.apply(original, self, given));
    return calls.isFromWrapper(args) ? call(...args) : this.runAdvice(self, args, call);
  }

  runAdvice(self: unknown, args: unknown[], original: Method): unknown {
    const { first } = this;
    if (first !== undefined && !this.skipsNext) return first.run(self, args, original);
    this.skipsNext = false;
    return Reflect.apply(original, self, args);
  }

  /**
   * For a function that has taken the place of an async method and is not declared async itself. The call gives a
   * promise, unless the function itself returns something else or throws.
   */
  runUndeclared(self: unknown, args: unknown[], original: Method): unknown {
    const first = this.skipsNext ? undefined : this.linked(this.steps, false);
    if (!first) return this.runAdvice(self, args, original);
    let isSynchronous = false;
    const watched: Method = (...given) => {
      isSynchronous = true;
      const result = Reflect.apply(original, self, given);
      isSynchronous = !isPromise(result);
      return result;
    };
    try {
      const result = first.run(self, args, watched);
      return isSynchronous || isPromise(result) ? result : Promise.resolve(result);
    } catch (error) {
      if (isSynchronous) throw error;
      return Promise.reject(error);
    }
  }

  /** Runs a call through the advice that none of the `others` has. */
  runExcept(others: readonly Site[], self: unknown, args: unknown[], original: Method): unknown {
    const isNew = ({ rule }: Step): boolean => !others.some(({ steps }) => steps.some((step) => step.rule === rule));
    const first = this.linked(this.steps.filter(isNew));
    return first ? first.run(self, args, original) : Reflect.apply(original, self, args);
  }

  wrappedCallsOf(object: object): WrappedCalls {
    const all = (this.wrappedCalls ??= new WeakMap<object, WrappedCalls>());
    return all.get(object) ?? all.set(object, new WrappedCalls()).get(object)!;
  }

  private linked(steps: readonly Step[], isAsync = this.isAsync): Link | undefined {
    let first: Link | undefined;
    for (let at = steps.length - 1; at >= 0; at--) {
      const { advice, applicability } = steps[at];
      const isCompiled = advice?.kind === 'around' && applicability === true && !isAsync;
      first = new (isCompiled ? aroundLink(advice, Link, Call, invoke) : Link)(this, steps[at], first, isAsync);
    }
    return first;
  }
}

/** One step of a chain, and the rest. `around-link.ts` extends it and `Call`, and reads their fields. */
class Link {
  constructor(
    readonly site: Site,
    readonly step: Step,
    private readonly next: Link | undefined,
    /** Whether the call always gives a promise. */
    private readonly isAsync: boolean,
  ) {}

  run(self: unknown, args: unknown[], original: Method): unknown {
    if (!this.isAsync) return this.runStep(self, args, original);
    // Whatever its advice does, an async method gives a promise and does not throw.
    try {
      return Promise.resolve(this.runStep(self, args, original));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Runs the rest of the chain. */
  pass(self: unknown, args: unknown[], original: Method): unknown {
    const { next } = this;
    return next === undefined ? invoke(original, self, args) : next.run(self, args, original);
  }

  private runStep(self: unknown, args: unknown[], original: Method): unknown {
    const { advice, flow, applicability } = this.step;
    if (typeof applicability === 'function' && !applicability(isInside)) return this.pass(self, args, original);
    if (!advice) return inside(flow!, () => this.pass(self, args, original));
    if (advice.aspect.isSuspended && isInside(advice.aspect)) return this.pass(self, args, original);
    const aspect = advice.aspect.shared ?? this.aspectFor(advice, self);
    const call = new Call(this, self, args, original);
    if (advice.kind === 'around') return aspect[advice.method](call);
    if (advice.kind !== 'before') return this.watch(aspect, call);
    const pending = this.awaited(aspect[advice.method](call), this.site.isAsync);
    return pending ? pending.then(() => call.proceed()) : call.proceed();
  }

  /** Continues the call, and tells the advice how it ended. */
  private watch(aspect: AspectObject, call: Call): unknown {
    const { kind, method } = this.step.advice!;
    const returned = (value: unknown, canWait: boolean): unknown =>
      kind !== 'throwing' &&
      this.awaited(kind === 'after' ? aspect[method](call, value) : aspect[method](call), canWait);
    const failed = (error: unknown, canWait: boolean): unknown =>
      kind !== 'after' &&
      this.awaited(kind === 'throwing' ? aspect[method](call, error) : aspect[method](call), canWait, error);
    const { isAsync } = this;
    let result: unknown;
    try {
      result = call.proceed();
    } catch (error) {
      if (isAsync) return followResult(Promise.reject(error), { returned, failed });
      failed(error, false);
      throw error;
    }
    if (isAsync) result = Promise.resolve(result);
    if (this.site.point.kind === 'method' || isPromise(result)) return followResult(result, { returned, failed });
    returned(result, false);
    return result;
  }

  /** The promise to wait for, if the advice gave one. It throws if the caller cannot wait. */
  private awaited(outcome: unknown, canWait: boolean, cause?: unknown): Promise<unknown> | undefined {
    if (!isThenable(outcome)) return undefined;
    if (canWait) return Promise.resolve(outcome);
    // The caller gets an error now, so a later failure of the advice must not be an unhandled rejection.
    if (isPromise(outcome)) outcome.catch(() => undefined);
    const { point, owner } = this.site;
    const { kind, aspect, method } = this.step.advice!;
    throw new KernelError(
      'MC_ASYNC_ADVICE',
      `The ${kind} advice ${aspect.label}.${labelOf(method)} returned a promise, and ` +
        `${owner.subject.describe(point.name)} is not declared async, so it cannot wait. ` +
        'Declare the method async, or make the advice synchronous.',
      cause === undefined ? undefined : { cause },
    );
  }

  private aspectFor({ aspect }: Advice, self: unknown): AspectObject {
    const { owner, point } = this.site;
    const { subject, hasKnownEnd } = owner;
    return aspect.instanceFor({
      type: subject.type,
      identity: owner.identityOf(self),
      member: point.name,
      hasKnownEnd,
    });
  }
}

/** It is in this file, and its fields are only declared, so that V8 can inline its construction into each call. */
class Call implements Invocation<unknown> {
  declare private readonly link: Link;
  declare private readonly self: unknown;
  declare private readonly original: Method;
  declare private given: unknown[];
  declare private isCopy: boolean;

  constructor(link: Link, self: unknown, given: unknown[], original: Method) {
    this.link = link;
    this.self = self;
    this.original = original;
    this.given = given;
    this.isCopy = false;
  }

  static aspectOf(invocation: Invocation): AspectInstances | undefined {
    return invocation instanceof Call ? invocation.link.step.advice?.aspect : undefined;
  }

  get kind(): JoinPointKind {
    return this.link.site.point.kind;
  }

  get type(): Class {
    return this.link.site.owner.subject.type;
  }

  get target(): unknown {
    return this.kind === 'constructor' ? (this.self as PendingInstance).made : this.self;
  }

  get member(): MemberName {
    return this.link.site.point.name;
  }

  get bean(): BeanContext | undefined {
    return this.link.site.owner.bean;
  }

  get args(): unknown[] {
    if (!this.isCopy) this.args = this.given.slice();
    return this.given;
  }

  set args(args: unknown[]) {
    this.given = args;
    this.isCopy = true;
  }

  annotation<V>(annotation: Annotation<V>): V | undefined {
    const { subject } = this.link.site.owner;
    return (subject.use(annotation, this.member) ?? subject.use(annotation))?.value as V | undefined;
  }

  proceed(...args: unknown[]): unknown {
    // V8 does not allocate `args` while it is only counted and spread.
    return args.length === 0 ? this.link.pass(this.self, this.given, this.original) : this.proceedWith(...args);
  }

  private proceedWith(...args: unknown[]): unknown {
    return this.link.pass(this.self, args, this.original);
  }

  [Symbol.for('nodejs.util.inspect.custom')](): object {
    return { kind: this.kind, type: this.type, member: this.member, args: this.args };
  }
}

/** Represents an object in its constructor advice, where it may not exist yet. */
export interface PendingInstance {
  made: object | undefined;
}

/**
 * Runs `work` without the advice of the aspect that was given `invocation`, so that advice can call its own target.
 * Other aspects still apply. It lasts until `work` returns, or until the promise that it returns settles.
 */
export function withoutAdvice<R>(invocation: Invocation, work: () => R): R {
  if (!isObject(invocation)) throw unexpected('The first argument of withoutAdvice()', 'an invocation', invocation);
  if (typeof work !== 'function') throw unexpected('The second argument of withoutAdvice()', 'a function', work);
  const aspect = Call.aspectOf(invocation);
  return aspect ? (inside(aspect, work, aspect.suspend()) as R) : work();
}
