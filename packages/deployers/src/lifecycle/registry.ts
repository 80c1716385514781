import { IncompleteDeploymentError, KernelError, type BeanContext, type Report } from '@microcontainer/core';
import { factsOf } from '@microcontainer/core/spi';
import { Deployer } from '../deployer';
import { codeOf } from '../errors';
import { levelOf, PREPARATION, STAGES } from '../stages';
import { StructureDeployer } from '../structure/structure';
import { advance, waitAtMost } from './advance';
import type { Environment } from './environment';
import type { Origin } from './origin';
import { combined, forecast, withoutCauses, reportOfError } from './reports';
import { checkVersion, swapVersions, type VersionSwap } from './version-swap';
import { KeyedLock } from './keyed-lock';
import { Version } from './version';

/** Files to deploy, in place of the deployment of their name or of the one that they replace. */
export interface DeployRequest {
  readonly origin: Origin;
  readonly replaces?: string | undefined;
}

/** Why some new versions did not replace the versions that are serving. */
export interface Refusal {
  readonly report: Report;
  readonly names: readonly string[];
  /** Whether the old versions were stopped and restarted. */
  readonly stoppedOldVersions: boolean;
  /** Whether no deployer takes the new files. */
  readonly isUnclaimed: boolean;
}

export interface PutOptions {
  /** Whether to start nothing more, and to stop waiting, once it is sure that not all will be up. */
  readonly isStrict?: boolean;
  /** Called once each version is registered or has been refused, before the new deployments start. */
  readonly onPlaced?: () => void;
  /** How long new deployments wait for one of them that is slow to load. Default: without limit. */
  readonly maxWaitMs?: number;
  /** Whether a version that has stepped down is replaced only by a version that starts. Otherwise the new version only has to load. */
  readonly keepsWorkingVersion?: boolean;
}

interface Placement {
  readonly fresh: Version[];
  /** The versions in `fresh` that are still being prepared. */
  readonly slow?: ReadonlyMap<Version, Promise<unknown>>;
  readonly refusal?: Refusal;
}

function mergeRefusals(refusals: readonly Refusal[]): Refusal | undefined {
  if (refusals.length <= 1) return refusals[0];
  return {
    report: combined(refusals.map(({ report }) => report)),
    names: refusals.flatMap(({ names }) => names),
    stoppedOldVersions: refusals.some(({ stoppedOldVersions }) => stoppedOldVersions),
    isUnclaimed: refusals.every(({ isUnclaimed }) => isUnclaimed),
  };
}

/** Whether one of the version's beans is a deployer. */
export function providesDeployers({ beans }: Version): boolean {
  return beans.definitions.some((definition) =>
    [Deployer, StructureDeployer].some(
      (kind) => definition.type?.prototype instanceof kind || factsOf(definition).provides.includes(kind),
    ),
  );
}

/** The deployments of one `MainDeployer`, and the changes to them. */
export class Registry {
  readonly versions = new Map<string, Version>();
  /** The deployments that have to be deployed again, because deployers were added or removed. */
  readonly outdated = new Set<Version>();
  readonly locks = new KeyedLock<string | symbol>();
  /** The calls in progress. Each redeploys the outdated deployments before it ends. */
  calls = 0;
  isClosed = false;
  private swaps = 0;

  constructor(private readonly environment: Environment) {}

  /** Deploys and redeploys. A new deployment stays at the highest stage that it reaches. */
  async put(requests: readonly DeployRequest[], options: PutOptions): Promise<Refusal | undefined> {
    const names = requests.flatMap(({ origin, replaces }) => [origin.name, replaces ?? origin.name]);
    for (const { origin } of requests) origin.retain();
    try {
      return await this.call(async () => {
        const { fresh, slow, refusal } = await this.place(requests, names, options);
        options.onPlaced?.();
        const late = [...(slow ?? [])].map(([version, prepared]) =>
          prepared.then(() => this.start([version], options)),
        );
        await Promise.all([
          this.start(
            fresh.filter((version) => !slow?.has(version)),
            options,
          ),
          ...late,
        ]);
        return refusal;
      });
    } finally {
      for (const { origin } of requests) origin.release();
    }
  }

  /** Takes deployments down breadth first, last first, and forgets them. */
  remove(names: readonly string[]): Promise<void> {
    return this.call(() =>
      this.locks.hold(this.keysOf(names), async () => {
        const versions = names.flatMap((name) => this.versions.get(name) ?? []).reverse();
        for (const stage of versions.length > 1 ? STAGES.slice(0, -1).reverse() : []) {
          const above = versions.filter((version) => version.journal.level > levelOf(stage));
          await Promise.all(above.map((version) => version.moveTo(stage)));
        }
        for (const version of versions) await this.forget(version);
      }),
    );
  }

  /** Runs work that may add or remove deployers. */
  async call<T>(work: () => Promise<T>): Promise<T> {
    this.calls++;
    try {
      const result = await work();
      await this.redeployOutdated();
      return result;
    } finally {
      this.calls--;
    }
  }

  assertOpen(): void {
    if (this.isClosed) throw new KernelError('MC_SHUT_DOWN', 'The MainDeployer has stopped, and deploys nothing more.');
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.locks.idle();
    for (const version of [...this.versions.values()].reverse()) await this.forget(version);
  }

  async forget(version: Version): Promise<void> {
    await version.discard();
    if (this.versions.get(version.name) !== version) return;
    this.versions.delete(version.name);
    this.outdated.delete(version);
    if (version.wasActive) this.environment.emit('undeployed', version.name);
  }

  /** The keys to lock for a change. A deployment may be renamed while the change waits, so its id is locked too. */
  private keysOf(names: readonly string[]): Set<string | symbol> {
    return new Set(
      [...this.withImporters(names)].flatMap((name) => [name, this.versions.get(name)?.deploymentId ?? name]),
    );
  }

  /** The names, and those of the deployments whose code imports theirs, directly or not. */
  private withImporters(names: readonly string[]): Set<string> {
    const reached = new Set(names);
    for (const name of reached) {
      const modules: BeanContext[] = this.versions.get(name)?.units.flatMap((unit) => unit.moduleContext ?? []) ?? [];
      if (modules.length === 0) continue;
      const { deploymentId } = this.versions.get(name)!;
      for (const other of this.versions.values()) {
        if (
          other.imports.some((module) => modules.includes(module)) &&
          !other.hotDeployerSuppliers.includes(deploymentId)
        )
          reached.add(other.name);
      }
    }
    return reached;
  }

  /** Prepares what is new, and swaps what is serving. With `expected`, it does so only if that version is still there. */
  private place(
    requests: readonly DeployRequest[],
    names: readonly string[],
    { maxWaitMs, keepsWorkingVersion = false }: PutOptions,
    expected?: Version,
  ): Promise<Placement> {
    const held = this.keysOf(names);
    // A deployment is down while one that it depends on is being swapped, so wait for those swaps to end.
    const suppliers = [...held].flatMap((key) => (typeof key === 'string' && this.versions.get(key)?.suppliers) || []);
    const work = async (): Promise<Placement> => {
      this.assertOpen();
      const fresh: Version[] = [];
      if (expected && this.versions.get(expected.name) !== expected) return { fresh };
      const swaps = new Map<Version, Origin>();
      const refusals: Refusal[] = [];
      for (const { origin, replaces = origin.name } of requests) {
        const present = [...new Set([origin.name, replaces])].flatMap((name) => this.versions.get(name) ?? []);
        let serving = present.find((version) => version.isServing);
        const down = serving || expected ? undefined : present.find((version) => version.isSteppedDown);
        if (down?.isPrepared && keepsWorkingVersion) serving = down;
        else if (down) {
          const refusal = await this.check(down, origin, !keepsWorkingVersion);
          if (refusal) {
            refusals.push(refusal);
            continue;
          }
        }
        for (const version of present) if (version !== serving) await this.forget(version);
        if (serving) swaps.set(serving, origin);
        else fresh.push(new Version(origin, this.environment));
      }
      for (const version of fresh) this.versions.set(version.name, version);
      for (const version of fresh) await version.register('first');
      const slow = await advance(fresh, PREPARATION, swaps.size === 0 && fresh.length > 1 ? maxWaitMs : undefined);
      if (swaps.size > 0) {
        await this.activate(fresh);
        const refusal = await this.swap(swaps, held);
        if (refusal) refusals.push(refusal);
      }
      return { fresh, slow, refusal: mergeRefusals(refusals) };
    };
    return this.locks.hold(held, work, suppliers);
  }

  /** Refuses new files that do not load, before they replace a version that has stepped down. */
  private async check(old: Version, origin: Origin, mayWait: boolean): Promise<Refusal | undefined> {
    const next = new Version(origin, this.environment, old.deploymentId);
    try {
      await checkVersion({ old, next }, mayWait);
      return undefined;
    } catch (error) {
      if (codeOf(error) === 'MC_SHUT_DOWN') throw error;
      const report = reportOfError(error, [origin.name]);
      old.refusal = withoutCauses(report);
      return { report, names: [origin.name], stoppedOldVersions: false, isUnclaimed: next.isUnclaimed };
    }
  }

  private async swap(swaps: Map<Version, Origin>, held: ReadonlySet<string | symbol>): Promise<Refusal | undefined> {
    const asked = [...swaps.keys()];
    const names = [...swaps.values()].map(({ name }) => name);
    for (const name of this.withImporters(asked.map((version) => version.name))) {
      const importer = this.versions.get(name)!;
      if ((held.has(name) || held.has(importer.deploymentId)) && importer.isUp && !swaps.has(importer))
        swaps.set(importer, importer.origin);
    }
    const pairs: VersionSwap[] = [...swaps].map(([old, origin]) => ({
      old,
      next: new Version(origin, this.environment, old.deploymentId),
    }));
    const commit = (): void => {
      for (const { old, next } of pairs) {
        if (old.name !== next.name) this.versions.delete(old.name);
        if (old.origin === next.origin) next.refusal = old.refusal;
        this.versions.set(next.name, next);
        this.outdated.delete(old);
      }
    };
    this.swaps++;
    try {
      await swapVersions(pairs, names, commit);
      for (const { next } of pairs) this.environment.emit('redeployed', next.name);
      return undefined;
    } catch (error) {
      if (codeOf(error) === 'MC_SHUT_DOWN') throw error;
      const report = reportOfError(error, names);
      if (error instanceof IncompleteDeploymentError && error.errors.length > 0) {
        const message = `While ${names.join(', ')} was being put back:\n${error.message.split('While it was being undone:\n').at(-1)}`;
        this.environment.host.problem(new KernelError('MC_TEARDOWN', message, { cause: error.errors[0] }));
      }
      for (const version of asked) version.refusal = withoutCauses(report);
      // Its deployer has been removed, so the deployment waits for another deployer.
      const unclaimed = pairs.filter(({ old, next }) => next.isUnclaimed && next.origin === old.origin);
      for (const { old } of unclaimed) await this.awaitDeployer(old);
      const versions = pairs.map(({ next }) => next);
      return {
        report,
        names,
        stoppedOldVersions: versions.some(({ wasActive }) => wasActive),
        isUnclaimed: versions.every(({ isUnclaimed }) => isUnclaimed),
      };
    } finally {
      this.swaps--;
    }
  }

  private async awaitDeployer(old: Version): Promise<void> {
    const next = new Version(old.origin, this.environment);
    await this.forget(old);
    this.versions.set(next.name, next);
    await next.register('first');
    await advance([next], STAGES.slice(1));
  }

  /** Deployments that provide deployers start first, so that those deployers process the rest. */
  private async start(versions: readonly Version[], { isStrict = false, maxWaitMs }: PutOptions): Promise<void> {
    if (this.environment.isDryRun) return;
    const isCertainToFail = (all: readonly Version[]): boolean =>
      isStrict &&
      all.every((version) => version.isPrepared || (version.context!.state === 'Error' && !version.isUnclaimed)) &&
      forecast(this.environment, all).certain;
    const withDeployers = versions.filter(providesDeployers);
    const deployersUp =
      withDeployers.length > 0 && this.activate(withDeployers, isStrict).then(() => this.redeployOutdated());
    if (deployersUp) await waitAtMost(deployersUp, maxWaitMs);
    const rest = versions.filter(
      (version) => this.versions.get(version.name) === version && !withDeployers.includes(version),
    );
    const hasFailed =
      isStrict && withDeployers.length === 0 && rest.some((version) => version.context!.state === 'Error');
    if (!hasFailed && !isCertainToFail(rest)) await this.activate(rest, isStrict);
    await deployersUp;
  }

  /** It raises no problem for the failures of these versions, which are for the caller to report. */
  private async activate(versions: readonly Version[], stopsAtFailure = false): Promise<void> {
    const { kernel, host } = this.environment;
    let hasStopped = false;
    let stop!: () => void;
    const stopped = new Promise<void>((resolve) => (stop = resolve)).then(() => (hasStopped = true));
    const stopListening = kernel.on('transition', ({ bean, to }) => {
      if (to !== 'Error' || !versions.some(({ context, beans }) => context === bean || beans.contexts.includes(bean)))
        return;
      host.forecast([bean], bean.label);
      if (stopsAtFailure) stop();
    });
    // A move ends only when its beans have started, and a slow bean must not keep other deployments from Installed.
    const reals = versions.map((version) => version.nextReal());
    const moves = versions.map((version) => version.moveTo('Real'));
    const advancing = Promise.all(moves.map((move, at) => Promise.race([move, reals[at]]))).then(() =>
      Promise.all([...moves, advance(hasStopped ? [] : versions, ['Installed'])]),
    );
    await Promise.race([advancing, stopped]).finally(stopListening);
  }

  /** Deploys again what is outdated, each at most once, since two deployers may keep outdating each other. */
  private async redeployOutdated(): Promise<void> {
    const seen = new Set<string>();
    // During a swap a deployer may be absent only for a moment. The call that does the swap runs this afterwards.
    while (this.outdated.size > 0 && this.swaps === 0 && !this.isClosed) {
      const [version] = this.outdated;
      this.outdated.delete(version);
      const { name, origin, heldAt } = version;
      if (this.versions.get(name) !== version || heldAt || seen.has(name)) continue;
      seen.add(name);
      origin.retain();
      try {
        const { fresh, refusal } = await this.place([{ origin }], [name], {}, version);
        await this.activate(fresh);
        const { report } = forecast(
          this.environment,
          fresh.filter(({ isUnclaimed }) => !isUnclaimed),
        );
        if (report.problems.some(({ kind }) => kind === 'failed'))
          this.environment.host.problem(new IncompleteDeploymentError(report));
        if (refusal && this.versions.get(name) === version)
          this.environment.host.problem(new IncompleteDeploymentError(refusal.report));
      } finally {
        origin.release();
      }
    }
  }
}
