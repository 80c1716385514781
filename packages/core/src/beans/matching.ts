import type { Search } from '../definitions/injectables';
import type { Bean } from './bean';
import { Choice, MISSING, NO_TARGETS, Selected, Unmet, type Binding } from './binding';
import type { Container } from './container';
import { ExternalResolver } from './external-resolver';
import { best, live, type Match } from './key-index';
import { callbackFor, type Need } from './need';

/** Matches a need against what is registered now. It changes nothing. */
export function bind(owner: Bean, need: Need): Binding | Unmet {
  const { key } = need;
  const { container } = owner;
  switch (need.kind) {
    case 'fixed':
      return (key as Bean).withdrawn ? NO_TARGETS : (key as Bean);
    case 'named': {
      const named = container.index.named(key);
      return named && !named.withdrawn ? named : MISSING;
    }
    case 'all':
      return new Choice(candidates(owner, key).filter(isCounted));
    case 'optional':
      return resolve(owner, need, matchOptional(owner, key)) ?? NO_TARGETS;
    case 'callback':
      return bindCallback(owner, need);
    case 'selected':
      return bindSelected(owner, need);
    case 'demand':
    case 'pattern': {
      const suppliers = suppliersFor(container, need);
      return suppliers.length > 0 ? new Choice(suppliers, 1) : (resolve(owner, need, undefined) ?? MISSING);
    }
    default: {
      const match = need.search === 'default' ? container.match(key) : search(container, key, need.search);
      if (match !== undefined && match !== owner && !(match instanceof Unmet) && match.plain) return match;
      return resolve(owner, need, withoutOwner(owner, key, match)) ?? MISSING;
    }
  }
}

/** Follows aliases, and asks the external resolvers where there is no match. */
function resolve(owner: Bean, need: Need, first: Match): Binding | Unmet | undefined {
  const path: Bean[] = [];
  let { key } = need;
  let { container } = owner;
  let match = first;
  for (; match && !(match instanceof Unmet) && !path.includes(match); match = container.match(key)) {
    path.push(match);
    if (match.definition.origin.kind !== 'alias') break;
    ({ container } = match);
    ({ key } = match.needs[0]);
  }
  if (match instanceof Unmet && path.length === 0) return match;
  // An alias that leads nowhere is waiting, and its own need says for what.
  if (path.length > 0) return path.length === 1 && path[0] === match ? match : new Choice(path);
  const resolver = need.kind === 'pattern' ? undefined : resolverFor(container, key, owner);
  return resolver && new Choice([resolver], 1, true);
}

export function resolverFor(container: Container, key: unknown, owner?: Bean): Bean | undefined {
  return container.lineage
    .flatMap(({ index }) => live(index.members(ExternalResolver)))
    .find((resolver) => resolver !== owner && resolver.serving && answers(resolver, key));
}

function answers(resolver: Bean, key: unknown): boolean {
  return (
    resolver.container.guard(() => (resolver.box.value as ExternalResolver).has(key), 'An external resolver') ?? false
  );
}

/** A bean that wraps another of its own type, as a cache does, means the other one. */
function withoutOwner(owner: Bean, key: unknown, match: Match): Match {
  const includesOwner = match instanceof Unmet ? match.candidates.includes(owner) : match === owner;
  if (!includesOwner || owner.isNamed(key)) return match;
  return firstMatch(owner.container.lineage, key, (bean) => bean !== owner) ?? match;
}

function matchOptional(owner: Bean, key: unknown): Match {
  const match = owner.container.match(key);
  const counts = (bean: Bean): boolean => bean !== owner && isCounted(bean) && !isIdleAlias(bean);
  if (match === undefined || (!(match instanceof Unmet) && counts(match))) return match;
  return firstMatch(owner.container.lineage, key, counts);
}

function isIdleAlias(bean: Bean): boolean {
  const seen = new Set<Bean>();
  let match: Match = bean;
  while (match && !(match instanceof Unmet) && match.definition.origin.kind === 'alias' && !seen.has(match)) {
    seen.add(match);
    match = match.container.match(match.needs[0].key);
  }
  return match === undefined || (!(match instanceof Unmet) && !isCounted(match));
}

function firstMatch(containers: readonly Container[], key: unknown, counts?: (bean: Bean) => boolean): Match {
  for (const { index } of containers) {
    const match = counts ? best(key, live(index.members(key)).filter(counts)) : index.match(key);
    if (match) return match;
  }
  return undefined;
}

function search(container: Container, key: unknown, where: Search): Match {
  const { lineage } = container;
  if (where === 'children') return firstMatch(container.subtree.slice(1), key);
  return firstMatch(where === 'local' ? [container] : where === 'top' ? lineage.slice(-1) : lineage.slice(1), key);
}

/** `optional` and `all` leave out the beans that will not come up by themselves. */
function isCounted(bean: Bean): boolean {
  const { mode } = bean.definition;
  return mode !== 'disabled' && (mode !== 'manual' || bean.offers(bean.top));
}

/** The other beans that are candidates for a key, in this kernel and its parents, in registration order. */
function candidates(owner: Bean, key: unknown): Bean[] {
  return owner.container.lineage
    .flatMap(({ index }) => live(index.members(key)))
    .filter((bean) => bean !== owner && bean.definition.autowireCandidate)
    .sort((a, b) => a.order - b.order);
}

/** A request bean has no instance to give to a singleton's callback. */
export function suitsCallbacks({ definition }: Bean): boolean {
  return definition.autowireCandidate && definition.scope !== 'request';
}

function bindCallback(owner: Bean, need: Need): Binding | Unmet {
  const { min, max } = callbackFor(need, owner.blueprint.callbacks)!.cardinality;
  const matches = candidates(owner, need.key).filter(suitsCallbacks);
  const expected = matches.filter((bean) => !bean.failure && bean.wanted >= need.level);
  if (expected.length > max) return new Unmet('cardinality', expected);
  return matches.length < min ? new Unmet('cardinality', matches) : new Choice(matches, min);
}

function bindSelected(owner: Bean, need: Need): Binding | Unmet {
  const beans = new WeakMap<object, Bean>();
  const view = (bean: Bean): unknown => {
    const context = bean.container.face.viewOf(bean) as object;
    beans.set(context, bean);
    return context;
  };
  const others = (): unknown[] => candidates(owner, need.key).map(view);
  const outcome = owner.container.guard(() => need.select!(view(owner), others), 'The selector of a dependency');
  if (!outcome) return MISSING;
  if (!('chosen' in outcome)) return new Unmet(outcome.kind === 'missing' ? 'missing' : 'ambiguous', [], outcome);
  return new Selected(
    outcome.chosen.flatMap((context) => beans.get(context as object) ?? []),
    outcome.value,
  );
}

function suppliersFor(container: Container, { kind, key }: Need): Bean[] {
  const suppliers = container.lineage.flatMap(({ index }) => {
    if (kind === 'demand') {
      const named = index.named(key);
      return [...(named ? [named] : []), ...(index.supplies.get(key) ?? [])];
    }
    return [...index.supplies].flatMap(([supply, beans]) => (fits(container, key as object, supply) ? [...beans] : []));
  });
  return live(new Set(suppliers));
}

function fits(container: Container, pattern: object, supply: unknown): boolean {
  if (!('matches' in pattern)) return typeof supply === 'string' && supply.search(pattern as RegExp) >= 0;
  const matcher = pattern as { matches(supply: unknown): boolean };
  return container.guard(() => matcher.matches(supply), 'The matcher of a demand') ?? false;
}
