// Objects that a bean gives and that are not woven for it: values, built-in objects, and objects of other beans.
import { KernelError, type BeanContext } from '@microcontainer/core';
import { factsOf, isObject, labelOf } from '@microcontainer/core/spi';
import { isConstructor } from '../arguments';
import { declarationsIn } from '../aspects/declaration';
import { labelsOf, type Rule } from '../aspects/rule';
import { isMethod, isPlain, pointsOf, type JoinPoint } from '../pointcuts/join-points';
import { annotationsOf } from '../pointcuts/matching';
import { classOf, type Subject } from '../pointcuts/subject';
import { keysOf } from '../weaving/own-members';
import type { RegisteredAspect } from './registered-aspect';
import { namesOf } from './subjects';
import type { Weaver } from './weaver';

/** The testing package gives each mock an annotation of this name. A mock runs no code that could need advice. */
const MOCK = 'microcontainer.mock';

/** Classes, and built-in objects such as arrays and maps, are data. */
export function isWeavable(product: object): boolean {
  if (typeof product === 'function') return isMethod(product);
  const prototype = Object.getPrototypeOf(product) as object | null;
  if (isPlain(prototype)) return true;
  const type = classOf(prototype);
  const isBuiltIn =
    type.prototype === prototype &&
    type.name in globalThis &&
    Function.prototype.toString.call(type).includes('[native code]');
  return !isBuiltIn;
}

/** The subject of an object as the instance of a bean, with its own functions. Undefined for a proxy that throws. */
function subjectAs(context: BeanContext, object: object, { subjects }: Weaver): Subject | undefined {
  try {
    const subject = subjects.ofProduct(object, factsOf(context.definition));
    const keys = typeof object === 'function' || isWeavable(object) ? keysOf(object) : [];
    const points = keys.flatMap((name) => pointsOf(name, Object.getOwnPropertyDescriptor(object, name)!, 'instance'));
    return subject.with(points.filter(({ kind }) => kind === 'method'));
  } catch {
    return undefined;
  }
}

function pointsHitBy(rule: Rule, subject: Subject, context: BeanContext): JoinPoint[] {
  const { hits } = rule.match(subject, namesOf(context, factsOf(context.definition)));
  return hits.flatMap(({ point, flow }) => (flow || point.kind === 'constructor' ? [] : point));
}

/** The rules that match an object by its class, its annotations or its bean's name. One that matches all beans does not count. */
export function rulesAskingFor(object: object, context: BeanContext, rules: readonly Rule[], weaver: Weaver): Rule[] {
  const subject = subjectAs(context, object, weaver);
  if (!subject) return [];
  return rules
    .filter((rule) => rule.pointcut.namesTypes || rule.pointcut.namesBeans || rule.isAskedForBy(subject))
    .filter((rule) => pointsHitBy(rule, subject, context).length > 0);
}

/** The rules that ask for an object as the instance of `borrower`, and that do not apply to it as that of its `owner`. */
export function rulesMissingFrom(
  object: object,
  borrower: BeanContext,
  owner: BeanContext,
  rules: readonly Rule[],
  weaver: Weaver,
): Rule[] {
  const asking = rulesAskingFor(object, borrower, rules, weaver);
  if (asking.length === 0) return asking;
  const [borrowed, owned] = [subjectAs(borrower, object, weaver), subjectAs(owner, object, weaver)];
  if (!borrowed || !owned) return [];
  const visible = weaver.aspectsFor(owner.kernel).flatMap((aspect) => aspect.rules);
  return asking.filter((rule) => {
    const advised = visible.includes(rule) ? pointsHitBy(rule, owned, owner).map(({ name }) => name) : [];
    return pointsHitBy(rule, borrowed, borrower).some(({ name }) => !advised.includes(name));
  });
}

/** The problem with a value that these aspects ask for. No value is advised. */
export function unadvisedValue(
  context: BeanContext,
  aspects: readonly RegisteredAspect[],
  weaver: Weaver,
): KernelError | undefined {
  const { origin, annotations } = factsOf(context.definition);
  if (annotations.some(({ annotation }) => annotation.annotationName === MOCK)) return undefined;
  const { name } = context;
  // A scope's value is not known yet, so an empty instance of its key's class is matched instead.
  const isOfScope = origin === 'scope-value' && isConstructor(name);
  const instance: unknown = isOfScope
    ? Object.create(name.prototype as object)
    : origin === 'value' && context.instance;
  if (!isObject(instance)) return undefined;
  try {
    if ((!isOfScope && weaver.host.ownerOf(instance) !== context) || !isWeavable(instance)) return undefined;
  } catch {
    // A proxy that refuses to give its class has no annotations.
    return undefined;
  }
  const candidates = aspects.flatMap((aspect) => (aspect.needs.has(context) ? [] : aspect.rules));
  const rules = rulesAskingFor(instance, context, candidates, weaver);
  if (rules.length === 0) return undefined;
  const fact = `${context.label} is a value, so ${labelsOf(rules)} cannot advise it.`;
  return new KernelError('MC_UNADVISABLE', `${fact} Deploy its class, or return the object from a factory().`);
}

/** The problem with a factory's product or a value whose class is an aspect. The kernel applies none of its advice. */
export function inactiveAspect(context: BeanContext, instance: object): KernelError | undefined {
  const { origin } = factsOf(context.definition);
  if (origin !== 'factory' && origin !== 'value') return undefined;
  try {
    const type = classOf(Object.getPrototypeOf(instance) as object | null);
    if (type === Object || !declarationsIn(annotationsOf(type)).some((declared) => 'where' in declared))
      return undefined;
    const fact = `${context.label} is a ${origin} that gives the aspect ${labelOf(type)}, so its advice does not run.`;
    const fix = `Deploy the class itself, or bean(${labelOf(type)}, { inject: […] }).`;
    return new KernelError('MC_INACTIVE_ASPECT', `${fact} ${fix}`);
  } catch {
    // A proxy that refuses to give its class is not an aspect.
    return undefined;
  }
}
