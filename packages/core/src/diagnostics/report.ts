import { KernelError } from '../platform/errors';
import { count, list } from './phrases';

/** One root cause. Beans that merely wait for it are in `blocked`, not problems of their own. */
export interface Problem {
  /** `held`: the target is manual, disabled or lowered. `invalid`: the definition itself is wrong. */
  readonly kind: 'missing' | 'ambiguous' | 'cycle' | 'failed' | 'cardinality' | 'captive' | 'held' | 'invalid';
  /** The code, the fact, who asked, and the fix. */
  readonly message: string;
  /** Labels of the beans at fault; for a cycle, in its order. */
  readonly beans: readonly string[];
  /** Labels of the other beans that it holds back, nearest first. */
  readonly blocked: readonly string[];
  /** What a failed action threw. */
  readonly cause?: unknown;
}

/** Whether beans are where they should be, and if not, why. */
export interface Report {
  /** True if there is no problem, and no bean is still on its way up. */
  readonly complete: boolean;
  /** The root causes, failures first. */
  readonly problems: readonly Problem[];
  /** The report as errors show it. It has the first 20 problems. */
  toString(): string;
}

/** Beans did not get where they should. `cause` is what the first failed action threw, if one did. */
export class IncompleteDeploymentError extends KernelError {
  /** The problems, as data. */
  readonly report: Report;
  /** What hooks threw while the attempt was being undone. */
  readonly errors: readonly unknown[];

  constructor(report: Report, teardown?: TeardownError) {
    const failed = report.problems.find(({ kind }) => kind === 'failed');
    const undoing = teardown ? `\n\nWhile it was being undone:\n${teardown.message}` : '';
    super('MC_INCOMPLETE', report.toString() + undoing, failed && { cause: failed.cause });
    this.name = 'IncompleteDeploymentError';
    this.errors = teardown?.errors ?? [];
    // Node prints an error's enumerable properties, and this one would repeat the message.
    this.report = report;
    Object.defineProperty(this, 'report', { enumerable: false });
  }
}

/** Teardown finished, and these hooks failed during it. */
export class TeardownError extends KernelError {
  /** What each hook threw. The first is also the `cause`. */
  readonly errors: readonly unknown[];

  constructor(message: string, errors: readonly unknown[]) {
    super('MC_TEARDOWN', message, { cause: errors[0] });
    this.name = 'TeardownError';
    this.errors = errors;
  }
}

/** A bean that is stuck, by label alone, so that keeping a report keeps no bean or class alive. */
export interface StuckBean {
  readonly label: string;
  /** False for a context with a ladder of its own, such as a module or a deployment. */
  readonly isBean: boolean;
  readonly waiters: StuckBean[];
}

export interface Finding<Culprit = StuckBean> {
  readonly kind: Problem['kind'];
  readonly headline: string;
  readonly details: readonly string[];
  readonly fix: string;
  readonly cause?: unknown;
  readonly culprits: readonly Culprit[];
}

export const MOST_PROBLEMS_SHOWN = 20;

/** The culprits and all that wait for them, nearest first, each with the one that it waits for. */
function withWaiters(culprits: readonly StuckBean[]): Map<StuckBean, StuckBean | undefined> {
  const reached = new Map<StuckBean, StuckBean | undefined>(culprits.map((culprit) => [culprit, undefined]));
  for (const stuck of reached.keys()) {
    for (const waiter of stuck.waiters) if (!reached.has(waiter)) reached.set(waiter, stuck);
  }
  return reached;
}

function holdsBack({ culprits }: Finding): string[] {
  const reached = withWaiters(culprits);
  const blocked = [...reached.keys()].filter((stuck) => reached.get(stuck));
  if (blocked.length === 0) return [];
  const beans = blocked.filter(({ isBean }) => isBean);
  const chain = new Set<StuckBean>();
  for (let at = beans.at(-1) ?? blocked.at(-1); at; at = reached.get(at)) chain.add(at);
  const others = beans.filter((bean) => !chain.has(bean)).length;
  const labels = [...chain].map(({ label }) => label).reverse();
  return [`Holds back ${list(labels, ' → ')}${others > 0 ? `, and ${count(others, 'other')}` : ''}`];
}

function linesOf({ kind, headline, details, fix }: Finding, more: readonly string[] = []): string[] {
  return [`MC_${kind.toUpperCase()}  ${headline}`, ...details, ...more, fix];
}

function problemOf(finding: Finding): Problem {
  const { kind, cause, culprits } = finding;
  let blocked: readonly string[] | undefined;
  return {
    kind,
    message: linesOf(finding).join('\n'),
    beans: [...new Set(culprits)].map(({ label }) => label),
    // Thousands of problems can each hold back thousands of beans, so a list is made only when it is read.
    get blocked(): readonly string[] {
      return (blocked ??= [...withWaiters(culprits)].filter(([, waitsFor]) => waitsFor).map(([{ label }]) => label));
    },
    ...(kind === 'failed' && { cause }),
  };
}

/**
 * @param subject - What is reported on, such as `Deployment "app"`.
 * @param starting - Labels of the beans that are on their way.
 */
export function makeReport(subject: string, findings: readonly Finding[], starting: readonly string[] = []): Report {
  const report = { complete: findings.length === 0 && starting.length === 0, problems: findings.map(problemOf) };
  return Object.defineProperty(report, 'toString', { value: () => render(subject, findings, starting) });
}

function render(subject: string, findings: readonly Finding[], starting: readonly string[]): string {
  if (findings.length === 0) {
    return starting.length === 0 ? `${subject} is complete.` : `${subject} is still starting: ${list(starting)}.`;
  }
  const stuck = [...withWaiters(findings.flatMap(({ culprits }) => culprits)).keys()].filter(
    ({ isBean }) => isBean,
  ).length;
  const effect = stuck > 0 ? ` ${findings.length === 1 ? 'holds' : 'hold'} back ${count(stuck, 'bean')}` : '';
  const blocks = findings.slice(0, MOST_PROBLEMS_SHOWN).map((finding, at) => {
    const number = `${at + 1}) `;
    return (
      number +
      linesOf(finding, holdsBack(finding))
        .join('\n')
        .replaceAll('\n', `\n${' '.repeat(number.length)}`)
    );
  });
  const unshown = findings.length - blocks.length;
  return [
    `${subject} is incomplete: ${count(findings.length, 'problem')}${effect}.`,
    ...blocks,
    ...(unshown > 0 ? [`… and ${unshown} more in \`report.problems\`.`] : []),
  ].join('\n\n');
}
