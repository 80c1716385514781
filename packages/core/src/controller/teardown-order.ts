import { components } from './components';
import type { Context, Ordering } from './context';
import { Hold, PooledHold } from './hold';

/** An ordering in force. It is a hold like any other, except that it may be dropped. */
export class OrderingHold extends Hold {
  readonly strength: number;

  constructor({ first, firstLevel, second, secondLevel, strength }: Ordering) {
    super(first, firstLevel, second, secondLevel);
    this.strength = strength;
  }
}

/** Whether both steps are still to come. An action that is waiting for a call must not hold up that call. */
export function applies({ first, firstLevel, second, secondLevel }: Ordering): boolean {
  if (first.activity && (first.activity.calls > 0 || first.activity.abandoned)) return false;
  return (
    first.reach >= firstLevel &&
    first.retreat < firstLevel &&
    second.level >= secondLevel &&
    second.retreat < secondLevel
  );
}

/** The step in which a context leaves a level. */
interface Departure {
  readonly context: Context;
  readonly level: number;
}

/** Drops the orderings that would make teardown wait for itself, weakest first. */
export function dropCyclic(orderings: readonly OrderingHold[], drop: (hold: Hold) => void): void {
  const departures = new Map<Context, Departure[]>();
  const departure = (context: Context, level: number): Departure => {
    let known = departures.get(context);
    if (!known) departures.set(context, (known = []));
    return (known[level] ??= { context, level });
  };
  const waitsFor = ({ context, level }: Departure): Departure[] => {
    const earlier = level < context.reach ? [departure(context, level + 1)] : [];
    for (let hold = context.holders; hold; hold = hold.next) {
      if (hold.level === level && !(hold instanceof PooledHold)) earlier.push(departure(hold.owner, hold.whenRequired));
    }
    return earlier;
  };

  while (orderings.length > 0) {
    const held = orderings.map((hold) => departure(hold.target, hold.level));
    const component = components(held, waitsFor);
    const cyclic = orderings.filter(
      (hold, at) => component.get(held[at]) === component.get(departure(hold.owner, hold.whenRequired)),
    );
    const weakest = cyclic.reduce((least, hold) => Math.min(least, hold.strength), Infinity);
    for (const hold of cyclic) if (hold.strength === weakest) drop(hold);
    orderings = cyclic.filter((hold) => hold.strength > weakest);
  }
}
