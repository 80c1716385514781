import type { Blueprint } from '../blueprints/blueprint';
import { MultiMap } from '../platform/multi-map';
import { Unmet, type Match } from './binding';
import { ChurnMap } from './churn-map';

export interface Indexed {
  readonly blueprint: Blueprint;
  /** Whether it has been asked to go. Its names are then free, and no new dependency matches it. */
  withdrawn: boolean;
}

/** The beans that share a key, in registration order. */
class CandidateSet<C> {
  readonly members = new Set<C>();
  /** The best member. Null until it is asked for, and again after each change. */
  best: Match<C> | null = null;

  add(bean: C): this {
    this.members.add(bean);
    this.best = null;
    return this;
  }
}

function isSet<C>(entry: C | CandidateSet<C> | undefined): entry is CandidateSet<C> {
  return (entry as CandidateSet<C> | undefined)?.members !== undefined;
}

/** The bean that `key` means among candidates: by chosen name, else the only or primary one, else by exact class. */
export function bestOf<C extends Indexed>(key: unknown, candidates: readonly C[]): Match<C> {
  if (candidates.length < 2) return candidates[0];
  const named = candidates.find(
    ({ blueprint }) => blueprint.hasName(key) && (blueprint.definition.named || blueprint.definition.name !== key),
  );
  if (named) return named;
  const primaries = candidates.filter(
    ({ blueprint: { definition } }) => definition.primary && definition.autowireCandidate,
  );
  if (primaries.length > 0) return primaries.length === 1 ? primaries[0] : new Unmet('ambiguous', primaries);
  return candidates.find(({ blueprint }) => blueprint.definition.name === key) ?? new Unmet('ambiguous', candidates);
}

export function live<C extends Indexed>(beans: Iterable<C>): C[] {
  return [...beans].filter((bean) => !bean.withdrawn);
}

/** The beans of one kernel, by key and by supply. A withdrawn bean stays in it until that bean is gone. */
export class KeyIndex<C extends Indexed> {
  readonly supplies = new MultiMap<unknown, C>();
  private readonly entries = new ChurnMap<C | CandidateSet<C>>();

  add(bean: C): void {
    const { keys, supplies } = bean.blueprint;
    for (let at = 0; at < keys.length; at++) {
      const entry = this.entries.get(keys[at]);
      if (isSet(entry)) entry.add(bean);
      else this.entries.set(keys[at], entry ? new CandidateSet<C>().add(entry).add(bean) : bean);
    }
    for (let at = 0; at < supplies.length; at++) this.supplies.add(supplies[at], bean);
  }

  remove(bean: C): void {
    const { keys, supplies } = bean.blueprint;
    for (const key of keys) {
      const entry = this.entries.get(key);
      if (entry === bean) this.entries.delete(key);
      if (!isSet(entry)) continue;
      entry.members.delete(bean);
      entry.best = null;
      if (entry.members.size === 1) this.entries.set(key, [...entry.members][0]);
    }
    for (const supply of supplies) this.supplies.remove(supply, bean);
  }

  setWithdrawn(bean: C, withdrawn: boolean): void {
    bean.withdrawn = withdrawn;
    for (const key of bean.blueprint.keys) {
      const entry = this.entries.get(key);
      if (isSet(entry)) entry.best = null;
    }
  }

  /** All that have `key`, withdrawn or not. */
  members(key: unknown): C[] {
    const entry = this.entries.get(key);
    return isSet(entry) ? [...entry.members] : entry ? [entry] : [];
  }

  /** `bestOf` the members that are not withdrawn. */
  best(key: unknown): Match<C> {
    const entry = this.entries.get(key);
    if (!isSet(entry)) return entry?.withdrawn ? undefined : entry;
    if (entry.best === null) entry.best = bestOf(key, live(entry.members));
    return entry.best;
  }

  /** The bean that has `key` as its name or an alias. A withdrawn bean counts only if there is no other. */
  named(key: unknown): C | undefined {
    const entry = this.entries.get(key);
    if (!isSet(entry)) return entry?.blueprint.hasName(key) ? entry : undefined;
    let named: C | undefined;
    for (const bean of entry.members) if (bean.blueprint.hasName(key) && (!named || named.withdrawn)) named = bean;
    return named;
  }
}
