import { IncompleteDeploymentError, type Kernel } from '@microcontainer/core';
import { inspect } from '@microcontainer/core/spi';
import { MainDeployer } from '@microcontainer/deployers';
import { relative, resolve } from 'node:path';
import { isCode } from '../arguments';
import { forShell, shortTextOf } from '../faults';
import { logDeployments, runKernel, type RunOptions } from '../run/run';
import { reportsOn, watchDirectories } from '../run/start';
import { count, listed, log } from '../terminal';
import { Application } from './application';
import { FileWatcher } from './file-watcher';
import { tellSupervisor } from './supervisor';
import { WholePath } from './whole-path';

/** A save waits this long for an earlier start or reload, which may never end. Then the process is restarted. */
const STUCK_MS = 5000;
/** A hook that is stuck may also ignore the shutdown. */
const STUCK_STOP_MS = 2000;

/** The child process of `microcontainer dev`. */
export async function dev(paths: readonly string[], options: RunOptions): Promise<number> {
  const code = await runKernel(options, 'errors', (kernel, stop) => {
    process.on('disconnect', () => stop.request());
    return new Session(kernel, paths, options, () => stop.request()).start();
  });
  await tellSupervisor({ next: 'exit' });
  return code;
}

const shown = (paths: Iterable<string>): string => listed([...new Set(paths)].map((path) => relative('.', path)));

/** Deploys the paths, and then handles the saves, one at a time. */
class Session {
  private readonly watcher = new FileWatcher((paths, saved) => this.enqueue(paths, saved));
  private readonly application: Application;
  private readonly wholePaths: readonly WholePath[];
  private readonly watched = new Set<string>();
  private readonly imported = new Set<string>();
  /** The paths that may have changed since the last update. */
  private readonly pending = new Set<string>();
  /** The files of code among them that were written, even if with the same text. */
  private readonly saved = new Set<string>();
  private stuckTimer: NodeJS.Timeout | undefined;
  private isBusy = true;
  private isDeploying = false;
  private hasFailed = false;

  constructor(
    private readonly kernel: Kernel,
    private readonly paths: readonly string[],
    private readonly options: RunOptions,
    private readonly stop: () => void,
  ) {
    const whole = paths.filter((path) => !isCode(path));
    this.wholePaths = whole.map((path) => {
      const skipped = [...(options.watch ?? []), ...whole.filter((other) => resolve(other) !== resolve(path))];
      return new WholePath(path, skipped, (each) => this.watch(each));
    });
    this.application = new Application(kernel, paths.filter(isCode), (path) => {
      this.imported.add(path);
      this.watch(path);
    });
  }

  async start(): Promise<void> {
    if (this.options.poll) this.watcher.poll();
    // A reload has a line of its own.
    logDeployments(this.kernel, (type) => type !== 'redeployed' || !this.isDeploying);
    await watchDirectories(this.kernel, this.paths, this.options);
    await this.attempt(() => this.deploy([], this.wholePaths));
    void this.work();
  }

  private get isClosed(): boolean {
    return inspect(this.kernel).closed;
  }

  private watch(path: string): void {
    if (this.watched.has(path)) return;
    this.watched.add(path);
    this.watcher.add(path);
    void tellSupervisor({ watches: path });
  }

  private enqueue(paths: readonly string[], saved: readonly string[]): void {
    for (const path of paths) this.pending.add(path);
    const code = saved.filter(isCode);
    for (const path of code) this.saved.add(path);
    if (!this.isBusy) void this.work();
    else if (code.length > 0) this.stuckTimer ??= setTimeout(() => this.abandon(code), STUCK_MS);
  }

  private async work(): Promise<void> {
    this.isBusy = true;
    while (this.pending.size > 0 && !this.isClosed) {
      const [paths, saved] = [[...this.pending], [...this.saved]];
      this.pending.clear();
      this.saved.clear();
      await this.attempt(() => this.update(paths, saved));
    }
    this.isBusy = false;
  }

  private async attempt(step: () => Promise<void>): Promise<void> {
    try {
      await step();
    } catch (error) {
      if (this.isClosed) return;
      this.hasFailed = true;
      log.fault(shortTextOf(error));
      const isRunning =
        this.application.isRunning && reportsOn(this.kernel.get(MainDeployer).deployments()).length === 0;
      log.warn(isRunning ? 'The last good version keeps running.' : 'It will start when that is fixed.');
    } finally {
      clearTimeout(this.stuckTimer);
      this.stuckTimer = undefined;
    }
  }

  private async update(paths: readonly string[], saved: readonly string[]): Promise<void> {
    const began = performance.now();
    const changes = this.application.invalidate(paths);
    if (changes.affectsConfiguration) return this.restart(`Restarting for ${shown(changes.paths)}.`);

    // A descriptor in the project's root must not be redeployed for each save of the application's code.
    const others = paths.filter((path) => !this.imported.has(path) || !isCode(path));
    const wholeChanges = this.wholePaths.map((whole) => whole.takeChanges(others));
    const wholePaths = this.wholePaths.filter((_, at) => wholeChanges[at].length > 0);
    // The cause of a failure may be outside the code, such as a database that was down. So any save is a retry.
    const changed = [...changes.paths, ...wholeChanges.flat(), ...(this.hasFailed ? saved : [])];
    if (changed.length > 0) await this.deploy(changed, wholePaths, began);
  }

  private abandon(saved: readonly string[]): void {
    if (this.isClosed) return;
    void this.restart(`Restarting for ${shown(saved)}, because the previous version is still starting.`);
    setTimeout(() => process.exit(1), STUCK_STOP_MS);
  }

  private async restart(reason: string): Promise<void> {
    log.info(reason);
    await tellSupervisor({ next: 'restart' });
    this.stop();
  }

  /** With no `began`, the time is measured from the start of the process. */
  private async deploy(changed: readonly string[], wholePaths: readonly WholePath[], began = 0): Promise<void> {
    const { application, kernel } = this;
    const main = kernel.get(MainDeployer);
    const isReload = application.isDeployed;
    const started = new Set<string>();
    const stopListening = kernel.on('transition', ({ bean, from, to }) => {
      // Modules and deployments also become Installed, but from other states.
      if (from === 'Start' && to === 'Installed') started.add(bean.label);
    });
    const swap = async (): Promise<number> => {
      const report = wholePaths.length > 0 && (await main.install(...wholePaths.map(({ source }) => source)));
      // At first they may be waiting for the beans of the code.
      if (isReload && report && !report.complete) throw new IncompleteDeploymentError(report);
      return (await application.deploy()).length;
    };
    this.isDeploying = true;
    const beans = await swap().finally(() => {
      this.isDeploying = false;
      stopListening();
    });
    const ms = performance.now() - began;
    this.hasFailed = false;
    if (!isReload) return this.announce(beans, ms);
    const restarted = listed([...started]) || 'no beans';
    log.good(`Reloaded ${shown(changed)} in ${Math.round(ms)} ms. Restarted ${restarted}.`);
  }

  private async announce(beansOfCode: number, ms: number): Promise<void> {
    const main = this.kernel.get(MainDeployer);
    await main.settled();
    const reports = reportsOn(main.deployments());
    for (const report of reports) log.fault(forShell(report));
    const up = beansOfCode + main.deployments().flatMap((each) => (each.ready ? each.beans : [])).length;
    log[reports.length > 0 ? 'warn' : 'good'](
      `Started ${count(up, 'bean')} in ${(ms / 1000).toFixed(1)} s. Watching for changes.`,
    );
  }
}
