import { token, type BeanDefinition, type Beans, type Key, type State } from '@microcontainer/core';
import type { SourceLocation } from '@microcontainer/core/spi';
import type { Module } from '@microcontainer/loader';
import type { VirtualFile } from '@microcontainer/vfs';
import type { Stage } from './stages';

/** The attachment of a component that is a bean. A deployment's beans are the ones that it has at the end of `PreReal`. */
export const BEAN = token<BeanDefinition>('BEAN');

/** When a deployment needs its dependency, and in which state. */
export interface DependencyOptions {
  /** The stage that the deployment cannot enter without it. Default `Real`, so none of its beans starts. */
  readonly whenRequired?: Stage;
  /** The state of a bean, or the stage of a deployment, that the target must have reached. Default `Installed`. */
  readonly dependentState?: Stage | State;
  /** For reports. */
  readonly location?: SourceLocation;
}

/**
 * What a deployer works on: a deployment, a sub-deployment, or a component of either. Whatever a deployer adds to a unit
 * is taken away again when that deployer is undone.
 */
export interface DeploymentUnit {
  /** Such as `app.ear/ui.war`. A component has the name that it was given. */
  readonly name: string;
  /** Its file, directory or archive. A component has its parent's. */
  readonly root: VirtualFile;
  readonly parent: DeploymentUnit | undefined;
  readonly topLevel: DeploymentUnit;
  readonly isTopLevel: boolean;
  readonly isComponent: boolean;
  readonly children: readonly DeploymentUnit[];
  readonly components: readonly DeploymentUnit[];
  /** After a failure, the unit that it was on and the top-level unit are in `Error`, and the rest `Undeployed`. */
  readonly state: 'Deploying' | 'Deployed' | 'Undeployed' | 'Error';
  /** What loads its code, from the stage `ClassLoader` on. */
  readonly module: Module;
  /** The file of that name in its metadata directories, such as `META-INF`, or else at its root. */
  getMetaDataFile(name: string): VirtualFile | undefined;
  /** A component also sees the attachments of its parent. A sub-deployment does not. */
  getAttachment<T = any>(key: Key<T>): T | undefined;
  hasAttachment(key: Key): boolean;
  addAttachment<T>(key: Key<T>, value: T): void;
  removeAttachment(key: Key): void;
  addComponent(name: string): DeploymentUnit;
  /** Adds a component with the attachment `BEAN` for each. The last stage for this is `PreReal`. */
  addBeans(beans: Beans): void;
  /** Makes the deployment wait for a bean, or for another deployment by its name or alias. */
  addDependency(name: string, options?: DependencyOptions): void;
}
