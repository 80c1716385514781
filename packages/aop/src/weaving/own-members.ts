// Advice on what an object has itself: arrow functions, bound methods, an object literal's members, and data.
import type { MemberName } from '../pointcuts/expression';
import {
  fieldPoint,
  inherited,
  isMethod,
  isPlain,
  pointsOf,
  type JoinPoint,
  type Method,
} from '../pointcuts/join-points';
import type { Subject } from '../pointcuts/subject';
import {
  advisedAccessor,
  advisedAlias,
  advisedFunction,
  AdvisedWrapper,
  siteOfBound,
  type MemberSites,
} from './advised-function';
import type { Site } from './chain';
import type { Weaving } from './weaving';

interface FieldSites extends MemberSites {
  /** The site of the method that a function is bound from or takes the place of. */
  readonly behind: Site | undefined;
  /** The field's own site, where it holds a bound method of another name. */
  readonly field: Site | undefined;
}
const ROLES = ['method', 'get', 'set', 'behind', 'field'] as const;

/** A property that has been replaced with an advised one. */
interface Replacement {
  readonly installed: PropertyDescriptor;
  /** The property as it would be now without advice. */
  plain(): PropertyDescriptor;
  readonly wrapper?: AdvisedWrapper;
  /** The sites that it runs. It has to be made again when they are others. */
  readonly sites: FieldSites;
}

const BOUND = 'bound ';
/** Each function has these. They are not its members. */
const FUNCTION_KEYS: ReadonlySet<MemberName> = new Set(['length', 'name', 'prototype', 'arguments', 'caller']);

/** The keys of an object's own members. */
export function keysOf(object: object): MemberName[] {
  const keys = Reflect.ownKeys(object);
  return typeof object === 'function' ? keys.filter((key) => !FUNCTION_KEYS.has(key)) : keys;
}

function boundFrom({ name }: Method): string | undefined {
  return typeof name === 'string' && name.startsWith(BOUND) ? name.slice(BOUND.length) : undefined;
}

/** The method of the class that a function in a field is bound from, or takes the place of. */
function methodBehind(name: MemberName, value: Method, { prototype }: Subject): MemberName | undefined {
  if (isPlain(prototype)) return undefined;
  return [boundFrom(value) ?? name, name].find((member) => isMethod(inherited(prototype, member)?.value));
}

function isInstalled(now: PropertyDescriptor, { installed }: Replacement): boolean {
  return now.value === installed.value && now.get === installed.get && now.set === installed.set;
}

/** Whether none of the object's own string-keyed properties is a function or an accessor. It calls no getter. */
export function hasOnlyData(object: object): boolean {
  const names = Object.getOwnPropertyNames(object);
  for (let at = 0; at < names.length; at++) {
    const descriptor = Object.getOwnPropertyDescriptor(object, names[at])!;
    if (typeof descriptor.value === 'function' || descriptor.writable === undefined) return false;
  }
  return true;
}

export class OwnMembers {
  private replaced: WeakMap<object, Map<MemberName, Replacement>> | undefined = undefined;
  /** Functions that need no advice of their own: locked wrappers of an advised method, and those that were injected. */
  private skipped: WeakSet<object> | undefined = undefined;

  constructor(private readonly weaving: Weaving) {}

  /** Notes which functions need no advice, in an object whose own code has just run with the woven prototype. */
  findSkipped(object: object, injected: readonly unknown[]): void {
    const { weaving } = this;
    const known = this.replaced?.get(object);
    for (const name of keysOf(object)) {
      const descriptor = Object.getOwnPropertyDescriptor(object, name)!;
      const member: unknown = descriptor.value ?? descriptor.get;
      const earlier = known?.get(name);
      if (!isMethod(member) || (earlier && isInstalled(descriptor, earlier))) continue;
      // A member that cannot be replaced, such as a MobX action, is advised through the method that it wraps.
      const isLocked = !descriptor.configurable && !descriptor.writable;
      if (injected.includes(member) || (isLocked && weaving.wasRead(name))) {
        (this.skipped ??= new WeakSet()).add(member);
      }
    }
  }

  /** The join points of the object that the subject lacks. Data counts if it is annotated, or `withData`. */
  unknownPoints(object: object, withData: boolean): JoinPoint[] {
    const { subject } = this.weaving;
    const points: JoinPoint[] = [];
    for (const name of keysOf(object)) {
      if (subject.fields.some((field) => field.name === name)) continue;
      const descriptor = this.plainDescriptor(object, name);
      const value: unknown = descriptor.value;
      if (isMethod(value)) {
        if (this.isSkipped(value) || this.isBoundFromAdvised(value) || methodBehind(name, value, subject) !== undefined)
          continue;
      } else if ('value' in descriptor) {
        if (!withData && !subject.annotations.some((use) => use.member === name)) continue;
      } else if (inherited(subject.prototype, name)?.get) continue;
      else if (subject.hasFunctionField(name)) points.push(fieldPoint('method', name, 'declared'));
      points.push(...pointsOf(name, descriptor, 'instance'));
    }
    return points;
  }

  /**
   * Puts advice on the object's own members, and takes off what is no longer wanted. If a member cannot be replaced, it
   * adds nothing and returns false.
   */
  weave(object: object, names = keysOf(object)): boolean {
    const changes: [MemberName, Replacement][] = [];
    let known = this.replaced?.get(object);
    for (const name of names) {
      const now = Object.getOwnPropertyDescriptor(object, name);
      if (!now) continue;
      const recorded = known?.get(name);
      const earlier = recorded && isInstalled(now, recorded) ? recorded : undefined;
      const plain = earlier ? earlier.plain() : now;
      const sites = this.sitesFor(name, plain);
      if (earlier && sites && ROLES.every((role) => earlier.sites[role] === sites[role])) continue;
      if (!sites) {
        if (earlier && Reflect.defineProperty(object, name, plain)) known!.delete(name);
        continue;
      }
      if (recorded?.wrapper && !earlier) recorded.wrapper.isReplaced = true;
      const replacement = this.replacementFor(object, name, plain, sites, recorded !== undefined);
      if (now.configurable || (now.writable && replacement.installed.value)) changes.push([name, replacement]);
      else if (!earlier) return false;
    }
    for (const [name, replacement] of changes) {
      Object.defineProperty(object, name, replacement.installed);
      if (!known) (this.replaced ??= new WeakMap()).set(object, (known = new Map<MemberName, Replacement>()));
      known.set(name, replacement);
    }
    return true;
  }

  /** Puts back the members that `weave` has replaced. */
  unweave(object: object): void {
    for (const name of this.replaced?.get(object)?.keys() ?? []) {
      if (Object.hasOwn(object, name)) Reflect.defineProperty(object, name, this.plainDescriptor(object, name));
    }
    this.replaced?.delete(object);
  }

  /** Whether a function that an object has itself runs the advice of that member already, or is to get none. */
  needsNoAdvice(name: MemberName, value: object): boolean {
    return this.isSkipped(value) || (this.isBoundFromAdvised(value) && siteOfBound(value)!.point.name === name);
  }

  private plainDescriptor(object: object, name: MemberName): PropertyDescriptor {
    const now = Object.getOwnPropertyDescriptor(object, name)!;
    const earlier = this.replaced?.get(object)?.get(name);
    return earlier && isInstalled(now, earlier) ? earlier.plain() : now;
  }

  private isSkipped(value: object): boolean {
    return (this.skipped?.has(value) ?? false) || this.weaving.host.isBean(value);
  }

  private isBoundFromAdvised(value: object): boolean {
    return siteOfBound(value)?.owner === this.weaving;
  }

  /** Whether reads of the member have advice and its calls have none, so that a function there is advised as data. */
  private replacesAdvisedGetter(name: MemberName): boolean {
    const { weaving } = this;
    return weaving.advisedSiteAt('get', name)?.point.home === 'class' && !weaving.advisedSiteAt('method', name);
  }

  /** The sites with advice for a member. Undefined if there is none. */
  private sitesFor(name: MemberName, plain: PropertyDescriptor): FieldSites | undefined {
    const { weaving } = this;
    const value: unknown = plain.value;
    let method, get, set, field, behind;
    if (isMethod(value) && !this.replacesAdvisedGetter(name)) {
      const source = methodBehind(name, value, weaving.subject) ?? name;
      behind = weaving.advisedSiteAt('method', source);
      field = source === name ? undefined : weaving.advisedSiteAt('method', name);
      method = this.isBoundFromAdvised(value) ? undefined : behind;
      if (!(method ?? field) || this.isSkipped(value)) return undefined;
    } else if (!plain.get || !this.skipped?.has(plain.get)) {
      const mayHoldFunction = plain.get !== undefined || weaving.subject.laterFunctions.has(name);
      method = mayHoldFunction ? weaving.advisedSiteAt('method', name) : undefined;
      [get, set] = [weaving.advisedSiteAt('get', name), weaving.advisedSiteAt('set', name)];
    }
    return (method ?? get ?? set ?? field) && { method, get, set, field, behind };
  }

  private replacementFor(
    object: object,
    name: MemberName,
    plain: PropertyDescriptor,
    sites: FieldSites,
    wasAdvised: boolean,
  ): Replacement {
    const { method, field, behind } = sites;
    let value: unknown = plain.value;
    const advisesOnlyCalls = method && !(field ?? sites.get ?? sites.set);
    if (advisesOnlyCalls && plain.writable && plain.configurable && this.weaving.subject.assigns(name)) {
      return { ...reassignable(object, name, plain, method), sites };
    }
    if (isMethod(value) && !sites.get) {
      // A function that takes the place of an advised one may call that one.
      const mayWrap = wasAdvised || method?.point.home === 'class' || method?.point.home === 'getter';
      const wrapper = method && mayWrap ? new AdvisedWrapper(method, value, object) : undefined;
      let advised = wrapper?.proxy ?? (method ? advisedFunction(method, value) : value);
      if (field) advised = advisedAlias(field, advised, behind);
      return { installed: { ...plain, value: advised }, plain: () => plain, sites, wrapper };
    }
    if (!('value' in plain)) return { installed: advisedAccessor(plain, sites), plain: () => plain, sites };
    const accessor = {
      enumerable: plain.enumerable,
      get: () => value,
      set: plain.writable ? (given: unknown) => void (value = given) : undefined,
    };
    return { installed: advisedAccessor(accessor, sites), plain: () => ({ ...plain, value }), sites };
  }
}

/** For a function in a field that the class assigns again. An accessor advises each function that the field is given. */
function reassignable(
  object: object,
  name: MemberName,
  plain: PropertyDescriptor,
  site: Site,
): Omit<Replacement, 'sites'> {
  let value: unknown;
  let wrapper: AdvisedWrapper | undefined;
  const store = (given: unknown): void => {
    if (wrapper) wrapper.isReplaced = true;
    wrapper = isMethod(given) ? new AdvisedWrapper(site, given, object) : undefined;
    value = given;
  };
  store(plain.value);
  const installed: PropertyDescriptor = {
    enumerable: plain.enumerable,
    configurable: true,
    get: () => wrapper?.proxy ?? value,
    set(this: object, given: unknown) {
      // An object that inherits the field gets its own, as it would from a data property.
      if (Object.hasOwn(this, name)) store(given);
      else Object.defineProperty(this, name, { ...plain, enumerable: true, value: given });
    },
  };
  return { installed, plain: () => ({ ...plain, value }) };
}
