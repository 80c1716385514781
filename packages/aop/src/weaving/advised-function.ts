// The proxies that take the place of advised functions.
import { definesProperty } from '../pointcuts/class-source';
import { isAsyncFunction, isMethod, type Method } from '../pointcuts/join-points';
import type { Site } from './chain';
import { followResult } from './results';

/** What core's reflect-metadata adds to `Reflect`. */
const metadata = Reflect as unknown as {
  getOwnMetadataKeys(target: object): unknown[];
  getOwnMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
};

/** A function that is `original` in all but what a call does. */
export function intercepted(original: Method, handler: Required<Pick<ProxyHandler<Method>, 'apply'>>): Method {
  const proxy = new Proxy(original, handler);
  for (const key of metadata.getOwnMetadataKeys(original)) {
    metadata.defineMetadata(key, metadata.getOwnMetadata(key, original), proxy);
  }
  return proxy;
}

const handlers = new WeakMap<Method, AdvisedFunction>();
const boundSites = new WeakMap<object, Site>();

/** The site whose advice a function runs, if `bind` made it from an advised function. */
export function siteOfBound(bound: object): Site | undefined {
  return boundSites.get(bound);
}

function bind(this: Method, ...args: [self: unknown, ...unknown[]]): Method {
  const bound = Function.prototype.bind.apply(this, args) as Method;
  const site = handlers.get(this)?.site;
  if (site) boundSites.set(bound, site);
  return bound;
}

/** Runs the advice of a site around a function. It is the handler of the proxy. */
export class AdvisedFunction implements ProxyHandler<Method> {
  /** V8 looks up a proxy's trap at each call, and finds an own property sooner than an inherited one. */
  readonly apply = this.call;
  readonly proxy: Method;
  /** The function that is advised. */
  protected original: Method;
  /** The handler of `original`, if that is advised too, as a method is that one bean inherits from another. */
  protected inner: AdvisedFunction | undefined;

  constructor(
    readonly site: Site,
    original: Method,
  ) {
    this.original = original;
    this.inner = handlers.get(original);
    handlers.set((this.proxy = intercepted(original, this)), this);
    if (isAsyncFunction(original)) site.makeAsync();
  }

  call(_: Method, self: unknown, args: unknown[]): unknown {
    return this.site.run(self, args, this.inner === undefined ? this.original : this.originalExcept([this.site]));
  }

  get(target: Method, name: string | symbol, receiver: unknown): unknown {
    const value: unknown = Reflect.get(target, name, receiver);
    const isBind = name === 'bind' && typeof value === 'function' && !Object.hasOwn(target, name);
    return isBind ? bind : value;
  }

  /** The original, without the advice that the `outer` sites have run for this call. */
  protected originalExcept(outer: readonly Site[]): Method {
    const { inner } = this;
    if (!inner) return this.original;
    return function (...args) {
      inner.update();
      return inner.site.runExcept(outer, this, args, inner.originalExcept([...outer, inner.site]));
    };
  }

  /** Finds the function that is advised now. */
  protected update(): void {}
}

/** For an inherited method. It calls the function that the class has at the time, so a spy on the class is called. */
export class AdvisedMethod extends AdvisedFunction {
  /** @param holder - The object that the proxy is a member of. */
  constructor(
    site: Site,
    private readonly methods: Record<string | symbol, Method>,
    private readonly holder: object,
  ) {
    super(site, methods[site.point.name]);
  }

  override call(_: Method, self: unknown, args: unknown[]): unknown {
    const { site } = this;
    if (this.methods[site.point.name] !== this.original) this.update();
    return site.run(self, args, this.inner === undefined ? this.original : this.originalExcept([site]));
  }

  protected override update(): void {
    const { name } = this.site.point;
    // A library that wraps the method on each prototype, as MobX does, has wrapped this proxy already.
    const held = Object.getOwnPropertyDescriptor(this.holder, name);
    if (held && held.value !== this.proxy) return;
    this.inner = handlers.get((this.original = this.methods[name]));
  }
}

/** For a method that overrides a binding getter. Reading `super.method` puts a bound function on the object in its place. */
export class AdvisedOverride extends AdvisedMethod {
  /** @param used - Called after each call, and again when the call's promise settles. */
  constructor(
    site: Site,
    methods: Record<string | symbol, Method>,
    holder: object,
    private readonly used: (self: unknown) => void,
  ) {
    super(site, methods, holder);
  }

  override call(target: Method, self: unknown, args: unknown[]): unknown {
    const used = (): void => this.used(self);
    try {
      return followResult(super.call(target, self, args), { returned: used, failed: used });
    } finally {
      used();
    }
  }
}

/** For a function that an object has itself, and that may call the advised function whose place it has taken. */
export class AdvisedWrapper extends AdvisedFunction {
  /** Set once another function has taken its place. */
  isReplaced = false;

  constructor(
    site: Site,
    original: Method,
    private readonly object: object,
  ) {
    super(site, original);
    // A getter that stores its function on the object has to return the same proxy that later reads find there.
    if (site.point.home === 'getter') (site.proxies ??= new WeakMap()).set(original, this.proxy);
  }

  override call(_: Method, self: unknown, args: unknown[]): unknown {
    const { site, object } = this;
    const original = this.originalExcept([site]);
    const calls = site.wrappedCallsOf(object);
    const wrapper: Method = (...given) => calls.callWrapper(given, () => Reflect.apply(original, self, given));
    if (this.isReplaced && calls.isFromWrapper(args)) {
      // In the place of a method, it may go on to call that method.
      return site.point.home === 'class'
        ? wrapper(...args)
        : calls.callMethod(() => Reflect.apply(original, self, args));
    }
    const isUndeclared = site.isAsync && !isAsyncFunction(this.original);
    return isUndeclared ? site.runUndeclared(self, args, wrapper) : site.runAdvice(self, args, wrapper);
  }
}

/** For a field that holds a bound method of another name. It runs the field's advice that the method does not have. */
export function advisedAlias(field: Site, original: Method, method: Site | undefined): Method {
  if (isAsyncFunction(original)) field.makeAsync();
  const others = method ? [method] : [];
  return intercepted(original, {
    apply: (target, self, args: unknown[]) => field.runExcept(others, self, args, target),
  });
}

/** The sites of one member. */
export interface MemberSites {
  readonly method?: Site | undefined;
  readonly get?: Site | undefined;
  readonly set?: Site | undefined;
}

/**
 * The accessor with the advice of its sites. With a `method` site, a function that the getter gives is advised.
 * @param used - Called after each use, because such an accessor may define a member on the object in its own place.
 */
export function advisedAccessor(
  descriptor: PropertyDescriptor,
  sites: MemberSites,
  used?: (self: unknown) => void,
): PropertyDescriptor {
  const { enumerable, get, set } = descriptor as { enumerable?: boolean; get?: Method; set?: Method };
  const advised = (half: Method | undefined, site: Site | undefined): Method | undefined =>
    half && site ? advisedFunction(site, half) : half;
  const accessor = { enumerable, configurable: true, get: advised(get, sites.get), set: advised(set, sites.set) };
  if (!get || !(sites.method ?? (used && sites.get && definesProperty(get)))) return accessor;
  const thenUsed = (half: Method): Method =>
    function (...args) {
      const result = Reflect.apply(half, this, args);
      used?.(this);
      return result;
    };
  accessor.get = sites.method
    ? methodGetter(thenUsed(get), sites.method, sites.get)
    : advised(thenUsed(get), sites.get);
  accessor.set &&= thenUsed(accessor.set);
  return accessor;
}

function methodGetter(get: Method, method: Site, getter: Site | undefined): Method {
  let hasGivenData = false;
  const read = (self: unknown): unknown => {
    if (!getter) return get.call(self);
    if (hasGivenData) return getter.run(self, [], get);
    // Advice that matches both the read and the call runs for the call alone. Only the value tells whether there is one.
    const value = get.call(self);
    hasGivenData = !isMethod(value);
    return getter.runExcept(hasGivenData ? [] : [method], self, [], () => value);
  };
  return function () {
    const value = read(this);
    return isMethod(value) ? advisedFunction(method, value) : value;
  };
}

/** The function with the advice of `site`. It is the same proxy each time. */
export function advisedFunction(site: Site, original: Method): Method {
  if (handlers.get(original)?.site === site) return original;
  const proxies = (site.proxies ??= new WeakMap<Method, Method>());
  return proxies.get(original) ?? proxies.set(original, new AdvisedFunction(site, original).proxy).get(original)!;
}
