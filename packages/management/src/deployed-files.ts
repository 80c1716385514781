import type { Kernel } from '@microcontainer/core';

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

/** The deployments of the kernel's `MainDeployer`, if it has one. */
export function deployedFiles(kernel: Kernel): readonly DeployedFile[] {
  const bean = kernel.context<{ deployments?(): DeployedFile[] }>('MainDeployer');
  return (bean?.kernel === kernel ? bean.instance?.deployments?.() : undefined) ?? [];
}
