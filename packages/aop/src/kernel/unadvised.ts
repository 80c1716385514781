// Finds advice that cannot run, and reports it, so that none is skipped silently.
import { KernelError, type BeanContext } from '@microcontainer/core';
import { factsOf, isObject, labelOf, type PluginHost } from '@microcontainer/core/spi';
import { declarationsIn } from '../aspects/declaration';
import type { Rule } from '../aspects/rule';
import { namesBoundAndPassedOn } from '../pointcuts/class-source';
import type { MemberName } from '../pointcuts/expression';
import { isMethod, isPlain } from '../pointcuts/join-points';
import { annotationsOf, Matcher } from '../pointcuts/matching';
import { classOf } from '../pointcuts/subject';
import type { Plan } from '../weaving/plan';
import type { Weaving } from '../weaving/weaving';
import type { AdvisedBean } from './advised-bean';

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

/** Raises a `problem` event for each thing that keeps advice from one bean. It raises each only once. */
export class Obstacles {
  private readonly reported = new Set<string>();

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

  /** A function that a running bean has bound and passed on calls the method as it was then. */
  checkBoundEarlier({ subject, plan }: Weaving, before: Plan): void {
    if (plan === before) return;
    const wasAdvised = new Set(Array.from(before.chains.keys(), ({ name }) => name));
    const added = [...plan.chains].filter(([{ kind, name }]) => kind === 'method' && !wasAdvised.has(name));
    const bound = added.length > 0 ? namesBoundAndPassedOn(subject.lineage) : undefined;
    for (const [{ name }, steps] of added) {
      if (!bound!.has(name)) continue;
      const fact = `is running, and binds ${labelOf(name)}() and passes it on. Calls of a function that it has bound already`;
      const rules = labelsOf(steps.map(({ rule }) => rule));
      this.report(`${fact} do not get the advice of ${rules}. Redeploy it, or deploy the aspect first.`);
    }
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
