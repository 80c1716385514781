// The entries of the bean schema that are not plain beans.
import {
  alias,
  factory,
  lazy,
  provider,
  type BeanDefinition,
  type Key,
  type Mode,
  type Name,
} from '@microcontainer/core';
import { refine } from '@microcontainer/core/spi';
import { childrenOf, element, is, valueIn, type Element } from '../input/element';
import { defineBean, nameOf } from './bean';
import { BEAN_FACTORY, keyForName } from './built-in-names';
import { GenericBeanFactory } from './generic-bean-factory';
import { targetOf } from './injections';
import { nameIn } from './relations';
import type { Scope } from './scope';

export async function defineAlias(source: Element, scope: Scope): Promise<BeanDefinition | undefined> {
  const { name: original } = source.attributes;
  if (!original)
    return scope.faults.add(
      source,
      'An alias outside a bean needs "name", which is the bean that the alias refers to.',
    );
  const name = await nameIn(source, scope);
  return name === undefined ? undefined : refine(alias(name, keyForName(original)), { location: source.location });
}

export function defineLazy(source: Element): BeanDefinition {
  const { bean, mode } = source.attributes;
  const name = (nameOf(source) ?? `${bean}Proxy`) as Key;
  const standIn = factory(name, [lazy(targetOf(source)!)], (made: unknown) => made, {
    autowireCandidate: false,
    mode: mode as Mode,
  });
  return refine(standIn, { location: source.location });
}

const OF_THE_PRODUCT = ['constructor', 'property', 'create', 'start', 'stop', 'destroy', 'annotation'];

/** A `beanfactory` is two beans: a prototype that only it can see, and the factory that hands those out. */
export async function defineBeanFactory(source: Element, scope: Scope): Promise<(BeanDefinition | undefined)[]> {
  const { class: className, mode, 'access-mode': access } = source.attributes;
  const name = nameOf(source) ?? Symbol(`${className} factory`);
  const key = typeof name === 'string' ? `${name}$product` : Symbol(className);
  const named = await factoryClassProperty(source, scope);
  const loader = childrenOf(source, 'classloader');
  const product = element(
    source,
    'bean',
    {
      class: className,
      'access-mode': access,
      scope: 'prototype',
      'autowire-candidate': 'false',
      mode: mode && mode !== 'automatic' ? 'on-demand' : 'automatic',
    },
    [...loader, ...source.children.filter((child) => OF_THE_PRODUCT.includes(child.name) && child !== named?.property)],
  );
  const factoryClass = source.attributes.factoryClass ?? named?.className ?? BEAN_FACTORY;
  const parameter = element(source, 'parameter', {}, [{ ...element(source, 'value'), given: provider(key) }]);
  const maker = element(source, 'bean', { class: factoryClass, mode, product: className }, [
    element(source, 'constructor', {}, [parameter]),
    { ...element(source, 'demand', { state: 'Instantiated' }), key },
    ...source.children.filter((child) => !OF_THE_PRODUCT.includes(child.name)),
  ]);
  const prototype = await defineBean({ ...withNamesOf(name, product), key }, scope);
  return [prototype && refine(prototype, { partOf: name }), await defineBean({ ...maker, key: name }, scope)];
}

/** A product that asks for its own name or aliases gets those of its factory, since its own name is generated. */
function withNamesOf(factoryName: Name, source: Element): Element {
  const { fromContext: facet = '', bean } = source.attributes;
  if (is(source, 'inject') && !bean && ['name', 'id', 'aliases'].includes(facet)) {
    return { ...source, key: factoryName, attributes: { ...source.attributes, state: 'NotInstalled' } };
  }
  return { ...source, children: source.children.map((child) => withNamesOf(factoryName, child)) };
}

/** The original's guide also gives the factory's class as a property. */
async function factoryClassProperty(
  source: Element,
  scope: Scope,
): Promise<{ property: Element; className: string } | undefined> {
  const property = childrenOf(source, 'property').find(({ attributes }) => attributes.name === 'factoryClass');
  if (!property) return undefined;
  const className = (valueIn(property) ?? property).text.trim();
  const type = await scope.perhaps(className);
  return typeof type === 'function' && type.prototype instanceof GenericBeanFactory
    ? { property, className }
    : undefined;
}
