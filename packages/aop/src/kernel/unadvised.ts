// Finds advice that cannot run, and reports it, so that none is skipped silently.
import { KernelError, type BeanContext } from '@microcontainer/core';
import { factsOf, isObject, labelOf, type PluginHost } from '@microcontainer/core/spi';
import { declarationsIn } from '../aspects/declaration';
import type { Rule } from '../aspects/rule';
import { namesPassedOn, namesPassedOnInConstruction } from '../pointcuts/class-source';
import type { MemberName } from '../pointcuts/expression';
import { isMethod, isPlain, type JoinPoint } from '../pointcuts/join-points';
import { annotationsOf, Matcher } from '../pointcuts/matching';
import { classOf, type Subject } from '../pointcuts/subject';
import { siteOfBound } from '../weaving/advised-function';
import { NO_PLAN, type Plan, type Step } from '../weaving/plan';
import type { Weaving } from '../weaving/weaving';
import type { AdvisedBean } from './advised-bean';
import type { RegisteredAspect } from './registered-aspect';
import { namesOf } from './subjects';
import type { Weaver } from './weaver';

const CALL_LATE = 'Pass (...args) => this.%(...args) instead.';

function isField(home: JoinPoint['home']): boolean {
  return home === 'instance' || home === 'declared';
}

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

/** The problem with a factory's product or a value whose class is an aspect. The kernel applies none of its advice. */
export function inactiveAspect(context: BeanContext, host: PluginHost): KernelError | undefined {
  const { origin } = factsOf(context.definition);
  const { instance } = context;
  if ((origin !== 'factory' && origin !== 'value') || !isObject(instance)) return undefined;
  if (host.ownerOf(instance) !== context) return undefined;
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

/** The problem with a value that has an annotation of these aspects, or whose class they name. No value is advised. */
export function unadvisedValue(
  context: BeanContext,
  aspects: readonly RegisteredAspect[],
  { host, subjects }: Weaver,
): KernelError | undefined {
  const facts = factsOf(context.definition);
  const { instance } = context;
  if (facts.origin !== 'value' || !isObject(instance) || host.ownerOf(instance) !== context) return undefined;
  let subject: Subject;
  try {
    if (!isWeavable(instance) || isPlain(Object.getPrototypeOf(instance) as object | null)) return undefined;
    subject = subjects.ofProduct(instance, facts);
  } catch {
    // A proxy that refuses to give its class has no annotations.
    return undefined;
  }
  const names = namesOf(context, facts);
  const rules = aspects
    .flatMap((aspect) => (aspect.needs.has(context) ? [] : aspect.rules))
    .filter((rule) => rule.pointcut.namesTypes || rule.isAskedForBy(subject))
    .filter((rule) => rule.match(subject, names).hits.some(({ point }) => point.kind !== 'constructor'));
  if (rules.length === 0) return undefined;
  const fact = `${context.label} is a value, so ${labelsOf(rules)} cannot advise it.`;
  return new KernelError('MC_UNADVISABLE', `${fact} Deploy its class, or return the object from a factory().`);
}

/** Raises a `problem` event for each thing that keeps advice from one bean. It raises each only once. */
export class Obstacles {
  private readonly reported = new Set<string>();
  private readonly checked = new WeakSet<Plan>();

  constructor(private readonly bean: AdvisedBean) {}

  frozen(): void {
    const aspects = this.bean.dependencies.map(({ aspect }) => aspect.context.label).join(', ');
    const fact = `is running and is frozen or sealed, so it cannot take the advice of ${aspects}.`;
    this.report(`${fact} Redeploy it, or deploy the aspect first.`);
  }

  lockedMember(member: MemberName): void {
    const fact = `has a getter for ${labelOf(member)} that replaces itself with a property that cannot be advised.`;
    this.report(`${fact} Define that property with \`configurable: true\`.`);
  }

  /** A pointcut that matches all beans does not mean an array or a map, so only one that has the key's class counts. */
  builtIn(): void {
    const { subject } = this.bean.weavings[0];
    const isNamed = (rule: Rule): boolean => !isPlain(subject.prototype) && rule.pointcut.namesTypes;
    const rules = this.rules().filter((rule) => isNamed(rule) && rule.match(subject, this.bean.names).hits.length > 0);
    if (rules.length === 0) return;
    this.report(`is a built-in object, so ${labelsOf(rules)} cannot advise it. Make it an instance of a subclass.`);
  }

  uninspectable(cause: unknown): void {
    const matcher = new Matcher(this.bean.weavings[0].subject, this.bean.names);
    const rules = this.rules().filter((rule) => rule.mayMatch(matcher));
    if (rules.length === 0) return;
    const fact = `threw when its members were read or replaced, so ${labelsOf(rules)} cannot advise it.`;
    this.report(`${fact} Wrap it in a class, or leave it out of the pointcut with !bean(…).`, cause);
  }

  /** A function that a bean has passed on before it was woven is still the one without advice. */
  checkPassedOnEarlier({ subject, plan }: Weaving, before: Plan): void {
    if (plan === before) return;
    const wasAdvised = new Set(Array.from(before.chains.keys(), ({ name }) => name));
    const added = [...plan.chains].filter(([{ kind, name }]) => kind === 'method' && !wasAdvised.has(name));
    if (added.length === 0) return;
    const names = namesPassedOn(subject.lineage);
    for (const [{ name, home }, steps] of added) {
      const isLate = home === 'class' && this.bean.facts.origin === 'class';
      if (names.has(name)) this.passedOn(name, steps, isLate ? 'Redeploy it, or deploy the aspect first.' : CALL_LATE);
    }
  }

  /** Checks an object that has just been made and is about to be woven. It checks each plan once. */
  checkNewObject(weaving: Weaving, object: object): void {
    const { subject, plan } = weaving;
    if (this.checked.has(plan)) return;
    this.checked.add(plan);
    if (!weaving.isWovenInto(object) && this.bean.facts.origin === 'factory') {
      return this.checkPassedOnEarlier(weaving, NO_PLAN);
    }
    // The methods of the class were advised before the constructor ran. Functions in fields were not.
    const fields = [...plan.chains].filter(([{ kind, home }]) => kind === 'method' && isField(home));
    if (fields.length === 0) return;
    const names = namesPassedOnInConstruction(subject.lineage, object);
    for (const [{ name }, steps] of fields) {
      const value: unknown = Object.getOwnPropertyDescriptor(object, name)?.value;
      if (names.has(name) && isMethod(value) && !siteOfBound(value)) this.passedOn(name, steps, CALL_LATE);
    }
  }

  private passedOn(member: MemberName, steps: readonly Step[], fix: string): void {
    const [name, rules] = [labelOf(member), labelsOf(steps.map(({ rule }) => rule))];
    const fact = `passes ${name}() to other code, and may have done so before it was advised.`;
    this.report(`${fact} Calls from that code skip ${rules}. ${fix.replace('%', () => name)}`);
  }

  /** Those that change objects. A lifecycle callback works for any bean. */
  private rules(): Rule[] {
    const { weaver, context } = this.bean;
    const aspects = weaver.aspectsFor(context.kernel).filter(({ needs }) => !needs.has(context));
    return aspects.flatMap(({ rules }) => rules).filter(({ declaration }) => declaration.is !== 'callback');
  }

  private report(text: string, cause?: unknown): void {
    if (this.reported.has(text)) return;
    this.reported.add(text);
    const { weaver, context } = this.bean;
    const options = cause === undefined ? undefined : { cause };
    weaver.host.problem(new KernelError('MC_UNADVISABLE', `${context.label} ${text}`, options), context);
  }
}

function labelsOf(rules: readonly Rule[]): string {
  return [...new Set(rules.map(({ label }) => label))].join(', ');
}
