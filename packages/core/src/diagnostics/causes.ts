import type { BeanController } from '../beans/bean-controller';
import type { BeanDependency, Fault } from '../blueprints/dependency';
import { components } from '../controller/components';
import type { Failure } from '../controller/operation';
import { isUnmet, targetsOf, type Unmet } from '../matching/binding';
import { isCaptive, levelFor } from '../matching/rules';
import type { BadSetting, BeanForecast, Forecast, Link } from './forecast';

export interface Asker {
  readonly bean: BeanController;
  readonly dependency: BeanDependency;
}

/** A reason why beans cannot get where they should, which is not itself the effect of another. */
export type Cause =
  | { readonly kind: 'unmet'; readonly unmet: Unmet<BeanController>; readonly askers: Asker[] }
  | { readonly kind: 'cycle'; readonly steps: readonly Asker[] }
  | { readonly kind: 'failed'; readonly bean: BeanController; readonly failure: Failure }
  | { readonly kind: 'held'; readonly bean: BeanController; readonly askers: Asker[] }
  | { readonly kind: 'captive'; readonly asker: Asker; readonly chain: readonly BeanController[] }
  | { readonly kind: 'invalid'; readonly bean: BeanController; readonly fault: Fault }
  | { readonly kind: 'setting'; readonly uses: SettingUse[] };

type SettingUse = BadSetting & { readonly bean: BeanController };

/** A level that a bean does not reach. Cycles are among these. */
interface MissedLevel {
  readonly forecast: BeanForecast;
  readonly level: number;
  /** The levels of other beans that it waits for. */
  readonly edges: { readonly to: MissedLevel; readonly dependency: BeanDependency }[];
}

/** Follows what is stuck in a forecast back to its causes. */
export class CauseSearch {
  readonly causes: Cause[] = [];
  /** For each bean that is stuck, those that wait for it. */
  readonly waiters = new Map<BeanController, BeanController[]>();
  private readonly levels = new Map<BeanForecast, MissedLevel[]>();
  private readonly open: MissedLevel[] = [];
  private readonly shared = new Map<unknown, Map<unknown, Cause>>();

  /** @param demands - Each bean to explain, with the level that is asked of it. */
  constructor(
    private readonly forecast: Forecast,
    demands: readonly (readonly [BeanController, number])[],
  ) {
    for (const [bean, level] of demands) {
      const own = forecast.of(bean);
      if (own.reach < level || bean.failure || bean.blueprint.steps.faults.length > 0) this.noteMissed(own, level);
    }
    for (let at = 0; at < this.open.length; at++) this.explain(this.open[at]);
    this.findCycles();
  }

  /** Notes that `level` is asked of a bean that does not get there, and gives the level that the asker waits for. */
  private noteMissed(forecast: BeanForecast, level: number, asker?: Asker): MissedLevel | undefined {
    const { bean } = forecast;
    let levels = this.levels.get(forecast);
    if (!levels) {
      this.levels.set(forecast, (levels = []));
      this.waiters.set(bean, []);
      if (bean.failure) this.causes.push({ kind: 'failed', bean, failure: bean.failure });
      for (const fault of bean.blueprint.steps.faults) this.causes.push({ kind: 'invalid', bean, fault });
    }
    if (asker) this.waiters.get(bean)!.push(asker.bean);
    if (bean.failure) return undefined;
    if (forecast.goal < level) {
      const held = this.share('held', bean, () => ({ kind: 'held', bean, askers: [] as Asker[] }));
      if (asker) held.askers.push(asker);
      return undefined;
    }
    while (levels.length < level - forecast.reach) {
      const missed = { forecast, level: forecast.reach + levels.length + 1, edges: [] };
      levels.push(missed);
      this.open.push(missed);
    }
    return levels[level - forecast.reach - 1];
  }

  private share<C extends Cause>(kind: string, key: unknown, make: () => C): C {
    const causes = this.shared.get(kind) ?? new Map<unknown, Cause>();
    this.shared.set(kind, causes);
    if (!causes.has(key)) this.causes.push(causes.set(key, make()).get(key)!);
    return causes.get(key) as C;
  }

  private explain(missed: MissedLevel): void {
    const { bean, links, badSettings } = missed.forecast;
    for (const bad of badSettings) {
      if (bad.source.site.level !== missed.level) continue;
      const cause = this.share('setting', bad.error.message, () => ({ kind: 'setting', uses: [] as SettingUse[] }));
      cause.uses.push({ ...bad, bean });
    }
    for (const link of links) {
      if (link.dependency.whenRequired === missed.level && !this.forecast.isMet(bean, link))
        this.explainLink(missed, link);
    }
  }

  private explainLink(missed: MissedLevel, link: Link): void {
    const { forecast } = this;
    const { dependency, binding } = link;
    const asker = { bean: missed.forecast.bean, dependency };
    if (isUnmet(binding)) {
      const subject = binding.kind === 'cardinality' || binding.objection ? link : dependency.key;
      this.share(binding.kind, subject, () => ({ kind: 'unmet', unmet: binding, askers: [] as Asker[] })).askers.push(
        asker,
      );
      return;
    }
    const captor = targetsOf(binding).find((target) => isCaptive(asker.bean, dependency, target, forecast));
    if (captor) {
      const chain = [asker.bean, captor];
      for (let at = captor; at.definition.scope !== 'request';) chain.push((at = forecast.of(at).scopedBy!));
      this.causes.push({ kind: 'captive', asker, chain });
    }
    for (const target of targetsOf(binding)) {
      const level = levelFor(dependency, target, binding);
      const to = forecast.isAt(target, level) ? undefined : this.noteMissed(forecast.of(target), level, asker);
      if (to) missed.edges.push({ to, dependency });
    }
  }

  private below(missed: MissedLevel): MissedLevel | undefined {
    return this.levels.get(missed.forecast)![missed.level - missed.forecast.reach - 2];
  }

  private findCycles(): void {
    const component = components(this.open, (missed) => [
      ...missed.edges.map(({ to }) => to),
      this.below(missed) ?? missed,
    ]);
    const reported = new Set<number>();
    for (const missed of this.open) {
      const id = component.get(missed)!;
      if (reported.has(id) || !missed.edges.some(({ to }) => component.get(to) === id)) continue;
      reported.add(id);
      this.causes.push({ kind: 'cycle', steps: this.shortestCycle(missed, (other) => component.get(other) === id) });
    }
  }

  private shortestCycle(start: MissedLevel, isInside: (missed: MissedLevel) => boolean): Asker[] {
    const cameFrom = new Map<
      MissedLevel,
      { readonly from: MissedLevel; readonly dependency: BeanDependency | undefined }
    >();
    for (const queue = [start], levels = queue.values(); !cameFrom.has(start);) {
      const from = levels.next().value!;
      for (const { to, dependency } of [...from.edges, { to: this.below(from), dependency: undefined }]) {
        if (!to || cameFrom.has(to) || !isInside(to)) continue;
        cameFrom.set(to, { from, dependency });
        queue.push(to);
      }
    }
    const steps: Asker[] = [];
    let at = start;
    do {
      const { from, dependency } = cameFrom.get(at)!;
      if (dependency) steps.push({ bean: from.forecast.bean, dependency });
      at = from;
    } while (at !== start);
    return steps.reverse();
  }
}
