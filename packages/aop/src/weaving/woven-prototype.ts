// The prototype of advised objects. It derives from the class's prototype, which is never changed.
import type { Class } from '@microcontainer/core';
import type { MemberName } from '../pointcuts/expression';
import { classProperty, isPlain } from '../pointcuts/join-points';

/** How many lookups go through the proxy before objects move to the faster copy. */
const LOOKUPS_BEFORE_COPY = 10_000;
/** How many lookups one construction counts as. */
const CONSTRUCTION_COST = 100;

/** A constructor with no `prototype` property, so that a proxy of it may give any. */
const BARE_CONSTRUCTOR = function () {}.bind(undefined) as unknown as Class;

/** The handler of a `new.target` that is the class in all but its `prototype`. */
class NewTarget implements ProxyHandler<Class> {
  constructor(
    private readonly type: Class,
    private readonly prototype: object,
  ) {}

  get(_: Class, name: MemberName): unknown {
    return name === 'prototype' ? this.prototype : Reflect.get(this.type, name);
  }

  set(_: Class, name: MemberName, value: unknown): boolean {
    return Reflect.set(this.type, name, value);
  }

  has(_: Class, name: MemberName): boolean {
    return name in this.type;
  }

  getPrototypeOf(): object {
    return this.type;
  }

  construct(_: Class, args: unknown[]): object {
    return Reflect.construct(this.type, args) as object;
  }
}

/** Adds advice when it is first needed. */
export interface OverrideSource {
  applyDeferredPlan(): void;
  /** Advises a member that an object has just been given. */
  weaveNewMember(self: unknown, name: MemberName): void;
}

/**
 * Code that lists the members of an object's prototype has to find the class's members there, advised or not. So at
 * first the prototype is a proxy, which also shows later changes to the class, such as spies. V8 cannot optimise a
 * lookup through a proxy, so once there have been many, objects move to an ordinary copy.
 * They stay on the proxy if their class gives them new functions later, since only a proxy sees those assignments.
 */
export class WovenPrototype implements ProxyHandler<object> {
  /** The overrides of the class's own members, and introduced members. It is the proxy's target. */
  private readonly members: object;
  /** Undefined where the base is not a class's prototype. Its members may then change often, and are not copied. */
  private readonly proxy: object | undefined;
  private copy: object | undefined = undefined;
  private subclass: Class | undefined = undefined;
  private parent: object | undefined = undefined;
  private lookups = 0;
  /** The overrides that code has read from the proxy. */
  private read: Set<MemberName> | undefined = undefined;
  /** The hook that the kernel is about to look up. It runs without advice, so its lookup needs no override. */
  nextHook: MemberName | undefined = undefined;
  /** The trap for assignments. Undefined unless there are `laterFunctions`, since it slows each constructor. */
  readonly set: ProxyHandler<object>['set'];
  private constructions = 0;

  constructor(
    private readonly type: Class,
    private readonly base: object | null,
    private readonly source: OverrideSource,
    private readonly laterFunctions: ReadonlySet<MemberName>,
  ) {
    this.set = laterFunctions.size > 0 ? this.assign : undefined;
    this.members = Object.create(base) as object;
    this.proxy = isPlain(base) || classProperty(type, 'prototype') !== base ? undefined : new Proxy(this.members, this);
  }

  /** The object to use as a prototype now. */
  get current(): object {
    return this.copy ?? this.proxy ?? this.members;
  }

  /** Whether it sees each lookup, so that overrides of methods may be added as late as the first one. */
  get seesLookups(): boolean {
    return this.current === this.proxy;
  }

  /** Whether `prototype` is one of its forms. */
  is(prototype: unknown): boolean {
    return prototype === this.current || (prototype === this.proxy && prototype !== undefined);
  }

  /** Constructs an instance of the class. It has this prototype before its constructor runs. */
  instantiate(args: unknown[]): object {
    const { type, proxy } = this;
    if (!proxy) return Reflect.construct(type, args) as object;
    if (!this.copy && this.isHotAfter(CONSTRUCTION_COST)) this.makeCopy();
    if (this.subclass) return Reflect.construct(type, args, this.subclass) as object;
    this.constructions++;
    try {
      return Reflect.construct(type, args, new Proxy(BARE_CONSTRUCTOR, new NewTarget(type, proxy))) as object;
    } finally {
      this.constructions--;
    }
  }

  /** Whether code may hold the override of this member, for example in a function that wraps it. */
  wasRead(name: MemberName): boolean {
    return this.read?.has(name) ?? false;
  }

  /** Where the override of a member goes. One that the class only inherits is not listed among the class's own. */
  holderOf(name: MemberName): object {
    return this.proxy && !Object.hasOwn(this.base!, name) && name in this.base! ? this.getPrototypeOf() : this.members;
  }

  /** With no descriptor, it removes the override. */
  override(name: MemberName, descriptor: PropertyDescriptor | undefined): void {
    const holder = this.holderOf(name);
    if (descriptor) Object.defineProperty(holder, name, descriptor);
    else for (const from of [this.members, this.parent]) if (from) Reflect.deleteProperty(from, name);
    if (this.copy) this.copyMember(name);
  }

  get(members: object, name: MemberName, receiver: object): unknown {
    if (name === this.nextHook) {
      this.nextHook = undefined;
      return Reflect.get(members, name, receiver);
    }
    if (name !== 'constructor' && name in members) this.source.applyDeferredPlan();
    if (Object.hasOwn(members, name) || (this.parent && Object.hasOwn(this.parent, name))) this.noteRead(name);
    if (this.isHotAfter(1) && Reflect.getPrototypeOf(Object(receiver) as object) === this.proxy) {
      Reflect.setPrototypeOf(receiver, this.copy ?? this.makeCopy());
    }
    return Reflect.get(members, name, receiver);
  }

  ownKeys(members: object): MemberName[] {
    return [...new Set([...Reflect.ownKeys(this.base!), ...Reflect.ownKeys(members)])];
  }

  getOwnPropertyDescriptor(members: object, name: MemberName): PropertyDescriptor | undefined {
    this.source.applyDeferredPlan();
    if (Object.hasOwn(members, name)) this.noteRead(name);
    return this.descriptorOf(name);
  }

  defineProperty(members: object, name: MemberName, descriptor: PropertyDescriptor): boolean {
    this.source.applyDeferredPlan();
    return Reflect.defineProperty(members, name, descriptor);
  }

  /**
   * The level between this prototype and the class's. It has the overrides of inherited members. For a class with no
   * superclass its `constructor` is `Object`, which is how libraries such as MobX recognise such a class.
   */
  getPrototypeOf(): object {
    this.source.applyDeferredPlan();
    if (this.parent) return this.parent;
    const parent = (this.parent = Object.create(this.base) as object);
    const above = Object.getPrototypeOf(this.base) as object | null;
    if (above && isPlain(above)) {
      Object.defineProperty(parent, 'constructor', Object.getOwnPropertyDescriptor(above, 'constructor')!);
      Object.defineProperty(this.members, 'constructor', { value: this.type, writable: true, configurable: true });
    }
    Object.setPrototypeOf(this.members, parent);
    return parent;
  }

  /** What a constructor assigns is advised once it has returned. */
  private assign(members: object, name: MemberName, value: unknown, receiver: object): boolean {
    const isAccepted = Reflect.set(members, name, value, receiver);
    if (this.constructions === 0 && this.laterFunctions.has(name)) this.source.weaveNewMember(receiver, name);
    return isAccepted;
  }

  /** Counts lookups, and tells whether objects are to move to the copy. */
  private isHotAfter(lookups: number): boolean {
    return !this.set && (this.lookups += lookups) > LOOKUPS_BEFORE_COPY;
  }

  private noteRead(name: MemberName): void {
    (this.read ??= new Set()).add(name);
  }

  private descriptorOf(name: MemberName): PropertyDescriptor | undefined {
    const own = Object.getOwnPropertyDescriptor(this.members, name);
    if (own) return own;
    const shown = Object.getOwnPropertyDescriptor(this.base, name);
    // A proxy may report a property as not configurable only if its target has that property.
    return shown && { ...shown, configurable: true };
  }

  /** V8 constructs quickly only where `new.target` is a subclass, so the copy is the prototype of one. */
  private makeCopy(): object {
    const subclass = class extends (this.type as new () => object) {};
    Object.defineProperty(subclass, 'name', { value: this.type.name });
    this.subclass = subclass;
    const copy = (this.copy = Object.setPrototypeOf(subclass.prototype, this.getPrototypeOf()) as object);
    for (const name of this.ownKeys(this.members)) this.copyMember(name);
    return copy;
  }

  private copyMember(name: MemberName): void {
    const descriptor = this.descriptorOf(name);
    if (descriptor) Reflect.defineProperty(this.copy!, name, descriptor);
    else Reflect.deleteProperty(this.copy!, name);
  }
}
