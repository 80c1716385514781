import {
  Bean,
  bean,
  fromContext,
  InCallback,
  IncompleteDeploymentError,
  KernelError,
  literal,
  Start,
  Stop,
  UnCallback,
} from '@microcontainer/core';
import type { BeanContext, BeanDefinition, Report } from '@microcontainer/core';
import { didYouMean, UsePlugin } from '@microcontainer/core/spi';
import type { RootFile } from '@microcontainer/vfs';
import { Deployer } from './deployer';
import { badArgument, choices } from './errors';
import { assemble, type Assembly } from './lifecycle/assembly';
import { deployersPlugin } from './lifecycle/deployers-plugin';
import { reportFatalErrors } from './lifecycle/fatal-errors';
import { lastPartOf, optionsOf, Origin, placeOf } from './lifecycle/origin';
import type { DeployRequest } from './lifecycle/registry';
import { combined, forecast, statusOf } from './lifecycle/reports';
import type { Version } from './lifecycle/version';
import type { MainDeployerOptions } from './options';
import type { Source } from './source';
import { isStage, STAGES, type Stage } from './stages';
import type { DeploymentEvent, DeploymentStatus } from './status';
import { StructureDeployer } from './structure/structure';
import type { DeploymentUnit } from './unit';

/** Deploys files, directories and archives into its kernel. It is a bean: deploy the class, or `mainDeployer(options)`. */
@Bean({ aliases: ['MainDeployer'], inject: [fromContext('context')], timeouts: { stop: Infinity } })
@UsePlugin(deployersPlugin)
export class MainDeployer {
  /** @internal */
  readonly parts: Assembly;
  /** The locations of the deployments that are being deployed, by name. */
  readonly #arriving = new Map<string, string>();

  #stopReporting: (() => void) | undefined;

  /** The kernel constructs it. */
  constructor(context: BeanContext, options?: MainDeployerOptions);
  /** @internal */
  constructor(context: BeanContext, options: MainDeployerOptions, isDryRun: boolean);
  constructor(context: BeanContext, options: MainDeployerOptions = {}, isDryRun = false) {
    if (!context?.kernel)
      throw badArgument('A MainDeployer is a bean. Use kernel.deploy(MainDeployer), then kernel.get().');
    this.parts = assemble(context, options, isDryRun);
  }

  /** Deploys all or nothing. If any source fails, it undeploys the new ones and rejects with the report. Known sources are redeployed. */
  async deploy(...sources: Source[]): Promise<void> {
    const { registry } = this.parts;
    const before = new Set(registry.versions.keys());
    const { report, names } = await this.#put(sources, true);
    if (report.complete) return;
    await registry.remove(names.filter((name) => !before.has(name)));
    throw new IncompleteDeploymentError(report);
  }

  /** Takes each source as far as it can go, where it waits for what is missing. It resolves with the report on them. */
  async install(...sources: Source[]): Promise<Report> {
    return (await this.#put(sources, false)).report;
  }

  /**
   * Replaces a deployment with its files as they are now, or with others. The bus loses no call. If the new version
   * cannot come up, it rejects with the report, and the old one keeps serving.
   */
  async redeploy(name: string, source?: Source): Promise<void> {
    const { origin } = this.#named(name);
    const options = { ...(source ? optionsOf(source) : origin.source), name: origin.name };
    // What a hot deployer ignores stays out of this copy too.
    using mirror =
      !source && origin.ignore ? this.parts.environment.vfs.mirror(origin.place, { ignore: origin.ignore }) : undefined;
    const openCopy =
      mirror &&
      (await mirror.update().then(
        () => () => (mirror.commit(), mirror.snapshot()),
        () => undefined,
      ));
    const { report } = await this.#put([options], false, openCopy);
    if (!report.complete) throw new IncompleteDeploymentError(report);
  }

  /** What depends on them steps down first, and waits for their return. */
  async undeploy(...names: string[]): Promise<void> {
    await this.parts.registry.remove(names.map((name) => this.#named(name).name));
  }

  /** Moves a deployment to a stage, and keeps it there. It rejects with the report if the stage is not reached. */
  async change(name: string, stage: Stage): Promise<void> {
    if (!isStage(stage)) throw badArgument(`"${String(stage)}" is no stage. ${choices(String(stage), STAGES)}`);
    const { registry, environment } = this.parts;
    const { name: own, deploymentId } = this.#named(name);
    const move = (): Promise<void> => {
      const version = this.#named(own);
      version.heldAt = stage === 'Installed' ? undefined : stage;
      return environment.kernel.change(version.contextName, stage as never);
    };
    await registry.call(() => registry.locks.hold([own, deploymentId], move));
  }

  /** Why each deployment that is down is not up. The cause may be a deployer, a module or a bean. */
  report(): Report {
    const { environment, registry } = this.parts;
    return forecast(
      environment,
      [...registry.versions.values()].filter(({ heldAt, isPinned }) => !heldAt && !isPinned),
    ).report;
  }

  /** Each deployment as it is now. */
  deployments(): DeploymentStatus[] {
    return [...this.parts.registry.versions.values()].map(statusOf);
  }

  /** The top-level unit of a deployment, unless there is none of that name or its structure is unreadable. */
  unit(name: string): DeploymentUnit | undefined {
    return this.parts.registry.versions.get(name)?.top;
  }

  /** Returns the function that stops listening. */
  on(event: 'deployment', listener: (event: DeploymentEvent) => void): () => void {
    if (event !== 'deployment' || typeof listener !== 'function') throw badArgument("Call on('deployment', listener).");
    const { listeners } = this.parts;
    listeners.add(listener);
    return () => void listeners.delete(listener);
  }

  /** Resolves when no deployment is being changed, also not because a deployer was added or removed. */
  async settled(): Promise<void> {
    const { deployers, registry, environment } = this.parts;
    await deployers.settled();
    await registry.locks.idle();
    await environment.kernel.settled();
  }

  /** A bean that is a `Deployer` needs no such call. It throws if no order fits the inputs and outputs. */
  @InCallback(Deployer)
  addDeployer(deployer: Deployer): void {
    this.parts.deployers.add(deployer);
  }

  /** The deployer undoes its work first. */
  @UnCallback(Deployer)
  removeDeployer(deployer: Deployer): Promise<void> {
    return this.parts.deployers.remove(deployer);
  }

  /** A bean that is a `StructureDeployer` needs no such call. */
  @InCallback(StructureDeployer)
  addStructureDeployer(deployer: StructureDeployer): void {
    this.parts.deployers.changeStructures(deployer, 'add');
  }

  @UnCallback(StructureDeployer)
  removeStructureDeployer(deployer: StructureDeployer): void {
    this.parts.deployers.changeStructures(deployer, 'remove');
  }

  /** @internal */
  @Start()
  start(): void {
    this.#stopReporting = reportFatalErrors(this.parts.environment);
  }

  /** @internal */
  @Stop()
  async stop(): Promise<void> {
    await this.parts.registry.close();
    this.parts.environment.vfs.close();
    this.#stopReporting?.();
  }

  /** @internal The name that a place is or would be deployed under. */
  nameFor(place: string): string {
    const { versions } = this.parts.registry;
    const name = lastPartOf(place);
    const holder = this.#arriving.get(name) ?? versions.get(name)?.origin.place ?? place;
    return holder === place && !versions.has(place) ? name : place;
  }

  #named(name: string): Version {
    const { versions } = this.parts.registry;
    const version =
      typeof name === 'string' && name ? (versions.get(name) ?? versions.get(this.nameFor(placeOf(name)))) : undefined;
    if (version) return version;
    const advice = didYouMean(String(name), versions.keys()) || 'deployments() lists the names.';
    throw new KernelError('MC_NO_DEPLOYMENT', `No deployment is called ${JSON.stringify(name)}. ${advice}`);
  }

  async #put(
    sources: readonly Source[],
    isStrict: boolean,
    openCopy?: () => RootFile,
  ): Promise<{ report: Report; names: string[] }> {
    const { registry, environment } = this.parts;
    registry.assertOpen();
    const requests = new Map<string, DeployRequest>();
    for (const [source, place] of sources.map(optionsOf).map((each) => [each, placeOf(each.location)] as const)) {
      const name = source.name ?? this.nameFor(place);
      this.#arriving.set(name, place);
      if (requests.has(name)) continue;
      const origin = new Origin(name, source, environment.vfs, openCopy);
      if (openCopy) origin.ignore = registry.versions.get(name)?.origin.ignore;
      origin.hotDeployer = registry.versions.get(name)?.origin.hotDeployer;
      requests.set(name, { origin });
    }
    const names = [...requests.keys()];
    const refusal = await registry.put([...requests.values()], { isStrict }).finally(() => {
      for (const name of names) this.#arriving.delete(name);
    });
    registry.assertOpen();
    const versions = names.flatMap((name) =>
      refusal?.names.includes(name) ? [] : (registry.versions.get(name) ?? []),
    );
    const gone = names.find((name) => !registry.versions.get(name)?.handle);
    if (gone) throw new KernelError('MC_CANCELLED', `Another call undeployed ${gone} before it was up.`);
    return { report: combined([forecast(environment, versions).report, ...(refusal ? [refusal.report] : [])]), names };
  }
}

/** The `MainDeployer`, with options. */
export function mainDeployer(options: MainDeployerOptions): BeanDefinition<MainDeployer> {
  return bean<MainDeployer>(MainDeployer, { inject: [fromContext('context'), literal(options)] });
}
