import { KernelError, type BeanContext, type Class, type State } from '@microcontainer/core';
import { isObject, isPromise, type DefinitionFacts, type Interceptor } from '@microcontainer/core/spi';
import { STATES } from '../aspects/declaration';
import type { BeanNames } from '../aspects/rule';
import type { MemberName } from '../pointcuts/expression';
import { inherited, isMethod, isPlain } from '../pointcuts/join-points';
import type { Subject } from '../pointcuts/subject';
import { hasOnlyData } from '../weaving/own-members';
import { NO_PLAN, planOf, type Plan } from '../weaving/plan';
import { followResult } from '../weaving/results';
import { Weaving, type Planner, type WeavingHost } from '../weaving/weaving';
import { AspectDependency } from './aspect-dependency';
import { mayPlanLater } from './deferred-plan';
import { Lifecycle } from './lifecycle';
import { recordWeaving, restore, takeOver, weavingOn } from './products';
import type { RegisteredAspect } from './registered-aspect';
import { Obstacles } from './unadvised';
import { isWeavable } from './unwoven-objects';
import type { Weaver } from './weaver';

function bySequence(a: AspectDependency, b: AspectDependency): number {
  return a.aspect.sequence - b.aspect.sequence;
}

/** A bean that aspects apply to, or that may match an aspect once it is made. */
export class AdvisedBean implements Interceptor, Planner, WeavingHost {
  /** In the order in which their aspects were registered. */
  dependencies: readonly AspectDependency[] = [];
  /** The first is for the class that the definition gives. A factory has another for each other class that it makes. */
  readonly weavings: Weaving[];
  /** Whether the dependencies have changed since the weavings were planned. */
  isStale = true;
  isDisposed = false;
  private hasBeenMade = false;
  private knownObstacles: Obstacles | undefined = undefined;
  /** Whether all the advice is on the woven prototype, so that an instance with only data in it needs no more work. */
  private isSettled = false;
  private refused: { readonly by: RegisteredAspect; readonly error: KernelError } | undefined = undefined;
  /** Whether a rule may apply to members that only an instance shows, and to plain data among them. */
  private examines: 'nothing' | 'functions' | 'data' = 'nothing';
  /** Whether it has a `Lifecycle`. */
  private isFollowed = false;
  /** The dependencies whose advice it has now. */
  private planned = this.dependencies;
  /** Removes its interceptors. */
  private detach: () => void;

  constructor(
    readonly weaver: Weaver,
    readonly context: BeanContext,
    readonly facts: DefinitionFacts,
    readonly names: BeanNames,
    subject: Subject,
  ) {
    this.weavings = [new Weaving(subject, this)];
    this.detach = weaver.host.intercept(context, this);
  }

  get isSingleton(): boolean {
    return this.facts.scope === 'singleton';
  }

  get hasKnownEnd(): boolean {
    return this.isSingleton;
  }

  /** Whether an aspect needs this bean. The bean then waits for no aspect, and has the advice of those that are up. */
  get isInfrastructure(): boolean {
    return this.weaver.infrastructure.has(this.context);
  }

  /** Why it must not be made: it asks for advice that it cannot be given. */
  get refusal(): KernelError | undefined {
    return this.refused?.by.isLeaving ? undefined : this.refused?.error;
  }

  private get isRunning(): boolean {
    return this.isSingleton ? this.context.instance !== undefined : this.context.state === 'Installed';
  }

  /** The objects that the kernel can still reach: a singleton's instance, or the prototypes that singletons have. */
  get instances(): readonly object[] {
    if (!this.isSingleton) return this.weaver.host.instancesInSingletons(this.context);
    const { instance } = this.context;
    return isObject(instance) ? [instance] : [];
  }

  get obstacles(): Obstacles {
    return (this.knownObstacles ??= new Obstacles(this));
  }

  isBean(value: object): boolean {
    return this.weaver.host.ownerOf(value) !== undefined;
  }

  cannotAdvise(member: MemberName): void {
    this.obstacles.lockedMember(member);
  }

  dependencyOn(aspect: RegisteredAspect): AspectDependency | undefined {
    for (const dependency of this.dependencies) if (dependency.aspect === aspect) return dependency;
    return undefined;
  }

  /** Matches it against the aspects that can see it, and updates its dependencies. */
  review(): void {
    this.match();
    for (const instance of this.ownInstances()) this.guarded(instance, () => this.observe(instance, false));
    for (const dependency of this.dependencies) {
      if (this.isInfrastructure) dependency.release();
      else if (!dependency.isAdded) {
        // It may have come up without this aspect, while another aspect needed it.
        dependency.predatesAspect ||= this.isRunning && !dependency.aspect.isUp;
        dependency.add();
      }
    }
  }

  removeDependency(aspect: RegisteredAspect): void {
    const dependency = this.dependencyOn(aspect);
    this.dependencies = this.dependencies.filter((other) => other !== dependency);
    this.isStale = true;
    aspect.dependents.delete(this);
    dependency?.release();
  }

  /** Updates the advice of a running bean to match its dependencies. A bean that is not running gets it when it is made. */
  reweave(): void {
    if (!this.isRunning) return;
    const instances = this.ownInstances();
    if (instances.length > 0) {
      const plans = new Map(this.weavings.map((weaving) => [weaving, weaving.plan]));
      for (const instance of instances) this.guarded(instance, () => this.weaveRunning(instance, plans));
    }
    this.refresh();
  }

  /** The plan with the advice of these aspects. */
  planWith({ subject }: Weaving, dependencies: readonly AspectDependency[]): Plan {
    const aspects = this.facts.origin === 'value' ? [] : dependencies.map(({ aspect }) => aspect);
    return planOf(subject, this.names, aspects, this.weaver.rankingFor(this.context.kernel));
  }

  makePlan(): Plan {
    return this.planWith(this.weavings[0], this.planned);
  }

  weavingOf(instance: unknown): Weaving | undefined {
    if (!isObject(instance)) return undefined;
    try {
      return this.weavings.find((weaving) => weaving.covers(instance)) ?? weavingOn(instance, this);
    } catch {
      // A proxy may refuse to give its prototype. Such a product is not woven.
      return undefined;
    }
  }

  /** Removes all advice from a singleton's product. */
  restoreProduct(weaving: Weaving, product: object): void {
    weaving.apply(NO_PLAN);
    restore(product, weaving);
    this.isStale = true;
  }

  dispose(): void {
    this.isDisposed = true;
    for (const { aspect } of this.dependencies) aspect.dependents.delete(this);
    this.detach();
  }

  construct(_type: Class, args: unknown[]): unknown {
    const weaving = this.weavings[0];
    if (this.isSettled && !this.isStale) {
      const instance = weaving.instantiate(args);
      if (weaving.isComplete(instance)) return instance;
      weaving.own.findSkipped(instance, args);
      return this.finish(instance);
    }
    this.begin();
    if (!weaving.isDeferred) return this.finish(weaving.construct(args));
    const instance = weaving.instantiate(args);
    const isReady = !this.isStale && this.examines !== 'data' && this.dependencies.every(({ isMet }) => isMet);
    if (isReady && weaving.isComplete(instance) && Object.getOwnPropertySymbols(instance).length === 0) {
      this.noteMade();
      return instance;
    }
    weaving.own.findSkipped(instance, args);
    return this.finish(instance);
  }

  adopt(product: unknown): unknown {
    if (!this.hasBeenMade && isObject(product)) this.weaver.checkInactive(this.context, product);
    this.begin();
    const woven = isObject(product) && this.guarded(product, () => takeOver(product, this) && this.finish(product));
    this.noteMade();
    return woven || product;
  }

  touch<R>(instance: unknown, member: string | symbol, proceed: () => R): R {
    const weaving = this.weavingOf(instance);
    if (!weaving) return proceed();
    const result = weaving.bypassing(member, proceed);
    if (this.examines === 'nothing' || !isMethod(inherited(weaving.subject.prototype, member)?.value)) return result;
    // A hook may put functions in fields.
    const returned = (): void => this.weaveNewMembers(instance as object, weaving);
    if (isPromise(result)) return followResult(result, { returned, failed: () => undefined }) as R;
    returned();
    return result;
  }

  private weaveNewMembers(instance: object, weaving: Weaving): void {
    if (this.isDisposed || weaving.unwrap(instance) !== instance || hasOnlyData(instance)) return;
    const before = weaving.plan;
    weaving.own.findSkipped(instance, []);
    this.observe(instance);
    for (const dependency of this.isInfrastructure ? [] : this.dependencies) if (!dependency.isAdded) dependency.add();
    this.refresh();
    if (weaving.weaveInPlace(instance)) this.obstacles.checkPassedOnEarlier(weaving, before);
    else this.obstacles.frozen();
  }

  /** @param plans - The plan that the objects of each weaving had, until the first of them is woven. */
  private weaveRunning(instance: object, plans: Map<Weaving, Plan>): void {
    if (!this.isSingleton && !takeOver(instance, this)) return;
    const weaving = this.observe(instance, false);
    const before = plans.get(weaving) ?? NO_PLAN;
    this.refresh();
    plans.set(weaving, weaving.plan);
    if (!weaving.weaveInPlace(instance)) {
      weaving.weavePrototypeOf(instance);
      this.obstacles.frozen();
      if (!weaving.isWovenInto(instance)) return;
    }
    this.recordProduct(instance, weaving);
    this.obstacles.checkPassedOnEarlier(weaving, before);
  }

  /** Runs `work` on an instance. A product that cannot be woven is left as it is, and reported if advice may match it. */
  private guarded<R>(instance: object, work: () => R): R | undefined {
    if (this.facts.origin === 'class') return work();
    try {
      if (isWeavable(instance)) return work();
    } catch (cause) {
      if (cause === this.refusal) throw cause;
      return void this.obstacles.uninspectable(cause);
    }
    return void this.obstacles.unweavable(instance);
  }

  private recordProduct(instance: object, weaving: Weaving): void {
    if (this.facts.origin !== 'factory') return;
    if (weaving.plan.chains.size > 0 || weaving.plan.mixins.length > 0) recordWeaving(instance, this, weaving);
  }

  /** An instance is about to be made, and has to get the advice of each aspect that the bean depends on. */
  private begin(): void {
    if (this.refusal) throw this.refusal;
    for (const dependency of this.isSingleton ? this.dependencies : []) {
      this.isStale ||= dependency.predatesAspect;
      dependency.predatesAspect = dependency.isMatchedLate = false;
    }
    this.refresh();
  }

  private finish(instance: object): object {
    const weaving = this.observe(instance);
    this.noteMade();
    if (this.refusal) throw this.refusal;
    for (const dependency of this.isInfrastructure ? [] : this.dependencies) {
      dependency.predatesAspect &&= !this.isSingleton;
      dependency.isMatchedLate = this.isSingleton && !dependency.aspect.isUp;
      dependency.needsRenewal ||= !dependency.aspect.isUp;
      if (dependency.isMatchedLate || !dependency.isAdded) dependency.add();
    }
    this.refresh();
    this.isSettled =
      !this.isSingleton &&
      this.facts.origin === 'class' &&
      this.examines !== 'data' &&
      this.dependencies.every(({ aspect }) => aspect.isUp) &&
      [...weaving.plan.chains.keys()].every(
        ({ kind, home }) => (home === 'class' || home === 'getter') && kind !== 'constructor',
      );
    if (this.dependencies.length > 0) this.obstacles.checkNewObject(weaving, instance);
    const woven = weaving.weave(instance);
    if (woven === instance) this.recordProduct(instance, weaving);
    else this.obstacles.checkProxied(weaving, instance);
    return woven;
  }

  /** The first instance shows which aspects apply, so the dependencies on the others are removed. */
  private noteMade(): void {
    if (this.hasBeenMade) return;
    this.hasBeenMade = true;
    if (this.isSingleton) return;
    this.match();
    // Without an interceptor, core can compile a prototype's construction.
    if (this.dependencies.length > 0 || this.facts.origin !== 'class') return;
    if (!this.instances.some((instance) => this.weavings[0].isWovenInto(instance))) this.weaver.forget(this.context);
  }

  /** Its `instances`, without those that are another bean's, or are not to be advised. */
  private ownInstances(): readonly object[] {
    const { context, facts, weaver, instances } = this;
    if (facts.origin !== 'factory') return facts.origin === 'class' ? instances : [];
    // A prototype's product has no owner while it starts, or once another holder of the same object has gone.
    const unowned = this.isSingleton ? undefined : context;
    return instances.filter((instance) => (weaver.host.ownerOf(instance) ?? unowned) === context);
  }

  /** Learns an instance's class and members, and matches again if any are new. */
  private observe(instance: object, isNew = true): Weaving {
    let weaving = this.weavingOf(instance);
    if (!weaving) {
      const subject = this.weaver.subjects.ofProduct(instance, this.facts);
      this.weavings.push((weaving = new Weaving(subject, this)));
      this.match(isNew);
    }
    if (this.examines === 'nothing') return weaving;
    // Plain objects that are made on request may each have different keys, so their data is not recorded.
    const withData = this.examines === 'data' && (this.isSingleton || !isPlain(weaving.subject.prototype));
    const points = weaving.own.unknownPoints(weaving.unwrap(instance), withData);
    if (points.length === 0) return weaving;
    weaving.subject = weaving.subject.with(points);
    this.match(isNew);
    return weaving;
  }

  /** @param isByNewInstance - Whether an instance that is being made has shown new members. */
  private match(isByNewInstance = false): void {
    this.isStale = true;
    const isRunning = this.isRunning && (this.isSingleton || !isByNewInstance);
    for (const aspect of this.weaver.aspectsFor(this.context.kernel)) {
      const from = this.firstStateNeeding(aspect);
      let dependency = this.dependencyOn(aspect);
      if (from === undefined) {
        if (dependency) this.removeDependency(aspect);
        continue;
      }
      if (dependency) continue;
      dependency = new AspectDependency(this.weaver.host, this.context, aspect);
      dependency.from = from;
      dependency.predatesAspect = isRunning;
      dependency.needsRenewal = this.context.state !== 'NotInstalled';
      this.dependencies =
        this.dependencies.length > 0 ? [...this.dependencies, dependency].sort(bySequence) : [dependency];
      aspect.dependents.add(this);
    }
  }

  /** Undefined if the aspect does not apply. */
  private firstStateNeeding(aspect: RegisteredAspect): State | undefined {
    const { context, names, facts } = this;
    const isNeeded = aspect.needs.has(context);
    let first = Infinity;
    for (const rule of aspect.rules) {
      const { declaration } = rule;
      if (facts.origin === 'value' && declaration.is !== 'callback') continue;
      for (const { subject } of this.weavings) {
        const { applies, hits, mayHitFields } = rule.match(subject, names);
        if (isNeeded) {
          if (applies && rule.isAskedForBy(subject)) this.weaver.reportUnadvised(aspect, context);
          continue;
        }
        const error = this.refusal || subject.annotations.length === 0 ? undefined : rule.refusal(subject, names);
        if (error) this.refused = { by: aspect, error };
        if (mayHitFields && this.examines !== 'data') this.examines = rule.pointcut.picksFields ? 'data' : 'functions';
        // The factory may return another bean's object. Only a `Lifecycle` sees such a product.
        if (facts.origin === 'factory' && rule.pointcut.namesBeans && (applies || mayHitFields)) this.follow();
        // An instance that is made on request cannot wait, so its bean waits for each aspect that may turn out to apply.
        const mayApply = !this.isSingleton && !this.hasBeenMade && (mayHitFields || facts.origin === 'factory');
        if (!applies && !mayApply) continue;
        rule.isUsed ||= mayApply || hits.length === 0 || hits.some(({ flow }) => !flow);
        const state = declaration.is === 'callback' && applies ? declaration.state : 'Instantiated';
        first = Math.min(first, STATES.indexOf(state), STATES.indexOf('Instantiated'));
        if (declaration.is === 'callback') this.follow();
      }
    }
    return STATES[first];
  }

  private refresh(): void {
    if (!this.isStale) return;
    this.isStale = this.isSettled = false;
    const isDue = ({ aspect, predatesAspect }: AspectDependency): boolean =>
      aspect.isUp || !(predatesAspect || this.isInfrastructure);
    const dependencies = this.dependencies.every(isDue) ? this.dependencies : this.dependencies.filter(isDue);
    this.planned = dependencies;
    if (mayPlanLater(this, dependencies)) this.weavings[0].applyLater(this);
    else for (const weaving of this.weavings) weaving.apply(this.planWith(weaving, dependencies));
    if (dependencies.length > 0 && Lifecycle.isNeededBy(this)) this.follow();
  }

  private follow(): void {
    if (this.isFollowed) return;
    this.isFollowed = true;
    const detachments = [this.detach, this.weaver.host.intercept(this.context, new Lifecycle(this))];
    this.detach = () => detachments.forEach((detach) => detach());
  }
}
