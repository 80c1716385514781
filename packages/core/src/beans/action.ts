import type { Work } from '../controller/task';
import type { Instance } from './instance';

/** One thing that entering a state does to an instance, or that leaving it does, or both. */
export interface Action {
  readonly level: number;
  /** Its turn within the level. */
  readonly turn: Turn;
  /** What messages call it. */
  phase(instance: Instance, undoing: boolean): string;
  up(instance: Instance): Work;
  down(instance: Instance): Work;
  /** Whether `up` does nothing, so that it counts as done together with the action before it. */
  readonly undoOnly: boolean;
}

export enum Turn {
  Make,
  Set,
  Hook,
  Unhook,
  Install,
}

function compare(a: Action, b: Action): number {
  return a.level - b.level || a.turn - b.turn;
}

export function inOrder(actions: readonly Action[]): readonly Action[] {
  const isOrdered = actions.every((action, at) => at === 0 || compare(actions[at - 1], action) <= 0);
  return isOrdered ? actions : actions.toSorted(compare);
}
