// Works out which advice goes where, and in which order.
import type { Class } from '@microcontainer/core';
import type { Advice, BeanNames, Rule } from '../aspects/rule';
import type { Expression } from '../pointcuts/expression';
import type { JoinPoint } from '../pointcuts/join-points';
import type { Applicability } from '../pointcuts/matching';
import type { Subject } from '../pointcuts/subject';

/** A piece of advice, or else the beginning of a `flow`. */
export interface Step {
  readonly rule: Rule;
  readonly applicability: Applicability;
  readonly advice: Advice | undefined;
  readonly flow: Expression | undefined;
}

export interface Plan {
  /** The steps of each join point, outermost first. */
  readonly chains: ReadonlyMap<JoinPoint, readonly Step[]>;
  readonly mixins: readonly Class[];
}

export const NO_PLAN: Plan = { chains: new Map(), mixins: [] };

/** An aspect, as far as planning goes. */
export interface Advisor {
  readonly order: number;
  readonly rules: readonly Rule[];
}

/** Gives a piece of advice its place in the declared precedence, if it has one. */
export type Ranking = (advice: Advice) => number | undefined;

/** @param advisors - In the order of their registration. */
export function planOf(subject: Subject, names: BeanNames, advisors: readonly Advisor[], ranking?: Ranking): Plan {
  const chains = new Map<JoinPoint, Step[]>();
  const mixins: Class[] = [];
  for (const { rules } of advisors.length > 1 ? advisors.toSorted((a, b) => a.order - b.order || 0) : advisors) {
    for (const rule of rules) {
      const { applies, hits } = rule.match(subject, names);
      if (applies && rule.declaration.is === 'introduction') mixins.push(rule.declaration.mixin);
      for (const { point, applicability, flow } of hits) {
        const steps = chains.get(point) ?? chains.set(point, []).get(point)!;
        if (flow) steps.push({ rule, applicability, advice: undefined, flow });
        else for (const advice of rule.advice) steps.push({ rule, applicability, advice, flow });
      }
    }
  }
  for (const [point, steps] of chains) if (steps.length > 1) chains.set(point, arranged(steps, ranking));
  return { chains, mixins };
}

/** A flow begins innermost, so that a call is not inside itself. */
function arranged(all: readonly Step[], ranking: Ranking | undefined): Step[] {
  const steps = all.filter(({ advice }) => advice);
  if (ranking) {
    const rankOf = ({ advice }: Step): number | undefined => ranking(advice!);
    const places = [...steps.keys()].filter((at) => rankOf(steps[at]) !== undefined);
    reorder(steps, places, (ranked) => ranked.sort((a, b) => rankOf(a)! - rankOf(b)!));
  }
  for (const places of exitRuns(steps)) reorder(steps, places, (run) => run.reverse());
  return [...steps, ...all.filter(({ flow }) => flow)];
}

/** Rearranges some steps among the places that they have. */
function reorder(steps: Step[], places: readonly number[], arrange: (chosen: Step[]) => Step[]): void {
  arrange(places.map((at) => steps[at])).forEach((step, index) => (steps[places[index]] = step));
}

/**
 * The places of each aspect's after, throwing and finally advice, between two of its around advices.
 * To run in the order of their declaration, they have to nest the other way round.
 */
function exitRuns(steps: readonly Step[]): number[][] {
  const runs: number[][] = [[]];
  steps.forEach(({ advice, rule }, at) => {
    if (advice!.kind === 'around' || rule.aspect !== steps[at - 1]?.rule.aspect) runs.push([]);
    if (advice!.kind !== 'around' && advice!.kind !== 'before') runs[runs.length - 1].push(at);
  });
  return runs;
}
