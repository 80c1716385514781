import { KernelError, type BeanContext, type Class } from '@microcontainer/core';
import { isObject, isPromise } from '@microcontainer/core/spi';
import { definesProperty } from '../pointcuts/class-source';
import type { JoinPointKind, MemberName } from '../pointcuts/expression';
import { chainOf, inherited, type JoinPoint, type Method } from '../pointcuts/join-points';
import type { Subject } from '../pointcuts/subject';
import { advisedAccessor, AdvisedMethod, AdvisedOverride } from './advised-function';
import { Site, type ChainOwner, type PendingInstance } from './chain';
import { Introduction } from './introduction';
import { objectProxy } from './object-proxy';
import { hasOnlyData, OwnMembers } from './own-members';
import { NO_PLAN, type Plan } from './plan';
import { WovenPrototype, type OverrideSource } from './woven-prototype';

type Sites = Record<JoinPointKind, Site | undefined> & {
  /** The sites that the woven prototype's override of this member runs. Empty if it has no override. */
  overridden: string;
};

/** Makes a plan on request. */
export interface Planner {
  makePlan(): Plan;
}

/** What a weaving needs from the bean that it is for. */
export interface WeavingHost {
  readonly context: BeanContext | undefined;
  /** Whether the kernel says when its objects end. */
  readonly hasKnownEnd: boolean;
  /** Whether a function is a bean, and so is not a member of the object that holds it. */
  isBean(value: object): boolean;
  /** Reports a member that has appeared on an object and cannot be advised. */
  cannotAdvise(member: MemberName): void;
}

/**
 * The advice on the objects of one class that one bean makes. They share a woven prototype, so a change of plan reaches
 * them all.
 */
export class Weaving implements ChainOwner, OverrideSource {
  private applied = NO_PLAN;
  /** Makes the plan that `applyLater` has put off. */
  private deferred: Planner | undefined = undefined;
  private ownMembers: OwnMembers | undefined = undefined;
  private sites: Map<MemberName, Sites> | undefined = undefined;
  private woven: WovenPrototype | undefined = undefined;
  /** Whether the woven prototype overrides or introduces any member. */
  private needsPrototype = false;
  private introductions: Map<Class, Introduction> | undefined = undefined;
  private introduced: MemberName[] | undefined = undefined;
  /** What represented each object in its constructor advice. */
  private identities: WeakMap<object, object> | undefined = undefined;
  /** The object behind each proxy that `weave` has returned. */
  private proxied: WeakMap<object, object> | undefined = undefined;
  /** The object whose constructor is running, under constructor advice. */
  private constructing: PendingInstance | undefined = undefined;

  constructor(
    public subject: Subject,
    readonly host: WeavingHost,
  ) {}

  get bean(): BeanContext | undefined {
    return this.host.context;
  }

  get hasKnownEnd(): boolean {
    return this.host.hasKnownEnd;
  }

  get plan(): Plan {
    this.applyDeferredPlan();
    return this.applied;
  }

  get isDeferred(): boolean {
    return this.deferred !== undefined;
  }

  get own(): OwnMembers {
    return (this.ownMembers ??= new OwnMembers(this));
  }

  get prototype(): WovenPrototype {
    const { subject } = this;
    return (this.woven ??= new WovenPrototype(subject.type, subject.prototype, this, subject.laterFunctions));
  }

  /** Whether the object is of its class. */
  covers(object: object): boolean {
    const prototype: unknown = Object.getPrototypeOf(object);
    return prototype === this.subject.prototype || (this.woven?.is(prototype) ?? false);
  }

  isWovenInto(object: object): boolean {
    return this.woven?.is(Object.getPrototypeOf(object)) ?? false;
  }

  /** Whether code has read the advised form of this inherited member. */
  wasRead(name: MemberName): boolean {
    return this.woven?.wasRead(name) ?? false;
  }

  /** The object itself, if this is a proxy for it. */
  unwrap(object: object): object {
    return this.proxied?.get(object) ?? object;
  }

  siteAt(kind: JoinPointKind, name: MemberName): Site | undefined {
    this.applyDeferredPlan();
    return this.sites?.get(name)?.[kind];
  }

  advisedSiteAt(kind: JoinPointKind, name: MemberName): Site | undefined {
    const site = this.siteAt(kind, name);
    return site?.first && site;
  }

  identityOf(self: unknown): object {
    if (!isObject(self)) return this;
    const object = this.unwrap(self);
    return this.identities?.get(object) ?? this.constructing ?? object;
  }

  /** From now on calls follow this plan. Members that an object has itself change only when it is woven again. */
  apply(plan: Plan): void {
    this.deferred = undefined;
    for (const { kind, name } of this.applied.chains.keys()) this.siteAt(kind, name)!.setChain([]);
    this.applied = plan;
    for (const [point, steps] of plan.chains) this.siteFor(point).setChain(steps);
    this.needsPrototype = false;
    for (const [name, sites] of this.sites ?? []) this.updateOverride(name, sites);
    if (this.introduced ?? plan.mixins.length > 0) this.introduce(plan.mixins);
  }

  /**
   * Like `apply`, for a plan that advises some of the class's methods and nothing else. Most methods are not called
   * during a boot, so a first plan is made only when a member is first looked up.
   */
  applyLater(planner: Planner): void {
    if (this.applied !== NO_PLAN || this.sites || !this.prototype.seesLookups) return this.apply(planner.makePlan());
    this.deferred = planner;
    this.needsPrototype = true;
  }

  applyDeferredPlan(): void {
    if (this.deferred) this.apply(this.deferred.makePlan());
  }

  /** Takes the place of `new`. The prototype is in place before the constructor runs, so what that calls is advised. */
  construct(args: unknown[]): object {
    const site = this.deferred ? undefined : this.advisedSiteAt('constructor', 'constructor');
    if (!site) return this.create(args);
    const pending: PendingInstance = { made: undefined };
    (this.identities ??= new WeakMap()).set(pending, pending);
    const result = site.run(pending, args, (...given) => {
      const outer = this.constructing;
      this.constructing = pending;
      try {
        this.identities!.set((pending.made = this.create(given)), pending);
        return pending.made;
      } finally {
        this.constructing = outer;
      }
    });
    const made = result ?? pending.made;
    if (isObject(made) && (made === pending.made || !isPromise(made))) return made;
    const advice = `The around advice on the constructor of ${this.subject.name}`;
    if (!isPromise(made))
      throw new KernelError('MC_BAD_ADVICE', `${advice} gave no object. Return invocation.proceed().`);
    made.catch(() => undefined);
    throw new KernelError('MC_ASYNC_ADVICE', `${advice} returned a promise. A constructor cannot wait: use @OnEnter.`);
  }

  /** Constructs an object with the woven prototype. It runs no advice, and does not look at the object's own members. */
  instantiate(args: unknown[]): object {
    return this.needsPrototype
      ? this.prototype.instantiate(args)
      : (Reflect.construct(this.subject.type, args) as object);
  }

  /** Whether an object from `instantiate` has all its advice already. */
  isComplete(object: object): boolean {
    return this.isWovenInto(object) && hasOnlyData(object);
  }

  /** Makes an object follow the plan, by changing it. False if the object does not allow that. */
  weaveInPlace(object: object): boolean {
    if (this.proxied?.has(object)) return true;
    const lacksPrototype = this.needsPrototype && !this.isWovenInto(object);
    if (lacksPrototype && !Object.isExtensible(object)) return false;
    return this.own.weave(object) && (!lacksPrototype || Reflect.setPrototypeOf(object, this.prototype.current));
  }

  /** Advises the inherited members of an object that `weaveInPlace` has refused, if its prototype can be replaced. */
  weavePrototypeOf(object: object): void {
    if (this.needsPrototype && !this.isWovenInto(object)) Reflect.setPrototypeOf(object, this.prototype.current);
  }

  /** The object with its advice, or else a proxy for it that has the advice. */
  weave(object: object): object {
    if (this.weaveInPlace(object)) return object;
    const proxy = objectProxy(object, this);
    (this.proxied ??= new WeakMap()).set(proxy, object);
    return proxy;
  }

  weaveNewMember(self: unknown, name: MemberName): void {
    if (isObject(self) && this.isWovenInto(self) && !this.own.weave(self, [name])) this.host.cannotAdvise(name);
  }

  /** Leaves the object as it was before it was woven. */
  unweave(object: object): void {
    if (this.proxied?.has(object)) return;
    this.own.unweave(object);
    if (this.isWovenInto(object)) Reflect.setPrototypeOf(object, this.subject.prototype);
  }

  /** Runs the kernel's own call or assignment of a member, without its advice. */
  bypassing<R>(name: MemberName, proceed: () => R): R {
    if (this.deferred) return this.bypassingDeferred(name, proceed);
    const sites = this.sites?.get(name);
    if (!sites) return proceed();
    const { method, set } = sites;
    if (method) method.skipsNext = true;
    if (set) set.skipsNext = true;
    try {
      return proceed();
    } finally {
      if (method) method.skipsNext = false;
      if (set) set.skipsNext = false;
    }
  }

  private bypassingDeferred<R>(name: MemberName, proceed: () => R): R {
    const { prototype } = this;
    prototype.nextHook = name;
    try {
      return proceed();
    } finally {
      prototype.nextHook = undefined;
    }
  }

  private create(args: unknown[]): object {
    const object = this.instantiate(args);
    this.own.findSkipped(object, args);
    return object;
  }

  private siteFor(point: JoinPoint): Site {
    let sites = (this.sites ??= new Map<MemberName, Sites>()).get(point.name);
    if (!sites) {
      sites = { method: undefined, get: undefined, set: undefined, constructor: undefined, overridden: '' };
      this.sites.set(point.name, sites);
    }
    return (sites[point.kind] ??= new Site(this, point));
  }

  /** An override stays as it is while its sites do, because other code may have wrapped it or compared it. */
  private updateOverride(name: MemberName, sites: Sites): void {
    const [method, get, set] = [sites.method, sites.get, sites.set].map((site) =>
      site?.first && (site.point.home === 'class' || site.point.home === 'getter') ? site : undefined,
    );
    const wanted = (method ? 'm' : '') + (get ? 'g' : '') + (set ? 's' : '');
    this.needsPrototype ||=
      wanted !== '' || (sites.method?.first !== undefined && this.subject.laterFunctions.has(name));
    if (wanted === sites.overridden) return;
    sites.overridden = wanted;
    const base = this.subject.prototype as Record<MemberName, Method>;
    const descriptor = wanted ? inherited(base, name) : undefined;
    const used = (self: unknown): void => this.weaveNewMember(self, name);
    if (descriptor && 'value' in descriptor) {
      descriptor.configurable = true;
      if (method) {
        const holder = this.prototype.holderOf(name);
        const hidesGetter = chainOf(base).some((at) =>
          definesProperty(Reflect.getOwnPropertyDescriptor(at, name)?.get),
        );
        descriptor.value = (
          hidesGetter ? new AdvisedOverride(method, base, holder, used) : new AdvisedMethod(method, base, holder)
        ).proxy;
      }
      this.prototype.override(name, descriptor);
    } else {
      this.prototype.override(name, descriptor && advisedAccessor(descriptor, { method, get, set }, used));
    }
  }

  private introduce(mixins: readonly Class[]): void {
    for (const name of this.introduced ?? []) this.prototype.override(name, undefined);
    const introduced: MemberName[] = (this.introduced = []);
    const introductions = (this.introductions ??= new Map<Class, Introduction>());
    for (const mixin of mixins) {
      if (!introductions.has(mixin)) introductions.set(mixin, new Introduction(mixin));
      for (const [name, descriptor] of introductions.get(mixin)!.members) {
        const isInherited = chainOf(this.subject.prototype).some((holder) => Object.hasOwn(holder, name));
        if (isInherited || introduced.includes(name)) continue;
        this.prototype.override(name, descriptor);
        introduced.push(name);
        this.needsPrototype = true;
      }
    }
  }
}
