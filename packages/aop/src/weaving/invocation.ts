import type { Annotation, BeanContext, Class } from '@microcontainer/core';
import type { JoinPointKind, MemberName } from '../pointcuts/expression';
import type { Method } from '../pointcuts/join-points';
import type { Link } from './chain';

/** One call, as one piece of advice sees it. */
export interface Invocation<T = any> {
  readonly kind: 'method' | 'constructor' | 'get' | 'set';
  readonly type: Class<T>;
  /** Undefined in constructor advice until `proceed` returns. */
  readonly target: T;
  readonly member: string | symbol;
  /** The bean that is called. Undefined under `weave`. */
  readonly bean: BeanContext<T> | undefined;
  /** What `proceed` passes on. Changing it changes nothing for the advice further out. */
  args: unknown[];
  /** Its value on the member, or else on the class. */
  annotation<V>(annotation: Annotation<V>): V | undefined;
  /** Runs the rest of the chain. It may be called late, or again: a retry runs all the inner advice again. */
  proceed(...args: unknown[]): any;
}

/** @internal Its fields are only declared, since an initialiser would cost each call a further function. */
export class Call implements Invocation<unknown> {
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

/** @internal Stands for an object in its constructor advice. */
export interface Birth {
  made: object | undefined;
}
