import { copyOfWiring, NO_WIRING, NONE, type Phase, type Wiring } from './definition';

/** Method names are few. The bound is for programs that generate them. */
const MOST_SHARED = 1000;

/** For each shared wiring, those that have one more hook. */
const successors = new Map<Wiring, Record<Phase, Map<string, Wiring>>>();

function share(wiring: Wiring): Wiring {
  successors.set(wiring, { create: new Map(), start: new Map(), stop: new Map(), destroy: new Map() });
  return wiring;
}

share(NO_WIRING);

/** Whether the wiring has only hooks without arguments, and is shared by all classes that have the same hooks. */
export function isShared(wiring: Wiring): boolean {
  return successors.has(wiring);
}

/** The shared wiring that has one more hook, or undefined if this one is not shared. */
export function withSharedHook(wiring: Wiring, phase: Phase, member: string): Wiring | undefined {
  const known = successors.get(wiring)?.[phase];
  const successor = known?.get(member);
  if (successor || !known || successors.size >= MOST_SHARED) return successor;
  const hooks = wiring[phase] ?? NONE;
  if (hooks.some((hook) => hook.member === member)) return wiring;
  const extended = copyOfWiring(wiring);
  extended[phase] = [...hooks, { member, inject: NONE }];
  known.set(member, share(extended));
  return extended;
}
