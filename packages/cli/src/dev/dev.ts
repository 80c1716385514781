import type { Kernel } from '@microcontainer/core';
import { inspect } from '@microcontainer/core/spi';
import { MainDeployer } from '@microcontainer/deployers';
import { relative } from 'node:path';
import { isCode } from '../arguments';
import { sourceOf } from '../deploying';
import { forShell, shortTextOf } from '../faults';
import { runKernel, type RunOptions } from '../run/run';
import { reportsOn, watchDirectories } from '../run/start';
import { count, listed, log } from '../terminal';
import { Application } from './application';
import { FileWatcher } from './file-watcher';
import { requestRestart } from './supervisor';
import { WholePaths } from './whole-paths';

/** The child process of `microcontainer dev`. */
export function dev(paths: readonly string[], options: RunOptions): Promise<number> {
  return runKernel(options, 'errors', (kernel, stop) => {
    process.on('disconnect', () => stop.request());
    return new Session(kernel, paths, options, () => stop.request()).start();
  });
}

const shown = (paths: readonly string[]): string => listed(paths.map((path) => relative('.', path)));

/** Deploys the paths, and then answers each save. It does one thing at a time. */
class Session {
  private readonly watcher = new FileWatcher((paths) => this.enqueue(paths));
  private readonly application: Application;
  private readonly wholePaths: WholePaths;
  private readonly others: readonly string[];
  private readonly imported = new Set<string>();
  private readonly pending = new Set<string>();
  private isBusy = true;

  constructor(
    private readonly kernel: Kernel,
    private readonly paths: readonly string[],
    private readonly options: RunOptions,
    private readonly stop: () => void,
  ) {
    this.others = paths.filter((path) => !isCode(path));
    this.wholePaths = new WholePaths(this.others, options.watch ?? [], (path) => this.watcher.add(path));
    this.application = new Application(kernel, paths.filter(isCode), (path) => {
      this.imported.add(path);
      this.watcher.add(path);
    });
  }

  async start(): Promise<void> {
    // These may wait for the beans of the code, so they are reported after that has been deployed.
    await this.kernel.get(MainDeployer).install(...this.others.map(sourceOf));
    await watchDirectories(this.kernel, this.paths, this.options);
    await this.attempt(() => this.deploy([]));
    void this.work();
  }

  private get isClosed(): boolean {
    return inspect(this.kernel).closed;
  }

  private enqueue(paths: readonly string[]): void {
    for (const path of paths) this.pending.add(path);
    if (!this.isBusy) void this.work();
  }

  private async work(): Promise<void> {
    this.isBusy = true;
    while (this.pending.size > 0 && !this.isClosed) {
      const paths = [...this.pending];
      this.pending.clear();
      await this.attempt(() => this.update(paths));
    }
    this.isBusy = false;
  }

  private async attempt(step: () => Promise<void>): Promise<void> {
    try {
      await step();
    } catch (error) {
      if (this.isClosed) return;
      log.fault(shortTextOf(error));
      log.warn(
        this.application.isDeployed ? 'The last good version keeps running.' : 'It will start when that is fixed.',
      );
    }
  }

  private async update(paths: readonly string[]): Promise<void> {
    const began = performance.now();
    const changes = this.application.invalidate(paths);
    const whole = this.wholePaths.changedAmong(paths.filter((path) => !this.imported.has(path) || !isCode(path)));
    if (whole || changes.affectsConfiguration) {
      log.info(`Restarting for ${shown(whole ? [whole] : changes.paths)}.`);
      await requestRestart();
      return this.stop();
    }
    if (changes.paths.length > 0) await this.deploy(changes.paths, began);
  }

  /** With no `began`, the time is that of the process. */
  private async deploy(changed: readonly string[], began = 0): Promise<void> {
    const { application, kernel } = this;
    const isReload = application.isDeployed;
    const started = new Set<string>();
    const stopListening = kernel.on('transition', ({ bean, to }) => to === 'Installed' && started.add(bean.label));
    const beans = await application.deploy().finally(stopListening);
    const ms = performance.now() - began;
    if (isReload)
      return log.good(
        `Reloaded ${shown(changed)} in ${Math.round(ms)} ms. Restarted ${listed([...started]) || 'no beans'}.`,
      );

    const main = kernel.get(MainDeployer);
    await main.settled();
    const reports = reportsOn(main.deployments());
    for (const report of reports) log.fault(forShell(report));
    const up = beans.length + main.deployments().flatMap((each) => (each.ready ? each.beans : [])).length;
    log[reports.length > 0 ? 'warn' : 'good'](
      `Started ${count(up, 'bean')} in ${(ms / 1000).toFixed(1)} s. Watching for changes.`,
    );
  }
}
