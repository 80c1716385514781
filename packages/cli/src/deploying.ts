// All commands deploy in the same way, so that what `check` says holds for `run`.
import { dryRun, type DryRun, type MainDeployerOptions, type Source } from '@microcontainer/deployers';
// It teaches descriptors `*-service.xml` and the annotations of managed beans.
import '@microcontainer/management';
import type { Settings } from './arguments';
import { reportDelays } from './delays';
import { log, reserveOutput } from './terminal';

// @fastify/autoload refuses TypeScript unless it knows the loader, or has this.
process.env.FASTIFY_AUTOLOAD_TYPESCRIPT ??= '1';

export function deployerOptions(settings: Settings): MainDeployerOptions {
  // By default this command's own dependencies would hide the user's packages of the same names.
  return { descriptors: { settings }, host: process.cwd() };
}

/** A path is deployed once, so it needs no private copy, and code finds its own files where they really are. */
export const sourceOf = (location: string): Source => ({ location, snapshot: false });

/** A script that ends with `process.exit(0)` must not pass for a check that found nothing. */
function interrupted(): void {
  log.fault('Code ended the process while it was being loaded. Give files that only export beans.');
  process.exitCode = 1;
}

/** Loads the paths, and says what running them would give. */
export async function dryRunPaths(paths: readonly string[], settings: Settings = {}): Promise<DryRun> {
  reserveOutput();
  process.on('exit', interrupted);
  const outcome = await dryRun(paths.map(sourceOf), {
    ...deployerOptions(settings),
    kernel: { settings, plugins: [{ name: 'cli.delays', attach: ({ kernel }) => void reportDelays(kernel) }] },
  }).finally(() => process.off('exit', interrupted));
  for (const name of outcome.unchecked) {
    log.warn(`${name} was left out: only a deployer that is itself a bean could take it, and no bean is running.`);
  }
  return outcome;
}
