import { IncompleteDeploymentError, KernelError, type BeanContext, type Report } from '@microcontainer/core';
import { factsOf } from '@microcontainer/core/spi';
import { Deployer } from '../deployer';
import { codeOf } from '../errors';
import { levelOf, PREPARATION, STAGES } from '../stages';
import { StructureDeployer } from '../structure/structure';
import type { Environment } from './environment';
import type { Origin } from './origin';
import { forecast, keepsake, reportOfError } from './reports';
import { succeed, type Succession } from './succession';
import { Turns } from './turns';
import { climb, Version } from './version';

/** Files to deploy, in place of the deployment of their name or of the one that they replace. */
export interface Arrival {
  readonly origin: Origin;
  readonly replaces?: string | undefined;
}

/** What became of the arrivals that were to replace deployments that are serving. */
export interface Refusal {
  readonly report: Report;
  readonly names: readonly string[];
  /** Whether the old versions were stopped and brought back. */
  readonly disturbed: boolean;
  /** Whether no deployer takes the new files. */
  readonly isUnclaimed: boolean;
}

interface Placement {
  readonly fresh: Version[];
  readonly refusal?: Refusal;
}

/** Whether it has a bean that teaches the container more kinds of deployment. */
export function teaches({ beans }: Version): boolean {
  return beans.definitions.some((definition) =>
    [Deployer, StructureDeployer].some(
      (kind) => definition.type?.prototype instanceof kind || factsOf(definition).provides.includes(kind),
    ),
  );
}

/** The deployments of one `MainDeployer`, and the changes to them. */
export class Registry {
  readonly versions = new Map<string, Version>();
  /** The deployments that would turn out otherwise with the deployers that there are now. */
  readonly outdated = new Set<Version>();
  readonly turns = new Turns<string | symbol>();
  /** The calls in progress. Each attends to what is outdated before it ends. */
  calls = 0;
  isClosed = false;
  private swaps = 0;

  constructor(private readonly environment: Environment) {}

  /**
   * Deploys and redeploys. What is new is left as far up as it gets.
   * @param isStrict - Whether to start nothing more, and to stop waiting, once it is sure that not all will be up.
   * @param placed - It is called once each has its place or has been refused, before what is new starts.
   */
  async put(arrivals: readonly Arrival[], isStrict = false, placed?: () => void): Promise<Refusal | undefined> {
    const names = arrivals.flatMap(({ origin, replaces }) => [origin.name, replaces ?? origin.name]);
    for (const { origin } of arrivals) origin.retain();
    try {
      return await this.call(async () => {
        const { fresh, refusal } = await this.place(arrivals, names);
        placed?.();
        await this.start(fresh, isStrict);
        return refusal;
      });
    } finally {
      for (const { origin } of arrivals) origin.release();
    }
  }

  /** Takes deployments down breadth first, last first, and forgets them. */
  remove(names: readonly string[]): Promise<void> {
    return this.call(() =>
      this.turns.take(this.keysOf(names), async () => {
        const versions = names.flatMap((name) => this.versions.get(name) ?? []).reverse();
        for (const stage of versions.length > 1 ? STAGES.slice(0, -1).reverse() : []) {
          const above = versions.filter((version) => version.journal.level > levelOf(stage));
          await Promise.all(above.map((version) => version.moveTo(stage)));
        }
        for (const version of versions) await this.forget(version);
      }),
    );
  }

  /** Runs work that may bring or take deployers. */
  async call<T>(work: () => Promise<T>): Promise<T> {
    this.calls++;
    try {
      const result = await work();
      await this.renew();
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
    await this.turns.idle();
    for (const version of [...this.versions.values()].reverse()) await this.forget(version);
  }

  async forget(version: Version): Promise<void> {
    await version.discard();
    if (this.versions.get(version.name) !== version) return;
    this.versions.delete(version.name);
    this.outdated.delete(version);
    if (version.wasActive) this.environment.emit('undeployed', version.name);
  }

  /** What a change to some deployments takes its turn on. One may be renamed while the change waits, so names will not do. */
  private keysOf(names: readonly string[]): Set<string | symbol> {
    return new Set([...this.withImporters(names)].flatMap((name) => [name, this.versions.get(name)?.lineage ?? name]));
  }

  /** The names, and those of the deployments whose code imports theirs, directly or not. */
  private withImporters(names: readonly string[]): Set<string> {
    const reached = new Set(names);
    for (const name of reached) {
      const modules: BeanContext[] = this.versions.get(name)?.units.flatMap((unit) => unit.moduleContext ?? []) ?? [];
      if (modules.length === 0) continue;
      const { lineage } = this.versions.get(name)!;
      for (const other of this.versions.values()) {
        if (other.imports.some((module) => modules.includes(module)) && !other.keepers.includes(lineage))
          reached.add(other.name);
      }
    }
    return reached;
  }

  /** Prepares what is new, and swaps what is serving. With `expected`, it does so only if that version is still there. */
  private place(arrivals: readonly Arrival[], names: readonly string[], expected?: Version): Promise<Placement> {
    const held = this.keysOf(names);
    // While a supplier is being swapped these are down, and would be taken for ones that need no care.
    const suppliers = [...held].flatMap((key) => (typeof key === 'string' && this.versions.get(key)?.suppliers) || []);
    const work = async (): Promise<Placement> => {
      this.assertOpen();
      const fresh: Version[] = [];
      if (expected && this.versions.get(expected.name) !== expected) return { fresh };
      const swaps = new Map<Version, Origin>();
      for (const { origin, replaces = origin.name } of arrivals) {
        const present = [...new Set([origin.name, replaces])].flatMap((name) => this.versions.get(name) ?? []);
        const serving = present.find((version) => version.isServing);
        for (const version of present) if (version !== serving) await this.forget(version);
        if (serving) swaps.set(serving, origin);
        else fresh.push(new Version(origin, this.environment));
      }
      for (const version of fresh) this.versions.set(version.name, version);
      for (const version of fresh) await version.register('first');
      await climb(fresh, PREPARATION);
      if (swaps.size === 0) return { fresh };
      await this.activate(fresh);
      return { fresh, refusal: await this.swap(swaps, held) };
    };
    return this.turns.take(held, work, suppliers);
  }

  private async swap(swaps: Map<Version, Origin>, held: ReadonlySet<string | symbol>): Promise<Refusal | undefined> {
    const asked = [...swaps.keys()];
    const names = [...swaps.values()].map(({ name }) => name);
    for (const name of this.withImporters(asked.map((version) => version.name))) {
      const importer = this.versions.get(name)!;
      if ((held.has(name) || held.has(importer.lineage)) && importer.isUp && !swaps.has(importer))
        swaps.set(importer, importer.origin);
    }
    const successions: Succession[] = [...swaps].map(([old, origin]) => ({
      old,
      next: new Version(origin, this.environment, old.lineage),
    }));
    const commit = (): void => {
      for (const { old, next } of successions) {
        if (old.name !== next.name) this.versions.delete(old.name);
        if (old.origin === next.origin) next.refusal = old.refusal;
        this.versions.set(next.name, next);
        this.outdated.delete(old);
      }
    };
    this.swaps++;
    try {
      await succeed(successions, names, commit);
      for (const { next } of successions) this.environment.emit('redeployed', next.name);
      return undefined;
    } catch (error) {
      if (codeOf(error) === 'MC_SHUT_DOWN') throw error;
      const report = reportOfError(error, names);
      if (error instanceof IncompleteDeploymentError && error.errors.length > 0) {
        const message = `While ${names.join(', ')} was being put back:\n${error.message.split('While it was being undone:\n').at(-1)}`;
        this.environment.host.problem(new KernelError('MC_TEARDOWN', message, { cause: error.errors[0] }));
      }
      for (const version of asked) version.refusal = keepsake(report);
      // With its deployer gone, it waits for another like any new deployment.
      const orphans = successions.filter(({ old, next }) => next.isUnclaimed && next.origin === old.origin);
      for (const { old } of orphans) await this.orphan(old);
      const versions = successions.map(({ next }) => next);
      return {
        report,
        names,
        disturbed: versions.some(({ wasActive }) => wasActive),
        isUnclaimed: versions.every(({ isUnclaimed }) => isUnclaimed),
      };
    } finally {
      this.swaps--;
    }
  }

  private async orphan(old: Version): Promise<void> {
    const next = new Version(old.origin, this.environment);
    await this.forget(old);
    this.versions.set(next.name, next);
    await next.register('first');
    await climb([next], STAGES.slice(1));
  }

  /** Deployers go first, so that the rest get their attention. */
  private async start(versions: readonly Version[], isStrict: boolean): Promise<void> {
    if (this.environment.isDryRun) return;
    const isDoomed = (all: readonly Version[]): boolean =>
      isStrict &&
      all.every((version) => version.isPrepared || (version.context!.state === 'Error' && !version.isUnclaimed)) &&
      forecast(this.environment, all).certain;
    const teachers = versions.filter(teaches);
    if (teachers.length > 0) {
      await this.activate(teachers, isStrict);
      await this.renew();
    }
    const rest = versions.filter(
      (version) => this.versions.get(version.name) === version && !teachers.includes(version),
    );
    const isHopeless = isStrict && teachers.length === 0 && rest.some((version) => version.context!.state === 'Error');
    if (!isHopeless && !isDoomed(rest)) await this.activate(rest, isStrict);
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
    // A move lasts as long as the beans that it starts, and a slow one must not keep other deployments from Installed.
    const reals = versions.map((version) => version.nextReal());
    const moves = versions.map((version) => version.moveTo('Real'));
    const climbing = Promise.all(moves.map((move, at) => Promise.race([move, reals[at]]))).then(() =>
      Promise.all([...moves, climb(hasStopped ? [] : versions, ['Installed'])]),
    );
    await Promise.race([climbing, stopped]).finally(stopListening);
  }

  /** Deploys anew what is outdated, each at most once, since two deployers may keep outdating each other. */
  private async renew(): Promise<void> {
    const seen = new Set<string>();
    // In the middle of a swap a deployer may be away only for a moment. The swap's own call comes here later.
    while (this.outdated.size > 0 && this.swaps === 0 && !this.isClosed) {
      const [version] = this.outdated;
      this.outdated.delete(version);
      const { name, origin, heldAt } = version;
      if (this.versions.get(name) !== version || heldAt || seen.has(name)) continue;
      seen.add(name);
      origin.retain();
      try {
        const { fresh, refusal } = await this.place([{ origin }], [name], version);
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
