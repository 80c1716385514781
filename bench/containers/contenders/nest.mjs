import 'reflect-metadata';
import { Injectable, Module, Scope } from '@nestjs/common';
import { ContextIdFactory, NestFactory, REQUEST } from '@nestjs/core';
import { decorateMethod, tally } from '../services.mjs';

const SCOPES = { singleton: Scope.DEFAULT, transient: Scope.TRANSIENT, request: Scope.REQUEST };

export function declare(services) {
  for (const service of services) {
    const { type, needs, lifetime, hook } = service;
    const types = needs.map((need) => need.type);
    Reflect.defineMetadata('design:paramtypes', types, type);
    if (hook) type.prototype.onModuleInit = type.prototype.start;
    Injectable({ scope: SCOPES[lifetime] })(type);
    service.key = type;
  }
}

function contextOf(metadata) {
  class Root {}
  Module(metadata)(Root);
  return NestFactory.createApplicationContext(Root, { logger: false, abortOnError: false });
}

const providerOf = ({ type, lifetime }) => (lifetime === 'given' ? { provide: type, useExisting: REQUEST } : type);

export const open = (services) => contextOf({ providers: services.map(providerOf) });
export const openSlowly = open;
export const get = (context, key) => context.get(key);
export const make = (context, key) => context.resolve(key);
export const close = (context) => context.close();

/** Its request scope disposes of nothing, so that is done here. */
export async function handle(context, { key, needs }, _given, request) {
  const id = ContextIdFactory.create();
  context.registerRequestByContextId(request, id);
  const handler = await context.resolve(key, id);
  handler[needs[1].name].dispose();
  return handler;
}

/** With @toss/nestjs-aop. */
export async function advise(types, count) {
  const { AopModule, Aspect, createDecorator } = await import('@toss/nestjs-aop');
  const source = (at) => `return class Count${at} {
    wrap({ method }) { return (...args) => { tally.advices++; return method(...args); }; }
  };`;
  const aspects = Array.from({ length: count }, (_, at) => new Function('tally', source(at))(tally));
  for (const aspect of aspects) Aspect(aspect.name)(aspect);
  for (const type of types) decorateMethod(type, 'add', ...aspects.map(({ name }) => createDecorator(name)));
  const context = await contextOf({ imports: [AopModule], providers: [...aspects, ...types] });
  return types.map((type) => context.get(type));
}
