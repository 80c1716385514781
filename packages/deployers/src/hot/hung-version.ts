import { KernelError, type BeanContext } from '@microcontainer/core';
import { inspect } from '@microcontainer/core/spi';
import type { Environment } from '../lifecycle/environment';
import type { Origin } from '../lifecycle/origin';

/** A start that is merely slow should end in order, since an abandoned one may still hold its ports and files. */
const HUNG_AFTER_MS = 1000;
const CHECK_MS = 100;

/** Stops waiting for the version that is made from `origin`, if it is still loading or starting after a second. */
export function abandonIfHung(environment: Environment, origin: Origin, reason: string): void {
  const inspector = inspect(environment.kernel);
  let wereBusy: BeanContext[] = [];
  const check = (): void => {
    const versions = [...environment.live].filter((version) => version.origin === origin);
    if (!origin.isRetained || versions.some(({ wasUp }) => wasUp)) return;
    const busy = versions
      .filter(({ createdAt }) => performance.now() - createdAt >= HUNG_AFTER_MS)
      .flatMap(({ context, beans }) => [...(context ? [context] : []), ...beans.contexts])
      .filter((context) => inspector.activityOf(context));
    for (const context of busy) {
      if (wereBusy.includes(context)) environment.host.abandon(context, new KernelError('MC_CANCELLED', reason));
    }
    wereBusy = busy;
    setTimeout(check, CHECK_MS).unref();
  };
  check();
}
