import { isLookup, type BeanDependency } from '../blueprints/dependency';
import {
  beanOf,
  Choice,
  isUnmet,
  MISSING,
  NO_TARGETS,
  Selected,
  targetsOf,
  Unmet,
  type Binding,
  type Match,
} from './binding';
import { ExternalResolver } from './external-resolver';
import { live } from './key-index';
import { isAlias, match, membersOf, originalOf, resolverFor } from './matcher';
import type { Candidate, Registry } from './registry';

type Outcome<C> = Binding<C> | Unmet<C>;

/** For `all`: the beans, then the external resolvers that have more objects for the key. */
export class WithResolvers<C> extends Choice<C> {
  constructor(
    readonly beans: readonly C[],
    readonly resolvers: readonly C[],
  ) {
    super([...beans, ...resolvers], undefined, true);
  }
}

/** Matches a dependency against what is registered now. Changes nothing. */
export function bind<C extends Candidate>(owner: C, dependency: BeanDependency): Outcome<C> {
  const { key } = dependency;
  const { container } = owner;
  switch (dependency.kind) {
    case 'fixed':
      return (key as C).withdrawn ? NO_TARGETS : (key as C);
    case 'named': {
      const named = container.index.named(key);
      return named && !named.withdrawn ? named : MISSING;
    }
    case 'all':
      return bindAll(owner, key, resolversToAwait(owner));
    case 'optional':
      return bindMatch(owner, key, matchOptional(owner, key)) ?? new Choice(resolversToAwait(owner));
    case 'callback':
      return bindCallback(owner, dependency);
    case 'selected':
      return bindSelected(owner, dependency);
    case 'demand':
    case 'pattern': {
      const suppliers = suppliersFor<C>(container, dependency);
      if (suppliers.length > 0) return new Choice(suppliers, 1);
      return (dependency.kind === 'demand' ? bindMatch(owner, key, undefined) : undefined) ?? MISSING;
    }
    default:
      return bindMatch(owner, key, match<C>(container, key, owner, dependency)) ?? MISSING;
  }
}

/** What a dependency holds, or else what it would be matched to now. */
export function currentBinding<C extends Candidate>(owner: C, at: number): Outcome<C> {
  const dependency = owner.dependencies[at];
  return (dependency.whenRequired <= owner.reach ? owner.bound[at] : undefined) ?? bind(owner, dependency);
}

/** Follows an alias, and asks the external resolvers where there is no match. */
function bindMatch<C extends Candidate>(owner: C, key: unknown, found: Match<C>): Outcome<C> | undefined {
  if (found === undefined) {
    const resolver = resolverFor<C>(owner.container, key, owner);
    return resolver && new Choice([resolver], 1, true);
  }
  // Each alias holds only the next, so a chain costs in proportion to its length.
  if (isUnmet(found) || found.plain || !isAlias(found) || isAlias(owner)) return found;
  const original = beanOf(originalOf(found));
  // An alias that leads to no bean is waiting, and its own dependency says for what.
  return new Choice(original && !isAlias(original) ? [found, original] : [found]);
}

/** @param coming - Resolvers that cannot be asked yet. The owner waits for them, and is then matched again. */
function bindAll<C extends Candidate>(owner: C, key: unknown, coming: readonly C[]): Choice<C> {
  const beans = candidates(owner, key).filter(comesUp);
  const resolvers = membersOf<C>(owner.container, ExternalResolver).filter((bean) => {
    if (bean === owner || !bean.serving) return coming.includes(bean);
    const resolver = bean.instance.value as ExternalResolver;
    return 'getAll' in resolver && bean.container.guard(() => resolver.has(key), 'An external resolver');
  });
  return resolvers.length > 0 ? new WithResolvers(beans, resolvers) : new Choice(beans);
}

function matchOptional<C extends Candidate>(owner: C, key: unknown): Match<C> {
  const accepts = (bean: C): boolean => {
    const original = isAlias(bean) ? originalOf(bean) : bean;
    return bean !== owner && comesUp(bean) && original !== undefined && (isUnmet(original) || comesUp(original));
  };
  const found = match<C>(owner.container, key);
  if (found === undefined || (!isUnmet(found) && accepts(found))) return found;
  return match<C>(owner.container, key, undefined, { accepts });
}

/** The resolvers that start together with the owner. It waits for them before it takes an optional key to be absent. */
function resolversToAwait<C extends Candidate>(owner: C): C[] {
  return membersOf<C>(owner.container, ExternalResolver).filter((resolver) => {
    const isComing = !resolver.serving && !resolver.failure && resolver.wanted === resolver.top;
    // A running hook of the resolver may be waiting for the owner through a provider.
    return isComing && resolver.startsWith(owner) && !reaches(resolver, owner, resolver.busy);
  });
}

/** Whether `from` is `to` or depends on it, directly or not. */
function reaches<C extends Candidate>(from: C, to: C, withLookups: boolean): boolean {
  const reached = new Set([from]);
  for (const bean of reached) {
    if (bean === to) return true;
    for (const dependency of bean.dependencies) {
      if (isLookup(dependency) && !withLookups) continue;
      const { kind, key } = dependency;
      const binding =
        kind === 'optional'
          ? bindMatch(bean, key, matchOptional(bean, key))
          : kind === 'all'
            ? bindAll(bean, key, [])
            : bind(bean, dependency);
      for (const target of targetsOf(binding)) reached.add(target);
      // Two resolvers must not wait for each other through their `optional` and `all` dependencies.
      if (binding && kind !== 'all') continue;
      for (const resolver of membersOf<C>(bean.container, ExternalResolver)) reached.add(resolver);
    }
  }
  return false;
}

/** `optional` and `all` leave out the beans that will not come up by themselves. */
function comesUp(bean: Candidate): boolean {
  const { mode } = bean.definition;
  return mode !== 'disabled' && (mode !== 'manual' || bean.offers(bean.top));
}

/** The other beans that are candidates for a key, in this kernel and its ancestors, in registration order. */
function candidates<C extends Candidate>(owner: C, key: unknown): C[] {
  return membersOf<C>(owner.container, key)
    .filter((bean) => bean !== owner && bean.definition.autowireCandidate)
    .sort((a, b) => a.order - b.order);
}

/** A request bean has no instance to give to a singleton's callback. */
export function suitsCallbacks({ definition }: Candidate): boolean {
  return definition.autowireCandidate && definition.scope !== 'request';
}

function bindCallback<C extends Candidate>(owner: C, dependency: BeanDependency): Outcome<C> {
  const { min, max } = owner.blueprint.callbackOf(dependency)!.cardinality;
  const matches = candidates(owner, dependency.key).filter(suitsCallbacks);
  const expected = matches.filter((bean) => !bean.failure && bean.wanted >= dependency.level);
  if (expected.length > max) return new Unmet('cardinality', expected);
  return matches.length < min ? new Unmet('cardinality', matches) : new Choice(matches, min);
}

function bindSelected<C extends Candidate>(owner: C, { key, select }: BeanDependency): Outcome<C> {
  const beans = new Map<unknown, C>();
  const view = (bean: C): object => {
    const context = bean.container.viewOf(bean);
    beans.set(context, bean);
    return context;
  };
  const others = (): unknown[] => candidates(owner, key).map(view);
  const outcome = owner.container.guard(() => select!(view(owner), others), 'The selector of a dependency');
  if (!outcome) return MISSING;
  if (!('chosen' in outcome)) return new Unmet(outcome.kind === 'missing' ? 'missing' : 'ambiguous', [], outcome);
  return new Selected(
    outcome.chosen.flatMap((context) => beans.get(context) ?? []),
    outcome.value,
  );
}

function suppliersFor<C extends Candidate>(from: Registry<C>, { kind, key }: BeanDependency): C[] {
  const fits = (pattern: RegExp | { matches(supply: unknown): boolean }, supply: unknown): boolean | undefined =>
    'matches' in pattern
      ? from.guard(() => pattern.matches(supply), 'The matcher of a demand')
      : typeof supply === 'string' && supply.search(pattern) >= 0;
  const suppliers = from.lineage.flatMap(({ index }) => {
    if (kind === 'pattern')
      return [...index.supplies].flatMap(([supply, beans]) => (fits(key as RegExp, supply) ? [...beans] : []));
    const named = index.named(key);
    return [...(named ? [named] : []), ...(index.supplies.get(key) ?? [])];
  });
  return live(new Set(suppliers));
}
