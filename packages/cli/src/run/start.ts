import { IncompleteDeploymentError, type Kernel } from '@microcontainer/core';
import { hotDeployer, MainDeployer } from '@microcontainer/deployers';
import { relative, resolve, sep } from 'node:path';
import { sourceOf } from '../deploying';
import { log } from '../terminal';

/** Deploys the paths, and watches the directories. It gives the reports on the paths that are not up. */
export async function start(kernel: Kernel, paths: readonly string[], watched: readonly string[]): Promise<string[]> {
  const main = kernel.get(MainDeployer);
  if (watched.length === 0) return main.deploy(...paths.map(sourceOf)).then(() => []);

  // A path may need a bean or a deployer that is in a watched directory, so it may wait until those have been tried.
  const report = await main.install(...paths.map(sourceOf));
  const named = main.deployments();
  if (named.some(({ state }) => state === 'failed')) throw new IncompleteDeploymentError(report);

  const hotDeployers = watched.map((directory) => {
    const entries = paths.map((path) => relative(directory, resolve(path))).filter((path) => !path.includes(sep));
    for (const entry of entries.filter((name) => name && name !== '..'))
      log.warn(`${entry} was given as a path, so it is deployed once, and changes to it are not followed.`);
    return hotDeployer(directory, { ignore: (path) => entries.includes(path.split('/')[0]) });
  });
  await kernel.deploy(hotDeployers);
  await main.settled();
  const names = new Set(named.map(({ name }) => name));
  return main
    .deployments()
    .filter(({ name, ready }) => names.has(name) && !ready)
    .map(({ name, state, problem }) => problem ?? `Deployment ${JSON.stringify(name)} is ${state}.`);
}
