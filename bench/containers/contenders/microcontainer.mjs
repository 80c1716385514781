import { Around, Aspect } from '@microcontainer/aop';
import { Bean, Kernel, scopeValue, Start } from '@microcontainer/core';
import { decorateMethod, tally } from '../services.mjs';

const SCOPES = { singleton: 'singleton', transient: 'prototype', request: 'request' };

export function declare(services) {
  for (const service of services) {
    const { type, needs, lifetime, hook } = service;
    if (hook) decorateMethod(type, 'start', Start());
    if (lifetime !== 'given') Bean({ inject: needs.map((need) => need.type), scope: SCOPES[lifetime] })(type);
    service.key = type;
  }
}

export async function open(services) {
  const kernel = new Kernel();
  await kernel.deploy(services.map(({ type, lifetime }) => (lifetime === 'given' ? scopeValue(type) : type)));
  return kernel;
}

export const openSlowly = open;
export const get = (kernel, key) => kernel.get(key);
export const make = get;
export const close = (kernel) => kernel.shutdown();

export function handle(kernel, { key }, given, request) {
  const scope = kernel.scope([[given.key, request]]);
  const handler = scope.get(key);
  scope.close();
  return handler;
}

export async function replace(kernel, { type }) {
  await kernel.uninstall(type);
  await kernel.install(type);
}

export async function advise(types, count) {
  const source = (at) => `return class Count${at} { around(call) { tally.advices++; return call.proceed(); } };`;
  const aspects = Array.from({ length: count }, (_, at) => new Function('tally', source(at))(tally));
  for (const aspect of aspects) {
    decorateMethod(aspect, 'around', Around('execution(* *->add(..))'));
    Aspect()(aspect);
  }
  const kernel = new Kernel();
  await kernel.deploy([aspects, types]);
  return types.map((type) => kernel.get(type));
}
