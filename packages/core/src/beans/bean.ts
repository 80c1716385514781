import { Context, GONE, STAYING, type Ordering } from '../controller/context';
import type { Lane } from '../controller/lane';
import type { Failure, Operation } from '../controller/operation';
import type { Task, Work } from '../controller/task';
import { define, type Definition } from '../definitions/definition';
import { DESCRIBED, INSTANTIATED, STATES, type State } from '../definitions/states';
import { KernelError } from '../platform/errors';
import { targetsOf, type Binding } from './binding';
import { blueprintOf, type Blueprint } from './blueprint';
import { compile } from './compile';
import { disposerOf } from './construct';
import type { Container } from './container';
import type { Custody } from './custody';
import { CallCount, drain } from './drain';
import { admit } from './gate';
import type { Group } from './group';
import { Instance } from './instance';
import { tellArrived, tellDeparting } from './interceptor';
import { callbackFor, type Need } from './need';
import { orderingsOf } from './orderings';
import { generatePlan, WARM_UP, type Plan } from './plan';
import { produce } from './production';
import { noRarities, NOTHING_RARE, Production, type Rare } from './rare';
import { Subscription } from './subscription';

/** The context of one definition in one kernel. */
export class Bean extends Context {
  /** A singleton on the standard ladder that is no alias: all the special cases of matching pass it by. */
  plain: boolean;
  /** Whether calls may go to it: from reaching the top until it begins to step down. */
  serving = false;
  /** Whether it has been asked to go. It then matches nothing, and its names are free. */
  withdrawn = false;
  /** Whether it has ever been where its mode asks. */
  arrived = false;
  /** For each need, what it holds. Until it is first admitted, a plain argument may have what is foreseen for it. */
  readonly bound: (Binding | undefined)[];
  /** A singleton's instance. */
  readonly box: Instance;
  rare = NOTHING_RARE;
  placeInKernel = 0;
  placeInGroup = 0;

  /** @param order - Its place in the order of registration. */
  constructor(
    public blueprint: Blueprint,
    readonly container: Container,
    readonly group: Group | undefined,
    readonly order: number,
  ) {
    super(blueprint.states.length - 1, order);
    const { definition } = blueprint;
    this.plain = isPlain(blueprint);
    this.active = blueprint.active;
    this.bound = new Array<Binding | undefined>(blueprint.needCount);
    this.box = new Instance(this, undefined);
    const resting = blueprint.states === STATES ? DESCRIBED : 0;
    this.wanted = definition.mode === 'automatic' ? this.top : definition.mode === 'on-demand' ? resting : 0;
  }

  /** Its own `rare`, to be written to. */
  get ownRare(): Rare {
    return this.rare === NOTHING_RARE ? (this.rare = noRarities()) : this.rare;
  }

  get definition(): Definition {
    return this.blueprint.definition;
  }

  get needs(): readonly Need[] {
    return this.rare.needs ?? this.blueprint.needs;
  }

  set needs(needs: readonly Need[]) {
    this.ownRare.needs = needs;
  }

  /** Those of its blueprint, unless a plugin has added to its needs. */
  get plainArguments(): readonly unknown[] | undefined {
    return this.rare.needs === undefined ? this.blueprint.plainArguments : undefined;
  }

  get singleton(): boolean {
    return this.plain || this.blueprint.definition.scope === 'singleton';
  }

  get label(): string {
    return this.container.labels.of(this);
  }

  get state(): State | 'Error' {
    return this.failure ? 'Error' : this.stateAt(this.level);
  }

  /** The stages of another ladder lie where a bean has PreInstall. */
  stateAt(level: number): State {
    if (this.blueprint.states === STATES || level <= 0) return STATES[Math.max(level, 0)];
    return level === this.top ? 'Installed' : 'PreInstall';
  }

  /** On demand, and not asked for yet. */
  get dormant(): boolean {
    return this.definition.mode === 'on-demand' && this.wanted < this.top && !this.rare.lowered && !this.withdrawn;
  }

  get scopedBy(): Bean | undefined {
    return this.rare.production?.scopedBy;
  }

  get draining(): boolean {
    return this.rare.production?.draining ?? false;
  }

  /** Whether its instances have to be kept, to be disposed of. Until one is made, that has to be assumed. */
  get disposable(): boolean {
    return !this.rare.production?.made || this.rare.production.disposable;
  }

  /** A token for this stay at the top. */
  get incarnation(): object {
    return this.rare.production!;
  }

  get calls(): CallCount {
    return (this.ownRare.calls ??= new CallCount());
  }

  get callsInFlight(): number {
    return this.rare.calls?.count ?? 0;
  }

  get currentPlan(): Plan | undefined {
    const production = this.rare.production!;
    const { planEpoch } = this.container.family;
    if (production.epoch === planEpoch) return production.plan;
    if (production.made < WARM_UP || production.draining) return undefined;
    production.epoch = planEpoch;
    return (production.plan = generatePlan(this));
  }

  /** The plan, for a prototype that needs no scope. */
  get unscopedPlan(): Plan | undefined {
    return this.rare.production === undefined || this.rare.production.scopedBy !== undefined
      ? undefined
      : this.currentPlan;
  }

  isNamed(key: unknown): boolean {
    const at = this.blueprint.keys.indexOf(key);
    return at >= 0 && at < this.blueprint.nameCount;
  }

  timeout(which: 'start' | 'stop'): number {
    return this.definition.timeouts?.[which] ?? this.container.timeouts[which];
  }

  produce(custody: Custody): Task<unknown> {
    return produce(this, custody);
  }

  noteProduct(value: unknown): void {
    if (!this.rare.production) return;
    this.rare.production.made++;
    this.rare.production.disposable ||= disposerOf(value) !== undefined;
  }

  /** Takes on the definition that its loader gave, or with none goes back to the one that it was registered with. */
  load(loaded: Definition | undefined): void {
    const own = this.blueprint.loader ?? this.definition;
    const { name, named, aliases, mode } = own;
    const provides = [...own.provides, ...(loaded?.provides ?? [])];
    const blueprint = loaded
      ? compile(define({ ...loaded, name, named, aliases, mode, provides }), own)
      : blueprintOf(own);
    const [fault] = blueprint.faults;
    if (fault) throw new KernelError('MC_INVALID', `Its ${fault.site.place} ${fault.what}. ${fault.fix}`);
    this.container.reindex(this, () => {
      this.blueprint = blueprint;
      this.plain = isPlain(blueprint);
      if (this.rare.needs) this.ownRare.needs = undefined;
      this.active |= blueprint.active;
      this.box.actions = blueprint.actions;
    });
  }

  subscribe(need: Need, candidates: readonly Bean[]): void {
    const subscription = new Subscription(this, callbackFor(need, this.blueprint.callbacks)!);
    this.ownRare.subscriptions = [...(this.rare.subscriptions ?? []), subscription];
    this.container.family.subscribe(subscription);
    for (const candidate of candidates) subscription.consider(candidate);
  }

  /** Forgets the targets of the levels that it is not at, so that they can be freed. */
  unbindAbove(level: number): void {
    const { bound } = this;
    const needs = this.plainArguments ? undefined : this.needs;
    for (let at = 0; at < bound.length; at++) {
      if ((needs ? (needs[at]?.whenRequired ?? Infinity) : INSTANTIATED) > level) bound[at] = undefined;
    }
  }

  /** Gives a failed undo to the calls that are waiting and will report it, or else to the `problem` event. */
  teardownFailed(failure: Failure): void {
    const reporting = this.operations?.filter((operation) => operation.reports) ?? [];
    for (const operation of reporting) operation.teardownFailures.push(failure);
    if (reporting.length === 0) this.container.face.teardownFailed(failure);
  }

  override admit(level: number): boolean {
    if (this.container.closed || (this.rare.predecessors && !this.outlivedPredecessors())) return false;
    return admit(this, level);
  }

  override enter(level: number): Work {
    if (this.container.timed) this.container.face.stepping(this);
    if (this.box.keeper) this.box.keeper.aborted = false;
    const work = this.runsActionsAt(level) ? this.box.enter(level) : undefined;
    return this.rare.subscriptions ? this.enterAndSubscribe(work, level) : work;
  }

  override leave(level: number): Work {
    if (this.container.timed) this.container.face.stepping(this);
    const mustWait = this.serving && (this.callsInFlight > 0 || this.scopedBy === this || this.rare.followed);
    return mustWait || this.rare.subscriptions ? this.drainAndLeave(level) : this.undo(level);
  }

  override get lane(): Lane {
    return this.container.lane;
  }

  override get hasChores(): boolean {
    return this.rare.subscriptions !== undefined && this.rare.subscriptions.some(({ hasNews }) => hasNews);
  }

  override chore(): Work {
    return this.rare.subscriptions?.find(({ hasNews }) => hasNews)?.tell();
  }

  override moved(from: number): void {
    const { level, container } = this;
    if (level > from) {
      if (level === this.top) this.serve();
      if (level === this.top && this.rare.followed) tellArrived(this);
      if (level >= this.wanted) this.arrived = true;
      if (level >= INSTANTIATED || level === this.top) container.family.announceArrival(this);
    } else {
      this.stopServing();
      if (this.retreat === STAYING || level === GONE) this.unbindAbove(level);
      if (level === GONE) return container.unregister(this);
    }
    if (container.timed && !this.failure) container.face.moved(this, from);
  }

  override failed(failure: Failure, operations: readonly Operation[]): void {
    failure.phase = this.box.phase;
    this.container.face.failed(this, failure, operations);
  }

  /** An aborted signal is of no further use, so whatever was given it has to be made again. */
  override retreatFor(level: number): number {
    return Math.min(level, (this.box.keeper?.signalLevel ?? Infinity) - 1);
  }

  override interrupt(reason?: unknown): void {
    this.box.keeper?.abort(reason);
  }

  override get interrupted(): boolean {
    return this.box.keeper?.aborted ?? false;
  }

  override abandon(): void {
    for (const subscription of this.rare.subscriptions ?? []) subscription.abandon();
    if (this.moving) this.container.face.abandoned(this);
    if (this.leaving) this.container.unregister(this);
  }

  override get grace(): number {
    return this.timeout('stop');
  }

  override get watched(): boolean {
    const { timed, closed, family } = this.container;
    if (timed || family.followsEarlyStates || (closed && this.retreat === STAYING)) return true;
    const { rare } = this;
    if (rare === NOTHING_RARE) return false;
    return (
      rare.followed || rare.lowered || !this.singleton || !!(rare.predecessors ?? rare.subscriptions ?? rare.calls)
    );
  }

  override get tracked(): boolean {
    return this.blueprint.callsKernel || this.rare.asksResolver || this.container.family.swaps.size > 0;
  }

  override get ordersTeardown(): boolean {
    return this.blueprint.ordersTeardown;
  }

  override orderings(): Ordering[] {
    return orderingsOf(this);
  }

  /** The context of a prototype or request bean has no instance. All that it does itself is load its class. */
  private runsActionsAt(level: number): boolean {
    if (this.singleton) return level > 0;
    return level === 1 && (this.blueprint.loader ?? this.definition).origin.kind === 'loaded';
  }

  private serve(): void {
    this.serving = true;
    if (!this.singleton) this.beginProduction();
  }

  private beginProduction(): void {
    const injected = this.needs.flatMap((need, at) => (need.injects ? targetsOf(this.bound[at]) : []));
    this.ownRare.production = new Production(
      this.definition.scope === 'request' ? this : injected.find((target) => target.scopedBy),
    );
  }

  private stopServing(): void {
    if (this.serving) this.container.index.forgetAnswers();
    this.serving = false;
  }

  private undo(level: number): Work {
    this.stopServing();
    if (this.rare.production) this.ownRare.production = undefined;
    return this.runsActionsAt(level) ? this.box.leave(level) : undefined;
  }

  private outlivedPredecessors(): boolean {
    const present = this.rare.predecessors?.find((predecessor) => predecessor.container.beans.has(predecessor));
    if (present) this.container.family.controller.await(this, present, 0);
    else this.ownRare.predecessors = undefined;
    return !present;
  }

  private *enterAndSubscribe(work: Work, level: number): Task {
    if (work) yield work;
    for (const subscription of this.subscriptionsAt(level)) yield* subscription.start();
  }

  private *drainAndLeave(level: number): Task {
    if (this.serving) {
      this.box.undoing = true;
      if (this.rare.production) Object.assign(this.rare.production, { draining: true, plan: undefined });
      if (this.callsInFlight > 0 || this.scopedBy === this) yield* drain(this, this.callsInFlight > 0);
      if (this.rare.followed) yield* tellDeparting(this);
      this.stopServing();
    }
    const ending = this.subscriptionsAt(level);
    for (const subscription of ending.toReversed()) yield* subscription.stop();
    const remaining = this.rare.subscriptions?.filter((subscription) => !ending.includes(subscription));
    this.ownRare.subscriptions = remaining?.length ? remaining : undefined;
    const work = this.undo(level);
    if (work) yield work;
  }

  private subscriptionsAt(level: number): Subscription[] {
    return this.rare.subscriptions?.filter(({ callback }) => callback.need.whenRequired === level) ?? [];
  }
}

function isPlain({ definition, states }: Blueprint): boolean {
  return definition.scope === 'singleton' && definition.origin.kind !== 'alias' && states === STATES;
}
