import { IncompleteDeploymentError, type Kernel } from '@microcontainer/core';
import { hotDeployer, MainDeployer, type DeploymentStatus } from '@microcontainer/deployers';
import { isAbsolute, relative, sep } from 'node:path';
import { isCode } from '../arguments';
import { sourceOf } from '../deploying';
import { log } from '../terminal';
import { matcherOf } from './ignore-globs';
import type { RunOptions } from './run';

/** Deploys the paths, and watches the directories. It gives the reports on the paths that are not up. */
export async function start(kernel: Kernel, paths: readonly string[], options: RunOptions): Promise<string[]> {
  const { watch = [] } = options;
  const main = kernel.get(MainDeployer);
  if (watch.length === 0) return main.deploy(...paths.map(sourceOf)).then(() => []);

  // A path may need a bean or a deployer that is in a watched directory, so it may wait until those have been tried.
  const report = await main.install(...paths.map(sourceOf));
  const named = main.deployments();
  if (named.some(({ state }) => state === 'failed')) throw new IncompleteDeploymentError(report);

  for (const directory of watch) for (const path of paths) warnIfInside(directory, path);
  await watchDirectories(kernel, paths, options);
  const names = new Set(named.map(({ name }) => name));
  return reportsOn(main.deployments().filter(({ name }) => names.has(name)));
}

/** Hot-deploys each entry of the directories of `--watch`, but not those that were given as paths. */
export async function watchDirectories(
  kernel: Kernel,
  paths: readonly string[],
  { watch = [], ignore = [], poll, quietMs }: RunOptions,
): Promise<void> {
  const hotDeployers = watch.map((directory) => {
    const entries = paths.map((path) => relative(directory, path));
    const isIgnored = matcherOf(ignore, directory);
    return hotDeployer(directory, {
      ignore: (path) => entries.includes(path.split('/')[0]) || isIgnored(path),
      poll,
      quietMs,
    });
  });
  await kernel.deploy(hotDeployers);
  await kernel.get(MainDeployer).settled();
}

export function reportsOn(deployments: readonly DeploymentStatus[]): string[] {
  return deployments
    .filter(({ ready }) => !ready)
    .map(({ name, state, problem }) => problem ?? `Deployment ${JSON.stringify(name)} is ${state}.`);
}

function warnIfInside(directory: string, path: string): void {
  const entry = relative(directory, path);
  if (entry === '' || entry.split(sep)[0] === '..' || isAbsolute(entry)) return;
  const advice = isCode(path) ? ` To reload it at each save, use \`microcontainer dev ${path}\`.` : '';
  log.warn(`${entry} was given as a path, so it is deployed once, and changes to it are not followed.${advice}`);
}
