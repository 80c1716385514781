import type { Key } from '@microcontainer/core';
import type { Stage } from './stages';
import type { DeploymentUnit } from './unit';

/** One step in the processing of deployments. A bean that extends this class is added to the `MainDeployer` while it is Installed. */
export abstract class Deployer {
  /** Default `Real`. */
  declare readonly stage?: Exclude<Stage, 'NotInstalled'>;
  /** Files with these endings are deployments, alone or inside other deployments. The deployer is given only such files. */
  declare readonly suffixes?: readonly string[];
  /** The attachments that it reads. In its stage, it runs after the deployers that write them. */
  declare readonly inputs?: readonly Key[];
  /** The deployer is given only the units that have all these attachments. */
  declare readonly requiredInputs?: readonly Key[];
  /** The attachments that it writes. */
  declare readonly outputs?: readonly Key[];
  /** If attachments do not decide the order of two deployers, the lower number runs first. Default 0. */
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
