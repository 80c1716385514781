import { NONE, type LadderStep, type Member, type Phase } from '../definitions/definition';
import { INSTANTIATED } from '../definitions/states';
import type { Source } from './dependency';

interface Common {
  readonly level: number;
  /** What messages call it, such as "start hook open()". */
  readonly phase: string;
  /** The values that it is given. */
  readonly sources: readonly Source[];
  /** Whether it runs only on the way down. It counts as done as soon as the action before it is. */
  readonly undoOnly: boolean;
}

export interface HookAction extends Common {
  readonly kind: 'hook';
  readonly hook: Phase;
  readonly member: Member;
  /** Whether it is called only if the instance has such a method, and the method takes no arguments. */
  readonly conventional: boolean;
}

/** One thing that entering a state does to an instance, or that leaving it does, or both. */
export type Action =
  | HookAction
  | (Common &
      (
        | { readonly kind: 'construct' | 'load' }
        | { readonly kind: 'property'; readonly member: Member; readonly injectsBeans: boolean }
        /** The first source is the object whose method is called. */
        | { readonly kind: 'install'; readonly member: Member }
        /** A step of a context with a ladder of its own. The first has `make`, which gives the instance. */
        | { readonly kind: 'stage'; readonly step: LadderStep; readonly make: (() => unknown) | undefined }
      ));

/** Makes the instance, and disposes of it on the way down. Its sources are the blueprint's `arguments`. */
export const CONSTRUCT: Action = { kind: 'construct', level: INSTANTIATED, phase: '', sources: NONE, undoOnly: false };

const ORDER_IN_LEVEL = { construct: 0, load: 0, stage: 0, property: 1, hook: 2, install: 4 };

function orderInLevel({ kind, undoOnly }: Action): number {
  return ORDER_IN_LEVEL[kind] + Number(kind === 'hook' && undoOnly);
}

/** In the order in which they run on the way up. */
export function inOrder(actions: readonly Action[]): readonly Action[] {
  return actions.toSorted((a, b) => a.level - b.level || orderInLevel(a) - orderInLevel(b));
}

/** Whether any of the actions starts or stops the instance. */
export function hasLifecycle(actions: readonly Action[]): boolean {
  return actions.some(({ kind }) => kind === 'hook' || kind === 'install');
}
