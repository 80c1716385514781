import type { Objection } from '../definitions/injectables';

/** Several beans, of which `min` must be up. For a key that names an alias: that alias, then the bean that it leads to. */
export class Choice<C> {
  /** @param external - Whether the last target is the resolver that answers for the key. */
  constructor(
    readonly targets: readonly C[],
    readonly min = targets.length,
    readonly external = false,
  ) {}

  get needsAll(): boolean {
    return this.min === this.targets.length;
  }
}

/** The beans that a `selected` dependency chose, and the value that it gave. */
export class Selected<C> extends Choice<C> {
  constructor(
    targets: readonly C[],
    readonly value: unknown,
  ) {
    super(targets);
  }
}

/** Why nothing that is registered now can meet a dependency. */
export class Unmet<C> {
  constructor(
    readonly kind: 'missing' | 'ambiguous' | 'cardinality',
    readonly candidates: readonly C[] = [],
    readonly objection?: Objection,
  ) {}
}

export const NO_TARGETS = new Choice<never>([]);
export const MISSING = new Unmet<never>('missing');

/** The beans that a dependency is matched to. */
export type Binding<C> = C | Choice<C>;

/** What a key means: one bean, several that are equally good, or none. */
export type Match<C> = C | Unmet<C> | undefined;

// These test a field that no bean has. `instanceof` takes many times as long until V8 has optimized the caller.
export function isChoice<C>(binding: Binding<C> | Match<C>): binding is Choice<C> {
  return (binding as Choice<C> | undefined)?.targets !== undefined;
}

export function isUnmet<C>(binding: Binding<C> | Match<C>): binding is Unmet<C> {
  return (binding as Unmet<C> | undefined)?.candidates !== undefined;
}

/** The one bean of a match, if it has one. */
export function beanOf<C>(match: Match<C>): C | undefined {
  return isUnmet(match) ? undefined : match;
}

export function targetsOf<C>(binding: Binding<C> | Match<C>): readonly C[] {
  if (binding === undefined || isUnmet(binding)) return NO_TARGETS.targets;
  return isChoice(binding) ? binding.targets : [binding];
}

/** The bean whose instance is injected for a single key. */
export function finalTarget<C>(binding: Binding<C> | undefined): C | undefined {
  return isChoice(binding) ? binding.targets.at(-1) : binding;
}
