import type { BeanController } from '../beans/bean-controller';
import type { Failure } from '../controller/operation';
import type { Retreat } from '../controller/retreat';
import { KERNEL_KEY } from '../definitions/built-in';
import { INSTANTIATED, STATES } from '../definitions/states';
import { isUnmet, targetsOf } from '../matching/binding';
import { ExternalResolver } from '../matching/external-resolver';
import { ACTUAL, isMet, levelFor } from '../matching/rules';
import { CauseSearch, type Cause } from './causes';
import { Forecast, type BeanForecast } from './forecast';
import { labelsOf } from './phrases';
import { makeReport, MOST_PROBLEMS_SHOWN, type Finding, type Report, type StuckBean } from './report';
import { describeCause } from './wording';

export interface DiagnosisOptions {
  /** The level that is asked of the beans. Default: the one that each will try to reach. */
  readonly level?: number | undefined;
  /** A retreat to take as done. */
  readonly assumed?: Retreat | undefined;
  /** Whether a failure may pass if the bean is waiting to restart. Default true. */
  readonly awaitsRestarts?: boolean | undefined;
}

/** Why some beans are not in the state that is asked of them, at one moment. */
export class Diagnosis {
  private readonly level: number | undefined;
  private readonly awaitsRestarts: boolean;
  private readonly forecast: Forecast;
  private readonly search: CauseSearch;
  /** The beans that are still to start, and could install others or answer for more keys. */
  private readonly installers: readonly BeanForecast[];
  private readonly mayInstall: boolean;
  /** Whether a bean could still load a class that has more keys. */
  private readonly mayLoad: boolean;

  constructor(
    private readonly beans: readonly BeanController[],
    { level, assumed, awaitsRestarts = true }: DiagnosisOptions = {},
  ) {
    const forecast = (this.forecast = new Forecast(beans, assumed));
    this.level = level;
    this.awaitsRestarts = awaitsRestarts;
    this.search = new CauseSearch(
      forecast,
      beans.map((bean) => [bean, level ?? Math.max(bean.wanted, forecast.of(bean).goal)]),
    );
    const climbing = [...forecast.beans.values()].filter(({ bean, start, goal }) => start < goal || bean.busy);
    const restarting = new Set([...(assumed?.keys() ?? [])].map((bean) => (bean as BeanController).definition));
    // A definition that has started before without installing anything is not expected to do so this time.
    const isUnknown = ({ definition, container }: BeanController): boolean =>
      !restarting.has(definition) || container.tree.installers.has(definition);
    this.installers = climbing.filter(({ bean }) => isResolver(bean) || (hasKernel(bean) && isUnknown(bean)));
    this.mayInstall = this.installers.some(getsFarEnough);
    this.mayLoad = climbing.some(({ bean }) => bean.definition.origin.kind === 'loaded');
  }

  /** Whether there is a problem that waiting cannot solve. */
  get isCertainToFail(): boolean {
    return this.search.causes.some((cause) => !this.mayPass(cause));
  }

  /** Whether the beans are held back by a bean that is being restarted. */
  get awaitsRestart(): boolean {
    return this.awaited.some(({ recovery }) => recovery?.isActive);
  }

  get failures(): Failure[] {
    return this.search.causes.flatMap((cause) => (cause.kind === 'failed' ? [cause.failure] : []));
  }

  /** The beans that are not there yet, and all that they are waiting for, directly or not. */
  get awaited(): BeanController[] {
    const asked = new Map<BeanController, number>();
    const open: BeanController[] = [];
    const ask = (bean: BeanController, level: number): void => {
      if (bean.offers(level) || (asked.get(bean) ?? -1) >= level) return;
      asked.set(bean, level);
      open.push(bean);
    };
    for (const bean of this.beans) ask(bean, this.level ?? bean.wanted);
    for (let bean = open.pop(); bean; bean = open.pop()) {
      for (const { dependency, binding } of this.forecast.of(bean).links) {
        if (dependency.whenRequired > asked.get(bean)! || isUnmet(binding) || isMet(bean, dependency, binding, ACTUAL))
          continue;
        for (const target of targetsOf(binding)) ask(target, levelFor(dependency, target, binding));
      }
    }
    return [...asked.keys()].flatMap((bean) => [bean, ...(bean.predecessors ?? [])]);
  }

  /** @param certainOnly - Leaves out what might have passed, had things gone on. */
  findings(certainOnly = false): Finding[] {
    const stuck = new Map<BeanController, StuckBean>();
    const stuckBean = (bean: BeanController): StuckBean =>
      stuck.get(bean) ??
      stuck.set(bean, { label: bean.label, isBean: bean.blueprint.steps.states === STATES, waiters: [] }).get(bean)!;
    for (const [bean, waiters] of this.search.waiters) {
      for (const waiter of waiters) stuckBean(bean).waiters.push(stuckBean(waiter));
    }
    const causes = this.search.causes.filter(
      (cause) => !certainOnly || cause.kind === 'failed' || !this.mayPass(cause),
    );
    const isFailure = (cause: Cause): number => Number(cause.kind === 'failed');
    return causes
      .sort((a, b) => isFailure(b) - isFailure(a))
      .map((cause, at) => {
        const finding = describeCause(cause, {
          mayAppear: this.mayPass(cause, this.installers.length > 0),
          thorough: at < MOST_PROBLEMS_SHOWN,
        });
        return { ...finding, culprits: finding.culprits.map(stuckBean) };
      });
  }

  /** The report on beans that have been started. */
  report(subject: string): Report {
    const starting = this.beans.filter((bean) => !bean.offers(bean.wanted));
    return makeReport(subject, this.findings(), labelsOf(starting.sort((a, b) => Number(b.busy) - Number(a.busy))));
  }

  private mayPass(cause: Cause, mayInstall = this.mayInstall): boolean {
    if (cause.kind === 'failed') return this.awaitsRestarts && cause.bean.awaitsRestart;
    if (cause.kind !== 'unmet' || cause.unmet.kind === 'ambiguous') return false;
    const [{ bean, dependency }] = cause.askers;
    if (cause.unmet.candidates.length > (bean.blueprint.callbackOf(dependency)?.cardinality.max ?? Infinity))
      return false;
    const mayBeLoaded =
      dependency.kind !== 'selected' && (typeof dependency.key !== 'string' || dependency.kind !== 'one');
    return mayInstall || (this.mayLoad && mayBeLoaded);
  }
}

function hasKernel(bean: BeanController): boolean {
  return bean.dependencies.some(({ key }) => key === KERNEL_KEY);
}

function isResolver(bean: BeanController): boolean {
  return bean.blueprint.keys.includes(ExternalResolver);
}

function getsFarEnough({ bean, start, reach }: BeanForecast): boolean {
  return bean.busy || (reach > start && reach >= (hasKernel(bean) ? INSTANTIATED : bean.top));
}
