import type { BeanContext } from '@microcontainer/core';
import type { Environment } from './environment';
import { listenerOf } from './deployers-plugin';
import { DeploymentBeans } from './deployment-beans';

/** A context, and all that it depends on, directly or not. */
export function transitiveDependencies({ host, context: main }: Environment, from: BeanContext): Set<BeanContext> {
  const reached = new Set([from]);
  for (const context of reached) {
    const listener = listenerOf(context);
    // A deployment and its beans depend on each other, and `dependenciesOf` leaves those dependencies out.
    if (listener instanceof DeploymentBeans) reached.add(listener.version.context!);
    for (const bean of listener?.beans?.contexts ?? []) reached.add(bean);
    if (context !== main) for (const target of host.dependenciesOf(context)) reached.add(target);
  }
  return reached;
}
