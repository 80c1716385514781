import { blueprintAfterLoading, type Blueprint } from '../blueprints/blueprint';
import type { BeanDependency } from '../blueprints/dependency';
import { Context, GONE, STAYING, type OrderingRule } from '../controller/context';
import { RUNNING, type Failure, type Operation } from '../controller/operation';
import { planRetreat } from '../controller/retreat';
import type { RunQueue } from '../controller/run-queue';
import { NO_OPERATIONS } from '../controller/scheduler';
import type { Task, Work } from '../controller/task';
import type { Definition } from '../definitions/definition';
import { DESCRIBED, INSTALLED, INSTANTIATED, START, STATES, type State } from '../definitions/states';
import type { InstanceHolder } from '../instances/holder';
import { Instance } from '../instances/instance';
import type { Interceptors } from '../instances/interceptor';
import type { Binding } from '../matching/binding';
import { ExternalResolver } from '../matching/external-resolver';
import { KernelError } from '../platform/errors';
import { CallCount } from '../scopes/call-count';
import { drain } from '../scopes/drain';
import { InstanceFactory, type Plan } from '../scopes/instance-request';
import { produce } from '../scopes/obtain';
import { compilePlan, WARM_UP } from '../scopes/plan';
import type { AddedDependencies } from './added-dependencies';
import { admit, unbindAbove } from './admission';
import type { Container } from './container';
import type { BeanGroup } from './group';
import { orderingRulesOf } from './orderings';
import { Recovery } from './recovery';
import { Subscription } from './subscription';

export type Group = BeanGroup<BeanController>;

/** The context of one definition in one kernel: what each step of the controller means for a bean. */
export class BeanController extends Context {
  plain: boolean;
  singleton: boolean;
  serving = false;
  withdrawn = false;
  /** Whether it has ever reached the level that its mode asks for. */
  hasStarted = false;
  /** Whether `change` has lowered it. Only another `change` raises it then. */
  lowered = false;
  /** Whether an external resolver has answered for one of its dependencies. The resolver may call the kernel. */
  asksResolver = false;
  bound: (Binding<this> | undefined)[];
  readonly instance: Instance;
  factory: InstanceFactory | undefined = undefined;
  interceptors: Interceptors | undefined = undefined;
  /** Withdrawn beans that had its names, and have to be gone before it climbs. */
  predecessors: readonly BeanController[] | undefined = undefined;
  /** The dependencies that plugins have added. */
  added: AddedDependencies | undefined = undefined;
  /** Set at its first failure, if it has a restart policy. */
  recovery: Recovery | undefined = undefined;
  /** Its public `BeanContext`, once that has been asked for. */
  view: object | undefined = undefined;
  private ownFail: ((error: unknown) => void) | undefined = undefined;
  private subscriptions: readonly Subscription[] | undefined = undefined;
  private callCount: CallCount | undefined = undefined;

  /** @param group - Undefined for a built-in bean, and for one that is registered only to be checked. */
  constructor(
    public blueprint: Blueprint,
    readonly container: Container,
    readonly group: Group | undefined,
    readonly order: number,
  ) {
    super(blueprint.steps.states.length - 1, order);
    const { definition, steps } = blueprint;
    this.singleton = definition.scope === 'singleton';
    this.plain = blueprint.isPlain;
    this.active = steps.active;
    this.bound = new Array<Binding<this> | undefined>((blueprint.plainArguments ?? blueprint.dependencies).length);
    this.instance = new Instance(this, undefined, undefined);
    const resting = steps.states === STATES ? DESCRIBED : 0;
    this.wanted = definition.mode === 'automatic' ? this.top : definition.mode === 'on-demand' ? resting : 0;
  }

  get definition(): Definition {
    return this.blueprint.definition;
  }

  /** Differs from `definition` once a class has been loaded. */
  get deployedDefinition(): Definition {
    return this.blueprint.loader ?? this.definition;
  }

  get dependencies(): readonly BeanDependency[] {
    return this.added?.after(this.blueprint) ?? this.blueprint.dependencies;
  }

  /** Those of its blueprint, unless a plugin has added a dependency that is not plain. */
  get plainArguments(): readonly unknown[] | undefined {
    return this.added?.arePlain === false ? undefined : this.blueprint.plainArguments;
  }

  get label(): string {
    return this.container.labels.of(this);
  }

  get state(): State | 'Error' {
    return this.failure ? 'Error' : this.stateAt(this.level);
  }

  /** Each stage of another ladder counts as PreInstall. */
  stateAt(level: number): State {
    if (this.blueprint.steps.states === STATES || level <= 0) return STATES[Math.max(level, 0)];
    return level === this.top ? 'Installed' : 'PreInstall';
  }

  get dormant(): boolean {
    return this.definition.mode === 'on-demand' && this.wanted < this.top && !this.lowered && !this.withdrawn;
  }

  get isEntryPoint(): boolean {
    return this.definition.wiring.entryPoint || this.deployedDefinition.wiring.entryPoint;
  }

  get awaitsRestart(): boolean {
    return this.recovery?.waiting !== undefined;
  }

  get fail(): (error: unknown) => void {
    const fail = (error: unknown): void => {
      // A connection that the bean's own stop hook closes reports that too.
      if (this.ownFail === fail && !this.failure && this.retreat === STAYING)
        this.container.controller.fail(this, error, RUNNING);
    };
    return (this.ownFail ??= fail);
  }

  get scopedBy(): BeanController | undefined {
    return this.factory?.scopedBy as BeanController | undefined;
  }

  get calls(): CallCount {
    return (this.callCount ??= new CallCount());
  }

  get isCalled(): boolean {
    return this.callCount !== undefined && this.callCount.count > 0;
  }

  get plan(): Plan | undefined {
    const factory = this.factory!;
    const { planVersion } = this.container.tree;
    if (factory.planVersion === planVersion) return factory.plan;
    if (factory.made < WARM_UP) return undefined;
    factory.planVersion = planVersion;
    return (factory.plan = compilePlan(this));
  }

  timeout(which: 'start' | 'stop'): number {
    return this.definition.timeouts?.[which] ?? this.container.timeouts[which];
  }

  startsWith(other: BeanController): boolean {
    const isSwapped = [...this.container.tree.swaps].some(({ beans }) => beans.has(this) && beans.has(other));
    return isSwapped || (this.group === other.group && !this.hasStarted);
  }

  produceFor(dependent: InstanceHolder): Task<unknown> {
    return produce(this, dependent);
  }

  load(loaded: Definition | undefined): void {
    const blueprint = blueprintAfterLoading(this.deployedDefinition, loaded);
    this.container.reindex(this, () => {
      this.blueprint = blueprint;
      this.singleton = blueprint.definition.scope === 'singleton';
      this.plain = blueprint.isPlain;
      this.added = undefined;
      this.active |= blueprint.steps.active;
      this.instance.actions = blueprint.steps.actions;
    });
  }

  subscribe(dependency: BeanDependency, candidates: readonly BeanController[]): void {
    const { tree } = this.container;
    const subscription = new Subscription(this, this.blueprint.callbackOf(dependency)!);
    this.subscriptions = [...(this.subscriptions ?? []), subscription];
    tree.followsEarlyStates ||= dependency.level < INSTALLED;
    tree.subscriptions.add(dependency.key, subscription);
    for (const candidate of candidates) subscription.consider(candidate);
  }

  /** Gives a failed undo to the calls that are waiting and will report it, or else to the `problem` event. */
  teardownFailed(failure: Failure): void {
    const reporting = this.operations?.filter((operation) => operation.reports) ?? [];
    for (const operation of reporting) operation.teardownFailures.push(failure);
    if (reporting.length === 0) this.container.teardownFailed(failure);
  }

  retreatTo(level: number): void {
    if (level >= Math.min(this.retreat, this.reach)) return;
    const { controller } = this.container;
    controller.scheduler.run(this.operations ?? NO_OPERATIONS, () => controller.retreat(planRetreat([this], level)));
  }

  /** Lets it climb again. Only within a run of the controller. */
  clearFailure(): void {
    if (!this.failure) return;
    this.failure = undefined;
    this.recovery?.stopWaiting();
    this.container.transition(this, 'Error', this.state);
    this.container.controller.want(this, this.wanted);
    this.container.tree.resume();
  }

  override admit(level: number): boolean {
    if (this.container.closed || (this.predecessors && this.awaitsPredecessor())) return false;
    const held = this.group?.hasEntryPoint ? this.group.heldEntryPoints : undefined;
    if (held && level === INSTANTIATED && this.isEntryPoint && held.add(this)) return false;
    return admit(this, level);
  }

  override enter(level: number): Work {
    if (this.container.hasTransitionListener) this.container.stepBegins(this);
    if (this.instance.usedAborter) this.instance.usedAborter.aborted = false;
    const work = this.runsActionsAt(level) ? this.instance.enter(level) : undefined;
    return this.subscriptions ? this.enterAndSubscribe(work, level) : work;
  }

  override leave(level: number): Work {
    if (this.container.hasTransitionListener) this.container.stepBegins(this);
    const mustDrain = this.serving && (this.isCalled || !this.singleton || this.interceptors?.seeEachStep);
    return mustDrain || this.subscriptions ? this.drainAndLeave(level) : this.undo(level);
  }

  override get queue(): RunQueue {
    return this.container.queue;
  }

  override get hasPendingCallback(): boolean {
    return this.subscriptions !== undefined && this.subscriptions.some(({ hasPending }) => hasPending);
  }

  override runPendingCallback(): Work {
    return this.subscriptions?.find(({ hasPending }) => hasPending)?.runPending();
  }

  override moved(from: number): void {
    const { level, container } = this;
    if (level > from) {
      if (level === this.top) this.serve();
      if (level >= this.wanted) this.hasStarted = true;
      if (level >= INSTANTIATED || level === this.top) this.offerToCallbacks();
    } else {
      this.stopServing();
      if (this.retreat === STAYING || level === GONE) unbindAbove(this, level);
      if (level === GONE) return container.unregister(this);
      if (level === 0) this.recovery?.undone();
      // If a stopped instance were started again, a late call of `fail` about its old connection would fail it.
      if (this.ownFail && from >= START && level < START) this.retreatTo(DESCRIBED);
    }
    if (container.hasTransitionListener && !this.failure) container.transition(this, this.stateAt(from), this.state);
  }

  override failed(failure: Failure, operations: readonly Operation[]): void {
    const { container, instance } = this;
    const part = instance.failedPart?.error === failure.cause ? instance.failedPart : undefined;
    instance.failedPart = undefined;
    failure.phase ||= (part ?? instance).phase;
    failure.culprit = part?.bean;
    const restarts = this.scheduleRestart(failure);
    container.transition(this, this.stateAt(this.level), 'Error');
    this.group?.onFailure?.(this);
    if (restarts || !operations.some((operation) => operation.reports)) container.startFailed(failure);
  }

  /** An aborted signal is of no further use, so whatever was given it has to be made again. */
  override retreatFor(level: number): number {
    return Math.min(level, (this.instance.usedAborter?.level ?? Infinity) - 1);
  }

  override interrupt(reason?: unknown): void {
    this.instance.usedAborter?.abort(reason);
  }

  override get interrupted(): boolean {
    return this.instance.usedAborter?.aborted ?? false;
  }

  override abandon(): void {
    for (const subscription of this.subscriptions ?? []) subscription.abandon();
    if (this.moving && !this.activity?.givenUp) {
      const message = `It was still running after a further ${this.grace} ms, and will be undone if it ever finishes.`;
      const cause = new KernelError('MC_TIMEOUT', message);
      this.teardownFailed({ context: this, cause, phase: this.instance.phase, reported: false });
    }
    if (this.retreat === GONE) this.container.unregister(this);
  }

  override get grace(): number {
    return this.timeout('stop');
  }

  override get stepsSingly(): boolean {
    const { hasTransitionListener, closed, tree } = this.container;
    if (hasTransitionListener || tree.followsEarlyStates || (closed && this.retreat === STAYING)) return true;
    const hasExtraWork = this.factory ?? this.predecessors ?? this.subscriptions ?? this.callCount;
    return hasExtraWork !== undefined || this.lowered || (this.interceptors?.seeEachStep ?? false);
  }

  override get detectsReentrancy(): boolean {
    const holdsEntryPoints =
      this.group !== undefined && this.group.hasEntryPoint && this.group.heldEntryPoints !== undefined;
    return (
      this.blueprint.steps.callsKernel || this.asksResolver || holdsEntryPoints || this.container.tree.swaps.size > 0
    );
  }

  override get ordersTeardown(): boolean {
    return this.blueprint.steps.ordersTeardown;
  }

  override orderingRules(): OrderingRule[] {
    return [...orderingRulesOf(this), ...(this.subscriptions ?? []).flatMap((each) => each.orderingRules())];
  }

  /** The context of a prototype or request bean has no instance. Its only action is to load its class. */
  private runsActionsAt(level: number): boolean {
    if (this.singleton) return level > 0;
    return level === 1 && this.deployedDefinition.origin.kind === 'loaded';
  }

  private scheduleRestart(failure: Failure): boolean {
    const policy = this.definition.wiring.restart ?? this.deployedDefinition.wiring.restart;
    if (!policy || this.withdrawn || !(this.hasStarted || this.group?.restartsNewBeans)) return false;
    return (this.recovery ??= new Recovery(this, policy)).schedule(failure.cause);
  }

  private serve(): void {
    this.serving = true;
    this.recovery?.succeeded();
    if (!this.singleton) this.factory = new InstanceFactory(this);
    if (!this.interceptors?.seeEachStep) return;
    for (const interceptor of this.interceptors.all)
      this.container.guard(() => interceptor.arrived?.(), 'An interceptor');
  }

  private offerToCallbacks(): void {
    const { subscriptions, controller } = this.container.tree;
    if (controller.scheduler.waits.isEmpty && subscriptions.size === 0) return;
    const { keys } = this.blueprint;
    if (this.serving && keys.includes(ExternalResolver)) controller.scheduler.notify(ExternalResolver);
    for (const key of keys) for (const subscription of subscriptions.get(key) ?? []) subscription.consider(this);
  }

  private stopServing(): void {
    if (this.serving) this.container.caches.clear();
    this.serving = false;
    this.factory = undefined;
  }

  private undo(level: number): Work {
    if (level <= INSTANTIATED) this.ownFail = undefined;
    this.stopServing();
    return this.runsActionsAt(level) ? this.instance.leave(level) : undefined;
  }

  private awaitsPredecessor(): boolean {
    const present = this.predecessors!.find((predecessor) => this.container.beans.has(predecessor));
    if (present) this.container.controller.await(this, present, 0);
    else this.predecessors = undefined;
    return present !== undefined;
  }

  private *enterAndSubscribe(work: Work, level: number): Task {
    if (work) yield work;
    for (const subscription of this.subscriptionsAt(level)) yield* subscription.start();
  }

  private *drainAndLeave(level: number): Task {
    const { instance } = this;
    if (this.serving) {
      instance.undoing = true;
      yield* drain(this);
      instance.doing = 'callback for leaving Installed';
      for (const interceptor of this.interceptors?.all.toReversed() ?? []) {
        yield* instance.attempt(() => instance.await(interceptor.departing?.()));
      }
      this.stopServing();
    }
    const ending = this.subscriptionsAt(level);
    for (const subscription of ending.toReversed()) yield* subscription.stop();
    const remaining = this.subscriptions?.filter((subscription) => !ending.includes(subscription));
    this.subscriptions = remaining?.length ? remaining : undefined;
    const work = this.undo(level);
    if (work) yield work;
  }

  private subscriptionsAt(level: number): Subscription[] {
    return this.subscriptions?.filter(({ callback }) => callback.dependency.whenRequired === level) ?? [];
  }
}
