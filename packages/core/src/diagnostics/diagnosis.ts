import type { Bean } from '../beans/bean';
import { levelFor, targetsOf, Unmet } from '../beans/binding';
import { KERNEL_KEY } from '../beans/built-in';
import { ExternalResolver } from '../beans/external-resolver';
import { isReady } from '../beans/gate';
import { callbackFor } from '../beans/need';
import type { Failure } from '../controller/operation';
import type { Retreat } from '../controller/retreat';
import { STATES } from '../definitions/states';
import { CauseSearch, type Cause } from './causes';
import { Forecast } from './forecast';
import { labelsOf } from './phrases';
import { makeReport, MOST_PROBLEMS_SHOWN, type Casualty, type Finding, type Report } from './report';
import { word } from './wording';

export interface DiagnosisOptions {
  /** The level that is asked of the beans. Default: the one that each wants. */
  readonly level?: number | undefined;
  /** A retreat to take as done. */
  readonly assumed?: Retreat;
}

/** What stands between some beans and where they should be, at one moment. */
export class Diagnosis {
  private readonly level: number | undefined;
  private readonly forecast: Forecast;
  private readonly search: CauseSearch;
  private readonly installersAhead: boolean;
  private readonly loadersAhead: boolean;

  constructor(
    private readonly beans: readonly Bean[],
    { level, assumed }: DiagnosisOptions = {},
  ) {
    this.level = level;
    this.forecast = new Forecast(beans, assumed);
    this.search = new CauseSearch(
      this.forecast,
      beans.map((bean) => [bean, level ?? bean.wanted]),
    );
    const climbing = [...this.forecast.outlooks.values()].filter(({ bean, start, goal }) => start < goal || bean.busy);
    this.installersAhead = climbing.some(({ bean }) => mayInstall(bean));
    this.loadersAhead = climbing.some(({ bean }) => bean.definition.origin.kind === 'loaded');
  }

  /** Whether there is a problem that no amount of waiting will mend. */
  get hopeless(): boolean {
    return this.search.causes.some((cause) => !this.mayPass(cause));
  }

  get failures(): Failure[] {
    return this.search.causes.flatMap((cause) => (cause.kind === 'failed' ? [cause.failure] : []));
  }

  /** The beans that are not there yet, and all that they are waiting for, directly or not. */
  get awaited(): Bean[] {
    const { forecast } = this;
    const asked = new Map<Bean, number>();
    const open: Bean[] = [];
    const ask = (bean: Bean, level: number): void => {
      if (bean.offers(level) || (asked.get(bean) ?? -1) >= level) return;
      asked.set(bean, level);
      open.push(bean);
    };
    for (const bean of this.beans) ask(bean, this.level ?? bean.wanted);
    for (let bean = open.pop(); bean; bean = open.pop()) {
      for (const { need, binding } of forecast.of(bean).links) {
        if (need.whenRequired > asked.get(bean)! || binding instanceof Unmet || isReady(bean, need, binding)) continue;
        for (const target of targetsOf(binding)) ask(target, levelFor(need, target, binding));
      }
    }
    return [...asked.keys()].flatMap((bean) => [bean, ...(bean.rare.predecessors ?? [])]);
  }

  /** @param certainOnly - Leaves out what might have passed, had things gone on. */
  findings(certainOnly = false): Finding[] {
    const casualties = new Map<Bean, Casualty>();
    const casualtyOf = (bean: Bean): Casualty =>
      casualties.get(bean) ??
      casualties.set(bean, { label: bean.label, isBean: bean.blueprint.states === STATES, waiters: [] }).get(bean)!;
    for (const [bean, waiters] of this.search.waiters) {
      for (const waiter of waiters) casualtyOf(bean).waiters.push(casualtyOf(waiter));
    }
    const causes = this.search.causes.filter((cause) => !certainOnly || !this.mayPass(cause));
    const isFailure = (cause: Cause): number => Number(cause.kind === 'failed');
    return causes
      .sort((a, b) => isFailure(b) - isFailure(a))
      .map((cause, at) => {
        const worded = word(cause, { mayAppear: this.mayPass(cause), thorough: at < MOST_PROBLEMS_SHOWN });
        return { ...worded, culprits: worded.culprits.map(casualtyOf) };
      });
  }

  /** The report on beans that have been set going. */
  report(subject: string): Report {
    const starting = this.beans.filter((bean) => !bean.offers(bean.wanted));
    return makeReport(subject, this.findings(), labelsOf(starting.sort((a, b) => Number(b.busy) - Number(a.busy))));
  }

  private mayPass(cause: Cause): boolean {
    if (cause.kind !== 'unmet' || cause.unmet.kind === 'ambiguous') return false;
    const [{ bean, need }] = cause.askers;
    const max = callbackFor(need, bean.blueprint.callbacks)?.cardinality.max ?? Infinity;
    if (cause.unmet.candidates.length > max) return false;
    const mayBeLoaded = need.kind !== 'selected' && (typeof need.key !== 'string' || need.kind !== 'one');
    return this.installersAhead || (this.loadersAhead && mayBeLoaded);
  }
}

function mayInstall({ blueprint }: Bean): boolean {
  return blueprint.needs.some(({ key }) => key === KERNEL_KEY) || blueprint.keys.includes(ExternalResolver);
}
