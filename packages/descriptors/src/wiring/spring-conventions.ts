// The methods that Spring calls by their names.
import { fromContext, type Class } from '@microcontainer/core';
import type { Refinement } from '@microcontainer/core/spi';
import { childOf, type Element } from '../input/element';
import type { Faults } from '../input/faults';
import { hasMethod } from './members';

type Spec = NonNullable<Refinement['assignments']>[number];

const INFERRED = '(inferred)';
const CLOSERS = ['close', 'shutdown'];

/** The method that a hook names. `(inferred)` means `close` or `shutdown`. */
export function hookMethodOf(written: string, type: Class | undefined): string {
  return (written === INFERRED && CLOSERS.find((name) => hasMethod(type?.prototype, name))) || written;
}

export function isInferred(method: string): boolean {
  return method === INFERRED;
}

/** What a Spring bean is given beside its properties. */
export function springAssignments(bean: Element, type: Class | undefined): Spec[] {
  const isAware = !type || hasMethod(type.prototype, 'setBeanName');
  const destroy = hookMethodOf(childOf(bean, 'destroy')?.attributes.method ?? '', type);
  return [...(isAware ? [BEAN_NAME] : []), ...(isInferred(destroy) ? [INFERRED_HOOK] : [])];
}

const BEAN_NAME: Spec = {
  member: {
    name: 'setBeanName()',
    set: (instance, name, touch) =>
      hasMethod(instance, 'setBeanName') &&
      touch('setBeanName', () => (instance as { setBeanName(name: unknown): unknown }).setBeanName(name)),
  },
  value: fromContext('name'),
};

/** Only the instance shows whether a factory's product has `close`, so the instance gets a hidden method that looks. */
const INFERRED_HOOK: Spec = {
  member: {
    name: INFERRED,
    set(instance) {
      const methods = instance as Record<string, (() => unknown) | undefined>;
      const value = (): unknown => methods[CLOSERS.find((name) => hasMethod(instance, name)) ?? '']?.();
      if (Object(instance) === instance) Reflect.defineProperty(methods, INFERRED, { value, configurable: true });
    },
  },
  value: true,
};

/** Warns of the interfaces that Spring would call and that mean nothing here. */
export function warnOfSpringInterfaces(bean: Element, { prototype }: Class, faults: Faults): void {
  if (hasMethod(prototype, 'afterPropertiesSet') && !childOf(bean, 'create')) {
    faults.warn(bean, 'afterPropertiesSet() is not called by its name. Add init-method="afterPropertiesSet".');
  }
  if (hasMethod(prototype, 'getObject') && hasMethod(prototype, 'getObjectType')) {
    faults.warn(
      bean,
      'A FactoryBean is injected as itself. For its object, declare a bean with factory-bean and factory-method="getObject".',
    );
  }
}
