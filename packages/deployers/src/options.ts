import type { LoadOptions } from '@microcontainer/descriptors';
import type { VFSOptions } from '@microcontainer/vfs';

/** The options of a `MainDeployer`. */
export interface MainDeployerOptions {
  /** For each descriptor: classes by name, settings, limits and extensions. */
  readonly descriptors?: LoadOptions;
  /** The limits and back ends with which deployments are opened. */
  readonly vfs?: VFSOptions;
  /** The directory that the host's packages are found from. Default: the main script's, then the working directory. */
  readonly host?: string;
}
