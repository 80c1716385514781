import type { Stage } from '../stages';
import type { Version } from './version';

/** Waits for `work`, but for at most `ms`. */
export async function waitAtMost(work: Promise<unknown>, ms: number | undefined): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const limit = new Promise((resolve) => (timer = ms === undefined ? undefined : setTimeout(resolve, ms)));
  await Promise.race([work, limit]).finally(() => clearTimeout(timer));
}

/**
 * Takes versions through stages breadth first: all finish one stage before any begins the next. A version that takes
 * longer than `maxWaitMs` for a stage goes on by itself. It returns those, each with the promise of its last stage.
 */
export async function advance(
  versions: readonly Version[],
  stages: readonly Stage[],
  maxWaitMs?: number,
): Promise<Map<Version, Promise<unknown>>> {
  const slow = new Map<Version, Promise<unknown>>();
  for (const [at, stage] of stages.entries()) {
    const moving = new Map<Version, Promise<unknown>>();
    for (const version of versions) {
      if (!slow.has(version))
        moving.set(
          version,
          version.moveTo(stage).then(() => moving.delete(version)),
        );
    }
    await waitAtMost(Promise.all(moving.values()), maxWaitMs);
    for (const [version, move] of moving)
      slow.set(
        version,
        move.then(() => advance([version], stages.slice(at + 1))),
      );
  }
  return slow;
}
