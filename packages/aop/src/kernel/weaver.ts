import { KernelError, type BeanContext, type Kernel } from '@microcontainer/core';
import {
  factsOf,
  isObject,
  type DefinitionFacts,
  type KernelObserver,
  type KernelPlugin,
  type PluginHost,
  type RemovalCause,
} from '@microcontainer/core/spi';
import { declarationsIn, isDeclaration } from '../aspects/declaration';
import { isSameList } from '../lists';
import type { Formula } from '../pointcuts/expression';
import { Matcher } from '../pointcuts/matching';
import { runInOrder } from '../promises';
import type { Ranking } from '../weaving/plan';
import { AdvisedBean } from './advised-bean';
import { callbackTargetOf } from './lifecycle';
import { rankingOf } from './precedence';
import { RegisteredAspect } from './registered-aspect';
import { declaredSubject, namesOf, Subjects } from './subjects';
import { inactiveAspect, unadvisedValue } from './unwoven-objects';

export const weavingPlugin: KernelPlugin = {
  name: 'microcontainer.aop',
  atRoot: true,
  attach: (host) => new Weaver(host),
};

/** The weaver of each kernel that has an advised bean. */
export const weavers = new WeakMap<Kernel, Weaver>();

/** What the beans of one kernel can see. */
interface VisibleAspects {
  readonly aspects: readonly RegisteredAspect[];
  readonly withRules: readonly RegisteredAspect[];
  readonly ranking: Ranking | undefined;
}

/** Keeps the aspects and the beans of a kernel tree matched, as both come and go. */
export class Weaver implements KernelObserver {
  readonly subjects = new Subjects();
  readonly beans = new Map<BeanContext, AdvisedBean>();
  /** The beans that some aspect needs. */
  infrastructure: ReadonlySet<BeanContext> = new Set();
  private readonly aspects = new Map<BeanContext, RegisteredAspect>();
  private visibleByKernel = new WeakMap<Kernel, VisibleAspects>();
  private registrations = 0;
  /** The problems that wait for the end of a deployment, by the bean that they are about. */
  private readonly unreported = new Map<BeanContext, Map<RegisteredAspect, KernelError | undefined>>();
  /** The beans that have been reported for giving an aspect that does nothing. */
  private readonly inactive = new WeakSet<BeanContext>();

  constructor(readonly host: PluginHost) {
    // A factory's product may be what attaches this plugin, after the deployment of that factory has ended.
    void Promise.resolve().then(() => {
      if (this.aspects.size === 0) for (const context of this.beansUnder(host.kernel)) this.checkOwnInstance(context);
    });
  }

  aspectsFor(kernel: Kernel): readonly RegisteredAspect[] {
    return this.visibleFrom(kernel).withRules;
  }

  rankingFor(kernel: Kernel): Ranking | undefined {
    return this.visibleFrom(kernel).ranking;
  }

  registered(contexts: readonly BeanContext[]): void {
    const facts = contexts.map(({ definition }) => factsOf(definition));
    const added = this.addAspects(contexts.filter((_, at) => facts[at].annotations.some(isDeclaration)));
    if (this.aspects.size === 0) return;
    const affected = this.traceNeeds();
    contexts.forEach((context, at) => {
      const refusal = this.consider(context, facts[at])?.refusal;
      if (refusal) throw refusal;
    });
    this.reconsider(affected, added, contexts);
  }

  loaded(context: BeanContext): void {
    this.forget(context);
    const facts = factsOf(context.definition);
    const isAspect = facts.annotations.some(isDeclaration);
    // An aspect whose class is unloaded is still registered, so its beans go on waiting for it.
    const earlier = isAspect && facts.origin !== 'loaded' ? this.aspects.get(context) : undefined;
    const added = isAspect && facts.origin !== 'loaded' ? this.addAspects([context]) : [];
    const affected = this.traceNeeds();
    this.consider(context, facts);
    this.reconsider(affected, added, [context]);
    if (earlier) this.removeAspect(earlier);
  }

  deployed(contexts: readonly BeanContext[]): void {
    const products = contexts.filter(({ definition }) => factsOf(definition).origin !== 'class');
    for (const context of products) this.checkOwnInstance(context);
    const added = [...this.aspects.values()].filter(({ context }) => contexts.includes(context));
    for (const aspect of added) for (const warning of aspect.warnings()) this.host.problem(warning, aspect.context);
    for (const context of products) this.checkUnwoven(context, this.aspectsFor(context.kernel));
    for (const context of this.earlierBeansSeenBy(added, contexts)) this.checkUnwoven(context, added);
    for (const [context, problems] of this.unreported) {
      for (const [aspect, problem] of problems) {
        problems.set(aspect, undefined);
        if (problem) this.host.problem(problem, context);
      }
    }
  }

  replacing(contexts: readonly BeanContext[]): () => void {
    const aspects = this.setLeaving(contexts, true);
    return () => {
      this.setLeaving(contexts, false);
      if (aspects.length > 0) this.reconsider(this.traceNeeds(), aspects, []);
    };
  }

  removing(contexts: readonly BeanContext[], cause: RemovalCause): void {
    const aspects = this.setLeaving(contexts, true);
    if (aspects.length === 0 || (cause !== 'uninstall' && cause !== 'rollback')) return;
    // Beans that are removed with the aspect keep their advice. After a failed deployment, earlier beans keep running.
    const going = new Set(contexts);
    for (const aspect of aspects) {
      for (const bean of aspect.dependents) {
        if (going.has(bean.context) || (cause === 'rollback' && !bean.dependencyOn(aspect)!.predatesAspect)) continue;
        bean.removeDependency(aspect);
        if (aspect.isUp) aspect.released.push(bean);
        else bean.reweave();
      }
      if (aspect.rules.length === 0) this.reorder(aspect);
    }
  }

  unregistered(context: BeanContext): void {
    this.forget(context);
    this.unreported.delete(context);
    const aspect = this.aspects.get(context);
    if (aspect) this.removeAspect(aspect);
    if (aspect ?? this.infrastructure.has(context)) this.reconsider(this.traceNeeds(), [], [context]);
  }

  forget(context: BeanContext): void {
    this.beans.get(context)?.dispose();
    this.beans.delete(context);
  }

  /** Notes, once, that a bean asks by annotation for the advice of an aspect that needs it. */
  reportUnadvised(aspect: RegisteredAspect, context: BeanContext): void {
    const [bean, label] = [context.label, aspect.context.label];
    const fact = `${bean} has an annotation of ${label}, and is not advised, because ${label} needs it.`;
    const fix = `Move the annotated methods to a bean that ${label} does not need.`;
    const problems = this.unreported.get(context) ?? new Map<RegisteredAspect, KernelError | undefined>();
    if (!problems.has(aspect)) problems.set(aspect, new KernelError('MC_UNADVISED', `${fact} ${fix}`));
    this.unreported.set(context, problems);
  }

  /** Reports a bean once if its instance is an aspect that does nothing. */
  checkInactive(context: BeanContext, instance: object): void {
    if (this.aspects.has(context) || this.inactive.has(context)) return;
    const problem = inactiveAspect(context, instance);
    if (!problem) return;
    this.inactive.add(context);
    this.host.problem(problem, context);
  }

  private checkOwnInstance(context: BeanContext): void {
    const { instance } = context;
    if (isObject(instance) && this.host.ownerOf(instance) === context) this.checkInactive(context, instance);
  }

  /** Reports a bean whose instance is a value or belongs to another bean, if these aspects ask for it. */
  private checkUnwoven(context: BeanContext, aspects: readonly RegisteredAspect[]): void {
    if (aspects.length === 0) return;
    const problem = unadvisedValue(context, aspects, this);
    if (problem) this.host.problem(problem, context);
    const bean = this.beans.get(context);
    if (bean?.facts.origin === 'factory') for (const product of bean.instances) bean.obstacles.checkBorrowed(product);
  }

  /** The beans of a kernel and of its descendants. */
  private beansUnder(root: Kernel): BeanContext[] {
    const kernels = [root];
    for (const kernel of kernels) kernels.push(...this.host.childrenOf(kernel));
    // `flatMap` copies one item at a time, which is many times slower.
    return ([] as BeanContext[]).concat(...kernels.map((kernel) => kernel.contexts()));
  }

  /** The beans that new aspects of one kernel can see, except `others`. */
  private earlierBeansSeenBy(added: readonly RegisteredAspect[], others: readonly BeanContext[]): BeanContext[] {
    if (!added.some(({ rules }) => rules.length > 0)) return [];
    const all = this.beansUnder(added[0].context.kernel);
    if (isSameList(all, others)) return [];
    const excluded = new Set(others);
    return all.filter((context) => !excluded.has(context));
  }

  /** Sets `isLeaving` on the aspects among `contexts`, and returns those aspects. */
  private setLeaving(contexts: readonly BeanContext[], isLeaving: boolean): RegisteredAspect[] {
    const aspects = this.aspects.size > 0 ? contexts.flatMap((context) => this.aspects.get(context) ?? []) : [];
    for (const aspect of aspects) aspect.isLeaving = isLeaving;
    if (aspects.length > 0) this.visibleByKernel = new WeakMap();
    return aspects;
  }

  private visibleFrom(kernel: Kernel): VisibleAspects {
    let visible = this.visibleByKernel.get(kernel);
    if (visible) return visible;
    const aspects = [...this.aspects.values()].filter((aspect) => !aspect.isLeaving && this.sees(aspect, kernel));
    visible = { aspects, withRules: aspects.filter(({ rules }) => rules.length > 0), ranking: rankingOf(aspects) };
    this.visibleByKernel.set(kernel, visible);
    weavers.set(kernel, this);
    return visible;
  }

  /** An aspect applies in its own kernel and in that kernel's descendants. */
  private sees({ context }: RegisteredAspect, kernel: Kernel): boolean {
    let at: Kernel | undefined = kernel;
    while (at && at !== context.kernel) at = this.host.parentOf(at);
    return at !== undefined;
  }

  /** The contexts are all of one kernel. */
  private addAspects(contexts: readonly BeanContext[]): RegisteredAspect[] {
    if (contexts.length === 0) return [];
    const { kernel } = contexts[0];
    const declared = contexts.map(({ definition }) => declarationsIn(factsOf(definition).annotations));
    const named = new Map<string, Formula>();
    for (const declaration of [
      ...this.visibleFrom(kernel).aspects.flatMap((known) => known.declarations),
      ...declared.flat(),
    ]) {
      if (declaration.is === 'pointcut') named.set(declaration.name, declaration.formula);
    }
    const added = contexts.map(
      (context, at) => new RegisteredAspect(context, declared[at], ++this.registrations, named),
    );
    rankingOf([...this.visibleFrom(kernel).aspects, ...added]);
    for (const aspect of added) {
      this.aspects.set(aspect.context, aspect);
      this.follow(aspect);
      // It starts among the first, so that few beans have to wait for it. A fraction would make V8 rebuild each bean's record.
      this.host.prioritize(aspect.context, aspect.sequence);
    }
    this.visibleByKernel = new WeakMap();
    for (const aspect of added) if (aspect.rules.length === 0) this.reorder(aspect);
    return added;
  }

  private follow(aspect: RegisteredAspect): void {
    const { host } = this;
    const { context, callbacks, instances } = aspect;
    const catchesUp = aspect.settings.catchUp && instances.per === 'kernel';
    aspect.detach = host.intercept(context, {
      entered: (state, instance) => {
        if (state === 'Configured') aspect.prepare(instance, (name) => this.aspects.get(context.kernel.context(name)!));
        if (state !== 'Installed' || !catchesUp) return undefined;
        aspect.open(host);
        callbacks.isOpen = true;
        const running = [...aspect.dependents].filter((bean) => bean.isSingleton);
        return runInOrder(running, (bean) =>
          callbacks.catchUp(callbackTargetOf(bean, aspect, bean.context.instance), host),
        );
      },
      arrived: () => {
        aspect.open(host);
        aspect.isUp = callbacks.isOpen = true;
        for (const bean of aspect.dependents) {
          const dependency = bean.dependencyOn(aspect)!;
          if (dependency.needsRenewal && dependency.isAdded) dependency.add();
          dependency.needsRenewal = false;
          bean.isStale = true;
          bean.reweave();
        }
      },
      departing: () => {
        aspect.isUp = false;
        for (const bean of aspect.released.splice(0)) bean.reweave();
        for (const bean of aspect.dependents) {
          bean.isStale = true;
          if (bean.isInfrastructure) bean.reweave();
        }
        return runInOrder([() => callbacks.close(host), () => instances.close()], (close) => close());
      },
    });
  }

  private removeAspect(aspect: RegisteredAspect): void {
    if (this.aspects.get(aspect.context) === aspect) this.aspects.delete(aspect.context);
    this.visibleByKernel = new WeakMap();
    aspect.isLeaving = true;
    aspect.detach?.();
    for (const problems of this.unreported.values()) problems.delete(aspect);
    for (const bean of aspect.dependents) bean.removeDependency(aspect);
    this.reorder(aspect);
  }

  /** Plans the advice of running beans again, if `aspect` is a precedence that was added or removed. */
  private reorder(aspect: RegisteredAspect): void {
    if (!aspect.declarations.some(({ is }) => is === 'precedence')) return;
    for (const bean of this.beans.values()) {
      bean.isStale = true;
      bean.reweave();
    }
  }

  /** Works out again which beans each aspect needs, and gives those for which that has changed. */
  private traceNeeds(): Set<BeanContext> {
    const changed = new Set<BeanContext>();
    const infrastructure = new Set<BeanContext>();
    for (const aspect of this.aspects.values()) {
      if (aspect.rules.length === 0 || aspect.isLeaving) continue;
      const reached = new Set([aspect.context]);
      for (const context of reached) {
        const dependencies = this.beans.get(context)?.dependencies.filter(({ isAdded }) => isAdded) ?? [];
        for (const target of this.host.dependenciesOf(context)) {
          if (!dependencies.some((dependency) => dependency.aspect.context === target)) reached.add(target);
        }
      }
      const needs = new Set([...reached].filter(({ kernel }) => this.sees(aspect, kernel)));
      for (const context of needs) if (infrastructure.add(context) && !aspect.needs.has(context)) changed.add(context);
      for (const context of aspect.needs) if (!needs.has(context)) changed.add(context);
      aspect.needs = needs;
    }
    for (const context of this.infrastructure) if (!infrastructure.has(context)) changed.add(context);
    this.infrastructure = infrastructure;
    return changed;
  }

  /** Matches beans that were there before: those `affected`, and all that the `added` aspects see. */
  private reconsider(
    affected: Set<BeanContext>,
    added: readonly RegisteredAspect[],
    done: readonly BeanContext[],
  ): void {
    if (affected.size > 0) for (const context of done) affected.delete(context);
    for (const context of this.earlierBeansSeenBy(added, done)) affected.add(context);
    for (const context of affected) {
      if (context.kernel.context(context.name) !== context) continue;
      const wasRefused = this.beans.get(context)?.refusal;
      const bean = this.consider(context, factsOf(context.definition));
      if (bean?.refusal && !wasRefused) this.host.problem(bean.refusal, context);
      if (bean && !added.length) bean.reweave();
    }
  }

  private consider(context: BeanContext, facts: DefinitionFacts): AdvisedBean | undefined {
    let bean = this.beans.get(context);
    if (!bean) {
      const { origin } = facts;
      if (origin !== 'class' && origin !== 'factory' && origin !== 'value') return undefined;
      const aspects = this.aspectsFor(context.kernel);
      if (aspects.length === 0 || this.aspects.has(context)) return undefined;
      const subject = declaredSubject(context.definition.type, facts);
      const names = namesOf(context, facts);
      const matcher = new Matcher(subject, names);
      const mayMatch = ({ rules }: RegisteredAspect): boolean =>
        rules.some((rule) => (origin === 'class' || rule.declaration.is === 'callback') && rule.mayMatch(matcher));
      if (origin !== 'factory' && !aspects.some(mayMatch)) return undefined;
      this.beans.set(context, (bean = new AdvisedBean(this, context, facts, names, this.subjects.shared(subject))));
    }
    bean.review();
    return bean;
  }
}
