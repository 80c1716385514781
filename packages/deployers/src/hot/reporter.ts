// What a hot deployer tells the operator.
import { IncompleteDeploymentError, KernelError, type Report } from '@microcontainer/core';
import { codeOf, messageOf } from '../errors';
import type { Environment } from '../lifecycle/environment';
import type { Version } from '../lifecycle/version';
import type { Entry } from './entry';

/** An error that has not come up for this long is reported again when it does. */
const ERROR_MEMORY_MS = 5000;

/** @param old - The version that it was to replace, as it is now. */
export function refused(name: string, report: Report, old: Version | undefined): KernelError {
  let oldState = 'the old one is down too';
  if (old?.isUp) oldState = 'the old one keeps serving';
  else if (old?.hasFailed) oldState = 'the old one could not start again, so it is down';
  else if (old?.isServing) oldState = 'the old one keeps serving in part';
  else if (old) oldState = 'the old one is kept. That is down until what it needs is back';
  const message = `The new version of ${name} was refused, and ${oldState}.\n${String(report)}`;
  return new KernelError('MC_REFUSED', message, { cause: new IncompleteDeploymentError(report) });
}

function watchError(directory: string, cause: unknown): KernelError {
  const fix =
    (cause as NodeJS.ErrnoException | undefined)?.syscall === 'watch' && /ENOSPC|EMFILE/.test(codeOf(cause) ?? '')
      ? "Raise the system's limit on watches, or set `poll` (--poll)."
      : 'What is deployed stays as it is until that is fixed.';
  return new KernelError('MC_WATCH', `Changes in ${directory} may be missed: ${messageOf(cause)}. ${fix}`, { cause });
}

export function selfWrite(name: string, path: string, isIgnored: boolean): KernelError {
  const fact = isIgnored
    ? `${path} keeps changing, so ${name} seems to write it. That no longer causes a redeploy. Write it outside the plugin`
    : `${name} has been redeployed many times in a row because ${path} changed. If the plugin writes that file, write it elsewhere`;
  const pattern = `/^${path.replace(/[\\/^$.*+?()[\]{}|]/g, '\\$&')}$/`;
  const glob = `'${path.replaceAll("'", "'\\''")}'`;
  return new KernelError('MC_SELF_WRITE', `${fact}, or ignore it: \`ignore: ${pattern}\`, or --ignore ${glob}.`);
}

/** Reports each problem once. */
export class Reporter {
  /** While the hot deployer is starting, the messages that wait until all entries have been tried. */
  private postponed: (() => unknown)[] | undefined = [];
  private readonly errorTimes = new Map<string, number>();

  constructor(
    private readonly environment: Environment,
    private readonly directory: string,
  ) {}

  get isPostponing(): boolean {
    return this.postponed !== undefined;
  }

  stopPostponing(): void {
    const { postponed = [] } = this;
    this.postponed = undefined;
    for (const message of postponed) message();
  }

  cannotWatch(cause: unknown): void {
    if (codeOf(cause) === 'MC_SHUT_DOWN') return;
    const now = performance.now();
    for (const [key, time] of this.errorTimes) if (now - time > ERROR_MEMORY_MS) this.errorTimes.delete(key);
    const key = codeOf(cause) === 'ENOSPC' ? 'ENOSPC' : messageOf(cause);
    if (!this.errorTimes.has(key)) this.problem(watchError(this.directory, cause));
    this.errorTimes.set(key, now);
  }

  problem(error: KernelError): void {
    const { host, context } = this.environment;
    host.problem(error, context);
  }

  /** Runs `message` now, or once the start has ended. */
  afterStart(message: () => unknown): void {
    if (this.postponed) this.postponed.push(message);
    else message();
  }

  isNewReport(entry: Entry, report: Report): boolean {
    return !report.complete && entry.lastReport !== (entry.lastReport = String(report));
  }
}
