import { GONE, type Context } from './context';
import { isHeld } from './hold';

/** `wait`: it has more to do, but not now. `up` still depends on the context's dependencies. */
export type Step = 'up' | 'down' | 'chore' | 'wait' | 'rest';

/** Compares what a context that is not busy is with what it should be. It changes nothing. */
export function nextStep(context: Context): Step {
  const { level, reach } = context;
  if (level === GONE) return 'rest';
  if (reach > level) return 'down';
  if (level > context.retreat) {
    if (!isHeld(context, level)) return 'down';
    return context.hasChores ? 'chore' : 'wait';
  }
  if (context.hasChores) return 'chore';
  return level < context.wanted && context.failure === undefined && context.pauses === 0 ? 'up' : 'rest';
}

/** How far a context can go in one move, through levels that involve no work and no one else. */
export function idleStretch(context: Context, direction: 'up' | 'down'): number {
  const { active, retreat, wanted, awaited } = context;
  let { level } = context;
  if (direction === 'up') {
    while (level < wanted && (active & (2 << level)) === 0) if (awaited & (1 << ++level)) break;
  } else if (context.reach === level && !context.ordersTeardown && !context.holdersBelowTop) {
    while (level > retreat && (active & (1 << level)) === 0) level--;
  }
  return level;
}
