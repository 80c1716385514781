import { IncompleteDeploymentError, KernelError, type BeanContext, type Report } from '@microcontainer/core';
import { realpathSync } from 'node:fs';
import { join, sep } from 'node:path';
import { codeOf, messageOf } from '../errors';
import { Origin } from '../lifecycle/origin';
import type { Arrival, Refusal } from '../lifecycle/registry';
import { forecast } from '../lifecycle/reports';
import { Turns } from '../lifecycle/turns';
import type { Version } from '../lifecycle/version';
import type { MainDeployer } from '../main-deployer';
import { Lookout, type LookoutOptions } from './lookout';
import { identityOf, type Signature } from './signature';

/** An entry that has gone is kept for this many quiet times, in case it comes back or turns up under another name. */
const GRACE = 5;

/** The place of a plugin, which passes from entry to entry as it is renamed. */
interface Seat {
  /** After a rename that was refused, it still has the old name. It changes only in the seat's turn. */
  deployment: string | undefined;
}

/** What is known of one entry of the directory. */
interface Entry {
  readonly name: string;
  /** As it was when it was last tried. */
  signature: Signature;
  seat: Seat;
  /** Counts the attempts, of which only the last decides its outcome. */
  attempts: number;
  /** The scanner's `progress` when its last attempt began. */
  progress?: number;
  /** `blocked` may pass when something else changes, and trying costs nothing. `broken` waits for a new version. */
  outcome: 'pending' | 'accepted' | 'ignored' | 'blocked' | 'broken';
  /** What was last said of it, so that it is said once. */
  complaint?: string | undefined;
  goneSince?: number | undefined;
}

/** `shop-1.2.0.tgz`, `shop-1.3.0.zip` and `shop` are versions of one thing. */
const stemOf = (name: string): string =>
  name.replace(/\.(tar\.gz|tgz|tar|zip|[jwes]ar)$/i, '').replace(/[-_@ ]v?\d+(\.\d+)+([-+.][\w.+-]*)?$/, '');

/** Keeps the deployments of a `MainDeployer` in step with the entries of a directory. */
export class Scanner {
  private readonly lookout: Lookout;
  private readonly entries = new Map<string, Entry>();
  private readonly turns = new Turns<Seat>();
  private running = 0;
  private generation = 0;
  /** Counts the versions that were accepted. */
  private progress = 0;
  private isClosed = false;

  constructor(
    private readonly main: MainDeployer,
    directory: string,
    private readonly options: Pick<LookoutOptions, 'quietMs' | 'poll' | 'ignore'>,
    private readonly owner: BeanContext | undefined,
  ) {
    this.lookout = new Lookout(directory, {
      ...options,
      still: (name, signature) => this.run(() => (signature ? this.changed(name, signature) : this.gone(name))),
      patrol: (names) => this.patrol(names),
      failed: (cause) => this.failed(cause),
    });
  }

  /** Resolves when what is there now has been tried. */
  async open(): Promise<void> {
    const { lookout } = this;
    await lookout.open();
    const present = (): (readonly [string, Signature])[] =>
      lookout
        .names()
        .flatMap((name) => [lookout.signatureOf(name)].flatMap((found) => (found ? [[name, found] as const] : [])));
    const first = new Map(present());
    const areStill = [...first.values()].every((signature) => lookout.isStill(signature));
    if (!areStill) await new Promise((resolve) => setTimeout(resolve, this.options.quietMs));
    const still = areStill ? [...first] : present().filter(([name, { digest }]) => first.get(name)?.digest === digest);
    for (const [name, signature] of still) lookout.follow(name, signature);
    await this.attempt(
      still.flatMap(([name, signature]) => (this.entries.has(name) ? [] : this.entryFor(name, signature))),
    );
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.lookout.close();
    const { registry } = this.main.parts;
    // At shutdown the kernel takes them down, in the order that it chooses.
    if (registry.isClosed) return;
    await this.turns.idle();
    await registry.remove([...this.entries.values()].flatMap(({ seat }) => seat.deployment ?? []));
  }

  private run(work: () => Promise<void>): void {
    this.running++;
    void work()
      .catch((cause: unknown) => this.failed(cause))
      .finally(() => this.running--);
  }

  private failed(cause: unknown): void {
    if (this.isClosed || codeOf(cause) === 'MC_SHUT_DOWN') return;
    const message = `Changes in ${this.lookout.directory} may be missed: ${messageOf(cause)}`;
    this.complain(new KernelError('MC_WATCH', message, { cause }));
  }

  private complain(error: KernelError): void {
    const { host, context } = this.main.parts.environment;
    host.problem(error, context);
  }

  private pathOf(name: string): string {
    return join(this.lookout.directory, name);
  }

  private versionOf({ seat: { deployment } }: Entry): Version | undefined {
    return deployment === undefined ? undefined : this.main.parts.registry.versions.get(deployment);
  }

  /** Whether it has a deployment worth keeping, even if that is down for the moment. */
  private stands(entry: Entry): boolean {
    const version = this.versionOf(entry);
    return version !== undefined && (version.wasUp || version.isServing);
  }

  private entryFor(name: string, signature: Signature): Entry {
    const entry = this.entries.get(name) ?? {
      name,
      signature,
      seat: { deployment: undefined },
      attempts: 0,
      outcome: 'pending',
    };
    this.entries.set(name, Object.assign(entry, { signature, complaint: undefined }));
    return entry;
  }

  private patrol(names: readonly string[]): void {
    for (const name of new Set([...names, ...this.entries.keys()])) {
      const entry = this.entries.get(name);
      if (this.lookout.isPending(name)) continue;
      // Walking each directory each second would cost too much, so one that serves is known by its identity.
      const isWalked = !entry?.signature.isDirectory || entry.outcome === 'blocked' || entry.outcome === 'broken';
      const hasChanged = isWalked
        ? this.lookout.signatureOf(name)?.digest !== entry?.signature.digest
        : identityOf(this.pathOf(name)) !== entry.signature.identity;
      if (hasChanged) this.lookout.touch(name);
    }
    if (this.generation !== this.main.parts.staffing.generation && this.running === 0) this.run(() => this.retry());
  }

  private async changed(name: string, signature: Signature): Promise<void> {
    const known = this.entries.get(name);
    if (known) known.goneSince = undefined;
    if (known?.signature.digest === signature.digest) return void (known.signature = signature);
    const entry = this.entryFor(name, signature);
    if (!this.stands(entry)) {
      const isRelated = (other: Entry): boolean =>
        other.signature.identity === signature.identity || stemOf(other.name) === stemOf(name);
      const predecessor = [...this.entries.values()].find(
        (other) =>
          other !== entry && other.outcome !== 'ignored' && isRelated(other) && !identityOf(this.pathOf(other.name)),
      );
      if (predecessor) this.inherit(entry, predecessor);
    }
    await this.attempt([entry]);
    const readers = this.readersOf(name).filter((reader) => reader !== entry);
    for (const reader of readers) await this.attempt([Object.assign(reader, { complaint: undefined })]);
    if (entry.outcome !== 'broken') await this.retry([entry, ...readers]);
  }

  private inherit(entry: Entry, predecessor: Entry): void {
    const own = entry.seat;
    entry.seat = predecessor.seat;
    this.entries.delete(predecessor.name);
    this.run(() => this.vacate(own, [entry.seat]));
  }

  /** Undeploys what is in a seat, once what was asked of it and of the others has been done. */
  private vacate(seat: Seat, others: readonly Seat[] = []): Promise<void> {
    return this.turns.take([seat, ...others], async () => {
      const { deployment } = seat;
      seat.deployment = undefined;
      if (deployment !== undefined) await this.main.parts.registry.remove([deployment]);
    });
  }

  /** The single files whose code or imports came from an entry. */
  private readersOf(name: string): Entry[] {
    const path = identityOf(this.pathOf(name)) && realpathSync(this.pathOf(name));
    const isFrom = (read: string): boolean => read === path || read.startsWith(`${path}${sep}`);
    return [...this.entries.values()].filter((entry) =>
      [...(this.versionOf(entry)?.origin.reads.keys() ?? [])].some(isFrom),
    );
  }

  private async gone(name: string): Promise<void> {
    const entry = this.entries.get(name);
    if (!entry) return;
    const left = (entry.goneSince ??= performance.now()) + this.options.quietMs * GRACE - performance.now();
    const isRelated = (other: string): boolean =>
      other !== name && (stemOf(other) === stemOf(name) || identityOf(this.pathOf(other)) === entry.signature.identity);
    const isAwaited = (): boolean =>
      this.lookout.names().some((other) => this.lookout.isPending(other) && isRelated(other));
    if (entry.outcome !== 'ignored' && (left > 0 || isAwaited()))
      return this.lookout.touch(name, Math.max(left, this.options.quietMs));

    // A new version under another name may have come first, and found its beans' names taken.
    const heirs = [...this.entries.values()].filter(
      (other) => other !== entry && ['blocked', 'pending'].includes(other.outcome) && !this.stands(other),
    );
    const heir = this.stands(entry)
      ? (heirs.find((other) => isRelated(other.name)) ?? heirs.find(({ complaint }) => this.clashes(complaint, entry)))
      : undefined;
    this.entries.delete(name);
    if (heir) this.inherit(heir, entry);
    await (heir ? this.attempt([heir]) : this.vacate(entry.seat));
    await this.retry(heir ? [heir] : []);
  }

  private clashes(complaint: string | undefined, entry: Entry): boolean {
    const labels = this.versionOf(entry)?.beans.contexts.map(({ label }) => label) ?? [];
    return labels.some((label) => complaint?.includes(`The name ${JSON.stringify(label)} is taken`));
  }

  /** Tries again what may have been waiting for the change that has just been made. */
  private async retry(tried: readonly Entry[] = []): Promise<void> {
    const { staffing } = this.main.parts;
    const hasNewDeployers = this.generation !== staffing.generation;
    this.generation = staffing.generation;
    const isDue = (entry: Entry): boolean =>
      (entry.outcome === 'blocked' || (entry.outcome === 'ignored' && hasNewDeployers)) &&
      this.entries.get(entry.name) === entry &&
      !this.lookout.isPending(entry.name) &&
      entry.goneSince === undefined;
    const due = (): Entry[] => [...this.entries.values()].filter(isDue);
    let hasMoved = false;
    for (const entry of due()) {
      // What it lacked may have come while it was being tried.
      if ((tried.includes(entry) && entry.progress === this.progress) || !isDue(entry)) continue;
      await this.attempt([entry]);
      hasMoved ||= entry.outcome === 'accepted';
    }
    // New versions that fit only each other go in together.
    const refused = due().filter((entry) => this.versionOf(entry)?.isServing);
    if (refused.length > 1) await this.attempt(refused, true);
    if (hasMoved) await this.retry();
  }

  /** The seats are held only until the new versions have their places, so that one whose start hangs can be replaced. */
  private async attempt(entries: readonly Entry[], isQuiet = false): Promise<void> {
    const { registry } = this.main.parts;
    const tries = entries.map((entry) => ({ entry, seat: entry.seat, number: ++entry.attempts }));
    const isLatest = ({ entry, number }: (typeof tries)[number]): boolean =>
      entry.attempts === number && this.entries.get(entry.name) === entry;
    for (const entry of entries) Object.assign(entry, { outcome: 'pending', progress: this.progress });
    const bring = async (release: () => void): Promise<void> => {
      if (this.isClosed) return;
      registry.assertOpen();
      const begun = tries.filter(isLatest).flatMap((each) => {
        const arrival = this.arrivalOf(each.entry);
        return arrival ? { ...each, ...arrival } : [];
      });
      const refusal = await registry.put(begun, false, () => {
        for (const { seat, origin } of begun)
          if (registry.versions.get(origin.name)?.origin === origin) seat.deployment = origin.name;
        release();
      });
      for (const each of begun)
        if (!registry.isClosed && isLatest(each)) await this.judge(each.entry, each.origin, refusal, isQuiet);
    };
    let done!: Promise<void>;
    await this.turns.take(
      tries.map(({ seat }) => seat),
      () => new Promise<void>((release) => void (done = bring(release)).then(release, release)),
    );
    await done;
  }

  private arrivalOf(entry: Entry): Arrival | undefined {
    const location = this.pathOf(entry.name);
    const origin = new Origin(this.main.nameFor(location), { location }, this.main.parts.environment.vfs, false);
    origin.finder = this.owner;
    // A copy that was made while it was being written may be torn.
    if (this.lookout.signatureOf(entry.name)?.digest !== entry.signature.digest) {
      origin.retain().release();
      entry.signature = { ...entry.signature, digest: 'torn' };
      this.lookout.touch(entry.name);
      return undefined;
    }
    const replaces = entry.seat.deployment;
    for (const { seat } of this.entries.values()) if (seat.deployment === origin.name) seat.deployment = undefined;
    entry.seat.deployment = replaces ?? origin.name;
    return { origin, replaces };
  }

  private async judge(entry: Entry, origin: Origin, refusal: Refusal | undefined, isQuiet: boolean): Promise<void> {
    const { registry, environment } = this.main.parts;
    // Renaming a file to what no deployer takes, such as `shop.zip.disabled`, is a way of removing it.
    const isSetAside = refusal?.isUnclaimed && entry.seat.deployment !== origin.name && !entry.signature.isDirectory;
    if (isSetAside) return this.ignore(entry);
    if (refusal?.names.includes(origin.name)) {
      entry.outcome = refusal.disturbed ? 'broken' : 'blocked';
      if (!isQuiet)
        this.report(
          entry,
          refusal.report,
          `The new version of ${entry.name} was refused, and the old one keeps serving.`,
        );
      return;
    }
    const version = registry.versions.get(origin.name);
    if (version?.origin !== origin) return;
    if (version.isUnclaimed && !origin.root!.isArchive()) {
      const isNews = entry.complaint === undefined;
      await this.ignore(entry);
      return isNews ? environment.emit('ignored', entry.name) : undefined;
    }
    // One that only waits is the controller's to bring up.
    entry.outcome = version.context!.state !== 'Error' ? 'accepted' : version.wasActive ? 'broken' : 'blocked';
    if (entry.outcome === 'accepted') this.progress++;
    if (!version.isUp) this.report(entry, forecast(environment, [version]).report);
  }

  private ignore(entry: Entry): Promise<void> {
    Object.assign(entry, { outcome: 'ignored', complaint: '' });
    return this.vacate(entry.seat);
  }

  private report(entry: Entry, report: Report, refusal?: string): void {
    const text = String(report);
    if (report.complete || entry.complaint === text) return;
    entry.complaint = text;
    const incomplete = new IncompleteDeploymentError(report);
    this.complain(refusal ? new KernelError('MC_REFUSED', `${refusal}\n${text}`, { cause: incomplete }) : incomplete);
  }
}
