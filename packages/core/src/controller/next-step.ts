import { GONE, type Context } from './context';
import { isHeld } from './hold';

/** `wait`: the context must step down, and is still held. `up` is taken only if the context's dependencies are met. */
export type Step = 'up' | 'down' | 'callback' | 'wait' | 'rest';

/** Compares the level of an idle context with the level that it should have. Changes nothing. */
export function nextStep(context: Context): Step {
  const { level, reach } = context;
  if (level === GONE) return 'rest';
  if (reach > level) return 'down';
  if (level > context.retreat) {
    if (!isHeld(context, level)) return 'down';
    return context.hasPendingCallback ? 'callback' : 'wait';
  }
  if (context.hasPendingCallback) return 'callback';
  return level < context.wanted && context.failure === undefined && context.pauses === 0 ? 'up' : 'rest';
}

/** How far a context can go in one move, through levels that have no action, no dependency and no waiter. */
export function lastIdleLevel(context: Context, direction: 'up' | 'down'): number {
  const { active, retreat, wanted, awaited } = context;
  let { level } = context;
  if (direction === 'up') {
    while (level < wanted && (active & (2 << level)) === 0) if (awaited & (1 << ++level)) break;
  } else if (context.reach === level && !context.ordersTeardown && !context.holdersBelowTop) {
    while (level > retreat && (active & (1 << level)) === 0) level--;
  }
  return level;
}
