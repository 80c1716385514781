import type { Provider } from '../definitions/injectables';
import type { Bean } from './bean';
import { Unmet } from './binding';
import type { Container } from './container';
import type { Instance } from './instance';
import { externalNow, locate, obtain } from './lookup';
import type { ScopeStore } from './scope-store';

/** The bean for `key`, brought up first if that needs no waiting. Where a resolver answers, its value in a box. */
function reach(container: Container, key: unknown): Bean | { readonly value: unknown } {
  const target = locate(container, key);
  if (target === undefined || target instanceof Unmet) {
    const resolved = target ? undefined : externalNow(container, key);
    if (resolved) return resolved;
    throw container.face.unavailable(key, target, target ? 'MC_AMBIGUOUS' : 'MC_NOT_READY');
  }
  if (target.serving) return target;
  if (target.dormant) target.wanted = target.top;
  container.family.controller.hasten(target);
  if (!target.serving) throw container.face.unavailable(key, target);
  return target.definition.origin.kind === 'alias' ? reach(container, key) : target;
}

/** A request bean's lookups go to its own scope, wherever they are made from. */
function scopeFor(owner: Instance): () => ScopeStore | undefined {
  const own = owner.keeper?.scope;
  const { family } = owner.bean.container;
  return () => own ?? family.currentScope;
}

export function providerOf(owner: Instance, key: unknown): Provider<unknown> {
  const { container } = owner.bean;
  const scope = scopeFor(owner);
  return {
    get(): unknown {
      const target = reach(container, key);
      return 'value' in target ? target.value : obtain(target, scope());
    },
    resolve: () => container.face.resolve(key, scope()),
  };
}

/** An object that passes each use on to whatever `key` matches at that moment. */
export function standInFor(owner: Instance, key: unknown): object {
  const { container } = owner.bean;
  const scope = scopeFor(owner);
  // A prototype keeps its state between uses: there is one for each time that its bean comes up, and for each scope.
  const prototypes = new WeakMap<object, { readonly incarnation: object; readonly value: unknown }>();

  const current = (): object => {
    const target = reach(container, key);
    if ('value' in target) return Object(target.value) as object;
    if (target.definition.scope !== 'prototype') return Object(obtain(target, scope())) as object;
    const inScope = target.scopedBy && scope();
    const { incarnation } = target;
    let kept = prototypes.get(inScope ?? target);
    if (kept?.incarnation !== incarnation) {
      kept = { incarnation, value: obtain(target, inScope, inScope ? inScope.custody : owner.custody) };
      prototypes.set(inScope ?? target, kept);
    }
    return Object(kept.value) as object;
  };

  // A method must get the real object as `this`, or it could not reach #private fields.
  const rebinding: ProxyHandler<(...args: unknown[]) => unknown> = {
    apply: (method, self: unknown, args) => method.apply(self === standIn ? current() : self, args as unknown[]),
  };
  const standIn: object = new Proxy(
    {},
    {
      get(_, member): unknown {
        if (member === 'then') return undefined;
        const value: unknown = Reflect.get(current(), member);
        return typeof value === 'function' && member !== 'constructor' ? new Proxy(value as never, rebinding) : value;
      },
      set: (_, member, value) => Reflect.set(current(), member, value),
      has: (_, member) => member !== 'then' && Reflect.has(current(), member),
      deleteProperty: (_, member) => Reflect.deleteProperty(current(), member),
      ownKeys: () => Reflect.ownKeys(current()),
      getPrototypeOf: () => Reflect.getPrototypeOf(current()),
      getOwnPropertyDescriptor(_, member): PropertyDescriptor | undefined {
        const descriptor = Reflect.getOwnPropertyDescriptor(current(), member);
        return descriptor && { ...descriptor, configurable: true };
      },
    },
  );
  return standIn;
}
