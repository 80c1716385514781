import type { BeanContext, Kernel } from '@microcontainer/core';
import { factsOf, inspect } from '@microcontainer/core/spi';

/** What this package reads of a `DeploymentStatus` of the deployers, which it does not depend on. */
export interface DeployedFile {
  readonly name: string;
  readonly location: string;
  readonly stage: string;
  readonly state: 'up' | 'redeploying' | 'starting' | 'waiting' | 'failed' | 'held';
  readonly ready: boolean;
  readonly beans: readonly string[];
  readonly problem?: string;
  readonly refusal?: string;
}

/** A kernel's `MainDeployer` at one moment. Where there is none, there are no files. */
export interface DeployedFiles {
  readonly deployer: BeanContext | undefined;
  readonly files: readonly DeployedFile[];
  /**
   * Whether it is the context or a module of one of the files. These come and go beside a version that serves, so only
   * the file's own status says how things stand.
   */
  isPlumbing(context: BeanContext): boolean;
}

export function deployedFiles(kernel: Kernel): DeployedFiles {
  const found = kernel.context<{ deployments?(): DeployedFile[] }>('MainDeployer');
  const files =
    found?.kernel === kernel && typeof found.instance?.deployments === 'function'
      ? found.instance.deployments()
      : undefined;
  const inspector = inspect(kernel);
  return {
    deployer: files && found,
    files: files ?? [],
    isPlumbing(context) {
      if (!files || factsOf(context.definition).origin !== 'ladder') return false;
      const unit = `${inspector.deploymentOf(context)}/`;
      return files.some(({ name }) => unit.startsWith(`${name}/`));
    },
  };
}
