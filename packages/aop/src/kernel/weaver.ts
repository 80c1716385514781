import { KernelError, type BeanContext, type Kernel } from '@microcontainer/core';
import {
  factsOf,
  type DefinitionFacts,
  type KernelObserver,
  type KernelPlugin,
  type PluginHost,
  type RemovalCause,
} from '@microcontainer/core/spi';
import { declarationsIn, isDeclaration } from '../aspects/declaration';
import type { Formula } from '../pointcuts/expression';
import { Matcher } from '../pointcuts/matching';
import { inTurn } from '../promises';
import type { Ranking } from '../weaving/plan';
import { AdvisedBean, namesOf } from './advised-bean';
import { visitOf } from './lifecycle';
import { rankingOf } from './precedence';
import { Source } from './source';
import { declaredSubject, Subjects } from './subjects';

export const weavingPlugin: KernelPlugin = {
  name: 'microcontainer.aop',
  atRoot: true,
  attach: (host) => new Weaver(host),
};

/** The weaver of each kernel that has an advised bean. */
export const weavers = new WeakMap<Kernel, Weaver>();

/** What the beans of one kernel can see. */
interface Outlook {
  readonly sources: readonly Source[];
  /** Those that have rules. */
  readonly aspects: readonly Source[];
  readonly ranking: Ranking | undefined;
}

/** Keeps the aspects and the beans of a family of kernels matched, as both come and go. */
export class Weaver implements KernelObserver {
  readonly subjects = new Subjects();
  readonly beans = new Map<BeanContext, AdvisedBean>();
  /** The beans that some aspect needs. */
  infrastructure: ReadonlySet<BeanContext> = new Set();
  private readonly sources = new Map<BeanContext, Source>();
  private outlooks = new WeakMap<Kernel, Outlook>();
  private registrations = 0;
  /** The problems that wait for the end of a deployment, by the bean that they are about. */
  private readonly unreported = new Map<BeanContext, Map<Source, KernelError | undefined>>();

  constructor(readonly host: PluginHost) {}

  aspectsFor(kernel: Kernel): readonly Source[] {
    return this.outlookOf(kernel).aspects;
  }

  rankingFor(kernel: Kernel): Ranking | undefined {
    return this.outlookOf(kernel).ranking;
  }

  registered(contexts: readonly BeanContext[]): void {
    const facts = contexts.map(({ definition }) => factsOf(definition));
    const added = this.addSources(contexts.filter((_, at) => facts[at].annotations.some(isDeclaration)));
    if (this.sources.size === 0) return;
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
    const isSource = facts.annotations.some(isDeclaration);
    // An aspect whose class is unloaded is still registered, so its beans go on waiting for it.
    const earlier = isSource && facts.origin !== 'loaded' ? this.sources.get(context) : undefined;
    const added = isSource && facts.origin !== 'loaded' ? this.addSources([context]) : [];
    const affected = this.traceNeeds();
    this.consider(context, facts);
    this.reconsider(affected, added, [context]);
    if (earlier) this.dropSource(earlier);
  }

  deployed(contexts: readonly BeanContext[]): void {
    if (this.sources.size === 0) return;
    for (const source of this.sources.values()) {
      if (!contexts.includes(source.context)) continue;
      for (const doubt of source.doubts()) this.host.problem(doubt, source.context);
    }
    for (const [context, problems] of this.unreported) {
      for (const [source, problem] of problems) {
        problems.set(source, undefined);
        if (problem) this.host.problem(problem, context);
      }
    }
  }

  replacing(contexts: readonly BeanContext[]): () => void {
    const sources = this.setLeaving(contexts, true);
    return () => {
      this.setLeaving(contexts, false);
      if (sources.length > 0) this.reconsider(this.traceNeeds(), sources, []);
    };
  }

  removing(contexts: readonly BeanContext[], cause: RemovalCause): void {
    const sources = this.setLeaving(contexts, true);
    if (sources.length === 0 || (cause !== 'uninstall' && cause !== 'rollback')) return;
    // Beans that go too keep their advice to the end. A failed deployment leaves what it found running as it was.
    const going = new Set(contexts);
    for (const source of sources) {
      for (const bean of source.tied) {
        if (going.has(bean.context) || (cause === 'rollback' && !bean.tieTo(source)!.foundRunning)) continue;
        bean.untie(source);
        if (source.isUp) source.released.push(bean);
        else bean.reweave();
      }
      if (source.rules.length === 0) this.reorder(source);
    }
  }

  unregistered(context: BeanContext): void {
    this.forget(context);
    this.unreported.delete(context);
    const source = this.sources.get(context);
    if (source) this.dropSource(source);
    if (source ?? this.infrastructure.has(context)) this.reconsider(this.traceNeeds(), [], [context]);
  }

  forget(context: BeanContext): void {
    this.beans.get(context)?.dispose();
    this.beans.delete(context);
  }

  /** Notes, once, that a bean asks by annotation for the advice of an aspect that needs it. */
  reportUnadvised(source: Source, context: BeanContext): void {
    const problems = this.unreported.get(context) ?? new Map<Source, KernelError | undefined>();
    if (problems.has(source)) return;
    const [bean, aspect] = [context.label, source.context.label];
    const fact = `${bean} has an annotation of ${aspect}, and is not advised, because ${aspect} needs it.`;
    const fix = `Move the annotated methods to a bean that ${aspect} does not need.`;
    this.unreported.set(context, problems.set(source, new KernelError('MC_UNADVISED', `${fact} ${fix}`)));
  }

  /** Gives the sources among `contexts`. */
  private setLeaving(contexts: readonly BeanContext[], isLeaving: boolean): Source[] {
    const sources = this.sources.size > 0 ? contexts.flatMap((context) => this.sources.get(context) ?? []) : [];
    for (const source of sources) source.isLeaving = isLeaving;
    if (sources.length > 0) this.outlooks = new WeakMap();
    return sources;
  }

  private outlookOf(kernel: Kernel): Outlook {
    let outlook = this.outlooks.get(kernel);
    if (outlook) return outlook;
    const sources = [...this.sources.values()].filter((source) => !source.isLeaving && this.sees(source, kernel));
    outlook = { sources, aspects: sources.filter(({ rules }) => rules.length > 0), ranking: rankingOf(sources) };
    this.outlooks.set(kernel, outlook);
    weavers.set(kernel, this);
    return outlook;
  }

  /** An aspect applies in its own kernel and in that one's descendants. */
  private sees({ context }: Source, kernel: Kernel): boolean {
    let at: Kernel | undefined = kernel;
    while (at && at !== context.kernel) at = this.host.parentOf(at);
    return at !== undefined;
  }

  /** All of one kernel. */
  private addSources(contexts: readonly BeanContext[]): Source[] {
    if (contexts.length === 0) return [];
    const { kernel } = contexts[0];
    const declared = contexts.map(({ definition }) => declarationsIn(factsOf(definition).annotations));
    const named = new Map<string, Formula>();
    for (const declaration of [
      ...this.outlookOf(kernel).sources.flatMap((known) => known.declarations),
      ...declared.flat(),
    ]) {
      if (declaration.is === 'pointcut') named.set(declaration.name, declaration.formula);
    }
    const added = contexts.map((context, at) => new Source(context, declared[at], ++this.registrations, named));
    rankingOf([...this.outlookOf(kernel).sources, ...added]);
    for (const source of added) {
      this.sources.set(source.context, source);
      this.follow(source);
      // Among the first, so that few beans have to wait for it. A fraction would make V8 rebuild each bean's record.
      this.host.prioritize(source.context, source.sequence);
    }
    this.outlooks = new WeakMap();
    for (const source of added) if (source.rules.length === 0) this.reorder(source);
    return added;
  }

  private follow(source: Source): void {
    const { host } = this;
    const { context, callbacks, instances } = source;
    const catchesUp = source.settings.catchUp && instances.per === 'kernel';
    source.detach = host.intercept(context, {
      entered: (state, instance) => {
        if (state === 'Configured') source.prepare(instance, (name) => this.sources.get(context.kernel.context(name)!));
        if (state !== 'Installed' || !catchesUp) return undefined;
        source.open(host);
        callbacks.isOpen = true;
        const running = [...source.tied].filter((bean) => bean.isSingleton);
        return inTurn(running, (bean) => callbacks.catchUp(visitOf(bean, source, bean.context.instance), host));
      },
      arrived: () => {
        source.open(host);
        source.isUp = callbacks.isOpen = true;
        for (const bean of source.tied) {
          const tie = bean.tieTo(source)!;
          if (tie.isLoose && tie.isFastened) tie.fasten();
          tie.isLoose = false;
          bean.isStale = true;
          bean.reweave();
        }
      },
      departing: () => {
        source.isUp = false;
        for (const bean of source.released.splice(0)) bean.reweave();
        for (const bean of source.tied) {
          bean.isStale = true;
          if (bean.isInfrastructure) bean.reweave();
        }
        return inTurn([() => callbacks.close(host), () => instances.close()], (close) => close());
      },
    });
  }

  private dropSource(source: Source): void {
    if (this.sources.get(source.context) === source) this.sources.delete(source.context);
    this.outlooks = new WeakMap();
    source.isLeaving = true;
    source.detach?.();
    for (const problems of this.unreported.values()) problems.delete(source);
    for (const bean of source.tied) bean.untie(source);
    this.reorder(source);
  }

  /** Chains what is running afresh, if `source` is a precedence that has come or gone. */
  private reorder(source: Source): void {
    if (!source.declarations.some(({ is }) => is === 'precedence')) return;
    for (const bean of this.beans.values()) {
      bean.isStale = true;
      bean.reweave();
    }
  }

  /** Works out again which beans each aspect needs, and gives those for which that has changed. */
  private traceNeeds(): Set<BeanContext> {
    const changed = new Set<BeanContext>();
    const infrastructure = new Set<BeanContext>();
    for (const source of this.sources.values()) {
      if (source.rules.length === 0 || source.isLeaving) continue;
      const reached = new Set([source.context]);
      for (const context of reached) {
        const ties = this.beans.get(context)?.ties.filter(({ isFastened }) => isFastened) ?? [];
        for (const target of this.host.dependenciesOf(context)) {
          if (!ties.some((tie) => tie.source.context === target)) reached.add(target);
        }
      }
      const needs = new Set([...reached].filter(({ kernel }) => this.sees(source, kernel)));
      for (const context of needs) if (infrastructure.add(context) && !source.needs.has(context)) changed.add(context);
      for (const context of source.needs) if (!needs.has(context)) changed.add(context);
      source.needs = needs;
    }
    for (const context of this.infrastructure) if (!infrastructure.has(context)) changed.add(context);
    this.infrastructure = infrastructure;
    return changed;
  }

  /** Matches beans that were there before: those `affected`, and all that the `added` aspects see. */
  private reconsider(affected: Set<BeanContext>, added: readonly Source[], done: readonly BeanContext[]): void {
    const kernels = added.some(({ rules }) => rules.length > 0) ? [added[0].context.kernel] : [];
    const isDone = kernels.length + affected.size > 0 ? isAmong(done) : undefined;
    for (const kernel of kernels) {
      for (const context of kernel.contexts()) if (!isDone!(context)) affected.add(context);
      kernels.push(...this.host.childrenOf(kernel));
    }
    for (const context of affected) {
      if (isDone!(context) || context.kernel.context(context.name) !== context) continue;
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
      if (aspects.length === 0 || this.sources.has(context)) return undefined;
      const subject = declaredSubject(context.definition.type, facts);
      const matcher = new Matcher(subject, namesOf(context, facts));
      const mayMatch = ({ rules }: Source): boolean =>
        rules.some((rule) => (origin === 'class' || rule.declaration.is === 'callback') && rule.mayMatch(matcher));
      if (origin !== 'factory' && !aspects.some(mayMatch)) return undefined;
      this.beans.set(context, (bean = new AdvisedBean(this, context, facts, this.subjects.shared(subject))));
    }
    bean.review();
    return bean;
  }
}

function isAmong(contexts: readonly BeanContext[]): (context: BeanContext) => boolean {
  const set = new Set(contexts);
  return (context) => set.has(context);
}
