import type { BeanContext } from '@microcontainer/core';
import type { Environment } from './environment';
import { patronOf } from './liaison';
import { Population } from './population';

/** A context, and all that it depends on, directly or not. */
export function reachOf({ host, context: main }: Environment, from: BeanContext): Set<BeanContext> {
  const reached = new Set([from]);
  for (const context of reached) {
    const patron = patronOf(context);
    // A deployment and its beans hold each other up, and the host leaves those needs out.
    if (patron instanceof Population) reached.add(patron.version.context!);
    for (const bean of patron?.beans?.contexts ?? []) reached.add(bean);
    if (context !== main) for (const target of host.dependenciesOf(context)) reached.add(target);
  }
  return reached;
}
