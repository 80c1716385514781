import { Container, inject, injectable, postConstruct } from 'inversify';
import { decorateMethod } from '../services.mjs';

export function declare(services) {
  for (const service of services) {
    const { type, needs, hook } = service;
    needs.forEach((need, at) => inject(need.type)(type, undefined, at));
    if (hook) decorateMethod(type, 'start', postConstruct());
    injectable()(type);
    service.key = type;
  }
}

let currentRequest;

function bind(services) {
  // Its code generation is off by default. It pays only where instances are made again and again.
  const container = new Container({ jitless: !services.some(({ lifetime }) => lifetime === 'transient') });
  for (const { type, lifetime } of services) {
    const binding =
      lifetime === 'given' ? container.bind(type).toDynamicValue(() => currentRequest) : container.bind(type).toSelf();
    if (lifetime === 'singleton') binding.inSingletonScope();
    else if (lifetime === 'request') binding.inRequestScope();
    else binding.inTransientScope();
  }
  return container;
}

export function open(services) {
  const container = bind(services);
  for (const { type, lifetime } of services) if (lifetime === 'singleton') container.get(type);
  return container;
}

export const openSlowly = (services, root) => bind(services).getAsync(root.key);
export const get = (container, key) => container.get(key);
export const make = get;
export const close = (container) => container.unbindAll();

/** Its request scope lasts for one `get`. It takes no value and disposes of nothing, so both are done here. */
export function handle(container, { key, needs }, _given, request) {
  currentRequest = request;
  const handler = container.get(key);
  handler[needs[1].name].dispose();
  return handler;
}
