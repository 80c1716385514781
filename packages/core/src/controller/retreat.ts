import { STAYING, type Context } from './context';
import { PooledHold, type Hold, type Pool } from './hold';

/** The level that each context must come down to. `STAYING` marks a context that only has a callback to run. */
export type Retreat = Map<Context, number>;

/** The part of a `Retreat` that the controller reads. */
export interface RetreatPlan {
  forEach(order: (level: number, context: Context) => void): void;
}

/** Everything that has to move before `contexts` can be at `level`, and `others` at theirs. Changes nothing. */
export function planRetreat(contexts: Iterable<Context>, level: number, others?: Retreat): Retreat {
  const plan: Retreat = new Map();
  const open: Context[] = [];
  let losses: Map<Pool, Set<PooledHold>> | undefined;

  const lower = (context: Context, to: number): void => {
    const planned = plan.get(context);
    if (planned !== undefined && planned <= to) return;
    plan.set(context, to);
    if (context.holders) open.push(context);
  };
  const lose = (member: PooledHold): void => {
    losses ??= new Map();
    const lost = losses.get(member.pool) ?? new Set();
    losses.set(member.pool, lost);
    if (!member.revoked) lost.add(member);
    if (lost.size > member.pool.spare) lower(member.owner, member.whenRequired - 1);
    else if (member.used) lower(member.owner, STAYING);
  };

  for (const context of contexts) lower(context, level);
  others?.forEach((to, context) => lower(context, to));
  for (let context = open.pop(); context; context = open.pop()) {
    const to = plan.get(context)!;
    for (let hold = context.holders; hold; hold = hold.next) {
      if (hold.level <= to) continue;
      if (hold instanceof PooledHold) lose(hold);
      else lower(hold.owner, hold.whenRequired - 1);
    }
  }
  return plan;
}

/** Tells each pool that holds `context` above its retreat that it is going. */
export function revokePooledHolds(context: Context): void {
  if (!context.holders) return;
  // Collected first, because a pool may release the hold, which unlinks it.
  const revoked: PooledHold[] = [];
  for (let hold: Hold | undefined = context.holders; hold; hold = hold.next) {
    if (hold instanceof PooledHold && !hold.revoked && hold.level > context.retreat) revoked.push(hold);
  }
  for (const hold of revoked) {
    hold.revoked = true;
    hold.pool.revoke(hold);
  }
}
