import { labelOf } from '../definitions/keys';
import { LazyField } from '../instances/ownership';
import { badArgument } from '../platform/errors';
import { isObject } from '../platform/host';
import type { Lookup } from './provider';

type Method = (...args: unknown[]) => unknown;

/** A method must get the real object as `this`, or it could not reach #private fields. */
const rebinding: ProxyHandler<Method> = {
  apply: (method, self, args) =>
    Reflect.apply(method, (isObject(self) ? LazyField.read(self)?.target() : self) ?? self, args),
};
const rebound = new WeakMap<Method, Method>();

/** The formal target of each lazy proxy. Node's `inspect` reads it without calling the traps. */
class Placeholder {
  [Symbol.for('nodejs.util.inspect.custom')](): unknown {
    const handler = LazyField.read(this) as Forwarder | undefined;
    try {
      return handler?.target() ?? this;
    } catch {
      return `[lazy ${labelOf(handler!.lookup.key)}, not available]`;
    }
  }
}

class Forwarder implements ProxyHandler<object> {
  readonly proxy: object;

  constructor(
    readonly lookup: Lookup,
    callable: boolean,
  ) {
    // A bound function can be called and constructed, and has no property that its proxy would have to report.
    const placeholder = callable
      ? (Object.setPrototypeOf(Placeholder.bind(undefined), Placeholder.prototype) as object)
      : new Placeholder();
    this.proxy = new Proxy(placeholder, this);
    LazyField.write(this.proxy, this);
  }

  apply(_: object, self: unknown, args: unknown[]): unknown {
    return Reflect.apply(this.callee(), self, args);
  }

  construct(_: object, args: unknown[], newTarget: object): object {
    const callee = this.callee();
    return Reflect.construct(callee, args, newTarget === this.proxy ? callee : (newTarget as Method)) as object;
  }

  target(): object {
    return Object(this.lookup.current()) as object;
  }

  get(_: object, member: string | symbol): unknown {
    // A promise that is given the proxy reads `then`, which must not be a use of the bean.
    if (member === 'then') return undefined;
    const target = this.target();
    const value: unknown = Reflect.get(target, member);
    if (typeof value !== 'function' || member === 'constructor' || Object.hasOwn(target, member)) return value;
    const method = value as Method;
    if (!rebound.has(method) && !isGetter(target, member)) rebound.set(method, new Proxy(method, rebinding));
    return rebound.get(method) ?? method;
  }

  set(_: object, member: string | symbol, value: unknown): boolean {
    return Reflect.set(this.target(), member, value);
  }

  has(_: object, member: string | symbol): boolean {
    return member !== 'then' && Reflect.has(this.target(), member);
  }

  deleteProperty(_: object, member: string | symbol): boolean {
    return Reflect.deleteProperty(this.target(), member);
  }

  /** A proxy may report a property as not configurable only if its formal target has that property. */
  defineProperty(_: object, member: string | symbol, descriptor: PropertyDescriptor): boolean {
    return descriptor.configurable !== false && Reflect.defineProperty(this.target(), member, descriptor);
  }

  getOwnPropertyDescriptor(_: object, member: string | symbol): PropertyDescriptor | undefined {
    const descriptor = Reflect.getOwnPropertyDescriptor(this.target(), member);
    return descriptor && { ...descriptor, configurable: true };
  }

  ownKeys(): (string | symbol)[] {
    return Reflect.ownKeys(this.target());
  }

  getPrototypeOf(): object | null {
    return Reflect.getPrototypeOf(this.target());
  }

  setPrototypeOf(_: object, prototype: object | null): boolean {
    return Reflect.setPrototypeOf(this.target(), prototype);
  }

  /** A frozen proxy could not follow its key to another object. */
  preventExtensions(): boolean {
    return false;
  }

  private callee(): Method {
    const target = this.target();
    if (typeof target === 'function') return target as Method;
    throw badArgument(
      `lazy(${labelOf(this.lookup.key)}) was called, and its bean is not a function. Leave \`callable\` out.`,
    );
  }
}

function isGetter(object: object, member: string | symbol): boolean {
  let at: object | null = object;
  while (at && !Object.hasOwn(at, member)) at = Reflect.getPrototypeOf(at);
  return at !== null && Reflect.getOwnPropertyDescriptor(at, member)!.get !== undefined;
}

/** An object that passes each use on to whatever the key matches at that moment. */
export function lazyProxy(lookup: Lookup, callable: boolean): object {
  return new Forwarder(lookup, callable).proxy;
}
