import type { BeanController } from '../beans/bean-controller';
import type { BeanDependency, SettingSource } from '../blueprints/dependency';
import type { Retreat } from '../controller/retreat';
import { SettingError } from '../definitions/setting';
import { bind } from '../matching/bind';
import { isChoice, isUnmet, targetsOf, type Binding, type Unmet } from '../matching/binding';
import { isMet, meets, toWake, type Progress } from '../matching/rules';
import { isPromise } from '../platform/host';

/** A dependency that is still to be met, with what it matches. */
export interface Link {
  readonly dependency: BeanDependency;
  readonly binding: Binding<BeanController> | Unmet<BeanController>;
  /** How many of its targets are known to meet it. */
  cleared: number;
}

export interface BadSetting {
  readonly source: SettingSource;
  readonly error: SettingError;
}

/** How far one bean will get. */
export class BeanForecast {
  /** The level that it climbs from. */
  readonly start: number;
  reach: number;
  goal: number;
  /** Its dependencies from `start` to `goal`, lowest first. */
  links: Link[] = [];
  badSettings: BadSetting[] = [];
  scopedBy: BeanController | undefined;
  /** The first link that is not met. */
  cursor = 0;
  waiters: Set<BeanForecast> | undefined = undefined;

  constructor(
    readonly bean: BeanController,
    assumed: number | undefined,
  ) {
    this.reach = this.start = Math.min(bean.reach, bean.retreat, assumed ?? Infinity);
    this.goal = bean.failure || bean.withdrawn ? this.start : bean.wanted;
    this.scopedBy = bean.definition.scope === 'request' ? bean : this.start === bean.top ? bean.scopedBy : undefined;
  }
}

/** Simulates the climb by the rules of the real one, as if each action succeeded. It constructs and moves nothing. */
export class Forecast implements Progress<BeanController> {
  readonly beans = new Map<BeanController, BeanForecast>();
  private readonly unexpanded: BeanForecast[] = [];
  private readonly open: BeanForecast[] = [];

  /** @param assumed - A retreat to take as done. */
  constructor(
    roots: readonly BeanController[],
    private readonly assumed?: Retreat,
  ) {
    for (const root of roots) this.of(root);
    for (let next = this.unexpanded.pop(); next; next = this.unexpanded.pop()) this.expand(next);
    for (let next = this.open.pop(); next; next = this.open.pop()) this.climb(next);
  }

  of(bean: BeanController): BeanForecast {
    let forecast = this.beans.get(bean);
    if (!forecast) {
      this.beans.set(bean, (forecast = new BeanForecast(bean, this.assumed?.get(bean))));
      this.unexpanded.push(forecast);
    }
    return forecast;
  }

  isAt(bean: BeanController, level: number): boolean {
    return this.of(bean).reach >= level;
  }

  aimsFor(bean: BeanController, level: number): boolean {
    return this.of(bean).goal >= level && !bean.failure;
  }

  needsScope(bean: BeanController): boolean {
    return this.of(bean).scopedBy !== undefined;
  }

  isMet(owner: BeanController, link: Link): boolean {
    const { dependency, binding } = link;
    if (isUnmet(binding)) return false;
    if (isChoice(binding) && !binding.needsAll) return isMet(owner, dependency, binding, this);
    const targets = targetsOf(binding);
    while (link.cleared < targets.length && meets(owner, dependency, targets[link.cleared], binding, this))
      link.cleared++;
    return link.cleared === targets.length;
  }

  private expand(forecast: BeanForecast): void {
    const { bean, start, goal } = forecast;
    if (start >= goal) return;
    forecast.links = bean.dependencies
      .filter(({ whenRequired }) => whenRequired > start && whenRequired <= goal)
      .sort((a, b) => a.whenRequired - b.whenRequired)
      .map((dependency) => ({ dependency, binding: bind(bean, dependency), cleared: 0 }));
    forecast.badSettings = badSettings(bean, start, goal);
    for (const { dependency, binding } of forecast.links) {
      if (isUnmet(binding) || (isChoice(binding) && binding.min === 0)) continue;
      for (const target of toWake(dependency, binding, this)) {
        this.of(target).goal = target.top;
        this.unexpanded.push(this.of(target));
      }
    }
    this.open.push(forecast);
  }

  private climb(forecast: BeanForecast): void {
    const { bean, links, start, reach: before } = forecast;
    for (; forecast.cursor < links.length && this.isMet(bean, links[forecast.cursor]); forecast.cursor++) {
      const { dependency, binding } = links[forecast.cursor];
      if (bean.singleton || !dependency.injects) continue;
      forecast.scopedBy ??= targetsOf(binding).find((target) => this.needsScope(target));
    }
    const stuck = links.at(forecast.cursor);
    const barriers = forecast.badSettings.map(({ source }) => source.site.level);
    if (stuck) barriers.push(stuck.dependency.whenRequired);
    if (bean.blueprint.steps.faults.length > 0) barriers.push(start + 1);
    forecast.reach = Math.min(forecast.goal, ...barriers.map((level) => level - 1));
    if (stuck) {
      const { binding, cleared } = stuck;
      const targets = targetsOf(binding);
      const awaited = isChoice(binding) && !binding.needsAll ? targets : targets.slice(cleared, cleared + 1);
      for (const target of awaited) (this.of(target).waiters ??= new Set()).add(forecast);
    }
    if (forecast.reach === before || !forecast.waiters) return;
    for (const waiter of forecast.waiters) this.open.push(waiter);
    forecast.waiters = undefined;
  }
}

function badSettings({ blueprint, container }: BeanController, start: number, goal: number): BadSetting[] {
  return blueprint.steps.settings.flatMap((source) => {
    if (source.site.level <= start || source.site.level > goal) return [];
    try {
      const value = source.read(container.settings);
      // What an asynchronous schema finds is reported when the setting is injected.
      if (isPromise(value)) value.catch(() => undefined);
      return [];
    } catch (error) {
      if (error instanceof SettingError) return [{ source, error }];
      throw error;
    }
  });
}
