// How an operation tells its caller what went wrong. Each failure is told once: in an error, or as a `problem` event.
import type { BeanController } from '../beans/bean-controller';
import type { Container } from '../beans/container';
import type { Operation } from '../controller/operation';
import { Diagnosis } from '../diagnostics/diagnosis';
import { teardownError } from '../diagnostics/failures';
import { IncompleteDeploymentError, makeReport, type Finding } from '../diagnostics/report';
import { KernelError } from '../platform/errors';

/** The findings, taken before a rollback changes the beans. After a failure, keys that might still have appeared are left out. */
export function takeFindings(diagnosis: Diagnosis): Finding[] {
  const { failures } = diagnosis;
  for (const failure of failures) failure.reported = true;
  return diagnosis.findings(failures.length > 0);
}

/** The failures of withdrawn beans that have happened while an attempt was being undone. */
export function takeLateFindings(beans: readonly BeanController[]): Finding[] {
  return takeFindings(
    new Diagnosis(
      beans.filter(({ failure }) => failure && !failure.reported),
      { level: 0 },
    ),
  );
}

/** The error for a report. The operation's teardown failures move into it. */
export function incomplete(subject: string, findings: readonly Finding[], operation?: Operation): KernelError {
  const teardown = teardownError(operation?.teardownFailures.splice(0) ?? []);
  return new IncompleteDeploymentError(makeReport(subject, findings), teardown);
}

export function cancelled(bean: BeanController): KernelError {
  const what = bean.withdrawn ? 'uninstalled' : 'lowered';
  return new KernelError(
    'MC_CANCELLED',
    `Another call ${what} ${bean.label} before it was up. Await one call before the other.`,
  );
}

/** Raises a `problem` event for each failure on the way up that has not been put in an error. */
export function raiseUnreported({ failures }: Operation): void {
  for (const failure of failures) (failure.context as BeanController).container.startFailed(failure);
}

/** Like `raiseUnreported`, for failures in both directions. */
export function conclude(container: Container, operation: Operation): void {
  raiseUnreported(operation);
  const teardown = teardownError(operation.teardownFailures.splice(0));
  if (teardown) container.problem(teardown);
}
