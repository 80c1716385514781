// Dependencies that are added only at shutdown. Added earlier, they would stop a host's beans whenever a deployment stops.
import type { Deployer } from '../deployer';
import { transitiveDependencies } from './transitive-dependencies';
import type { Version } from './version';

/** Makes the deployer beans that processed a deployment stop after it, unless they depend on it. Returns those deployers. */
export function keepDeployersOf({ environment, journal, context }: Version): unknown[] {
  const { host, chain, context: main } = environment;
  const used = [...journal.deployers].filter((deployer) => chain.added.has(deployer));
  if (used.length === 0) return [];
  return host.dependenciesOf(main).flatMap((bean) => {
    if (!used.includes(bean.instance as Deployer) || transitiveDependencies(environment, bean).has(context!)) return [];
    host.require(context!, bean, { whenRequired: 'PreParse' as never, kind: 'deployer' });
    return [bean.instance];
  });
}

/** Makes a deployment stop after its hot deployer and the beans that need that, unless the deployment depends on them. */
export function stopAfterHotDeployer({ environment, origin: { hotDeployer }, context, isUp }: Version): void {
  if (isUp && hotDeployer?.state === 'Installed' && !transitiveDependencies(environment, context!).has(hotDeployer))
    environment.host.require(hotDeployer, context!, { whenRequired: 'Start', kind: 'deployment' });
}
