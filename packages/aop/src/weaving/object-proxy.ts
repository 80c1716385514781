import { isPromise } from '@microcontainer/core/spi';
import type { MemberName } from '../pointcuts/expression';
import { isMethod, isPlain, type Method } from '../pointcuts/join-points';
import { intercepted } from './advised-function';
import { isSpecialPromise } from './results';
import type { Weaving } from './weaving';

/**
 * A Proxy around an object that cannot be changed. Its target is an empty object, since a Proxy may not differ from a
 * frozen target. A class's methods run on the object itself, for its `#private` fields, so self-calls are not advised.
 */
export function objectProxy(object: object, weaving: Weaving): object {
  const methods = new WeakMap<Method, Map<MemberName, Method>>();
  const self = (): object => (isPlain(weaving.subject.prototype) ? proxy : object);
  const outward = (result: unknown): unknown => (result === object ? proxy : result);
  const run = (kind: 'method' | 'get' | 'set', name: MemberName, args: unknown[], original: Method): unknown => {
    const isAdvisedWithin = Object.hasOwn(object, name)
      ? kind === 'method' && weaving.own.needsNoAdvice(name, original)
      : weaving.isWovenInto(object);
    const site = isAdvisedWithin ? undefined : weaving.siteAt(kind, name);
    return site ? site.run(self(), args, original) : Reflect.apply(original, self(), args);
  };
  const read = (name: MemberName): unknown => {
    const get = (): unknown => Reflect.get(object, name, self());
    const [getter, method] = [weaving.advisedSiteAt('get', name), weaving.advisedSiteAt('method', name)];
    if (!getter || !method || !Object.hasOwn(object, name)) return run('get', name, [], get);
    // Advice that matches both the read and the call runs for the call alone.
    const value = get();
    return getter.runExcept(isMethod(value) ? [method] : [], self(), [], () => value);
  };
  const methodFor = (name: MemberName, method: Method): Method => {
    const known = methods.get(method) ?? methods.set(method, new Map()).get(method)!;
    const apply = (_: Method, __: unknown, args: unknown[]): unknown => {
      const result = run('method', name, args, method);
      // A promise with a class or members of its own has to reach the caller as it is.
      const isBare = isPromise(result) && !isSpecialPromise(result);
      return isBare && self() === object ? result.then(outward) : outward(result);
    };
    return known.get(name) ?? known.set(name, intercepted(method, { apply })).get(name)!;
  };

  const target = Object.setPrototypeOf(
    typeof object === 'function' ? () => {} : {},
    weaving.subject.prototype,
  ) as object;
  const proxy: object = new Proxy(target, {
    apply: (_, caller, args: unknown[]): unknown => Reflect.apply(object as Method, caller, args),
    get(_, name): unknown {
      if (!(name in object)) return Reflect.get(weaving.prototype.current, name, proxy);
      const value = read(name);
      return isMethod(value) && name !== 'constructor' ? methodFor(name, value) : outward(value);
    },
    set(_, name, value): boolean {
      let isAccepted = true;
      run('set', name, [value], (given) => (isAccepted = Reflect.set(object, name, given)));
      return isAccepted;
    },
    has: (_, name) => name in object || name in weaving.prototype.current,
    ownKeys: () => Reflect.ownKeys(object),
    getOwnPropertyDescriptor(_, name): PropertyDescriptor | undefined {
      const descriptor = Reflect.getOwnPropertyDescriptor(object, name);
      if (isMethod(descriptor?.value)) descriptor.value = methodFor(name, descriptor.value);
      return descriptor && { ...descriptor, configurable: true };
    },
    defineProperty: (_, name, descriptor) => Reflect.defineProperty(object, name, descriptor),
    deleteProperty: (_, name) => Reflect.deleteProperty(object, name),
  });
  return proxy;
}
