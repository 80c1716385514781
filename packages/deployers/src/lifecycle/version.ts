import {
  Bus,
  KernelError,
  type BeanContext,
  type BeanDefinition,
  type Deployment,
  type Report,
} from '@microcontainer/core';
import { fromSettings, inspect, refine, staged, type LadderStep, type SettingReader } from '@microcontainer/core/spi';
import { badArgument, choices, codeOf } from '../errors';
import { Journal, unitsOf } from '../processing/journal';
import { Unit } from '../processing/unit-tree';
import { BEAN_STATES, contextNameOf, isStage, levelOf, STAGES, type Stage } from '../stages';
import { isStandard } from '../standard/claims';
import { aliasesOf } from '../standard/dependencies';
import { BEAN, type DependencyOptions } from '../unit';
import type { Environment } from './environment';
import { rememberPlacesOf } from './fatal-errors';
import { follow, listenerOf, type ContextListener } from './deployers-plugin';
import type { Origin } from './origin';
import { DeploymentBeans } from './deployment-beans';
import { transitiveDependencies } from './transitive-dependencies';
import { keepDeployersOf, stopAfterHotDeployer } from './shutdown-order';

/**
 * `first` is driven stage by stage. A `trial` prepares a new version beside the old one. The `replacement` then takes
 * the old one's place, and goes on from where the trial ended.
 */
type Purpose = 'first' | 'trial' | 'replacement';

/** Adds a dependency to a context, and returns the function that removes it. */
type Requirement = (context: BeanContext) => () => void;

const SETTINGS = fromSettings((reader) => reader);

/** One version of a deployment: its units, what has been done to them, and its context in the controller. */
export class Version implements ContextListener {
  readonly name: string;
  readonly createdAt = performance.now();
  readonly journal: Journal;
  readonly beans: DeploymentBeans;
  /** Undefined if its structure could not be recognised. */
  readonly top: Unit | undefined;
  /** Whether its code runs in a worker. */
  readonly isIsolated: boolean = false;
  /** The kernel's settings, from `PreParse` on, if it is isolated. */
  settings: SettingReader | undefined;
  context: BeanContext | undefined;
  contextName = '';
  handle: Deployment | undefined;
  /** The modules of other deployments that it was wired to. */
  imports: readonly BeanContext[] = [];
  /** While a redeploy is undecided, the prepared stages are kept when the context is removed, so that either version can serve at once. */
  isPinned = false;
  wasUpAtPinning = false;
  isRetiring = false;
  /** Whether it has ever entered `Real`. Until then, trying it has stopped no bean. */
  wasActive = false;
  wasUp = false;
  /** The stage that `change` lowered it to. */
  heldAt: Stage | undefined;
  /** Why the last new version was refused. */
  refusal: Report | undefined;
  /** During a shutdown, the deployers that must stop after this version. */
  retainedDeployers: readonly unknown[] = [];
  /** Why its files or its structure cannot be used. Its first stage throws this. */
  private setupFailure: { readonly error: unknown } | undefined;
  private aliases: readonly string[] = [];
  private readonly requirements = new Map<Requirement, () => void>();
  private onReal: (() => void) | undefined;
  private lastSuppliers: readonly symbol[] = [];
  private isDiscarded = false;

  /** @param deploymentId - Identifies the deployment across versions and renames. */
  constructor(
    readonly origin: Origin,
    readonly environment: Environment,
    readonly deploymentId: symbol = Symbol(),
  ) {
    const { chain, host, recognizer } = environment;
    this.name = origin.retain().name;
    this.journal = new Journal(chain, (error) => host.problem(error, environment.context));
    this.beans = new DeploymentBeans(this, host);
    environment.live.add(this);
    try {
      if (!origin.root) throw origin.failure;
      this.top = new Unit(this, recognizer.recognize(origin.root, origin.wasAskedFor), undefined);
      this.aliases = aliasesOf(this.top);
      const { isolate = false } = environment.options;
      const isChosen = typeof isolate === 'function' ? isolate(this.name) : isolate;
      // What only the host's own deployers take has no code for a worker.
      this.isIsolated = isChosen && this.units.some(({ shape }) => isStandard(shape));
    } catch (error) {
      this.setupFailure = { error };
    }
  }

  get stage(): Stage {
    return this.context?.state === 'Error' ? 'NotInstalled' : STAGES[this.journal.level];
  }

  get isPrepared(): boolean {
    return this.journal.level >= levelOf('PreReal');
  }

  get isUp(): boolean {
    return this.context?.state === 'Installed';
  }

  /** Whether any part of it is up, so that replacing it needs a swap. */
  get isServing(): boolean {
    return this.isUp || this.beans.contexts.some(({ state }) => state === 'Installed');
  }

  /** A version that has worked, and is waiting for a restart, has not failed. */
  get hasFailed(): boolean {
    const inspector = inspect(this.environment.kernel);
    return [this.context, ...this.beans.contexts].some(
      (context) => context?.state === 'Error' && !(this.wasUp && inspector.restartOf(context)),
    );
  }

  /** Whether it worked, and is down only until something that it needs is back. */
  get isSteppedDown(): boolean {
    return this.wasUp && !this.isServing && !this.hasFailed && !this.heldAt;
  }

  get isUnclaimed(): boolean {
    return codeOf(this.journal.failure?.error) === 'MC_NO_DEPLOYER';
  }

  get units(): Unit[] {
    return this.top ? (unitsOf(this.top) as Unit[]) : [];
  }

  /** The deployments that this one depends on. The last known ones are included, because dependencies are unmatched during a swap. */
  get suppliers(): symbol[] {
    const { hotDeployerSuppliers } = this;
    return [...this.lastSuppliers, ...this.deploymentsUnder(this.context)].filter(
      (each) => !hotDeployerSuppliers.includes(each),
    );
  }

  /** Redeploying these restarts our hot deployer, so waiting for their lock would deadlock. */
  get hotDeployerSuppliers(): symbol[] {
    return this.deploymentsUnder(this.origin.hotDeployer);
  }

  define(purpose: Purpose): BeanDefinition {
    const steps = STAGES.slice(1).map((stage): [Stage, LadderStep] => [
      stage,
      {
        // The steps call the kernel, which detects deadlocks only for contexts that inject the bus.
        inject: stage === 'PreParse' ? [Bus, ...(this.isIsolated ? [SETTINGS] : [])] : [],
        enter: (_top, _bus, settings) => {
          this.settings ??= settings as SettingReader | undefined;
          return this.enter(stage);
        },
        leave: () => this.leave(stage),
      },
    ]);
    const isPublic = purpose !== 'trial' && !this.setupFailure;
    this.contextName = contextNameOf(purpose === 'trial' ? `${this.name} (new version)` : this.name);
    const ladder = staged(this.contextName, { states: STAGES, steps: Object.fromEntries(steps) }, () => this.top);
    const definition = refine(ladder, {
      mode: purpose === 'replacement' ? 'automatic' : 'manual',
      aliases: isPublic
        ? this.aliases.flatMap((alias) => (alias === this.name ? alias : [alias, contextNameOf(alias)]))
        : [],
      supplies: purpose === 'trial' ? [] : [this.name],
    });
    follow(this.environment.host, definition, this);
    return definition;
  }

  /** Registers its context in the kernel, in NotInstalled. */
  async register(purpose: Exclude<Purpose, 'replacement'>): Promise<void> {
    const install = (): Promise<Deployment> =>
      this.environment.kernel.install(this.define(purpose), { name: this.name });
    try {
      this.handle = await install();
    } catch (error) {
      if (codeOf(error) !== 'MC_NAME_TAKEN') throw error;
      // One of its aliases is taken. Registered without aliases, the deployment can report that.
      this.setupFailure = { error };
      this.handle = await install();
    }
  }

  registered(context: BeanContext): void {
    const { host, context: main } = this.environment;
    this.context = context;
    host.demand(context, main.name, { whenRequired: 'PreParse' as never, kind: 'deployer', incidental: true });
    for (const requirement of this.requirements.keys()) this.requirements.set(requirement, requirement(context));
    this.beans.expect();
  }

  closing(): void {
    this.retainedDeployers = keepDeployersOf(this);
    stopAfterHotDeployer(this);
  }

  /** Adds a dependency to its present and future contexts, until the present step is undone. */
  require(requirement: Requirement): void {
    this.requirements.set(requirement, requirement(this.context!));
    this.journal.onUndo(() => {
      this.requirements.get(requirement)!();
      this.requirements.delete(requirement);
    });
  }

  addDependency(
    name: string,
    { whenRequired = 'Real', dependentState = 'Installed', location }: DependencyOptions,
  ): void {
    const { host, isDryRun } = this.environment;
    const later = STAGES.slice(levelOf(this.journal.stage) + 1);
    if (!later.includes(whenRequired)) {
      const fact = `In ${this.journal.stage}, a dependency cannot be required for "${whenRequired}".`;
      throw badArgument(`${fact} ${choices(whenRequired, later)}`);
    }
    const states = [...STAGES, ...BEAN_STATES];
    if (!states.includes(dependentState)) {
      throw badArgument(`"${dependentState}" is no state or stage. ${choices(dependentState, states)}`);
    }
    const isEarlyStage = isStage(dependentState) && dependentState !== 'Installed' && dependentState !== 'NotInstalled';
    // In a dry run no bean comes up, and waiting for one would hide the deployment's own.
    const stage = isDryRun && levelOf(whenRequired) < levelOf('Real') ? 'Real' : whenRequired;
    const options = { whenRequired: stage as never, state: dependentState as never, kind: 'dependency', location };
    this.require((context) => host.demand(context, isEarlyStage ? contextNameOf(name) : name, options));
  }

  /** Asks for a stage, and waits for the resulting transitions. It does not reject if the stage is not reached. */
  async moveTo(stage: Stage): Promise<void> {
    if (!this.handle) return;
    try {
      await this.environment.kernel.change(this.contextName, stage as never);
    } catch (error) {
      if (!(error instanceof KernelError)) throw error;
      if (error.code === 'MC_TEARDOWN') this.environment.host.problem(error, this.environment.context);
    }
  }

  /** Resolves when the deployers of `Real` have next run. */
  nextReal(): Promise<void> {
    return new Promise((resolve) => (this.onReal = resolve));
  }

  /** Takes its context out of the kernel. */
  async withdraw(): Promise<void> {
    const { handle, environment } = this;
    this.handle = undefined;
    await handle?.undeploy().catch((error: KernelError) => environment.host.problem(error, environment.context));
  }

  /** Undoes whatever is left of it, and releases its files. */
  async discard(): Promise<void> {
    if (this.isDiscarded) return;
    this.isDiscarded = true;
    this.isPinned = false;
    await this.withdraw();
    await this.journal.unwind(0);
    this.imports = [];
    this.environment.live.delete(this);
    rememberPlacesOf(this);
    this.origin.release();
  }

  private deploymentsUnder(context: BeanContext | undefined): symbol[] {
    const reached = context ? [...transitiveDependencies(this.environment, context)] : [];
    return reached.map(listenerOf).flatMap((listener) => (listener instanceof Version ? listener.deploymentId : []));
  }

  private enter(stage: Stage): Promise<void> | undefined {
    if (this.setupFailure) throw this.setupFailure.error;
    if (levelOf(stage) <= this.journal.level) return undefined;
    this.wasActive ||= stage === 'Real';
    return this.journal.enter(stage, this.top!, () => this.finish(stage));
  }

  private leave(stage: Stage): Promise<void> | undefined {
    return this.isPinned && levelOf(stage) < levelOf('Real') ? undefined : this.journal.unwind(levelOf(stage) - 1);
  }

  private async finish(stage: Stage): Promise<void> {
    const { environment, beans, units } = this;
    if (stage === 'PreReal') {
      const modules = units.flatMap((unit) => unit.moduleContext ?? []);
      this.imports = modules.flatMap((module) => environment.host.dependenciesOf(module));
      beans.definitions = [...new Set(units.flatMap((unit) => (unit.isComponent && unit.getAttachment(BEAN)) || []))];
      this.journal.onUndo(() => beans.clear());
      if (!this.isPinned) await beans.register();
    } else if (stage === 'Real') this.onReal?.();
    else if (stage === 'Installed') {
      const isFirstTime = !this.wasUp && !this.isPinned;
      this.wasUp = true;
      this.lastSuppliers = this.deploymentsUnder(this.context);
      if (isFirstTime) environment.emit('deployed', this.name);
    }
  }
}
