// Orders that hold only while the kernel shuts down. Earlier they would take a host's beans down with a deployment.
import type { Deployer } from '../deployer';
import { reachOf } from './reach';
import type { Version } from './version';

/** Has the deployers that are beans outlast a deployment that they worked on, unless they depend on it. It gives them. */
export function keepDeployersOf({ environment, journal, context }: Version): unknown[] {
  const { host, chain, context: main } = environment;
  const used = [...journal.deployers].filter((deployer) => chain.added.has(deployer));
  if (used.length === 0) return [];
  return host.dependenciesOf(main).flatMap((bean) => {
    if (!used.includes(bean.instance as Deployer) || reachOf(environment, bean).has(context!)) return [];
    host.require(context!, bean, { whenRequired: 'PreParse' as never, kind: 'deployer' });
    return [bean.instance];
  });
}

/** Has a deployment outlast the hot deployer that brought it, and so the beans that need that, unless it depends on them. */
export function outlastFinder({ environment, origin: { finder }, context, isUp }: Version): void {
  if (isUp && finder?.state === 'Installed' && !reachOf(environment, context!).has(finder))
    environment.host.require(finder, context!, { whenRequired: 'Start', kind: 'deployment' });
}
