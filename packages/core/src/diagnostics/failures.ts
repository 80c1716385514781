import type { BeanController } from '../beans/bean-controller';
import type { Container } from '../beans/container';
import type { Failure } from '../controller/operation';
import { isUnmet, type Match } from '../matching/binding';
import { KernelError } from '../platform/errors';
import { Diagnosis } from './diagnosis';
import * as say from './phrases';
import { TeardownError } from './report';

/** Undefined where nothing failed. */
export function teardownError(failures: readonly Failure[]): TeardownError | undefined {
  if (failures.length === 0) return undefined;
  const lines = say.list(failures.map(say.describeFailure), '\n- ');
  return new TeardownError(
    `Teardown finished, with ${say.count(failures.length, 'failure')}.\n- ${lines}`,
    failures.map(({ cause }) => cause),
  );
}

export function assertOpen(container: Container): void {
  if (container.closed) throw shutDownError();
}

function shutDownError(): KernelError {
  return new KernelError('MC_SHUT_DOWN', 'The kernel has been shut down, and starts nothing more. Make a new one.');
}

/** Why a lookup of `key`, which found `match`, has no instance to give. */
export function unavailable(
  container: Container,
  key: unknown,
  match: Match<BeanController>,
  code?: string,
): KernelError {
  if (container.closed) return shutDownError();
  if (match === undefined) {
    const advice = say.adviceOnMissing(container, key);
    return new KernelError(code ?? 'MC_MISSING', `Nothing provides ${say.quote(key)}. ${advice}`);
  }
  if (isUnmet(match)) {
    const candidates = say.list(say.labelsOf(match.candidates));
    const fact = `${say.count(match.candidates.length, 'bean')} match ${say.quote(key)}: ${candidates}.`;
    return new KernelError('MC_AMBIGUOUS', `${fact} ${say.ADVICE_ON_AMBIGUOUS}`);
  }
  const state = say.stateOf(match);
  const fact =
    match.level === match.top ? `${match.label} is stepping down.` : `${match.label} is in ${state}, not Installed.`;
  return new KernelError(
    'MC_NOT_READY',
    `${fact} ${reasonFor(match)}`,
    match.failure && { cause: match.failure.cause },
  );
}

function reasonFor(bean: BeanController): string {
  if (!bean.failure && (bean.withdrawn || bean.wanted < bean.top)) {
    const { fact, fix } = say.whyHeld(bean);
    return `${fact} ${fix}`;
  }
  const report = new Diagnosis([bean]).report(bean.label);
  if (report.problems.length > 0) return report.toString();
  if (bean.level === bean.top) return 'Ask again once it is back, or call it through the bus, which waits.';
  return 'It is still starting. Await the deployment, or use `await kernel.resolve(...)`.';
}
