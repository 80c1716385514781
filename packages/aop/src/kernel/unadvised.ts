// Finds advice that cannot run, and reports it, so that none is skipped silently.
import { KernelError } from '@microcontainer/core';
import { labelOf } from '@microcontainer/core/spi';
import { labelsOf, type Rule } from '../aspects/rule';
import {
  namesCalledOnThis,
  namesPassedOn,
  namesPassedOnInConstruction,
  wrappedNamesPassedOn,
} from '../pointcuts/class-source';
import type { MemberName } from '../pointcuts/expression';
import { isMethod, isPlain, type JoinPoint } from '../pointcuts/join-points';
import { Matcher } from '../pointcuts/matching';
import { siteOfBound } from '../weaving/advised-function';
import { NO_PLAN, type Plan, type Step } from '../weaving/plan';
import type { Weaving } from '../weaving/weaving';
import type { AdvisedBean } from './advised-bean';
import { rulesAskingFor, rulesMissingFrom } from './unwoven-objects';

function callLate(member: MemberName): string {
  return `Pass (...args) => this.${labelOf(member)}(...args) instead.`;
}

function labelsOfSteps(steps: readonly Step[]): string {
  return labelsOf(steps.map(({ rule }) => rule));
}

function isField(home: JoinPoint['home']): boolean {
  return home === 'instance' || home === 'declared';
}

/** Raises a `problem` event for each thing that keeps advice from one bean. It raises each only once. */
export class Obstacles {
  private readonly reported = new Set<string>();
  private readonly checked = new WeakSet<Plan>();
  private checkedProxy: Plan | undefined = undefined;
  private hasCheckedUnweavable = false;

  constructor(private readonly bean: AdvisedBean) {}

  frozen(): void {
    const aspects = this.bean.dependencies.map(({ aspect }) => aspect.context.label).join(', ');
    const fact = `is running and is frozen or sealed, or has a member that cannot be replaced, so it cannot take all the advice of ${aspects}.`;
    this.report(`${fact} Redeploy it, or deploy the aspect first.`);
  }

  lockedMember(member: MemberName): void {
    const fact = `has a getter for ${labelOf(member)} that replaces itself with a property that cannot be advised.`;
    this.report(`${fact} Define that property with \`configurable: true\`.`);
  }

  /** For a product that is a class or a built-in object. */
  unweavable(product: object): void {
    const { weaver, context } = this.bean;
    if (this.hasCheckedUnweavable && !this.bean.isSingleton) return;
    this.hasCheckedUnweavable = true;
    const rules = rulesAskingFor(product, context, this.rules(), weaver);
    if (rules.length === 0) return;
    const [what, fix] =
      typeof product === 'function'
        ? ['a class', 'Call its static methods from another bean.']
        : ['a built-in object', 'Make it an instance of a subclass.'];
    this.report(`is ${what}, so ${labelsOf(rules)} cannot advise it. ${fix}`);
  }

  /** An object that several beans give has only the advice of the bean that owns it. */
  checkBorrowed(product: unknown): void {
    const { weaver, context } = this.bean;
    const owner = weaver.host.ownerOf(product);
    if (!owner || owner === context) return;
    const rules = rulesMissingFrom(product as object, context, owner, this.rules(), weaver);
    if (rules.length === 0) return;
    const fact = `gives an object that belongs to ${owner.label}, so ${labelsOf(rules)} cannot advise it.`;
    this.report(`${fact} Make the aspect apply to ${owner.label}, or return a new object.`);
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
      if (names.has(name))
        this.passedOn(name, steps, isLate ? 'Redeploy it, or deploy the aspect first.' : callLate(name));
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
    this.checkWrapped(weaving, object);
    // The methods of the class were advised before the constructor ran. Functions in fields were not.
    const fields = [...plan.chains].filter(([{ kind, home }]) => kind === 'method' && isField(home));
    if (fields.length === 0) return;
    const names = namesPassedOnInConstruction(subject.lineage, object);
    for (const [{ name }, steps] of fields) {
      const value: unknown = Object.getOwnPropertyDescriptor(object, name)?.value;
      if (names.has(name) && isMethod(value) && !siteOfBound(value)) this.passedOn(name, steps, callLate(name));
    }
  }

  /** An instance of a class that is advised through a proxy calls its own members without that proxy. */
  checkProxied(weaving: Weaving, object: object): void {
    const { subject, plan, own } = weaving;
    if (this.checkedProxy === plan || isPlain(subject.prototype)) return;
    this.checkedProxy = plan;
    const called = namesCalledOnThis(subject.lineage);
    for (const [{ kind, name }, steps] of plan.chains) {
      if (kind !== 'method' || !called.has(name)) continue;
      const member = Object.getOwnPropertyDescriptor(object, name);
      const value: unknown = member?.value;
      if (member ? isMethod(value) && own.needsNoAdvice(name, value) : weaving.isWovenInto(object)) continue;
      const fact = `cannot be changed, so its own calls of ${labelOf(name)}() skip ${labelsOfSteps(steps)}.`;
      this.report(`${fact} Make that an ordinary method, in a class that the kernel constructs.`);
    }
  }

  /** Where a constructor both wraps a method and passes it on, a call from the wrapper looks like one from that code. */
  private checkWrapped({ subject, plan }: Weaving, object: object): void {
    const wrapped = [...plan.chains].filter(([{ kind, name, home }]) => {
      const value: unknown =
        kind === 'method' && home === 'class' && Object.getOwnPropertyDescriptor(object, name)?.value;
      return isMethod(value) && !siteOfBound(value);
    });
    if (wrapped.length === 0) return;
    const names = wrappedNamesPassedOn(subject.lineage, object);
    for (const [{ name }, steps] of wrapped) {
      if (!names.has(name)) continue;
      const fact = `wraps ${labelOf(name)}() and also passes it to other code, whose calls may skip ${labelsOfSteps(steps)}.`;
      this.report(`${fact} ${callLate(name)}`);
    }
  }

  private passedOn(member: MemberName, steps: readonly Step[], fix: string): void {
    const fact = `passes ${labelOf(member)}() to other code, and may have done so before it was advised.`;
    this.report(`${fact} Calls from that code skip ${labelsOfSteps(steps)}. ${fix}`);
  }

  /** The rules that change objects. A lifecycle callback works for any bean. */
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
