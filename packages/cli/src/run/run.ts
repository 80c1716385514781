import { Kernel } from '@microcontainer/core';
import { inspect } from '@microcontainer/core/spi';
import { MainDeployer, mainDeployer, type DeploymentEvent } from '@microcontainer/deployers';
import type { Settings } from '../arguments';
import { reportDelays } from '../delays';
import { deployerOptions } from '../deploying';
import { forShell, logError } from '../faults';
import { count, log } from '../terminal';
import { serveAdmin } from './admin';
import { Ending } from './ending';
import { start } from './start';

export interface RunOptions {
  readonly set?: Settings;
  readonly watch?: readonly string[];
  readonly admin?: number;
}

const NEWS: Record<DeploymentEvent['type'], (name: string) => string> = {
  deployed: (name) => `Deployed ${name}`,
  redeployed: (name) => `Redeployed ${name}`,
  undeployed: (name) => `Undeployed ${name}`,
  ignored: (name) =>
    `Ignored ${name}: no deployer takes it. Code is named *.beans.js or .ts, a descriptor *-beans.xml.`,
};

export async function run(paths: readonly string[], { set = {}, watch = [], admin }: RunOptions): Promise<number> {
  const kernel = new Kernel({ settings: set });
  const inspector = inspect(kernel);
  const ending = new Ending(kernel, watch.length > 0);
  kernel.on('problem', logError);
  reportDelays(kernel);

  const begin = async (): Promise<void> => {
    if (admin !== undefined) await serveAdmin(kernel, admin);
    await kernel.deploy(mainDeployer(deployerOptions(set)));
    const main = kernel.get(MainDeployer);
    let isStarted = false;
    main.on('deployment', ({ type, name }) => {
      // What a failed start or a shutdown undeploys is no news.
      if (!inspector.closed && (isStarted || type !== 'undeployed')) log.info(NEWS[type](name));
    });
    const reports = await start(kernel, paths, watch);
    if (inspector.closed) return;
    isStarted = true;
    for (const report of reports) log.fault(forShell(report));
    if (reports.length > 0) ending.fail();
    else announce(main, watch);
  };
  begin().catch((error: unknown) => {
    // A start that a shutdown cut short has not failed.
    if (inspector.closed) return;
    logError(error);
    ending.fail();
  });

  await ending.requested;
  await kernel.shutdown();
  if (ending.code === 0) log.info('Stopped.');
  return ending.code;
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
