// What a key means. Wiring, reports and calls all ask here.
import type { Search } from '../definitions/injectables';
import { canonical } from '../definitions/keys';
import { beanOf, isUnmet, type Match } from './binding';
import { ExternalResolver } from './external-resolver';
import { bestOf, live } from './key-index';
import type { Candidate, Registry } from './registry';

export interface MatchOptions<C> {
  readonly search?: Search;
  /** Leaves out the candidates for which it is false. */
  readonly accepts?: ((bean: C) => boolean) | undefined;
  /** For a call: a withdrawn bean still answers while it is serving and its successor is not. */
  readonly orWithdrawn?: boolean;
}

const DEFAULT = {};
const FOR_CALL = { orWithdrawn: true };

/**
 * The bean that `key` means, in the nearest kernel that has a candidate. An `asker` that asks for its own supertype, as
 * a cache does, gets another candidate before itself.
 */
export function match<C extends Candidate>(
  from: Registry<C>,
  key: unknown,
  asker?: C,
  options: MatchOptions<C> = DEFAULT,
): Match<C> {
  const own = options === DEFAULT ? beanOf(from.index.best(key)) : undefined;
  if (own !== undefined && own !== asker) return own;
  const found = nearest(searched(from, options.search), key, options);
  const includesAsker = asker !== undefined && (isUnmet(found) ? found.candidates.includes(asker) : found === asker);
  if (!includesAsker || asker.blueprint.hasName(key)) return found;
  return nearest(from.lineage, key, { ...options, accepts: (bean) => bean !== asker }) ?? found;
}

function searched<C extends Candidate>(from: Registry<C>, search: Search = 'default'): readonly Registry<C>[] {
  if (search === 'default') return from.lineage;
  if (search === 'children') return from.subtree.slice(1);
  return search === 'local' ? [from] : from.lineage.slice(search === 'top' ? -1 : 1);
}

function nearest<C extends Candidate>(
  registries: readonly Registry<C>[],
  key: unknown,
  options: MatchOptions<C>,
): Match<C> {
  for (let at = 0; at < registries.length; at++) {
    const found = matchIn(registries[at], key, options);
    if (found) return found;
  }
  return undefined;
}

function matchIn<C extends Candidate>(
  { index }: Registry<C>,
  key: unknown,
  { accepts, orWithdrawn }: MatchOptions<C>,
): Match<C> {
  const present = accepts ? bestOf(key, live(index.members(key)).filter(accepts)) : index.best(key);
  if (!orWithdrawn || isUnmet(present) || present?.serving) return present;
  const withdrawn = bestOf(
    key,
    index
      .members(key)
      .filter(isWithdrawn)
      .filter(accepts ?? Boolean),
  );
  return beanOf(withdrawn)?.serving ? withdrawn : (present ?? withdrawn);
}

const isWithdrawn = (bean: Candidate): boolean => bean.withdrawn;

export function isAlias<C extends Candidate>(bean: C | undefined): boolean {
  return bean?.definition.origin.kind === 'alias';
}

/** What an alias leads to, through any other aliases. In a cycle of aliases, that is one of them. */
export function originalOf<C extends Candidate>(alias: C): Match<C> {
  const path = new Set<C>();
  let end: Match<C> = alias;
  for (let at = beanOf<C>(end); at && isAlias(at) && !path.has(at); at = beanOf<C>(end)) {
    const { container } = at;
    if (container.originals.has(at)) {
      end = container.originals.get(at);
      break;
    }
    path.add(at);
    end = match<C>(container, at.dependencies[0].key);
  }
  for (const passed of path) passed.container.caches.set(passed.container.originals, passed, end);
  return end;
}

/**
 * The bean that a call for `key` goes to now, through any aliases that are serving.
 * @param aliases - Is given those aliases, and makes it bypass the cache.
 */
export function locate<C extends Candidate>(from: Registry<C>, key: unknown, asker?: C, aliases?: C[]): Match<C> {
  return (asker || aliases ? undefined : from.located.get(key)) ?? locateAfresh(from, key, asker, aliases);
}

function locateAfresh<C extends Candidate>(from: Registry<C>, key: unknown, asker?: C, aliases?: C[]): Match<C> {
  const path: [Registry<C>, unknown][] = asker ? [] : [[from, key]];
  let found = match(from, canonical(key), asker, FOR_CALL);
  let bean = beanOf(found);
  let isLasting = true;
  for (; bean?.serving && isAlias(bean); bean = beanOf(found)) {
    const {
      container,
      dependencies: [{ key: next }],
    } = bean;
    aliases?.push(bean);
    isLasting &&= !bean.withdrawn;
    path.push([container, next]);
    found = (aliases ? undefined : container.located.get(next)) ?? match<C>(container, next, undefined, FOR_CALL);
  }
  // A withdrawn bean stops answering when its successor starts, which clears no cache.
  if (bean?.serving && isLasting && !bean.withdrawn)
    for (const [at, name] of path) at.caches.set(at.located, name, bean);
  return found;
}

/** The bean of one kernel that has `key` as its name or an alias, or else the bean that matches `key` there. */
export function namedIn<C extends Candidate>(registry: Registry<C>, key: unknown): C | undefined {
  return (
    registry.index.named(canonical(key)) ?? beanOf(match(registry, canonical(key), undefined, { search: 'local' }))
  );
}

/** The registered beans that have `key`, nearest kernel first. */
export function membersOf<C extends Candidate>(from: Registry<C>, key: unknown): C[] {
  return from.lineage.flatMap(({ index }) => live(index.members(key)));
}

/** The serving `ExternalResolver` that answers for a key that no bean matches. */
export function resolverFor<C extends Candidate>(from: Registry<C>, key: unknown, asker?: C): C | undefined {
  const answers = ({ container, instance }: C): boolean | undefined =>
    container.guard(() => (instance.value as ExternalResolver).has(key), 'An external resolver');
  return membersOf(from, ExternalResolver).find((bean) => bean !== asker && bean.serving && answers(bean));
}
