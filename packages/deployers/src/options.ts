import type { LoadOptions } from '@microcontainer/descriptors';
import type { VFSOptions } from '@microcontainer/vfs';
import { assertOptions, badArgument } from './errors';

/** The options of a `MainDeployer`. */
export interface MainDeployerOptions {
  /** For each descriptor: classes by name, settings, limits and extensions. */
  readonly descriptors?: LoadOptions;
  /** The limits and back ends with which deployments are opened. */
  readonly vfs?: VFSOptions;
  /** The directory that the host's packages are found from. Default: the main script's, then the working directory. */
  readonly host?: string;
  /**
   * Runs each deployment, or each whose name passes the test, in a worker thread with a kernel of its own. Its beans with
   * string names are beans in the host, with async methods. A worker that crashes is restarted. This contains accidents,
   * and is no security sandbox. Default false.
   */
  readonly isolate?: boolean | ((name: string) => boolean);
  /** The limits of each worker. A worker that passes one is ended and restarted. */
  readonly workers?: {
    /** The megabytes that its heap and buffers may take. Default 256. */
    readonly memoryMb?: number;
    /** How many milliseconds it may block its event loop. Default 10,000. */
    readonly unresponsiveMs?: number;
  };
}

export const OPTION_NAMES = ['descriptors', 'vfs', 'host', 'isolate', 'workers'];

/** The framework itself needs about half of this in a worker. */
const MIN_MEMORY_MB = 32;
const MIN_UNRESPONSIVE_MS = 100;

export function assertMainOptions(options: MainDeployerOptions): void {
  assertOptions(options, OPTION_NAMES, 'The options of the MainDeployer');
  const { isolate = false, workers = {} } = options;
  if (typeof isolate !== 'boolean' && typeof isolate !== 'function')
    throw badArgument('`isolate` must be true, false or a function of the name of a deployment.');
  assertOptions(workers, ['memoryMb', 'unresponsiveMs'], 'The option `workers`');
  const { memoryMb = MIN_MEMORY_MB, unresponsiveMs = Infinity } = workers;
  if (!Number.isFinite(memoryMb) || memoryMb < MIN_MEMORY_MB)
    throw badArgument(`\`workers.memoryMb\` must be a number from ${MIN_MEMORY_MB} up.`);
  if (typeof unresponsiveMs !== 'number' || !(unresponsiveMs >= MIN_UNRESPONSIVE_MS))
    throw badArgument(`\`workers.unresponsiveMs\` must be a number from ${MIN_UNRESPONSIVE_MS} up, or Infinity.`);
}
