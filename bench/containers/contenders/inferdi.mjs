import { Container } from '@inferdi/inferdi';

export function declare(services) {
  for (const service of services) {
    service.key = service.name;
    service.keys = service.needs.map(({ name }) => name);
  }
}

/** It has no start hooks, so they are called here. */
export function open(services) {
  const container = new Container();
  for (const { name, type, keys, lifetime, hook } of services) {
    container.registerClass(name, type, keys, lifetime === 'request' || lifetime === 'given' ? 'scoped' : lifetime);
    const instance = lifetime === 'singleton' && container.get(name);
    if (hook) instance.start();
  }
  return container;
}

export const get = (container, key) => container.get(key);
export const make = get;
export const close = (container) => container[Symbol.dispose]();

export function handle(container, { key }, given, request) {
  const scope = container.createScope().override(given.key, request);
  const handler = scope.get(key);
  close(scope);
  return handler;
}
