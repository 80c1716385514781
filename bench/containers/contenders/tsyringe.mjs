import 'reflect-metadata';
import { container as root, injectable, Lifecycle } from 'tsyringe';

const LIFECYCLES = {
  singleton: Lifecycle.Singleton,
  transient: Lifecycle.Transient,
  request: Lifecycle.ContainerScoped,
};

export function declare(services) {
  for (const service of services) {
    const types = service.needs.map(({ type }) => type);
    Reflect.defineMetadata('design:paramtypes', types, service.type);
    injectable()(service.type);
    service.key = service.type;
  }
}

/** It has no start hooks, so they are called here. */
export function open(services) {
  const container = root.createChildContainer();
  for (const { type, lifetime, hook } of services) {
    if (lifetime !== 'given') container.register(type, { useClass: type }, { lifecycle: LIFECYCLES[lifetime] });
    const instance = lifetime === 'singleton' && container.resolve(type);
    if (hook) instance.start();
  }
  return container;
}

export const get = (container, key) => container.resolve(key);
export const make = get;
export const close = (container) => container.dispose();

export async function handle(container, { key }, given, request) {
  const scope = container.createChildContainer().register(given.key, { useValue: request });
  const handler = scope.resolve(key);
  await scope.dispose();
  return handler;
}
