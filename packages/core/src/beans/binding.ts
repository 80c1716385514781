import type { Objection } from '../definitions/injectables';
import { STATES } from '../definitions/states';
import type { Bean } from './bean';
import { isLookup, type Need } from './need';

/** Several beans, of which `min` must be up. For a single key it is the aliases on the way, then the bean itself. */
export class Choice {
  /** @param external - Whether the last target is the resolver that answers for the key. */
  constructor(
    readonly targets: readonly Bean[],
    readonly min = targets.length,
    readonly external = false,
  ) {}
}

/** What the selector of a need chose, and the value that it gave. */
export class Selected extends Choice {
  constructor(
    targets: readonly Bean[],
    readonly value: unknown,
  ) {
    super(targets);
  }
}

export const NO_TARGETS = new Choice([]);

/** Why nothing that is registered now can meet a need. */
export class Unmet {
  constructor(
    readonly kind: 'missing' | 'ambiguous' | 'cardinality',
    readonly candidates: readonly Bean[] = [],
    readonly objection?: Objection,
  ) {}
}

export const MISSING = new Unmet('missing');

/** The beans that a need is matched to. */
export type Binding = Bean | Choice;

export function targetsOf(binding: Binding | Unmet | undefined): readonly Bean[] {
  if (binding === undefined || binding instanceof Unmet) return NO_TARGETS.targets;
  return binding instanceof Choice ? binding.targets : [binding];
}

export function finalTarget(binding: Binding | undefined): Bean | undefined {
  return binding instanceof Choice ? binding.targets.at(-1) : binding;
}

/** The level that `target` must be at, to meet `need`. */
export function levelFor(need: Need, target: Bean, binding: Binding): number {
  if (target === binding && target.plain && need.kind === 'one') return need.level;
  if (isLookup(need)) return 0;
  const { top, blueprint, definition } = target;
  if (definition.origin.kind === 'alias' || (binding instanceof Choice && binding.external)) return top;
  if (need.kind === 'pattern' || (need.kind === 'demand' && !target.isNamed(need.key))) return top;
  // An instance of a prototype or request bean can be made only once all its dependencies are there.
  if (need.injects && !target.singleton && need.level > 0) return top;
  if (blueprint.states === STATES) return need.level;
  const level = blueprint.states.indexOf(need.state);
  return level < 0 ? top : level;
}
