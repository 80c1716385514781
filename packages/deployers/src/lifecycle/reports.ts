import { IncompleteDeploymentError, type Problem, type Report } from '@microcontainer/core';
import { messageOf } from '../errors';
import type { DeploymentStatus } from '../status';
import type { Environment } from './environment';
import type { Version } from './version';

export function subjectOf(names: readonly string[]): string {
  if (names.length === 1) return `Deployment ${JSON.stringify(names[0])}`;
  const quoted = names.map((name) => JSON.stringify(name));
  return `The deployment of ${names.length > 3 || names.length === 0 ? `${names.length} paths` : quoted.join(', ')}`;
}

function makeReport(problems: readonly Problem[], text: () => string): Report {
  return Object.defineProperty({ complete: problems.length === 0, problems }, 'toString', { value: text });
}

/** Beans that the kernel refuses to register fail their deployment's stage. The beans' own problems have the details. */
function unwrapped(problem: Problem): readonly Problem[] {
  const { cause, beans } = problem;
  const isRefusal = cause instanceof IncompleteDeploymentError && beans[0].startsWith('deployment:');
  return isRefusal ? cause.report.problems : [problem];
}

/** Why some versions are not up: because of their stages, their modules or their beans. */
export function forecast({ host }: Environment, versions: readonly Version[]): { report: Report; certain: boolean } {
  const contexts = versions.flatMap(({ context, handle }) => (handle && context) || []);
  const { report, certain } = host.forecast(contexts, subjectOf(versions.map(({ name }) => name)));
  return { report: makeReport(report.problems.flatMap(unwrapped), () => String(report)), certain };
}

/** A copy of a report without the errors in it, which would keep the refused version's code in memory. */
export function withoutCauses(report: Report): Report {
  const text = String(report);
  const problems = report.problems.map(({ kind, message, beans, blocked }) => ({ kind, message, beans, blocked }));
  return makeReport(problems, constant(text));
}

const constant = (text: string) => () => text;

export function reportOfError(error: unknown, names: readonly string[]): Report {
  if (error instanceof IncompleteDeploymentError) return error.report;
  const message = messageOf(error);
  const problem: Problem = { kind: 'invalid', message, beans: names.map((name) => `deployment:${name}`), blocked: [] };
  return makeReport([problem], constant(`${subjectOf(names)} was refused.\n\n${message}`));
}

export function combined(reports: readonly Report[]): Report {
  const incomplete = reports.filter(({ complete }) => !complete);
  if (incomplete.length <= 1) return incomplete[0] ?? reports[0];
  return makeReport(
    incomplete.flatMap(({ problems }) => problems),
    () => incomplete.map(String).join('\n\n'),
  );
}

export function statusOf(version: Version): DeploymentStatus {
  const { name, origin, stage, refusal } = version;
  const ready = version.isUp || (version.isPinned && version.wasUpAtPinning);
  const report = ready || version.isPinned ? undefined : version.handle?.report();
  const problems = report?.problems ?? [];
  let state: DeploymentStatus['state'] = version.heldAt ? 'held' : 'starting';
  if (version.isRetiring) state = 'redeploying';
  else if (ready) state = 'up';
  else if (problems.some(({ kind }) => kind === 'failed') && !version.isUnclaimed) state = 'failed';
  else if (problems.length > 0) state = 'waiting';
  return {
    name,
    location: origin.place,
    stage,
    state,
    ready,
    beans: version.beans.contexts.map(({ label }) => label),
    ...(problems.length > 0 && { problem: String(report) }),
    ...(refusal && { refusal: String(refusal) }),
  };
}
