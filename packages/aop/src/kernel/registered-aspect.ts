import { KernelError, type BeanContext, type Name } from '@microcontainer/core';
import { didYouMean, factsOf, labelOf, type PluginHost } from '@microcontainer/core/spi';
import { settingsIn, stackName, type ChainEntry, type Declaration, type Settings } from '../aspects/declaration';
import { AspectInstances, type AspectObject } from '../aspects/instances';
import { rulesOf, type Advice, type Rule } from '../aspects/rule';
import type { Formula, MemberName } from '../pointcuts/expression';
import { inheritedPoints } from '../pointcuts/join-points';
import type { Advisor } from '../weaving/plan';
import type { AdvisedBean } from './advised-bean';
import { Callbacks } from './callbacks';

/** A registered aspect, binding, stack, named pointcut or precedence. */
export class RegisteredAspect implements Advisor {
  readonly settings: Settings;
  readonly instances: AspectInstances;
  readonly rules: readonly Rule[];
  readonly callbacks: Callbacks;
  /** The beans that it applies to. */
  readonly dependents = new Set<AdvisedBean>();
  /** Beans that no longer depend on it. They keep its advice until it stops, since other beans may stop first. */
  readonly released: AdvisedBean[] = [];
  /** The beans that it needs, directly or not. */
  needs: ReadonlySet<BeanContext> = new Set();
  isUp = false;
  /** Whether it is being removed, and so matches no more beans. */
  isLeaving = false;
  /** Removes its interceptor. */
  detach: (() => void) | undefined = undefined;

  /** @param sequence - Its place in the order of registration. */
  constructor(
    readonly context: BeanContext,
    readonly declarations: readonly Declaration[],
    readonly sequence: number,
    named: ReadonlyMap<string, Formula>,
  ) {
    this.settings = settingsIn(declarations);
    this.instances = new AspectInstances(context, this.settings.per ?? 'kernel');
    this.rules = rulesOf(declarations, this.instances, named);
    this.callbacks = new Callbacks(this.instances, this.settings.catchUp ?? false);
    if (this.instances.per === 'kernel' && factsOf(context.definition).scope !== 'singleton') {
      throw new KernelError('MC_BAD_ADVICE', `The aspect ${context.label} has a scope. Give it \`per\` instead.`);
    }
  }

  get order(): number {
    return this.settings.order ?? 0;
  }

  private get isAspect(): boolean {
    return this.declarations.some(({ is }) => is === 'aspect');
  }

  isNamed(name: Name): boolean {
    const { context } = this;
    return context.name === name || factsOf(context.definition).aliases.includes(name);
  }

  /** Checks a new instance, and finds what a binding names. What it throws fails the bean. */
  prepare(instance: unknown, aspectOf: (name: Name) => RegisteredAspect | undefined): void {
    for (const rule of this.rules) {
      const { declaration } = rule;
      if ('method' in declaration) this.assertHas(instance, declaration.method);
      if (declaration.is === 'binding') rule.advice = this.adviceOf(declaration.chain, aspectOf);
    }
  }

  /** Makes its instances available to advice. */
  open(host: PluginHost): void {
    const { instances, context } = this;
    if (!this.isAspect) return;
    if (instances.per === 'kernel') instances.shared = context.instance as AspectObject;
    else instances.open(() => host.instantiate(context));
  }

  /** The `problem` events to raise when its deployment ends. */
  warnings(): KernelError[] {
    return this.rules.flatMap((rule) => {
      const { pointcut, isUsed } = rule;
      const subject = (): string => `The pointcut of ${rule.label}, ${pointcut.text},`;
      const warnings: KernelError[] = [];
      if (pointcut.ignored.size > 0) {
        const fact = `names types that cannot be checked at run time: ${[...pointcut.ignored].join(', ')}.`;
        warnings.push(
          new KernelError('MC_POINTCUT_TYPES', `${subject()} ${fact} They match any type. Write * for each.`),
        );
      }
      if (!isUsed && !this.settings.mayMatchNothing) {
        const fix = 'Check its spelling, or deploy the aspect together with the beans that it is for.';
        warnings.push(new KernelError('MC_POINTCUT_UNMATCHED', `${subject()} matches no bean. ${fix}`));
      }
      return warnings;
    });
  }

  private adviceOf(chain: readonly ChainEntry[], aspectOf: (name: Name) => RegisteredAspect | undefined): Advice[] {
    return chain.flatMap((entry): Advice | Advice[] => {
      const name = 'stack' in entry ? stackName(entry.stack) : entry.aspect;
      const aspect = aspectOf(name);
      const stack = aspect?.declarations.find((declaration) => declaration.is === 'stack');
      if (stack) return this.adviceOf(stack.chain, aspectOf);
      if (!aspect?.isAspect || 'stack' in entry) {
        const fact = `${this.context.label} names ${labelOf(name)}, which is not an aspect.`;
        throw new KernelError('MC_BAD_ADVICE', `${fact} Declare that bean as one.`);
      }
      const holder: unknown = aspect.context.instance ?? aspect.context.definition.type?.prototype;
      if (holder) aspect.assertHas(holder, entry.method);
      return { kind: entry.kind ?? 'around', aspect: aspect.instances, method: entry.method };
    });
  }

  private assertHas(instance: unknown, method: MemberName): void {
    if (typeof (instance as AspectObject | undefined)?.[method] === 'function') return;
    const known = inheritedPoints(Object(instance) as object).map(({ name }) => labelOf(name));
    const hint = didYouMean(labelOf(method), known) || 'Add it, or name another.';
    throw new KernelError(
      'MC_BAD_ADVICE',
      `The aspect ${this.context.label} has no method ${labelOf(method)}. ${hint}`,
    );
  }
}
