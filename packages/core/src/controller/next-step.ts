import { GONE, type Context } from './context';
import { isHeld } from './hold';

/** `wait`: it has more to do, but not now. `up` still depends on the context's dependencies. */
export type Step = 'up' | 'down' | 'chore' | 'wait' | 'rest';

/** Compares what a context is with what it should be. It changes nothing. */
export function nextStep(context: Context): Step {
  const { level, reach } = context;
  if (context.busy) return 'wait';
  if (level === GONE) return 'rest';
  if (reach > level) return 'down';
  if (level > context.retreat) {
    if (!isHeld(context, level)) return 'down';
    return context.hasChores ? 'chore' : 'wait';
  }
  if (context.hasChores) return 'chore';
  return level < context.wanted && context.failure === undefined && context.pauses === 0 ? 'up' : 'rest';
}

/** Moves a context through the levels that involve no work and no one else. Its last step is always a real one. */
export function passIdleLevels(context: Context): void {
  let { level } = context;
  if (context.reach !== level || level === GONE) return;
  const { retreat, wanted, active } = context;
  if (level > retreat) {
    if (context.ordersTeardown || context.holdersBelowTop) return;
    while (level - 1 > retreat && (active & (1 << level)) === 0) level--;
  } else if (context.failure === undefined && context.pauses === 0) {
    const busy = active | context.awaited;
    while (level + 1 < wanted && (busy & (2 << level)) === 0) level++;
  }
  context.level = context.reach = level;
}
