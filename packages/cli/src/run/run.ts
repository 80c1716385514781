import { Kernel } from '@microcontainer/core';
import { inspect } from '@microcontainer/core/spi';
import { MainDeployer, mainDeployer, type DeploymentEvent, type MainDeployerOptions } from '@microcontainer/deployers';
import { basename, resolve } from 'node:path';
import type { Settings } from '../arguments';
import { reportDelays } from '../delays';
import { deployerOptions } from '../deploying';
import { forShell, logError } from '../faults';
import { count, log } from '../terminal';
import { serveAdmin } from './admin';
import { start } from './start';
import { StopRequest, type Survives } from './stop-request';

export interface RunOptions {
  readonly set?: Settings;
  readonly watch?: readonly string[];
  readonly ignore?: readonly string[];
  readonly poll?: boolean;
  readonly quietMs?: number;
  readonly admin?: number;
  readonly isolate?: boolean;
}

const MESSAGES: Record<DeploymentEvent['type'], (name: string) => string> = {
  deployed: (name) => `Deployed ${name}`,
  redeployed: (name) => `Redeployed ${name}`,
  undeployed: (name) => `Undeployed ${name}`,
  ignored: (name) =>
    `Ignored ${name}: no deployer takes it. Code is named *.beans.js or .ts, a descriptor *-beans.xml.`,
};

export function run(paths: readonly string[], options: RunOptions): Promise<number> {
  const { watch = [] } = options;
  // Beside a watched directory, the paths are the host. A deployment is named by its file, or else by its whole path.
  const hostNames = watch.length === 0 ? [] : paths.flatMap((path) => [basename(resolve(path)), resolve(path)]);
  const isolate = options.isolate && ((name: string) => !hostNames.includes(name));
  return runKernel({ ...options, isolate }, watch.length > 0 ? 'rejections' : 'nothing', async (kernel, stop) => {
    let isStarted = false;
    // What a failed start undeploys is not worth a line.
    logDeployments(kernel, (type) => isStarted || type !== 'undeployed');
    const reports = await start(kernel, paths, options);
    isStarted = true;
    if (inspect(kernel).closed) return;
    for (const report of reports) log.fault(forShell(report));
    if (reports.length > 0) stop.fail();
    else announce(kernel.get(MainDeployer), watch);
  });
}

/** Sets a kernel up as the flags say, calls `deploy`, and runs until there is a reason to stop. It gives the exit code. */
export async function runKernel(
  { set = {}, admin, isolate }: Pick<RunOptions, 'set' | 'admin'> & Pick<MainDeployerOptions, 'isolate'>,
  survives: Survives,
  deploy: (kernel: Kernel, stop: StopRequest) => Promise<void>,
): Promise<number> {
  const kernel = new Kernel({ settings: set });
  const inspector = inspect(kernel);
  const stop = new StopRequest(kernel, survives);
  kernel.on('problem', logError);
  reportDelays(kernel);

  let closeAdmin: (() => Promise<void>) | undefined;
  const begin = async (): Promise<void> => {
    if (admin !== undefined) closeAdmin = await serveAdmin(kernel, admin);
    await kernel.deploy(mainDeployer({ ...deployerOptions(set), isolate }));
    await deploy(kernel, stop);
  };
  begin().catch((error: unknown) => {
    // A start that a shutdown cut short has not failed.
    if (inspector.closed) return;
    logError(error);
    stop.fail();
  });

  await stop.requested;
  await kernel.shutdown().finally(() => closeAdmin?.());
  if (stop.code === 0) log.info('Stopped.');
  return stop.code;
}

/** Logs the chosen kinds of event, until the shutdown begins. */
export function logDeployments(kernel: Kernel, isChosen: (type: DeploymentEvent['type']) => boolean): void {
  kernel.get(MainDeployer).on('deployment', ({ type, name }) => {
    if (!inspect(kernel).closed && isChosen(type)) log.info(MESSAGES[type](name));
  });
}

function announce(main: MainDeployer, watched: readonly string[]): void {
  const all = main.deployments();
  const up = all.filter(({ ready }) => ready);
  const beans = count(up.flatMap((deployment) => deployment.beans).length, 'bean');
  const down = all.length - up.length;
  const sentences = [
    `Started ${beans} from ${count(up.length, 'deployment')} in ${process.uptime().toFixed(1)} s.`,
    down > 0 && `${down} more ${down === 1 ? 'is' : 'are'} not up.`,
    watched.length > 0 && `Watching ${watched.join(', ')}.`,
    process.stderr.isTTY && 'Ctrl+C stops.',
  ];
  log[down > 0 ? 'warn' : 'good'](sentences.filter(Boolean).join(' '));
}
