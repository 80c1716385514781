import { asClass, asValue, createContainer } from 'awilix';

const LIFETIMES = { singleton: 'SINGLETON', transient: 'TRANSIENT', request: 'SCOPED' };

export function declare(services) {
  for (const service of services) service.key = service.name;
}

/** It has no start hooks, so they are called here. */
export function open(services) {
  const container = createContainer({ injectionMode: 'CLASSIC' });
  for (const { name, type, lifetime, isDisposable } of services) {
    const dispose = isDisposable ? (instance) => instance.dispose() : undefined;
    if (lifetime !== 'given') container.register(name, asClass(type, { lifetime: LIFETIMES[lifetime], dispose }));
  }
  for (const { name, lifetime, hook } of services) {
    const instance = lifetime === 'singleton' && container.resolve(name);
    if (hook) instance.start();
  }
  return container;
}

export const get = (container, key) => container.resolve(key);
export const make = get;
export const close = (container) => container.dispose();

export async function handle(container, { key }, given, request) {
  const scope = container.createScope().register(given.key, asValue(request));
  const handler = scope.resolve(key);
  await scope.dispose();
  return handler;
}
