import { KernelError, type BeanContext, type Class, type State } from '@microcontainer/core';
import { labelOf, type DefinitionFacts, type Interceptor } from '@microcontainer/core/spi';
import { isObject } from '../arguments';
import { STATES } from '../aspects/declaration';
import type { BeanNames } from '../aspects/rule';
import { isPlain } from '../pointcuts/join-points';
import { classOf, type Subject } from '../pointcuts/subject';
import { planOf, type Plan } from '../weaving/plan';
import { Weaving } from '../weaving/weaving';
import { Lifecycle } from './lifecycle';
import type { Source } from './source';
import { Tie } from './tie';
import type { Weaver } from './weaver';

/** What `bean(…)` knows a bean by. */
export function namesOf({ name }: BeanContext, { aliases }: DefinitionFacts): BeanNames {
  return () => [name, ...aliases].map(labelOf);
}

/** Arrays, maps, promises and the like are data. */
function isBuiltIn(prototype: object | null): boolean {
  const type = classOf(prototype);
  return (
    !isPlain(prototype) && type.name in globalThis && Function.prototype.toString.call(type).includes('[native code]')
  );
}

/** A bean that aspects apply to, or may turn out to once it is made. */
export class AdvisedBean implements Interceptor {
  /** In the order in which their aspects were registered. */
  ties: Tie[] = [];
  /** The first is for the class that the definition gives. A factory has another for each other class that it makes. */
  readonly weavings: Weaving[];
  readonly names: BeanNames;
  /** Whether the weavings are behind the ties. */
  isStale = true;
  private hasBeenMade = false;
  /** Whether all the advice is on the woven prototype, so that an instance with only data in it needs no more work. */
  private isSettled = false;
  private refused: { readonly by: Source; readonly error: KernelError } | undefined = undefined;
  /** Whether a rule may apply to members that only an instance shows, and to plain data among them. */
  private examines: 'nothing' | 'functions' | 'data' = 'nothing';
  private lifecycle: Lifecycle | undefined = undefined;
  private readonly detachments: (() => void)[];

  constructor(
    readonly weaver: Weaver,
    readonly context: BeanContext,
    readonly facts: DefinitionFacts,
    subject: Subject,
  ) {
    this.names = namesOf(context, facts);
    this.weavings = [new Weaving(subject, context, this.isSingleton)];
    this.detachments = [weaver.host.intercept(context, this)];
  }

  get isSingleton(): boolean {
    return this.facts.scope === 'singleton';
  }

  /** Whether an aspect needs it. It then waits for none, and has the advice of those that are up. */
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

  tieTo(source: Source): Tie | undefined {
    return this.ties.find((tie) => tie.source === source);
  }

  /** Matches it against the aspects that can see it, and brings its dependencies into line. */
  review(): void {
    this.match();
    const instance = this.ownInstance();
    if (instance) this.observe(instance);
    for (const tie of this.ties) {
      if (this.isInfrastructure) tie.release();
      else if (!tie.isFastened) {
        // It may have come up without this aspect, while another aspect needed it.
        tie.foundRunning ||= this.isRunning && !tie.source.isUp;
        tie.fasten();
      }
    }
  }

  untie(source: Source): void {
    const tie = this.tieTo(source);
    this.ties = this.ties.filter((other) => other !== tie);
    this.isStale = true;
    source.tied.delete(this);
    tie?.release();
  }

  /** Brings the advice of what is running into line with the ties. Whatever is made later gets it then. */
  reweave(): void {
    if (!this.isRunning) return;
    const instance = this.ownInstance();
    const weaving = instance && this.observe(instance);
    this.refresh();
    if (!weaving || weaving.dress(instance)) return;
    const aspects = this.ties.map(({ source }) => source.context.label).join(', ');
    const fact = `${this.context.label} is running and is frozen or sealed, so it cannot take the advice of ${aspects}.`;
    const fix = 'Redeploy it, or deploy the aspect first.';
    this.weaver.host.problem(new KernelError('MC_UNADVISABLE', `${fact} ${fix}`), this.context);
  }

  /** The plan with the advice of these aspects. */
  planWith({ subject }: Weaving, ties: readonly Tie[]): Plan {
    const sources = this.facts.origin === 'value' ? [] : ties.map(({ source }) => source);
    return planOf(subject, this.names, sources, this.weaver.rankingFor(this.context.kernel));
  }

  weavingOf(instance: unknown): Weaving | undefined {
    return isObject(instance) ? this.weavings.find((weaving) => weaving.covers(instance)) : undefined;
  }

  dispose(): void {
    for (const { source } of this.ties) source.tied.delete(this);
    for (const detach of this.detachments) detach();
  }

  construct(_type: Class, args: unknown[]): unknown {
    const weaving = this.weavings[0];
    if (this.isSettled && !this.isStale) {
      const instance = weaving.instantiate(args);
      if (weaving.isComplete(instance)) return instance;
      weaving.own.born(instance, args);
      return this.finish(instance);
    }
    this.begin();
    return this.finish(weaving.construct(args));
  }

  adopt(product: unknown): unknown {
    this.begin();
    if (isObject(product) && !isBuiltIn(Object.getPrototypeOf(product) as object | null)) return this.finish(product);
    this.noteMade();
    return product;
  }

  touch<R>(instance: unknown, member: string | symbol, proceed: () => R): R {
    const weaving = this.weavingOf(instance);
    return weaving ? weaving.bypassing(member, proceed) : proceed();
  }

  /** An instance is about to be made, and owes the advice of each aspect that it is tied to. */
  private begin(): void {
    if (this.refusal) throw this.refusal;
    for (const tie of this.isSingleton ? this.ties : []) {
      this.isStale ||= tie.foundRunning;
      tie.foundRunning = tie.isLate = false;
    }
    this.refresh();
  }

  private finish(instance: object): object {
    const weaving = this.observe(instance);
    this.noteMade();
    if (this.refusal) throw this.refusal;
    for (const tie of this.isInfrastructure ? [] : this.ties) {
      tie.foundRunning &&= !this.isSingleton;
      tie.isLate = this.isSingleton && !tie.source.isUp;
      tie.isLoose ||= !tie.source.isUp;
      if (tie.isLate || !tie.isFastened) tie.fasten();
    }
    this.refresh();
    this.isSettled =
      !this.isSingleton &&
      this.examines !== 'data' &&
      this.ties.every(({ source }) => source.isUp) &&
      [...weaving.plan.chains.keys()].every(({ kind, home }) => home === 'class' && kind !== 'constructor');
    return weaving.dressed(instance);
  }

  /** Ties that were only a precaution go with the first instance. */
  private noteMade(): void {
    if (this.hasBeenMade) return;
    this.hasBeenMade = true;
    if (this.isSingleton) return;
    this.match();
    // Without an interceptor, core can compile a prototype's construction.
    if (this.ties.length === 0 && this.facts.origin === 'class') this.weaver.forget(this.context);
  }

  /** A singleton's instance, unless that is another bean's, or is not to be advised. */
  private ownInstance(): object | undefined {
    const { context, facts, weaver } = this;
    const { instance } = context;
    if (!isObject(instance) || facts.origin === 'value') return undefined;
    if (facts.origin === 'class') return instance;
    const isBorrowed = weaver.host.ownerOf(instance) !== context;
    return isBorrowed || isBuiltIn(Object.getPrototypeOf(instance) as object | null) ? undefined : instance;
  }

  /** Learns an instance's class and members, and matches again if they are news. */
  private observe(instance: object): Weaving {
    let weaving = this.weavingOf(instance);
    if (!weaving) {
      const subject = this.weaver.subjects.ofProduct(instance, this.facts);
      this.weavings.push((weaving = new Weaving(subject, this.context, this.isSingleton)));
      this.match(true);
    }
    if (this.examines === 'nothing') return weaving;
    // The keys of a dictionary that is made again and again are without number.
    const withData = this.examines === 'data' && (this.isSingleton || !isPlain(weaving.subject.prototype));
    const points = weaving.own.unknownPoints(weaving.behind(instance), withData);
    if (points.length === 0) return weaving;
    weaving.subject = weaving.subject.with(points);
    this.match(true);
    return weaving;
  }

  /** @param isByInstance - Whether an instance is the reason. Of a bean with many, that is a new one. */
  private match(isByInstance = false): void {
    this.isStale = true;
    const isRunning = this.isRunning && (this.isSingleton || !isByInstance);
    for (const source of this.weaver.aspectsFor(this.context.kernel)) {
      const from = this.firstStateNeeding(source);
      let tie = this.tieTo(source);
      if (from === undefined) {
        if (tie) this.untie(source);
        continue;
      }
      if (tie) continue;
      tie = new Tie(this.weaver.host, this.context, source);
      tie.from = from;
      tie.foundRunning = isRunning;
      tie.isLoose = this.context.state !== 'NotInstalled';
      this.ties = [...this.ties, tie].sort((a, b) => a.source.sequence - b.source.sequence);
      source.tied.add(this);
    }
  }

  /** Undefined if the aspect does not apply. */
  private firstStateNeeding(source: Source): State | undefined {
    const { context, names, facts } = this;
    const isNeeded = source.needs.has(context);
    let first = Infinity;
    for (const rule of source.rules) {
      const { declaration } = rule;
      if (facts.origin === 'value' && declaration.is !== 'callback') continue;
      for (const { subject } of this.weavings) {
        const { applies, hits, mayHitFields } = rule.match(subject, names);
        if (isNeeded) {
          if (applies && rule.isAskedForBy(subject)) this.weaver.reportUnadvised(source, context);
          continue;
        }
        const error = this.refusal ? undefined : rule.refusal(subject, names);
        if (error) this.refused = { by: source, error };
        if (mayHitFields && this.examines !== 'data') this.examines = rule.pointcut.picksFields ? 'data' : 'functions';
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
    const ties = this.ties.filter(
      ({ source, foundRunning }) => source.isUp || !(foundRunning || this.isInfrastructure),
    );
    for (const weaving of this.weavings) weaving.apply(this.planWith(weaving, ties));
    if (ties.length > 0 && Lifecycle.isNeededBy(this)) this.follow();
  }

  private follow(): void {
    if (!this.lifecycle)
      this.detachments.push(this.weaver.host.intercept(this.context, (this.lifecycle = new Lifecycle(this))));
  }
}
