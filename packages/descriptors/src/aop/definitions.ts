// What the elements of the AOP schema mean.
import type * as Aop from '@microcontainer/aop';
import type * as AopSpi from '@microcontainer/aop/spi';
import { factory, type BeanDefinition, type Name } from '@microcontainer/core';
import { refine } from '@microcontainer/core/spi';
import type { ElementContext } from '../grammar/extension';
import { childOf, childrenOf, element, type Element } from '../input/element';
import { placeOf, reasonOf, refusal } from '../input/faults';
import { hasMethod } from '../wiring/members';

export const ADVICE_KINDS = ['around', 'before', 'after', 'throwing', 'finally'] as const;
export const ADVISOR_ATTRIBUTES = ['advisor-attribute', 'instance-advisor-attribute', 'joinpoint-attribute'];

/** For each scope, what an instance serves, and the method of a factory that makes one. */
export const SCOPES = {
  PER_VM: ['kernel', 'createPerVM'],
  PER_CLASS: ['class', 'createPerClass'],
  PER_INSTANCE: ['instance', 'createPerInstance'],
  PER_JOINPOINT: ['joinpoint', 'createPerJoinpoint'],
  PER_CLASS_JOINPOINT: ['class-joinpoint', 'createPerJoinpoint'],
} as const;

export const LIFECYCLE_STATES = {
  'lifecycle-preinstall': 'PreInstall',
  'lifecycle-describe': 'Described',
  'lifecycle-instantiate': 'Instantiated',
  'lifecycle-configure': 'Configured',
  'lifecycle-create': 'Create',
  'lifecycle-start': 'Start',
  'lifecycle-install': 'Installed',
} as const;

/** The advice of an interceptor. */
const INVOKE = 'invoke';

/** The package is an optional peer, which only files with aspects need. */
function aop(): typeof Aop & typeof AopSpi {
  try {
    /* eslint-disable @typescript-eslint/no-require-imports */
    return {
      ...(require('@microcontainer/aop') as typeof Aop),
      ...(require('@microcontainer/aop/spi') as typeof AopSpi),
    };
    /* eslint-enable @typescript-eslint/no-require-imports */
  } catch (cause) {
    if ((cause as { code?: unknown }).code !== 'MODULE_NOT_FOUND') throw cause;
    throw new Error('Aspects need the package @microcontainer/aop. Install it.', { cause });
  }
}

function pointcutAt(source: Element, text: string, context: ElementContext): Aop.Pointcut {
  const { pointcut } = aop();
  try {
    return pointcut(context.expand(text, source));
  } catch (error) {
    throw refusal(source.location, reasonOf(error), error);
  }
}

/** The classes that an element picks, by a type pattern or by `expr`. */
function classesOf(source: Element, pattern: string | undefined, context: ElementContext): Aop.Pointcut {
  return pointcutAt(source, pattern ? `within(${pattern})` : source.attributes.expr!, context);
}

function nameOf({ name, attributes, location }: Element): Name {
  return attributes.name || Symbol(`${name} at ${placeOf(location)}`);
}

function placed(definition: BeanDefinition, { location }: Element): BeanDefinition {
  return refine(definition, { location });
}

export async function defineAspect(source: Element, context: ElementContext): Promise<BeanDefinition> {
  const { class: className, factory: factoryClass, scope = 'PER_VM', method = INVOKE, pointcut } = source.attributes;
  const { asAspect } = aop();
  const [per, factoryMethod] = SCOPES[scope as keyof typeof SCOPES];
  const wiring = source.children.flatMap((child) => {
    if (child.name === 'attribute') return element(child, 'property', child.attributes, child.text);
    if (!ADVISOR_ATTRIBUTES.includes(child.name)) return child;
    context.fault(
      child,
      `<${child.name}> is not supported. In the advice, read the type, target and member from the invocation.`,
    );
    return [];
  });
  const name = source.attributes.name || className || factoryClass;
  // With a factory, all but the names is the factory's.
  const maker = element(
    source,
    'bean',
    { class: factoryClass },
    wiring.filter((child) => child.name !== 'alias'),
  );
  const bean = className
    ? element(source, 'bean', { name, class: className }, wiring)
    : element(source, 'bean', { name }, [
        ...childrenOf(source, 'alias'),
        element(source, 'constructor', { factoryMethod }, [element(source, 'factory', {}, [maker])]),
      ]);
  const advice = pointcut ? [{ method, where: pointcutAt(source, pointcut, context) }] : [];
  const spec = { advice, ...(source.attributes.scope && { per }) };
  return context.bean({ ...bean, key: source.key } as Element, (definition) => asAspect(definition, spec));
}

export function defineLifecycle(source: Element, context: ElementContext): Promise<BeanDefinition> {
  const { name, class: className, classes, method, install = method, uninstall } = source.attributes;
  const state = LIFECYCLE_STATES[source.name as keyof typeof LIFECYCLE_STATES];
  const where = classesOf(source, classes, context);
  const enter = { on: 'enter', state, where, method: install ?? 'install' } as const;
  const leave = { on: 'leave', state, where, method: uninstall ?? 'uninstall' } as const;
  const bean = element(source, 'bean', { name: name || className, class: className }, source.children);
  return context.bean(bean, (definition) => {
    const prototype: unknown = definition.type?.prototype;
    // A class needs only one of the two methods, unless the file names the other.
    const lacks = (lacked: string, had: string): boolean => !hasMethod(prototype, lacked) && hasMethod(prototype, had);
    const callbacks = [
      ...(install === undefined && lacks(enter.method, leave.method) ? [] : [enter]),
      ...(uninstall === undefined && lacks(leave.method, enter.method) ? [] : [leave]),
    ];
    return aop().asAspect(definition, { callbacks });
  });
}

function referenceOf({ name, attributes }: Element): AopSpi.AdviceReference {
  return name === 'interceptor-ref'
    ? { aspect: attributes.name!, method: INVOKE }
    : { aspect: attributes.aspect!, method: attributes.name! };
}

/** The chain of a binding or a stack, and the interceptors that are declared in it. */
async function chainOf(source: Element, context: ElementContext): Promise<[AopSpi.ChainEntry[], BeanDefinition[]]> {
  const chain: AopSpi.ChainEntry[] = [];
  const interceptors: BeanDefinition[] = [];
  for (const link of source.children) {
    if (link.name === 'stack-ref') chain.push({ stack: link.attributes.name! });
    else if (link.name === 'interceptor') {
      // Several chains may each declare one of the same class.
      const key = link.attributes.name || Symbol(link.attributes.class ?? link.attributes.factory);
      interceptors.push(await defineAspect({ ...link, key }, context));
      chain.push({ aspect: key, method: INVOKE });
    } else chain.push({ ...referenceOf(link), kind: ADVICE_KINDS.find((kind) => kind === link.name) });
  }
  return [chain, interceptors];
}

export async function defineBinding(source: Element, context: ElementContext): Promise<BeanDefinition[]> {
  const { pointcut, cflow } = source.attributes;
  const [chain, interceptors] = await chainOf(source, context);
  const anywhere = pointcutAt(source, pointcut!, context);
  const where = cflow ? anywhere.and(pointcutAt(source, cflow, context)) : anywhere;
  return [...interceptors, placed(aop().binding(nameOf(source), where, chain), source)];
}

export async function defineStack(source: Element, context: ElementContext): Promise<BeanDefinition[]> {
  const [chain, interceptors] = await chainOf(source, context);
  return [...interceptors, placed(aop().stack(source.attributes.name!, chain), source)];
}

export function definePointcut(source: Element, context: ElementContext): BeanDefinition {
  const { name, expr } = source.attributes;
  return placed(aop().namedPointcut(name!, pointcutAt(source, expr!, context)), source);
}

/** Each `called` is inside the one before it, and no `not-called` is under way. */
export function defineFlow(source: Element, context: ElementContext): BeanDefinition {
  const callsIn = (name: string): string[] =>
    childrenOf(source, name).map(({ attributes }) => `execution(${attributes.expr})`);
  const called = callsIn('called').reduce((outer, call) => `cflow(${outer ? `${call} AND ${outer}` : call})`, '');
  const terms = [called, ...callsIn('not-called').map((call) => `!cflow(${call})`)];
  const expr = terms.filter(Boolean).join(' AND ');
  return definePointcut({ ...source, attributes: { ...source.attributes, expr } }, context);
}

export function definePrecedence(source: Element): BeanDefinition {
  return placed(aop().precedence(nameOf(source), source.children.map(referenceOf)), source);
}

/** Interfaces leave no trace at run time, so only its mixins count. */
export async function defineIntroduction(source: Element, context: ElementContext): Promise<BeanDefinition[]> {
  const where = classesOf(source, source.attributes.class, context);
  const introductions: NonNullable<AopSpi.AspectSpec['introductions']>[number][] = [];
  for (const part of childrenOf(source, 'mixin')) {
    const [type, construction] = [childOf(part, 'class')!, childOf(part, 'construction')];
    if (construction && !/^\s*new\s+[^\s(]+\s*\(\s*(this\s*)?\)[\s;]*$/.test(construction.text)) {
      context.fault(construction, 'A mixin is always made as new Mixin(this). Move the rest into its constructor.');
    }
    const mixin = await context.classOf(type.text.trim(), type);
    if (mixin) introductions.push({ where, mixin });
  }
  if (introductions.length === 0) return [];
  const holder = refine(
    factory('', [], () => ({})),
    { name: nameOf(source), autowireCandidate: false },
  );
  return [placed(aop().asAspect(holder, { introductions }), source)];
}
