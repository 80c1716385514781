import {
  bean as beanOf,
  factory,
  type BeanDefinition,
  type Class,
  type Hook,
  type InstallOptions,
  type Key,
  type Mode,
  type Name,
  type RestartPolicy,
} from '@microcontainer/core';
import { computed, factsOf, loaded, memberOf, refine, type Refinement } from '@microcontainer/core/spi';
import { own } from '../grammar/extension';
import { childOf, childrenOf, type Element } from '../input/element';
import { quote, refusal } from '../input/faults';
import { numberOf } from '../input/numbers';
import { isDottedName } from '../loading/modules';
import { annotationsIn, CLASS_NAME, type WrittenAnnotation } from './annotations';
import { warnIfIgnored } from './kernel-annotations';
import { keyForName } from './built-in-names';
import type { ClassLoader } from './class-finder';
import { constructionOf } from './construction';
import { GenericBeanFactory } from './generic-bean-factory';
import { targetOf, timingOf } from './injections';
import { hasMethod } from './members';
import { propertiesIn } from './properties';
import { callbacksOf, demandOf, each, nameIn } from './relations';
import { Scope } from './scope';
import { hookMethodOf, isInferred, warnOfSpringInterfaces } from './spring-conventions';
import { argumentsOf, heldValue } from './values';

export const PHASES = ['create', 'start', 'stop', 'destroy'] as const;

export function nameOf({ key, attributes }: Element): Name | undefined {
  return key ?? (attributes.name || undefined);
}

const flag = (text: string | undefined): boolean | undefined => (text === undefined ? undefined : text === 'true');

/** What the kernel must know of a bean before its class is loaded. */
async function outlineOf(bean: Element, scope: Scope): Promise<Refinement & { aliases: Name[] }> {
  const { attributes, location } = bean;
  return {
    location,
    aliases: await each(childrenOf(bean, 'alias'), (alias) => nameIn(alias, scope)),
    mode: attributes.mode as Mode | undefined,
    scope: attributes.scope as Refinement['scope'],
    primary: flag(attributes.primary),
    entryPoint: flag(attributes.entryPoint),
    restart: restartOf(bean, scope),
    autowireCandidate: flag(attributes['autowire-candidate']),
  };
}

function restartOf(bean: Element, scope: Scope): Refinement['restart'] {
  const policy = childOf(bean, 'restart');
  if (!policy || bean.attributes.restart === 'false') return flag(bean.attributes.restart);
  const numbers = Object.entries(policy.attributes).map(([name, written]) => {
    const text = scope.expand(written!, policy).trim();
    const isNumber = name === 'attempts' ? /^(\d+|Infinity|\.inf)$/.test(text) : /^\d+$/.test(text);
    const expected = name === 'attempts' ? 'a whole number, or Infinity' : 'a whole number of milliseconds';
    return [
      name,
      isNumber
        ? numberOf(text)
        : scope.faults.add(policy, `"${name}" cannot be ${quote(written!)}. Write ${expected}.`),
    ];
  });
  return Object.fromEntries(numbers) as RestartPolicy;
}

/** The definition of a `bean` that has nothing left to inherit or lift out, or undefined after a fault. */
export async function defineBean(
  bean: Element,
  scope: Scope,
  finish = (definition: BeanDefinition) => definition,
): Promise<BeanDefinition | undefined> {
  const outline = await outlineOf(bean, scope);
  const classloader = childOf(bean, 'classloader');
  if (!classloader || childOf(classloader, 'null')) {
    const definition = await defineWith(outline, bean, scope);
    return definition && finish(definition);
  }

  const { dependency } = await heldValue(classloader, {}, scope);
  const definition = computed([dependency], async (loader) => {
    if (typeof (loader as Partial<ClassLoader> | undefined)?.loadClass !== 'function') {
      throw refusal(classloader.location, 'A class loader must have a method loadClass(name).');
    }
    const inner = new Scope(scope.load, scope.finder.through(loader as ClassLoader), scope.faults.separate());
    const real = await defineWith(outline, bean, inner);
    inner.faults.throwIfAny();
    return finish(real!);
  });
  const untyped = childrenOf(bean, 'supply').filter(({ attributes }) => attributes.class === undefined);
  const unloaded = refine(loaded(nameOf(bean) ?? Symbol(bean.attributes.class), definition), {
    ...outline,
    supplies: await each(untyped, (supply) => nameIn(supply, scope)),
    provides: await each(
      childrenOf(bean, 'provides'),
      async ({ text }) => ((await scope.finder.given(text.trim())) ?? text.trim()) as Key,
    ),
  });
  return finish(unloaded);
}

async function defineWith(
  outline: Refinement & { aliases: Name[] },
  bean: Element,
  scope: Scope,
): Promise<BeanDefinition | undefined> {
  const before = scope.faults.count;
  const construction = await constructionOf(bean, scope);
  const type = construction?.type;
  const { class: className, product } = bean.attributes;
  if (type && product && type !== GenericBeanFactory && !(type.prototype instanceof GenericBeanFactory)) {
    scope.faults.add(bean, `The factory class ${quote(className!)} must extend GenericBeanFactory.`);
  }
  if (type && bean.spring) warnOfSpringInterfaces(bean, type, scope.faults);
  const { assignments, callbacks } = await propertiesIn(bean, type, scope);
  const wiring = await wiringOf(bean, type, scope);
  const annotations = await annotationsOf(bean, scope);
  if (!construction || scope.faults.count > before) return undefined;

  const base = type ? beanOf(type) : factory('', [], () => undefined);
  const facts = factsOf(base);
  const isDotted = type && className?.includes('.') && isDottedName(className);
  const made: Refinement = {
    name: nameOf(bean) ?? (type && base.name !== type ? base.name : Symbol(className ?? 'anonymous')),
    aliases: [...facts.aliases, ...outline.aliases],
    provides: [...facts.provides, ...(wiring.provides ?? [])],
    callbacks: [...callbacks, ...(wiring.callbacks ?? [])],
    inject: construction.inject,
    make: construction.make,
    conventions: true,
    assignments,
    annotationUses: [
      ...(isDotted ? [{ annotation: CLASS_NAME, value: className }] : []),
      ...annotations.flatMap(({ uses }) => uses),
    ],
  };
  let definition = refine(base, Object.assign({}, outline, wiring, made));
  for (const { source, name, value, uses } of annotations) {
    const handler = scope.load.extensions.map((extension) => own(extension.annotations, name)).findLast(Boolean);
    try {
      if (!handler) warnIfIgnored(source, name, uses, scope.faults);
      if (handler && uses[0].member === undefined) definition = refine(definition, handler(value, definition));
    } catch (error) {
      scope.faults.absorb(error, source);
    }
  }
  return definition;
}

/** Those of the bean, and those of the properties, hooks, actions and callbacks that name their member. */
async function annotationsOf(bean: Element, scope: Scope): Promise<WrittenAnnotation[]> {
  const annotations = await annotationsIn(bean, scope);
  for (const child of bean.children) {
    if (!childOf(child, 'annotation')) continue;
    const { name, method, property, bean: other } = child.attributes;
    const member = name ?? method ?? property ?? PHASES.find((phase) => phase === child.name);
    if (member !== undefined && other === undefined) annotations.push(...(await annotationsIn(child, scope, member)));
  }
  return annotations;
}

const PLAIN = ['property', 'constructor'];

async function wiringOf(bean: Element, type: Class | undefined, scope: Scope): Promise<Refinement> {
  if (bean.children.every(({ name }) => PLAIN.includes(name))) return {};
  const actions = (name: string): Promise<InstallOptions[]> =>
    each(childrenOf(bean, name), (action) => actionOf(action, type, scope));
  const wiring: Refinement = {
    provides: await each(childrenOf(bean, 'provides'), (provides) => scope.keyOf(provides.text.trim(), provides)),
    depends: childrenOf(bean, 'depends').map((depends) => keyForName(scope.expand(depends.text.trim(), depends))),
    timedDemands: await each(childrenOf(bean, 'demand'), (demand) => demandOf(demand, scope)),
    supplies: await each(childrenOf(bean, 'supply'), (supply) => nameIn(supply, scope)),
    installs: await actions('install'),
    uninstalls: await actions('uninstall'),
    callbacks: await callbacksOf(bean, type, scope),
  };
  for (const phase of PHASES) {
    const hook = childOf(bean, phase);
    if (hook) wiring[phase] = await hookOf(hook, type, scope);
  }
  return wiring;
}

async function hookOf(source: Element, type: Class | undefined, scope: Scope): Promise<Hook | undefined> {
  const { ignored, method: written, isDefault } = source.attributes;
  const method = hookMethodOf(written ?? source.name, type);
  if (ignored === 'true') return false;
  const hasArguments = childOf(source, 'parameter') !== undefined;
  if (isDefault && !isInferred(method) && !hasMethod(type?.prototype, method)) return undefined;
  if (hasArguments) return { method, inject: await injectedInto(source, type, method, scope) };
  return written && method;
}

async function actionOf(source: Element, type: Class | undefined, scope: Scope): Promise<InstallOptions> {
  const method = source.attributes.method!;
  const bean = targetOf(source);
  const inject = await injectedInto(source, bean === undefined ? type : undefined, method, scope);
  return { method, inject, ...timingOf(source), ...(bean !== undefined && { bean }) };
}

async function injectedInto(
  source: Element,
  type: Class | undefined,
  method: string,
  scope: Scope,
): Promise<InstallOptions['inject']> {
  const values = await argumentsOf(source, type && memberOf(type, method), scope);
  return values.map(({ dependency }) => dependency);
}
