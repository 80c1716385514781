import { canonical } from '../definitions/keys';
import type { Bean } from './bean';
import { Unmet } from './binding';
import { ChurnMap } from './churn-map';

export type Match = Bean | Unmet | undefined;

/** The beans that share a key, in registration order. */
class Crowd {
  readonly serving = false;
  readonly plain = false;
  readonly members = new Set<Bean>();
  /** Null until it is worked out, and again after each change. */
  match: Match | null = null;

  add(bean: Bean): this {
    this.members.add(bean);
    this.match = null;
    return this;
  }
}

/** The one bean that `key` means among those that answer to it. */
export function best(key: unknown, beans: Iterable<Bean>): Match {
  const candidates: Bean[] = [];
  for (const bean of beans) {
    if (bean.isNamed(key) && (bean.definition.named || bean.definition.name !== key)) return bean;
    candidates.push(bean);
  }
  if (candidates.length < 2) return candidates[0];
  const primaries = candidates.filter((bean) => bean.definition.primary && bean.definition.autowireCandidate);
  if (primaries.length > 0) return primaries.length === 1 ? primaries[0] : new Unmet('ambiguous', primaries);
  return candidates.find((bean) => bean.definition.name === key) ?? new Unmet('ambiguous', candidates);
}

/** Who answers to each key in one kernel. A withdrawn bean matches no longer, but can be found until it is gone. */
export class KeyIndex {
  readonly entries = new ChurnMap<Bean | Crowd>();
  readonly supplies = new Map<unknown, Set<Bean>>();
  /** The singletons that `get` has handed out, by key. It is emptied whenever an answer may have changed. */
  readonly answers = new Map<unknown, unknown>();
  /** Whether any key has ever been shared. */
  private crowded = false;

  add(bean: Bean): void {
    const { onlyKey, definition } = bean.blueprint;
    this.forgetAnswers();
    if (onlyKey !== undefined) this.addUnder(onlyKey, bean);
    else for (const key of bean.blueprint.keys) this.addUnder(key, bean);
    if (definition.wiring.supplies.length === 0) return;
    const { supplies } = this;
    for (const supply of suppliesOf(bean)) supplies.set(supply, (supplies.get(supply) ?? new Set<Bean>()).add(bean));
  }

  private addUnder(key: unknown, bean: Bean): void {
    const entry = this.entries.get(key);
    if (entry === undefined) this.entries.set(key, bean);
    else if (entry instanceof Crowd) entry.add(bean);
    else this.entries.set(key, new Crowd().add(entry).add(bean));
    this.crowded ||= entry !== undefined;
  }

  remove(bean: Bean): void {
    const { keys, definition } = bean.blueprint;
    this.forgetAnswers();
    for (let at = 0; at < keys.length; at++) {
      const key = keys[at];
      const entry = this.crowded ? this.entries.get(key) : bean;
      if (entry === bean) this.entries.delete(key);
      if (!(entry instanceof Crowd)) continue;
      entry.members.delete(bean);
      entry.match = null;
      if (entry.members.size === 1) this.entries.set(key, [...entry.members][0]);
    }
    if (definition.wiring.supplies.length === 0) return;
    for (const supply of suppliesOf(bean)) {
      const suppliers = this.supplies.get(supply);
      if (suppliers?.delete(bean) && suppliers.size === 0) this.supplies.delete(supply);
    }
  }

  forgetAnswers(): void {
    if (this.answers.size > 0) this.answers.clear();
  }

  setWithdrawn(bean: Bean, withdrawn: boolean): void {
    bean.withdrawn = withdrawn;
    if (!this.crowded) return;
    for (const key of bean.blueprint.keys) {
      const entry = this.entries.get(key);
      if (entry instanceof Crowd) entry.match = null;
    }
  }

  /** All that answer to `key`, withdrawn or not. */
  members(key: unknown): Bean[] {
    const entry = this.entries.get(key);
    return entry instanceof Crowd ? [...entry.members] : entry ? [entry] : [];
  }

  /**
   * The bean for `key`, if it is a plain one and no other answers to that key.
   * @param earlier - What this gave before, which saves the look-up.
   */
  sole(key: unknown, earlier?: Bean): Bean | undefined {
    const stands = earlier !== undefined && earlier.serving && !this.crowded && earlier.container.index === this;
    const entry = stands ? earlier : this.entries.get(key);
    return entry !== undefined && entry.plain && !entry.withdrawn ? entry : undefined;
  }

  match(key: unknown): Match {
    const entry = this.entries.get(key);
    if (!(entry instanceof Crowd)) return entry?.withdrawn ? undefined : entry;
    if (entry.match === null) entry.match = best(key, live(entry.members));
    return entry.match;
  }

  /** The bean that has `key` as its name or an alias. One that is withdrawn counts only if there is no other. */
  named(key: unknown): Bean | undefined {
    const entry = this.entries.get(key);
    if (!(entry instanceof Crowd)) return entry?.isNamed(key) ? entry : undefined;
    let named: Bean | undefined;
    for (const bean of entry.members) if (bean.isNamed(key) && (!named || named.withdrawn)) named = bean;
    return named;
  }
}

export function live(beans: Iterable<Bean>): Bean[] {
  return [...beans].filter((bean) => !bean.withdrawn);
}

export function suppliesOf({ definition }: Bean): readonly unknown[] {
  const { supplies } = definition.wiring;
  return supplies.length === 0 ? supplies : supplies.map(canonical);
}
