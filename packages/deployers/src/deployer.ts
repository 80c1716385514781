import type { Key } from '@microcontainer/core';
import type { Stage } from './stages';
import type { DeploymentUnit } from './unit';

/** One step in the processing of deployments. A bean that extends it joins the `MainDeployer` while it is Installed. */
export abstract class Deployer {
  /** Default `Real`. */
  declare readonly stage?: Exclude<Stage, 'NotInstalled'>;
  /** Files with these endings are deployments, alone or inside others, and it is given only those. */
  declare readonly suffixes?: readonly string[];
  /** The attachments that it reads. In its stage, it runs after the deployers that write them. */
  declare readonly inputs?: readonly Key[];
  /** Inputs without which it is not given a unit. */
  declare readonly requiredInputs?: readonly Key[];
  /** The attachments that it writes. */
  declare readonly outputs?: readonly Key[];
  /** Where attachments leave the order open, the lowest goes first. Default 0. */
  declare readonly relativeOrder?: number;
  /** Default `no-components`. */
  declare readonly units?: 'all' | 'top-level' | 'components' | 'no-components';
  /** Whether a unit comes before its components and children. Default true. */
  declare readonly parentFirst?: boolean;

  /** It may be async. If it throws, all that was done for the deployment is undone, in reverse. */
  abstract deploy(unit: DeploymentUnit): unknown;

  /** It is called once for each `deploy` that succeeded. */
  undeploy?(unit: DeploymentUnit): unknown;
}
