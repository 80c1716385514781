// Runs a call through its advice.
import { KernelError, type Annotation, type BeanContext, type Class } from '@microcontainer/core';
import { labelOf } from '@microcontainer/core/spi';
import type { AspectInstances, AspectObject } from '../aspects/instances';
import type { Advice } from '../aspects/rule';
import type { JoinPointKind, MemberName } from '../pointcuts/expression';
import type { JoinPoint, Method } from '../pointcuts/join-points';
import type { Subject } from '../pointcuts/subject';
import { isPromise, isThenable } from '../promises';
import { inside, isInside } from './flow';
import type { Invocation } from './invocation';
import type { Step } from './plan';

/** What a site belongs to. */
export interface SiteOwner {
  readonly subject: Subject;
  readonly bean: BeanContext | undefined;
  /** Whether someone will say when its objects end. */
  readonly isKept: boolean;
  identityOf(self: unknown): object;
}

/** `Reflect.apply`, which is a fifth of an advised call, spelt out for the usual numbers of arguments. */
function invoke(method: Method, self: unknown, args: unknown[]): unknown {
  switch (args.length) {
    case 0:
      return method.call(self);
    case 1:
      return method.call(self, args[0]);
    case 2:
      return method.call(self, args[0], args[1]);
    case 3:
      return method.call(self, args[0], args[1], args[2]);
    default:
      return Reflect.apply(method, self, args);
  }
}

/** One join point of one bean. Its chain may be replaced at any time; a call keeps the one that it began with. */
export class Site {
  first: Link | undefined = undefined;
  /** Set while the kernel itself makes the next call. */
  skipsNext = false;

  constructor(
    readonly owner: SiteOwner,
    public point: JoinPoint,
  ) {}

  chain(steps: readonly Step[]): void {
    this.first = steps.reduceRight<Link | undefined>((next, step) => new Link(this, step, next), undefined);
  }

  run(self: unknown, args: unknown[], original: Method): unknown {
    const { first } = this;
    if (first !== undefined && !this.skipsNext) return first.run(self, args, original);
    this.skipsNext = false;
    return Reflect.apply(original, self, args);
  }
}

/** One step of a chain, and the rest. */
class Link {
  /** Set for the commonest step, which needs none of the checks: unconditional around advice on a synchronous call. */
  private readonly direct: AspectInstances | undefined;
  private readonly method: MemberName;

  constructor(
    readonly site: Site,
    private readonly step: Step,
    private readonly next: Link | undefined,
  ) {
    const { advice, verdict } = step;
    this.direct = advice?.kind === 'around' && verdict === true && !site.point.isAsync ? advice.aspect : undefined;
    this.method = advice?.method ?? '';
  }

  run(self: unknown, args: unknown[], original: Method): unknown {
    const aspect = this.direct?.shared;
    if (aspect !== undefined) return aspect[this.method](new Call(this, self, args, original));
    if (!this.site.point.isAsync) return this.take(self, args, original);
    // Whatever its advice does, an async method gives a promise and does not throw.
    try {
      return Promise.resolve(this.take(self, args, original));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Runs the rest of the chain. */
  pass(self: unknown, args: unknown[], original: Method): unknown {
    const { next } = this;
    return next === undefined ? invoke(original, self, args) : next.run(self, args, original);
  }

  private take(self: unknown, args: unknown[], original: Method): unknown {
    const { advice, flow, verdict } = this.step;
    if (typeof verdict === 'function' && !verdict(isInside)) return this.pass(self, args, original);
    if (!advice) return inside(flow!, () => this.pass(self, args, original));
    const aspect = advice.aspect.shared ?? this.aspectFor(advice, self);
    const call = new Call(this, self, args, original);
    if (advice.kind === 'around') return aspect[advice.method](call);
    if (advice.kind !== 'before') return this.watch(aspect, call);
    const pending = this.awaited(aspect[advice.method](call));
    return pending ? pending.then(() => call.proceed()) : call.proceed();
  }

  /** Goes on with the call, and tells the advice how it ended. */
  private watch(aspect: AspectObject, call: Call): unknown {
    let result: unknown;
    try {
      result = call.proceed();
    } catch (error) {
      return this.failed(aspect, call, error);
    }
    if (!isPromise(result)) return this.returned(aspect, call, result);
    return result.then(
      (value) => this.returned(aspect, call, value),
      (error: unknown) => this.failed(aspect, call, error),
    );
  }

  private returned(aspect: AspectObject, call: Call, result: unknown): unknown {
    const { kind, method } = this.step.advice!;
    if (kind === 'throwing') return result;
    const pending = this.awaited(kind === 'after' ? aspect[method](call, result) : aspect[method](call));
    return pending ? pending.then(() => result) : result;
  }

  private failed(aspect: AspectObject, call: Call, error: unknown): unknown {
    const { kind, method } = this.step.advice!;
    if (kind === 'after') throw error;
    const pending = this.awaited(kind === 'throwing' ? aspect[method](call, error) : aspect[method](call), error);
    if (!pending) throw error;
    return pending.then(() => Promise.reject(error));
  }

  /** The promise to wait for, if the advice gave one. Only an async method can wait. */
  private awaited(outcome: unknown, cause?: unknown): Promise<unknown> | undefined {
    if (!isThenable(outcome)) return undefined;
    const { point, owner } = this.site;
    if (point.isAsync) return Promise.resolve(outcome);
    // The caller is told of the mistake now, and nobody is left to hear how the advice ends.
    if (isPromise(outcome)) outcome.catch(() => undefined);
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
    const { subject, isKept } = owner;
    return aspect.instanceFor({ type: subject.type, identity: owner.identityOf(self), member: point.name, isKept });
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

  get kind(): JoinPointKind {
    return this.link.site.point.kind;
  }

  get type(): Class {
    return this.link.site.owner.subject.type;
  }

  get target(): unknown {
    return this.kind === 'constructor' ? (this.self as Birth).made : this.self;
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
    return this.link.pass(this.self, args.length > 0 ? args : this.given, this.original);
  }

  [Symbol.for('nodejs.util.inspect.custom')](): object {
    return { kind: this.kind, type: this.type, member: this.member, args: this.args };
  }
}

/** Stands for an object in its constructor advice. */
export interface Birth {
  made: object | undefined;
}
