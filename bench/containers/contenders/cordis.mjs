// Each service is a plugin, which runs once those that it needs exist. Cordis has singletons only.
import { Context } from 'cordis';

export function declare(services) {
  for (const service of services) {
    const { name, type, hook } = service;
    const inject = service.needs.map((need) => need.name);
    const apply = (context) => {
      const instance = new type(...inject.map((need) => context.get(need)));
      const publish = () => void context.set(name, instance);
      if (hook === 'async') return void context.on('ready', () => instance.start().then(publish));
      if (hook) instance.start();
      publish();
    };
    Object.assign(service, { key: name, plugin: { name, inject, apply } });
  }
}

export async function open(services) {
  const context = new Context();
  for (const service of services) service.fork = context.plugin(service.plugin);
  await context.start();
  await context.lifecycle.flush();
  return context;
}

export const openSlowly = open;
export const get = (context, key) => context.get(key);
export const close = (context) => context.stop();

export async function replace(context, service) {
  service.fork.dispose();
  await context.lifecycle.flush();
  service.fork = context.plugin(service.plugin);
  await context.lifecycle.flush();
}
