import { KernelError, type BeanContext } from '@microcontainer/core';
import { VFS } from '@microcontainer/vfs';
import { messageOf } from '../errors';
import { workerLoader } from '../isolation/worker-deployer';
import { assertMainOptions, type MainDeployerOptions } from '../options';
import { Chain } from '../processing/chain';
import { beanSplitter } from '../standard/beans';
import { claimChecker } from '../standard/claims';
import { dependencyReader } from '../standard/dependencies';
import { descriptorLoader } from '../standard/descriptors';
import { exportsLoader } from '../standard/exports';
import { moduleDescriber } from '../standard/modules';
import type { DeploymentEvent } from '../status';
import { Recognizer } from '../structure/recognition';
import type { Environment } from './environment';
import { hostOf, onClosing } from './deployers-plugin';
import { Registry } from './registry';
import { DeployerRegistry } from './deployer-registry';

const STANDARD = Object.entries({
  dependencyReader,
  claimChecker,
  moduleDescriber,
  descriptorLoader,
  exportsLoader,
  beanSplitter,
  workerLoader,
}).map(([name, deployer]) => Object.assign(deployer, { name }));

/** The parts of one `MainDeployer`. */
export interface Assembly {
  readonly environment: Environment;
  readonly registry: Registry;
  readonly deployers: DeployerRegistry;
  readonly listeners: Set<(event: DeploymentEvent) => unknown>;
}

export function assemble(context: BeanContext, options: MainDeployerOptions, isDryRun: boolean): Assembly {
  assertMainOptions(options);
  const host = hostOf(context);
  const chain = new Chain(STANDARD);
  const listeners: Assembly['listeners'] = new Set();
  const notify = async (listener: (event: DeploymentEvent) => unknown, event: DeploymentEvent): Promise<void> => {
    try {
      await listener(event);
    } catch (cause) {
      host.problem(
        new KernelError('MC_LISTENER', `A deployment listener threw: ${messageOf(cause)}`, { cause }),
        context,
      );
    }
  };
  const environment: Environment = {
    kernel: context.kernel,
    host,
    context,
    options,
    vfs: new VFS(options.vfs),
    chain,
    recognizer: new Recognizer(chain),
    live: new Set(),
    isDryRun,
    emit: (type, name) => [...listeners].forEach((listener) => void notify(listener, { type, name })),
  };
  const registry = new Registry(environment);
  onClosing(context, () => (registry.isClosed = true));
  return { environment, registry, deployers: new DeployerRegistry(environment, registry), listeners };
}
