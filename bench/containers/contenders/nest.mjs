import 'reflect-metadata';
import { Injectable, Module, Scope } from '@nestjs/common';
import { ContextIdFactory, NestFactory } from '@nestjs/core';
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

export const open = (services) => contextOf({ providers: services.map(({ type }) => type) });
export const openSlowly = open;
export const get = (context, key) => context.get(key);
export const make = (context, key) => context.resolve(key);
export const close = (context) => context.close();

/** Its request scope has nothing to close. */
export const handle = (context, { key }) => context.resolve(key, ContextIdFactory.create());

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
