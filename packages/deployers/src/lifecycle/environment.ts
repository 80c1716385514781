import type { BeanContext, Kernel } from '@microcontainer/core';
import type { PluginHost } from '@microcontainer/core/spi';
import type { VFS } from '@microcontainer/vfs';
import type { MainDeployerOptions } from '../options';
import type { Chain } from '../processing/chain';
import type { DeploymentEvent } from '../status';
import type { Recognizer } from '../structure/recognition';
import type { Version } from './version';

/** What all the deployments of one `MainDeployer` share. */
export interface Environment {
  readonly kernel: Kernel;
  readonly host: PluginHost;
  /** The context of the `MainDeployer`. */
  readonly context: BeanContext;
  readonly options: MainDeployerOptions;
  readonly vfs: VFS;
  readonly chain: Chain;
  readonly recognizer: Recognizer;
  /** Each version that has not been discarded, including new versions that are being tried. */
  readonly live: Set<Version>;
  /** Whether deployments are only checked, and never go beyond `PreReal`. */
  readonly isDryRun: boolean;
  emit(type: DeploymentEvent['type'], name: string): void;
}
