import type { MemberName } from '../pointcuts/expression';
import { isMethod, isPlain, type Method } from '../pointcuts/join-points';
import { isPromise } from '../promises';
import { intercepted } from './proxies';
import type { Weaving } from './weaving';

/**
 * A Proxy around an object that cannot be changed. Its target is an empty object, since a Proxy may not differ from a
 * frozen target. A class's methods run on the object itself, for its `#private` fields, so self-calls are not advised.
 */
export function standInFor(object: object, weaving: Weaving): object {
  const methods = new WeakMap<Method, Map<MemberName, Method>>();
  const self = (): object => (isPlain(weaving.subject.prototype) ? standIn : object);
  const outward = (result: unknown): unknown => (result === object ? standIn : result);
  const run = (kind: 'method' | 'get' | 'set', name: MemberName, args: unknown[], original: Method): unknown => {
    const isAdvisedWithin = weaving.isWovenInto(object) && !Object.hasOwn(object, name);
    const site = isAdvisedWithin ? undefined : weaving.siteAt(kind, name);
    return site ? site.run(self(), args, original) : Reflect.apply(original, self(), args);
  };
  const methodFor = (name: MemberName, method: Method): Method => {
    const known = methods.get(method) ?? methods.set(method, new Map()).get(method)!;
    const apply = (_: Method, __: unknown, args: unknown[]): unknown => {
      const result = run('method', name, args, method);
      return isPromise(result) && self() === object ? result.then(outward) : outward(result);
    };
    return known.get(name) ?? known.set(name, intercepted(method, { apply })).get(name)!;
  };

  const standIn: object = new Proxy(Object.create(weaving.subject.prototype) as object, {
    get(_, name): unknown {
      if (!(name in object)) return Reflect.get(weaving.prototype, name, standIn);
      const value = run('get', name, [], () => Reflect.get(object, name, self()));
      return isMethod(value) && name !== 'constructor' ? methodFor(name, value) : outward(value);
    },
    set(_, name, value): boolean {
      let isAccepted = true;
      run('set', name, [value], (given) => (isAccepted = Reflect.set(object, name, given)));
      return isAccepted;
    },
    has: (_, name) => name in object || name in weaving.prototype,
    ownKeys: () => Reflect.ownKeys(object),
    getOwnPropertyDescriptor(_, name): PropertyDescriptor | undefined {
      const descriptor = Reflect.getOwnPropertyDescriptor(object, name);
      if (isMethod(descriptor?.value)) descriptor.value = methodFor(name, descriptor.value);
      return descriptor && { ...descriptor, configurable: true };
    },
    defineProperty: (_, name, descriptor) => Reflect.defineProperty(object, name, descriptor),
    deleteProperty: (_, name) => Reflect.deleteProperty(object, name),
  });
  return standIn;
}
