import { KernelError, type BeanContext, type Class } from '@microcontainer/core';
import { isObject } from '../arguments';
import type { JoinPointKind, MemberName } from '../pointcuts/expression';
import { chainOf, inherited, isPlain, type JoinPoint } from '../pointcuts/join-points';
import type { Subject } from '../pointcuts/subject';
import { isPromise } from '../promises';
import { Site, type Birth, type SiteOwner } from './chain';
import { Introduction } from './introduction';
import { hasOnlyData, OwnMembers } from './own-members';
import { NO_PLAN, type Plan } from './plan';
import { advisedAccessor, advisedMethod } from './proxies';
import { standInFor } from './stand-in';

type Sites = Record<JoinPointKind, Site | undefined>;

/**
 * The advice on the objects of one class that one bean makes. They share a prototype that is derived from the class's,
 * so a change of plan reaches them all, and the class itself is never touched.
 */
export class Weaving implements SiteOwner {
  plan = NO_PLAN;
  readonly own = new OwnMembers(this);
  private readonly sites = new Map<MemberName, Sites>();
  private derived: object | undefined = undefined;
  /** The `new.target` that gives an object the derived prototype. */
  private subclass: Class | undefined = undefined;
  /** The names that the derived prototype has. */
  private overridden: MemberName[] = [];
  private introductions: Map<Class, Introduction> | undefined = undefined;
  /** What stood for each object in its constructor advice. */
  private identities: WeakMap<object, object> | undefined = undefined;
  private standIns: WeakMap<object, object> | undefined = undefined;
  /** The object whose constructor is running, under constructor advice. */
  private newborn: Birth | undefined = undefined;

  constructor(
    public subject: Subject,
    readonly bean: BeanContext | undefined,
    readonly isKept: boolean,
  ) {}

  get prototype(): object {
    if (this.derived) return this.derived;
    const { type, prototype } = this.subject;
    if (isPlain(prototype) || type.prototype !== prototype) return (this.derived = Object.create(prototype) as object);
    const subclass = (this.subclass = class extends (type as new () => object) {});
    Object.defineProperty(subclass, 'name', { value: type.name });
    subclass.prototype.constructor = type;
    return (this.derived = subclass.prototype);
  }

  /** Whether the object is one of its own, or stands in for one. */
  covers(object: object): boolean {
    const prototype: unknown = Object.getPrototypeOf(object);
    return prototype === this.derived || prototype === this.subject.prototype;
  }

  isWovenInto(object: object): boolean {
    return Object.getPrototypeOf(object) === this.derived;
  }

  /** The object itself, if this is a stand-in for it. */
  behind(object: object): object {
    return this.standIns?.get(object) ?? object;
  }

  siteAt(kind: JoinPointKind, name: MemberName): Site | undefined {
    return this.sites.get(name)?.[kind];
  }

  identityOf(self: unknown): object {
    if (!isObject(self)) return this;
    const object = this.behind(self);
    return this.identities?.get(object) ?? this.newborn ?? object;
  }

  /** From now on calls follow this plan. Members that an object has itself change only when it is dressed again. */
  apply(plan: Plan): void {
    this.plan = plan;
    for (const sites of this.sites.values()) for (const site of Object.values(sites)) site?.chain([]);
    for (const [point, steps] of plan.chains) this.siteFor(point).chain(steps);
    for (const name of this.overridden) Reflect.deleteProperty(this.prototype, name);
    this.overridden = [];
    for (const { kind, name, home } of plan.chains.keys()) {
      if (home === 'class' && kind !== 'constructor') this.override(name, this.advisedMember(name));
    }
    for (const mixin of plan.mixins) {
      const introductions = (this.introductions ??= new Map<Class, Introduction>());
      if (!introductions.has(mixin)) introductions.set(mixin, new Introduction(mixin));
      for (const [name, descriptor] of introductions.get(mixin)!.members) {
        if (!chainOf(this.prototype).some((holder) => Object.hasOwn(holder, name))) this.override(name, descriptor);
      }
    }
  }

  /** Stands in for `new`. The prototype is in place before the constructor runs, so what that binds is advised. */
  construct(args: unknown[]): object {
    const site = this.siteAt('constructor', 'constructor');
    if (!site?.first) return this.create(args);
    const birth: Birth = { made: undefined };
    (this.identities ??= new WeakMap()).set(birth, birth);
    const result = site.run(birth, args, (...given) => {
      const outer = this.newborn;
      this.newborn = birth;
      try {
        this.identities!.set((birth.made = this.create(given)), birth);
        return birth.made;
      } finally {
        this.newborn = outer;
      }
    });
    const made = result ?? birth.made;
    if (isObject(made) && (made === birth.made || !isPromise(made))) return made;
    const advice = `The around advice on the constructor of ${this.subject.name}`;
    if (!isPromise(made))
      throw new KernelError('MC_BAD_ADVICE', `${advice} gave no object. Return invocation.proceed().`);
    made.catch(() => undefined);
    throw new KernelError('MC_ASYNC_ADVICE', `${advice} returned a promise. A constructor cannot wait: use @OnEnter.`);
  }

  /** Brings an object into line with the plan, in place. False if it does not allow that. */
  dress(object: object): boolean {
    if (this.standIns?.has(object)) return true;
    const needsPrototype = this.overridden.length > 0 && !this.isWovenInto(object);
    if (needsPrototype && !Object.isExtensible(object)) return false;
    return this.own.dress(object) && (!needsPrototype || Reflect.setPrototypeOf(object, this.prototype));
  }

  /** The object, dressed, or else a stand-in for it. */
  dressed(object: object): object {
    if (this.dress(object)) return object;
    const standIn = standInFor(object, this);
    (this.standIns ??= new WeakMap()).set(standIn, object);
    return standIn;
  }

  /** Takes all advice off, and leaves the object as it came. */
  undress(object: object): void {
    this.apply(NO_PLAN);
    this.dress(object);
    if (this.isWovenInto(object)) Reflect.setPrototypeOf(object, this.subject.prototype);
  }

  /** Runs the kernel's own call or assignment of a member, without its advice. */
  bypassing<R>(name: MemberName, proceed: () => R): R {
    const sites = this.sites.get(name);
    const site = sites?.method ?? sites?.set;
    if (!site) return proceed();
    site.skipsNext = true;
    try {
      return proceed();
    } finally {
      site.skipsNext = false;
    }
  }

  /** Constructs an object with the woven prototype. It runs no advice, and does not look at the object's own members. */
  instantiate(args: unknown[]): object {
    const { type } = this.subject;
    const isWoven = this.overridden.length > 0 && this.subclass !== undefined;
    return Reflect.construct(type, args, isWoven ? this.subclass! : type) as object;
  }

  /** Whether an object from `instantiate` has all its advice already. */
  isComplete(object: object): boolean {
    return Object.getPrototypeOf(object) === this.derived && hasOnlyData(object);
  }

  private create(args: unknown[]): object {
    const object = this.instantiate(args);
    this.own.born(object, args);
    return object;
  }

  private siteFor(point: JoinPoint): Site {
    let sites = this.sites.get(point.name);
    if (!sites)
      this.sites.set(
        point.name,
        (sites = { method: undefined, get: undefined, set: undefined, constructor: undefined }),
      );
    const site = (sites[point.kind] ??= new Site(this, point));
    site.point = point;
    return site;
  }

  private advisedMember(name: MemberName): PropertyDescriptor {
    const prototype = this.subject.prototype!;
    const descriptor = inherited(prototype, name)!;
    const sites = this.sites.get(name)!;
    if (!sites.method) return advisedAccessor(descriptor, sites);
    return { ...descriptor, configurable: true, value: advisedMethod(prototype, sites.method) };
  }

  private override(name: MemberName, descriptor: PropertyDescriptor): void {
    Object.defineProperty(this.prototype, name, descriptor);
    this.overridden.push(name);
  }
}
