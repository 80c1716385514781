import type { Bean } from '../beans/bean';
import { levelFor, targetsOf, Unmet } from '../beans/binding';
import type { Fault, Need } from '../beans/need';
import { components } from '../controller/components';
import type { Failure } from '../controller/operation';
import type { BadSetting, Forecast, Link, Outlook } from './forecast';

export interface Asker {
  readonly bean: Bean;
  readonly need: Need;
}

/** A reason why beans cannot get where they should, which is not itself the effect of another. */
export type Cause =
  | { readonly kind: 'unmet'; readonly unmet: Unmet; readonly askers: Asker[] }
  | { readonly kind: 'cycle'; readonly steps: readonly Asker[] }
  | { readonly kind: 'failed'; readonly bean: Bean; readonly failure: Failure }
  | { readonly kind: 'held'; readonly bean: Bean; readonly askers: Asker[] }
  | { readonly kind: 'captive'; readonly asker: Asker; readonly chain: readonly Bean[] }
  | { readonly kind: 'invalid'; readonly bean: Bean; readonly fault: Fault }
  | { readonly kind: 'setting'; readonly uses: SettingUse[] };

type SettingUse = BadSetting & { readonly bean: Bean };

/** A level that a bean does not reach. Cycles are among these. */
interface Rung {
  readonly outlook: Outlook;
  readonly level: number;
  /** The rungs of other beans that it waits for. */
  readonly edges: { readonly to: Rung; readonly need: Need }[];
}

/** Follows what is stuck in a forecast back to its causes. */
export class CauseSearch {
  readonly causes: Cause[] = [];
  /** For each bean that is stuck, those that wait for it. */
  readonly waiters = new Map<Bean, Bean[]>();
  private readonly rungs = new Map<Outlook, Rung[]>();
  private readonly open: Rung[] = [];
  private readonly shared = new Map<unknown, Map<unknown, Cause>>();

  /** @param demands - Each bean to explain, with the level that is asked of it. */
  constructor(
    private readonly forecast: Forecast,
    demands: readonly (readonly [Bean, number])[],
  ) {
    for (const [bean, level] of demands) {
      const outlook = forecast.of(bean);
      if (outlook.reach < level || bean.failure || bean.blueprint.faults.length > 0) this.reach(outlook, level);
    }
    for (let at = 0; at < this.open.length; at++) this.explain(this.open[at]);
    this.findCycles();
  }

  /** Notes that `level` is asked of a bean that does not get there, and gives the rung that the asker waits for. */
  private reach(outlook: Outlook, level: number, asker?: Asker): Rung | undefined {
    const { bean } = outlook;
    let rungs = this.rungs.get(outlook);
    if (!rungs) {
      this.rungs.set(outlook, (rungs = []));
      this.waiters.set(bean, []);
      if (bean.failure) this.causes.push({ kind: 'failed', bean, failure: bean.failure });
      for (const fault of bean.blueprint.faults) this.causes.push({ kind: 'invalid', bean, fault });
    }
    if (asker) this.waiters.get(bean)!.push(asker.bean);
    if (bean.failure) return undefined;
    if (outlook.goal < level) {
      const held = this.share('held', bean, () => ({ kind: 'held', bean, askers: [] as Asker[] }));
      if (asker) held.askers.push(asker);
      return undefined;
    }
    while (rungs.length < level - outlook.reach) {
      const rung = { outlook, level: outlook.reach + rungs.length + 1, edges: [] };
      rungs.push(rung);
      this.open.push(rung);
    }
    return rungs[level - outlook.reach - 1];
  }

  private share<C extends Cause>(kind: string, key: unknown, make: () => C): C {
    const causes = this.shared.get(kind) ?? new Map<unknown, Cause>();
    this.shared.set(kind, causes);
    if (!causes.has(key)) this.causes.push(causes.set(key, make()).get(key)!);
    return causes.get(key) as C;
  }

  private explain(rung: Rung): void {
    const { bean, links, badSettings } = rung.outlook;
    for (const bad of badSettings) {
      if (bad.source.site.level !== rung.level) continue;
      const cause = this.share('setting', bad.error.message, () => ({ kind: 'setting', uses: [] as SettingUse[] }));
      cause.uses.push({ ...bad, bean });
    }
    for (const link of links) {
      if (link.need.whenRequired === rung.level && !this.forecast.isMet(bean, link)) this.explainLink(rung, link);
    }
  }

  private explainLink(rung: Rung, link: Link): void {
    const { forecast } = this;
    const { need, binding } = link;
    const asker = { bean: rung.outlook.bean, need };
    if (binding instanceof Unmet) {
      const subject = binding.kind === 'cardinality' || binding.objection ? link : need.key;
      this.share(binding.kind, subject, () => ({ kind: 'unmet', unmet: binding, askers: [] as Asker[] })).askers.push(
        asker,
      );
      return;
    }
    const captor = forecast.captor(asker.bean, link);
    if (captor) {
      const chain = [asker.bean, captor];
      for (let at = captor; at.definition.scope !== 'request';) chain.push((at = forecast.of(at).scopedBy!));
      this.causes.push({ kind: 'captive', asker, chain });
    }
    for (const target of targetsOf(binding)) {
      if (forecast.arrives(need, target, binding)) continue;
      const to = this.reach(forecast.of(target), levelFor(need, target, binding), asker);
      if (to) rung.edges.push({ to, need });
    }
  }

  private below(rung: Rung): Rung | undefined {
    return this.rungs.get(rung.outlook)![rung.level - rung.outlook.reach - 2];
  }

  private findCycles(): void {
    const component = components(this.open, (rung) => [...rung.edges.map(({ to }) => to), this.below(rung) ?? rung]);
    const reported = new Set<number>();
    for (const rung of this.open) {
      const id = component.get(rung)!;
      if (reported.has(id) || !rung.edges.some(({ to }) => component.get(to) === id)) continue;
      reported.add(id);
      this.causes.push({ kind: 'cycle', steps: this.shortestCycle(rung, (other) => component.get(other) === id) });
    }
  }

  private shortestCycle(start: Rung, isInside: (rung: Rung) => boolean): Asker[] {
    const cameFrom = new Map<Rung, { readonly from: Rung; readonly need: Need | undefined }>();
    for (const queue = [start], rungs = queue.values(); !cameFrom.has(start);) {
      const from = rungs.next().value!;
      for (const { to, need } of [...from.edges, { to: this.below(from), need: undefined }]) {
        if (!to || cameFrom.has(to) || !isInside(to)) continue;
        cameFrom.set(to, { from, need });
        queue.push(to);
      }
    }
    const steps: Asker[] = [];
    let at = start;
    do {
      const { from, need } = cameFrom.get(at)!;
      if (need) steps.push({ bean: from.outlook.bean, need });
      at = from;
    } while (at !== start);
    return steps.reverse();
  }
}
