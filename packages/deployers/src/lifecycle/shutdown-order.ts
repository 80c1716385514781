import type { BeanContext } from '@microcontainer/core';
import type { Deployer } from '../deployer';
import { patronOf } from './liaison';
import { Population } from './population';
import type { Version } from './version';

/** Has the deployers that are beans outlast a deployment that they worked on, unless they depend on it. It gives them. */
export function orderShutdown(version: Version): unknown[] {
  const { host, chain, context: main } = version.environment;
  const used = [...version.journal.deployers].filter((deployer) => chain.added.has(deployer));
  if (used.length === 0) return [];
  const dependsOnIt = (deployer: BeanContext): boolean => {
    const reached = new Set([deployer]);
    for (const context of reached) {
      const patron = patronOf(context);
      if (patron instanceof Population) reached.add(patron.version.context!);
      if (context !== main) for (const target of host.dependenciesOf(context)) reached.add(target);
    }
    return reached.has(version.context!);
  };
  return host.dependenciesOf(main).flatMap((bean) => {
    if (!used.includes(bean.instance as Deployer) || dependsOnIt(bean)) return [];
    host.require(version.context!, bean, { whenRequired: 'PreParse' as never, kind: 'deployer' });
    return [bean.instance];
  });
}
