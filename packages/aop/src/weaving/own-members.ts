// Advice on what an object has itself: arrow functions, bound methods, an object literal's members, and data.
import type { MemberName } from '../pointcuts/expression';
import { inherited, isMethod, isPlain, pointsOf, type JoinPoint, type Method } from '../pointcuts/join-points';
import type { Subject } from '../pointcuts/subject';
import { advised, advisedAccessor } from './proxies';
import type { Weaving } from './weaving';

/** A property that has been replaced, and what gives back the plain one. */
interface Replacement {
  readonly installed: PropertyDescriptor;
  plain(): PropertyDescriptor;
}

const BOUND = 'bound ';

/** The method of the class that a function in a field is bound from, or stands in place of. */
function methodBehind(name: MemberName, value: Method, { prototype }: Subject): MemberName | undefined {
  if (isPlain(prototype)) return undefined;
  const source = typeof value.name === 'string' && value.name.startsWith(BOUND) ? value.name.slice(BOUND.length) : name;
  return [source, name].find((member) => isMethod(inherited(prototype, member)?.value));
}

function isSame(now: PropertyDescriptor | undefined, { installed }: Replacement): boolean {
  return now !== undefined && now.value === installed.value && now.get === installed.get && now.set === installed.set;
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
  /** Functions that need no advice of their own: those bound from an advised method, and those that were injected. */
  private passedOver: WeakSet<object> | undefined = undefined;

  constructor(private readonly weaving: Weaving) {}

  /** Takes note of an object that has just been constructed with the woven prototype. */
  born(object: object, injected: readonly unknown[]): void {
    const { weaving } = this;
    for (const name of Reflect.ownKeys(object)) {
      const value: unknown = Object.getOwnPropertyDescriptor(object, name)!.value;
      if (!isMethod(value)) continue;
      const isBound = typeof value.name === 'string' && value.name.startsWith(BOUND);
      const isAdvised = isBound && weaving.siteAt('method', value.name.slice(BOUND.length))?.first;
      if (isAdvised || injected.includes(value)) (this.passedOver ??= new WeakSet()).add(value);
    }
  }

  /** The join points of the object that the subject lacks. Data counts if it is annotated, or `withData`. */
  unknownPoints(object: object, withData: boolean): JoinPoint[] {
    const { subject } = this.weaving;
    const points: JoinPoint[] = [];
    for (const name of Reflect.ownKeys(object)) {
      const descriptor = Object.getOwnPropertyDescriptor(object, name)!;
      const value: unknown = descriptor.value;
      if (isMethod(value)) {
        if (this.passedOver?.has(value) || methodBehind(name, value, subject) !== undefined) continue;
      } else if ('value' in descriptor && !withData && !subject.annotations.some((use) => use.member === name))
        continue;
      if (!subject.fields.some((field) => field.name === name)) points.push(...pointsOf(name, descriptor, 'instance'));
    }
    return points;
  }

  /** Puts advice on the object's own members, and takes off what is no longer wanted. False if it is not allowed to. */
  dress(object: object): boolean {
    const changes: [MemberName, Replacement][] = [];
    let known = this.replaced?.get(object);
    for (const name of Reflect.ownKeys(object)) {
      const earlier = known?.get(name);
      const now = Object.getOwnPropertyDescriptor(object, name)!;
      const isOurs = earlier !== undefined && isSame(now, earlier);
      const plain = isOurs ? earlier.plain() : now;
      const replacement = this.replacementFor(name, plain);
      if (replacement && !now.configurable && !(now.writable && replacement.installed.value)) {
        if (!isOurs) return false;
      } else if (replacement) changes.push([name, replacement]);
      else if (isOurs && Reflect.defineProperty(object, name, plain)) known!.delete(name);
    }
    for (const [name, replacement] of changes) {
      Object.defineProperty(object, name, replacement.installed);
      if (!known) (this.replaced ??= new WeakMap()).set(object, (known = new Map<MemberName, Replacement>()));
      known.set(name, replacement);
    }
    return true;
  }

  private replacementFor(name: MemberName, plain: PropertyDescriptor): Replacement | undefined {
    const { weaving } = this;
    let value: unknown = plain.value;
    if (isMethod(value)) {
      if (this.passedOver?.has(value)) return undefined;
      const site = weaving.siteAt('method', methodBehind(name, value, weaving.subject) ?? name);
      return site?.first && { installed: { ...plain, value: advised(value, site) }, plain: () => plain };
    }
    const [get, set] = [weaving.siteAt('get', name), weaving.siteAt('set', name)];
    if (!get?.first && !set?.first) return undefined;
    if (!('value' in plain)) return { installed: advisedAccessor(plain, { get, set }), plain: () => plain };
    const accessor = {
      enumerable: plain.enumerable,
      get: () => value,
      set: plain.writable ? (given: unknown) => void (value = given) : undefined,
    };
    return { installed: advisedAccessor(accessor, { get, set }), plain: () => ({ ...plain, value }) };
  }
}
