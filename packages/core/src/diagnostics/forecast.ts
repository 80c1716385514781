import type { Bean } from '../beans/bean';
import { Choice, levelFor, targetsOf, Unmet, type Binding } from '../beans/binding';
import { toWake } from '../beans/gate';
import { bind } from '../beans/matching';
import type { Need, SettingSource } from '../beans/need';
import type { Retreat } from '../controller/retreat';
import { readSetting, SettingError } from '../definitions/setting';
import { isPromise } from '../platform/host';

/** A need that is still to be met, with what it matches. */
export interface Link {
  readonly need: Need;
  readonly binding: Binding | Unmet;
  /** How many of its targets are known to get there. */
  cleared: number;
}

export interface BadSetting {
  readonly source: SettingSource;
  readonly error: SettingError;
}

/** How far one bean will get. */
export class Outlook {
  /** The level that it climbs from. */
  readonly start: number;
  reach: number;
  goal: number;
  /** Its needs from `start` to `goal`, lowest first. */
  links: Link[] = [];
  badSettings: BadSetting[] = [];
  scopedBy: Bean | undefined;
  /** The first link that is not met. */
  cursor = 0;
  waiters: Set<Outlook> | undefined = undefined;

  constructor(
    readonly bean: Bean,
    assumed: number | undefined,
  ) {
    this.reach = this.start = Math.min(bean.reach, bean.retreat, assumed ?? Infinity);
    this.goal = bean.failure || bean.withdrawn ? this.start : bean.wanted;
    this.scopedBy = bean.definition.scope === 'request' ? bean : this.start === bean.top ? bean.scopedBy : undefined;
  }
}

/** Plays the climb through on paper, as if each action succeeded. It constructs nothing and moves nothing. */
export class Forecast {
  readonly outlooks = new Map<Bean, Outlook>();
  private readonly unexpanded: Outlook[] = [];
  private readonly open: Outlook[] = [];

  /** @param assumed - A retreat to take as done. */
  constructor(
    roots: readonly Bean[],
    private readonly assumed?: Retreat,
  ) {
    for (const root of roots) this.of(root);
    for (let outlook = this.unexpanded.pop(); outlook; outlook = this.unexpanded.pop()) this.expand(outlook);
    for (let outlook = this.open.pop(); outlook; outlook = this.open.pop()) this.climb(outlook);
  }

  of(bean: Bean): Outlook {
    let outlook = this.outlooks.get(bean);
    if (!outlook) {
      this.outlooks.set(bean, (outlook = new Outlook(bean, this.assumed?.get(bean))));
      this.unexpanded.push(outlook);
    }
    return outlook;
  }

  arrives(need: Need, target: Bean, binding: Binding): boolean {
    return this.of(target).reach >= levelFor(need, target, binding);
  }

  /** The target through which a singleton would keep a request bean's instance. */
  captor(owner: Bean, { need, binding }: Link): Bean | undefined {
    return owner.singleton && need.kind !== 'callback' ? this.scopedTarget(need, binding) : undefined;
  }

  isMet(owner: Bean, link: Link): boolean {
    const { need, binding } = link;
    if (binding instanceof Unmet) return false;
    const targets = targetsOf(binding);
    if (binding instanceof Choice && binding.min < targets.length) {
      return binding.min === 0 || targets.filter((target) => this.arrives(need, target, binding)).length >= binding.min;
    }
    while (link.cleared < targets.length && this.arrives(need, targets[link.cleared], binding)) link.cleared++;
    return link.cleared === targets.length && !this.captor(owner, link);
  }

  private scopedTarget(need: Need, binding: Binding | Unmet): Bean | undefined {
    return need.injects
      ? targetsOf(binding).find((target) => !target.singleton && this.of(target).scopedBy)
      : undefined;
  }

  private expand(outlook: Outlook): void {
    const { bean, start, goal } = outlook;
    if (start >= goal) return;
    outlook.links = bean.needs
      .filter((need) => need.whenRequired > start && need.whenRequired <= goal)
      .sort((a, b) => a.whenRequired - b.whenRequired)
      .map((need) => ({ need, binding: bind(bean, need), cleared: 0 }));
    if (bean.blueprint.settings.length > 0) outlook.badSettings = badSettings(bean, start, goal);
    for (const { need, binding } of outlook.links) {
      if (binding instanceof Unmet || (binding instanceof Choice && binding.min === 0)) continue;
      for (const target of toWake(need, binding, (candidate, level) => this.of(candidate).goal >= level)) {
        if (target.failure) continue;
        this.of(target).goal = target.top;
        this.unexpanded.push(this.of(target));
      }
    }
    this.open.push(outlook);
  }

  private climb(outlook: Outlook): void {
    const { bean, links, start, reach: before } = outlook;
    for (; outlook.cursor < links.length && this.isMet(bean, links[outlook.cursor]); outlook.cursor++) {
      const { need, binding } = links[outlook.cursor];
      if (!bean.singleton) outlook.scopedBy ??= this.scopedTarget(need, binding);
    }
    const stuck = links[outlook.cursor] as Link | undefined;
    const barriers = outlook.badSettings.map(({ source }) => source.site.level);
    if (stuck) barriers.push(stuck.need.whenRequired);
    if (bean.blueprint.faults.length > 0) barriers.push(start + 1);
    outlook.reach = Math.min(outlook.goal, ...barriers.map((level) => level - 1));
    if (stuck && !(stuck.binding instanceof Unmet)) {
      const { binding, cleared } = stuck;
      const targets = targetsOf(binding);
      const anyWillDo = binding instanceof Choice && binding.min < targets.length;
      for (const target of anyWillDo ? targets : targets.slice(cleared, cleared + 1)) {
        (this.of(target).waiters ??= new Set()).add(outlook);
      }
    }
    if (outlook.reach === before || !outlook.waiters) return;
    for (const waiter of outlook.waiters) this.open.push(waiter);
    outlook.waiters = undefined;
  }
}

function badSettings({ blueprint, container }: Bean, start: number, goal: number): BadSetting[] {
  return blueprint.settings.flatMap((source) => {
    if (source.site.level <= start || source.site.level > goal) return [];
    try {
      const value = readSetting(source, container.settings);
      // An asynchronous schema gives its verdict when the setting is injected.
      if (isPromise(value)) value.catch(() => undefined);
      return [];
    } catch (error) {
      if (error instanceof SettingError) return [{ source, error }];
      throw error;
    }
  });
}

/** How long a chain of beans that are listed after their dependents the quick proof follows. */
const DEEPEST = 32;

/**
 * A quick proof that newly registered beans can all climb, for the common case: each needs only singletons that are
 * up, or that are automatic and new as well. Where this says no, a forecast may still say yes.
 * It leaves the matches that it finds in `bound`, so that the climb need not look for them again.
 */
export function surelyClimbs(beans: readonly Bean[]): boolean {
  const proven = new Set<Bean>();
  return beans.every((bean) => surelyClimbsInTurn(bean, bean.order, proven, 0));
}

/** The new beans that come before `turn` are proven already, and so are those in `proven`. */
function surelyClimbsInTurn(bean: Bean, turn: number, proven: Set<Bean>, depth: number): boolean {
  const { blueprint, container, plainArguments: keys } = bean;
  if (!keys && (blueprint.faults.length > 0 || blueprint.settings.length > 0)) return false;
  const { length } = keys ?? bean.needs;
  for (let at = 0; at < length; at++) {
    const sole = keys && container.index.sole(keys[at]);
    const target = sole ?? plainTarget(bean, bean.needs[at]);
    if (target === undefined) return false;
    const isNew = target.group === bean.group && target.wanted === target.top;
    if (isNew && sole && bean.wanted === bean.top) bean.bound[at] = sole;
    if ((isNew && target.order < turn) || target.offers(keys ? target.top : bean.needs[at].level)) continue;
    if (proven.has(target)) continue;
    if (!isNew || depth === DEEPEST || !surelyClimbsInTurn(target, turn, proven, depth + 1)) return false;
    proven.add(target);
  }
  return true;
}

function plainTarget(bean: Bean, need: Need): Bean | undefined {
  const target = need.kind === 'one' || need.kind === 'fixed' ? bind(bean, need) : undefined;
  return target instanceof Choice || target instanceof Unmet || !target?.plain ? undefined : target;
}
