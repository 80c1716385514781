// The proxies that stand where advised functions stood.
import type { Method } from '../pointcuts/join-points';
import type { Site } from './chain';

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

/** For a function that only this proxy knows. */
export function advised(original: Method, site: Site): Method {
  return intercepted(original, { apply: (target, self, args: unknown[]) => site.run(self, args, target) });
}

/** For a class's method. It calls the one that the class has by then, so a spy on the class is heard. */
export function advisedMethod(prototype: object, site: Site): Method {
  const methods = prototype as Record<string | symbol, Method>;
  const { name } = site.point;
  return intercepted(methods[name], { apply: (_, self, args: unknown[]) => site.run(self, args, methods[name]) });
}

/** The accessor, with whichever of its halves have a site advised. */
export function advisedAccessor(
  descriptor: PropertyDescriptor,
  sites: { readonly get?: Site | undefined; readonly set?: Site | undefined },
): PropertyDescriptor {
  const { get, set } = descriptor;
  return {
    enumerable: descriptor.enumerable,
    configurable: true,
    get: get && sites.get ? advised(get, sites.get) : get,
    set: set && sites.set ? advised(set, sites.set) : set,
  };
}
