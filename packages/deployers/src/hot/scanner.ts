import { IncompleteDeploymentError, type BeanContext, type Report } from '@microcontainer/core';
import { parse } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import type { Assembly } from '../lifecycle/assembly';
import { KeyedLock } from '../lifecycle/keyed-lock';
import { Origin } from '../lifecycle/origin';
import type { DeployRequest, Refusal } from '../lifecycle/registry';
import { forecast } from '../lifecycle/reports';
import type { MainDeployer } from '../main-deployer';
import { mayBeClaimed } from '../standard/claims';
import type { DeploymentEvent } from '../status';
import { DirectoryWatcher } from './directory-watcher';
import { Entry, hasChangedReads, type Slot } from './entry';
import { EntryTable } from './entry-table';
import type { EntryState, EntryWatcher, WatchOptions } from './entry-watcher';
import { isAbsent } from './file-status';
import { abandonIfHung } from './hung-version';
import { hasSimilarName, packageNameOf } from './plugin-identity';
import { refused, Reporter, selfWrite } from './reporter';
import { installedContexts, RetryCondition } from './retry-condition';

/** A removed entry is undeployed after this many quiet times, unless it reappears under any name. */
const QUIET_TIMES_TO_UNDEPLOY = 5;
/** How long it waits beyond that for a new entry of any name that is still being copied, which may be its next version. */
const REPLACEMENT_WAIT_MS = 10_000;
/** How long plugins that are deployed together wait for one that is slow to load. */
const SLOW_LOAD_MS = 1000;
/** How long the start waits for entries that are still changing. */
const START_WAIT_MS = 5000;

/** Deploys, redeploys and undeploys as the entries of a directory change. */
export class Scanner {
  private readonly parts: Assembly;
  private readonly watcher: DirectoryWatcher;
  private readonly entries: EntryTable;
  private readonly reporter: Reporter;
  private readonly locks = new KeyedLock<Slot>();
  private readonly tasks = new Set<Promise<void>>();
  /** While it is starting, the entries that are quiet, to be deployed together. */
  private batch: Map<EntryWatcher, EntryState> | undefined = new Map();
  /** The generation of the deployer registry when the entries were last matched to deployers. */
  private generation: number;
  private isClosed = false;

  constructor(
    private readonly main: MainDeployer,
    directory: string,
    private readonly options: Pick<WatchOptions, 'quietMs' | 'poll' | 'ignore'>,
    private readonly owner: BeanContext | undefined,
  ) {
    this.parts = main.parts;
    this.entries = new EntryTable(this.parts);
    this.reporter = new Reporter(this.parts.environment, directory);
    this.generation = this.parts.deployers.generation;
    this.watcher = new DirectoryWatcher(directory, {
      ...options,
      vfs: this.parts.environment.vfs,
      isWanted: (watcher) => this.isWanted(watcher),
      onQuiet: (watcher, state) => {
        if (this.batch && state.kind !== 'absent') this.batch.set(watcher, state);
        else this.run(() => (state.kind === 'absent' ? this.removed(watcher) : this.changed(watcher, state)));
      },
      onSelfWrite: ({ name }, path, isIgnored) => this.reporter.problem(selfWrite(name, path, isIgnored)),
      onPoll: () => this.reporter.isPostponing || this.run(() => this.retry()),
      onError: (cause) => this.isClosed || this.reporter.cannotWatch(cause),
    });
  }

  /** Resolves when what is there now has been tried. */
  async open(): Promise<void> {
    await this.watcher.open();
    const busy = [...this.watcher.entries.values()].filter(({ isPending }) => isPending);
    // A plugin that hangs must not hold back the reports on the others.
    const timer = setTimeout(() => {
      this.reporter.stopPostponing();
      for (const entry of this.entries.values()) if (this.entries.versionOf(entry)?.hasFailed) this.reportIfDown(entry);
    }, START_WAIT_MS);
    try {
      while (this.batch) await this.deployBatch();
      const deadline = performance.now() + START_WAIT_MS;
      const isAwaited = ({ name, isPending }: EntryWatcher): boolean => isPending && !this.entries.has(name);
      while (busy.some(isAwaited) && !this.isClosed && performance.now() < deadline) await pause(this.options.quietMs);
      if (busy.length > 0) await Promise.all(this.tasks);
    } finally {
      clearTimeout(timer);
      this.reporter.stopPostponing();
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.watcher.close();
    const { registry } = this.parts;
    // At shutdown the kernel takes them down, in the order that it chooses.
    if (registry.isClosed) return;
    for (const { slot } of this.entries.values()) this.abandon(slot, 'Its hot deployer has stopped.');
    await this.locks.idle();
    await registry.remove([...this.entries.values()].flatMap(({ slot }) => slot.deployment ?? []));
  }

  /** If the batch brings deployers, the entries that those take make the next batch. */
  private async deployBatch(): Promise<void> {
    const states = [...this.batch!].sort(([a], [b]) => (a.name < b.name ? -1 : 1));
    this.batch = undefined;
    await this.attempt(states.flatMap(([watcher, state]) => this.record(watcher, state) ?? []));
    if (!this.hasNewDeployers()) return;
    this.batch = new Map();
    await Promise.all(this.entries.unclaimed().map(({ watcher }) => watcher.check()));
  }

  private run(work: () => Promise<void>): void {
    const task: Promise<void> = work()
      .catch((cause: unknown) => void (this.isClosed || this.reporter.cannotWatch(cause)))
      .finally(() => this.tasks.delete(task));
    this.tasks.add(task);
  }

  private hasNewDeployers(): boolean {
    return this.generation !== (this.generation = this.parts.deployers.generation);
  }

  private isWanted(watcher: EntryWatcher): boolean {
    if (/\.disabled$/i.test(watcher.name)) return false;
    if (mayBeClaimed(this.parts.environment, watcher.path)) return true;
    // A directory that takes a plugin's place is a new version, even if the build left its `package.json` out.
    return watcher.status!.isDirectory && this.entries.predecessorOf(watcher) !== undefined;
  }

  /** Notes the state of an entry, and returns the entry if it has a new version to try. */
  private record(watcher: EntryWatcher, state: EntryState): Entry | undefined {
    const entry = this.entries.get(watcher.name) ?? new Entry(watcher);
    this.entries.set(entry.name, entry);
    entry.absentSince = undefined;
    if (state.kind === 'unclaimed') return void this.markIgnored(entry);
    const { wasUnreadable } = entry;
    entry.wasUnreadable = state.kind === 'failed';
    if (state.kind === 'copied' && !state.isChanged && entry.attempts > 0) {
      if (!wasUnreadable) return undefined;
      // The entry can be read again, and has the content of the version that is serving.
      if (this.entries.hasWorkingVersion(entry) && entry.slot.deployment === entry.name && !entry.hasThrown) {
        Object.assign(entry, { outcome: 'accepted', retry: undefined });
        return (this.entries.versionOf(entry)!.refusal = undefined);
      }
    }
    if (entry.outcome !== 'ignored') entry.lastReport = undefined;
    return entry;
  }

  private async changed(watcher: EntryWatcher, state: EntryState): Promise<void> {
    const entry = this.record(watcher, state);
    const attempt = entry && this.deployNewVersion(entry);
    const isChanged = 'isChanged' in state && state.isChanged;
    const readers = [...this.entries.values()].filter((other) => {
      if (other.watcher === watcher) return false;
      const reads = other.outcome === 'accepted' ? this.entries.versionOf(other)?.origin.reads : other.reads;
      if (reads && reads.size > 1 && hasChangedReads(reads, watcher.path)) return true;
      // A single file may be waiting for a file beside it.
      return isChanged && !other.watcher.status?.isDirectory && other.retry?.mentions(parse(watcher.name).name);
    });
    await Promise.all([attempt, ...readers.map((reader) => this.deployNewVersion(reader))]);
    if (entry || readers.length > 0) await this.retry(entry?.outcome === 'blocked');
  }

  private deployNewVersion(entry: Entry): Promise<void> {
    const predecessor = this.entries.hasWorkingVersion(entry) ? undefined : this.entries.predecessorOf(entry.watcher);
    if (predecessor) this.takeOver(entry, predecessor);
    this.abandon(entry.slot, `A newer version of ${entry.name} has arrived.`);
    return this.attempt([entry]);
  }

  private abandon({ origin }: Slot, reason: string): void {
    if (origin) abandonIfHung(this.parts.environment, origin, reason);
  }

  private takeOver(entry: Entry, predecessor: Entry): void {
    const own = entry.slot;
    entry.slot = predecessor.slot;
    entry.lastReport = undefined;
    this.forget(predecessor);
    this.run(() => this.undeploy(own, [entry.slot]));
  }

  private forget({ name }: Entry | EntryWatcher): void {
    this.entries.delete(name);
    this.watcher.forget(name);
  }

  /** Undeploys what is in a slot, once the earlier work on it and on the others has ended. */
  private undeploy(slot: Slot, others: readonly Slot[] = []): Promise<void> {
    this.abandon(slot, 'It has been removed.');
    return this.locks.hold([slot, ...others], async () => {
      const { deployment } = slot;
      slot.deployment = undefined;
      if (deployment !== undefined) await this.parts.registry.remove([deployment]);
    });
  }

  private async removed(watcher: EntryWatcher): Promise<void> {
    const { quietMs } = this.options;
    const entry = this.entries.get(watcher.name);
    this.batch?.delete(watcher);
    if (!entry) return this.forget(watcher);
    const left = (entry.absentSince ??= performance.now()) + quietMs * QUIET_TIMES_TO_UNDEPLOY - performance.now();
    const identity = this.entries.identityOf(watcher);
    const mayReplace = (other: EntryWatcher): boolean =>
      other !== watcher &&
      other.isPending &&
      !isAbsent(other.path) &&
      (hasSimilarName(identity, this.entries.identityOf(other)) ||
        (left > -REPLACEMENT_WAIT_MS && !this.entries.has(other.name)));
    if (entry.outcome !== 'ignored' && (left > 0 || [...this.watcher.entries.values()].some(mayReplace)))
      return watcher.checkAfter(Math.max(left, quietMs));

    const successor = this.entries.hasWorkingVersion(entry) ? this.entries.successorOf(entry) : undefined;
    if (successor) this.takeOver(successor, entry);
    else this.forget(entry);
    await (successor ? this.attempt([successor]) : this.undeploy(entry.slot));
    await this.retry();
  }

  /**
   * Tries again the entries for which something that they depend on has changed.
   * @param hasNewRefusal - Whether a version has just been refused, which may fit other refused ones.
   */
  private async retry(hasNewRefusal = false): Promise<void> {
    const { environment } = this.parts;
    const hasNewDeployers = this.hasNewDeployers();
    if (hasNewDeployers) for (const { watcher } of this.entries.unclaimed()) void watcher.check();
    const isIdle = (entry: Entry): boolean =>
      this.entries.get(entry.name) === entry && entry.watcher.isCopied && !entry.watcher.isPending;
    const waiting = (): Entry[] =>
      [...this.entries.values()].filter(
        (entry) => (entry.outcome === 'blocked' || (entry.outcome === 'ignored' && hasNewDeployers)) && isIdle(entry),
      );
    if (waiting().length === 0) return;
    const installed = installedContexts(environment);
    const due = waiting().filter(
      (entry) => entry.retry?.isMet(installed, (context) => this.entries.owns(entry, context)) || hasNewDeployers,
    );
    await Promise.all(due.map((entry) => this.attempt([entry])));

    // New versions that work only with each other are deployed together.
    const refusals = waiting().filter((entry) => this.entries.versionOf(entry)?.isServing);
    const needsAnother = (entry: Entry): boolean =>
      refusals.some(
        (other) =>
          other !== entry &&
          entry.retry?.mentions(packageNameOf(this.entries.versionOf(other)!.top?.root) ?? other.name),
      );
    const group = refusals.filter((entry) => !entry.hasThrown || needsAnother(entry));
    const isGroupDue = group.length > 1 && (hasNewRefusal || group.some((entry) => due.includes(entry)));
    if (isGroupDue) await this.attempt(group, true);
    if ([...due, ...group].some(({ outcome }) => outcome === 'accepted')) await this.retry();
  }

  /** The slots are locked only until the new versions are registered, so that one whose start hangs can be replaced. */
  private async attempt(entries: readonly Entry[], isQuiet = false): Promise<void> {
    const { registry, environment, listeners } = this.parts;
    const tries = entries.map((entry) => ({ entry, slot: entry.slot, number: ++entry.attempts }));
    const isLatest = ({ entry, number }: (typeof tries)[number]): boolean =>
      entry.attempts === number && this.entries.get(entry.name) === entry;
    for (const entry of entries) entry.outcome = 'pending';
    const deploy = async (unlock: () => void): Promise<void> => {
      if (this.isClosed) return;
      registry.assertOpen();
      const installed = installedContexts(environment);
      const begun = tries.filter(isLatest).map((each) => ({
        ...each,
        ...this.requestFor(each.entry),
        started: each.entry.watcher.selfWrites.starting(),
      }));
      const onPlaced = (): void => {
        for (const { slot, origin } of begun)
          if (registry.versions.get(origin.name)?.origin === origin) slot.deployment = origin.name;
        unlock();
      };
      // Other code may react to this event with an edit, which is not the plugin's own.
      const onEvent = ({ type, name }: DeploymentEvent): unknown =>
        type !== 'undeployed' && begun.find(({ origin }) => origin.name === name)?.started();
      listeners.add(onEvent);
      const refusal = await registry
        .put(begun, { onPlaced, maxWaitMs: SLOW_LOAD_MS, keepsWorkingVersion: true })
        .finally(() => listeners.delete(onEvent));
      for (const { started } of begun) started();
      for (const each of begun)
        if (!registry.isClosed && isLatest(each))
          await this.recordOutcome(each.entry, each.origin, refusal, installed, isQuiet);
    };
    let done!: Promise<void>;
    await this.locks.hold(
      tries.map(({ slot }) => slot),
      () => new Promise<void>((unlock) => void (done = deploy(unlock)).then(unlock, unlock)),
    );
    await done;
  }

  private requestFor(entry: Entry): DeployRequest {
    const { watcher, slot } = entry;
    const name = this.main.nameFor(watcher.path);
    const origin = new Origin(
      name,
      { location: watcher.path },
      this.parts.environment.vfs,
      () => watcher.open(),
      false,
    );
    origin.hotDeployer = this.owner;
    origin.ignore = watcher.isIgnored;
    entry.reads = origin.reads;
    const replaces = slot.deployment;
    for (const other of this.entries.values()) if (other.slot.deployment === name) other.slot.deployment = undefined;
    Object.assign(slot, { deployment: replaces ?? name, origin });
    return { origin, replaces };
  }

  private async recordOutcome(
    entry: Entry,
    origin: Origin,
    refusal: Refusal | undefined,
    installed: ReadonlySet<BeanContext>,
    isQuiet: boolean,
  ): Promise<void> {
    const { registry, environment } = this.parts;
    const block = (report: Report): void => {
      entry.outcome = 'blocked';
      if (entry.wasUnreadable) return void (entry.retry = undefined);
      // The report on a group is not about this entry alone.
      if (isQuiet) return;
      entry.retry = new RetryCondition([String(report), ...origin.peerNames].join('\n'), installed);
      entry.hasThrown = String(report).includes('MC_LOAD_FAILED');
    };
    // Renaming a file to what no deployer takes is a way of removing it.
    const isRenamedToUnclaimed =
      refusal?.isUnclaimed && entry.slot.deployment !== origin.name && !entry.watcher.status!.isDirectory;
    if (refusal?.names.includes(origin.name) && !isRenamedToUnclaimed) {
      if (refusal.stoppedOldVersions) Object.assign(entry, { outcome: 'broken', retry: undefined });
      else block(refusal.report);
      if (!isQuiet && this.reporter.isNewReport(entry, refusal.report))
        this.reporter.problem(refused(entry.name, refusal.report, this.entries.versionOf(entry)));
      return;
    }
    const version = registry.versions.get(origin.name);
    if (!isRenamedToUnclaimed && version?.origin !== origin) return;
    if (isRenamedToUnclaimed || (version!.isUnclaimed && !origin.root!.isArchive())) {
      await this.undeploy(entry.slot);
      return this.markIgnored(entry);
    }
    // If the version is only waiting for a dependency, the controller will start it.
    Object.assign(entry, { outcome: 'accepted', retry: undefined, hasThrown: false });
    if (version!.context!.state === 'Error') {
      if (version!.wasActive) entry.outcome = 'broken';
      else block(forecast(environment, [version!]).report);
    }
    this.reporter.afterStart(() => this.reportIfDown(entry));
  }

  private markIgnored(entry: Entry): void {
    const isNew = entry.lastReport !== '';
    Object.assign(entry, { outcome: 'ignored', lastReport: '', retry: undefined });
    if (isNew)
      this.reporter.afterStart(() => entry.outcome === 'ignored' && this.parts.environment.emit('ignored', entry.name));
  }

  private reportIfDown(entry: Entry): void {
    const version = this.entries.versionOf(entry);
    if (!version || version.isUp || this.isClosed) return;
    const { report } = forecast(this.parts.environment, [version]);
    if (this.reporter.isNewReport(entry, report)) this.reporter.problem(new IncompleteDeploymentError(report));
  }
}
