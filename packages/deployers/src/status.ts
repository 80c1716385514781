import type { Stage } from './stages';

/** One deployment at one moment, as plain data. */
export interface DeploymentStatus {
  readonly name: string;
  /** Its path or URL. */
  readonly location: string;
  readonly stage: Stage;
  /** `waiting`: for a bean, a module, a deployment or a deployer. `held`: it was lowered with `change`. */
  readonly state: 'up' | 'redeploying' | 'starting' | 'waiting' | 'failed' | 'held';
  /** Whether it is up. It stays so during a redeploy, and after one that was refused. */
  readonly ready: boolean;
  /** The labels of its beans. */
  readonly beans: readonly string[];
  /** The report on why it is not up. */
  readonly problem?: string;
  /** The report on the last new version, if that was refused and the old version keeps serving. */
  readonly refusal?: string;
}

/** `ignored` is for an entry of a watched directory that no deployer takes. Failures are the kernel's `problem` events. */
export interface DeploymentEvent {
  readonly type: 'deployed' | 'redeployed' | 'undeployed' | 'ignored';
  readonly name: string;
}
