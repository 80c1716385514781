import type { Kernel } from '@microcontainer/core';
import { inspect } from '@microcontainer/core/spi';
import { HotDeployer, MainDeployer } from '@microcontainer/deployers';
import { listed, log } from './terminal';

const SLOW_MS = 2000;
const POLL_MS = 500;
const REPEAT_MS = 10_000;

/** The beans that are in an action, with that action, the slowest first. */
function busyIn(kernel: Kernel): { label: string; phase: string; ms: number }[] {
  const inspector = inspect(kernel);
  return kernel
    .contexts()
    .flatMap((bean) => {
      const activity = inspector.activityOf(bean);
      // These two only ever wait for the others.
      const isOurs = bean.definition.type === HotDeployer || bean.definition.type === MainDeployer;
      return activity && !isOurs ? [{ label: bean.label, phase: activity.phase, ms: activity.ms ?? 0 }] : [];
    })
    .sort((a, b) => b.ms - a.ms);
}

/** Such as `Database (start hook connect(), 3 s)`. It is empty if nothing is busy. */
export function awaitedIn(kernel: Kernel): string {
  return listed(busyIn(kernel).map(({ label, phase, ms }) => `${label} (${phase}, ${Math.floor(ms / 1000)} s)`));
}

/** Names what a slow start, redeploy or stop is waiting for, be that one slow bean or a long line of quick ones. */
export function reportDelays(kernel: Kernel): void {
  // The kernel times actions only while someone listens.
  kernel.on('transition', () => undefined);
  let due: number | undefined;
  setInterval(() => {
    const awaited = awaitedIn(kernel);
    const now = performance.now();
    due = awaited ? (due ?? now + SLOW_MS - POLL_MS / 2) : undefined;
    if (due === undefined || now < due) return;
    log.warn(`Waiting for ${awaited}`);
    due = now + REPEAT_MS;
  }, POLL_MS).unref();
}
