// Orders that hold only while the kernel shuts down. Earlier they would take a host's beans down with a deployment.
import type { BeanContext } from '@microcontainer/core';
import type { Deployer } from '../deployer';
import type { Environment } from './environment';
import { patronOf } from './liaison';
import { Population } from './population';
import type { Version } from './version';

function dependsOn({ host, context: main }: Environment, from: BeanContext, to: BeanContext): boolean {
  const reached = new Set([from]);
  for (const context of reached) {
    const patron = patronOf(context);
    // A deployment and its beans hold each other up, and the host leaves those needs out.
    if (patron instanceof Population) reached.add(patron.version.context!);
    for (const bean of patron?.beans?.contexts ?? []) reached.add(bean);
    if (context !== main) for (const target of host.dependenciesOf(context)) reached.add(target);
  }
  return reached.has(to);
}

/** Has the deployers that are beans outlast a deployment that they worked on, unless they depend on it. It gives them. */
export function keepDeployersOf({ environment, journal, context }: Version): unknown[] {
  const { host, chain, context: main } = environment;
  const used = [...journal.deployers].filter((deployer) => chain.added.has(deployer));
  if (used.length === 0) return [];
  return host.dependenciesOf(main).flatMap((bean) => {
    if (!used.includes(bean.instance as Deployer) || dependsOn(environment, bean, context!)) return [];
    host.require(context!, bean, { whenRequired: 'PreParse' as never, kind: 'deployer' });
    return [bean.instance];
  });
}

/** Has a deployment outlast the hot deployer that brought it, and so the beans that need that, unless it depends on them. */
export function outlastFinder({ environment, origin: { finder }, context, isUp }: Version): void {
  if (isUp && finder?.state === 'Installed' && !dependsOn(environment, context!, finder))
    environment.host.require(finder, context!, { whenRequired: 'Start', kind: 'deployment' });
}
