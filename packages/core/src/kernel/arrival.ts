import type { Bean } from '../beans/bean';
import type { Context } from '../controller/context';
import type { Failure, Operation } from '../controller/operation';
import { Diagnosis } from '../diagnostics/diagnosis';
import { teardownError } from '../diagnostics/failures';
import { word } from '../diagnostics/wording';
import { IncompleteDeploymentError, makeReport, type Finding } from '../diagnostics/report';
import { KernelError } from '../platform/errors';
import type { Runtime } from './runtime';

/** Refuses a call that would wait for one of the hooks that are waiting for it. */
export function assertNotAwaitedBy(operation: Operation, call: string, waitsFor: (caller: Context) => boolean): void {
  if (!operation.caller) return;
  const bean = [...operation.callers()].find(waitsFor) as Bean | undefined;
  if (!bean) return;
  throw new KernelError(
    'MC_REENTRANT',
    `${call} was called from the ${bean.box.phase} of ${bean.label}, and could end only after that does. ` +
      'Make the call once the hook has returned.',
  );
}

export interface Expectation {
  /** The call, for messages. */
  readonly call: string;
  readonly beans: readonly Bean[];
  /** Default: the level that each bean wants. */
  readonly level?: number;
  /** Whether the caller has stopped caring. */
  readonly givenUp?: () => boolean;
}

/**
 * Waits until the beans are where they should be, also for providers that other calls are starting. If they cannot get
 * there, it gives the reason. Beans that are withdrawn meanwhile no longer count.
 */
export async function arrival(
  runtime: Runtime,
  operation: Operation,
  { call, beans, level, givenUp }: Expectation,
): Promise<Diagnosis | undefined> {
  const { controller, container } = runtime;
  for (;;) {
    const rest = controller.rest(operation);
    if (rest) await rest;
    if (givenUp?.()) return undefined;
    runtime.assertOpen();
    const short = beans.filter((bean) => !bean.withdrawn && (bean.failure || !bean.offers(level ?? bean.wanted)));
    if (short.length === 0) return undefined;

    const diagnosis = new Diagnosis(short, { level });
    if (diagnosis.hopeless) return diagnosis;
    const { awaited } = diagnosis;
    assertNotAwaitedBy(operation, call, (caller) => awaited.includes(caller as Bean));
    const moving = awaited.filter((bean) => bean.moving);
    if (moving.length > 0) controller.run(operation, () => moving.forEach((bean) => controller.scheduler.wake(bean)));
    else if (!awaited.some((bean) => bean.pauses > 0)) return diagnosis;
    else await controller.waitFor(operation, new Promise<void>((resume) => container.family.onResume.push(resume)));
  }
}

/** What a diagnosis found, put into words before things move on. */
export class Verdict {
  private readonly findings: Finding[];
  private readonly failures: Set<Failure>;

  /** @param cutShort - Whether the attempt was broken off, so that a key that had yet to appear proves nothing. */
  constructor(diagnosis: Diagnosis, cutShort = diagnosis.hopeless && diagnosis.failures.length > 0) {
    this.findings = diagnosis.findings(cutShort);
    this.failures = new Set(diagnosis.failures);
    for (const failure of this.failures) failure.reported = true;
  }

  /** Adds the failures of `beans` that have happened since. */
  include(beans: readonly Bean[]): void {
    for (const bean of beans) {
      const { failure } = bean;
      if (!failure || this.failures.has(failure)) continue;
      failure.reported = true;
      const worded = word({ kind: 'failed', bean, failure }, { mayAppear: false, thorough: false });
      this.findings.push({ ...worded, culprits: [{ label: bean.label, isBean: true, waiters: [] }] });
    }
  }

  /** It takes over the operation's teardown failures. */
  error(subject: string, operation?: Operation): IncompleteDeploymentError {
    const teardown = teardownError(operation?.teardownFailures.splice(0) ?? []);
    return new IncompleteDeploymentError(makeReport(subject, this.findings), teardown);
  }
}

/** Ends an operation: what went wrong and has not been put in an error becomes a `problem` event. */
export function conclude(runtime: Runtime, operation: Operation): void {
  runtime.raiseUnreported(operation);
  const teardown = teardownError(operation.teardownFailures.splice(0));
  if (teardown) runtime.events.emitProblem(teardown);
}

export function cancelled(bean: Bean): KernelError {
  const what = bean.withdrawn ? 'uninstalled' : 'lowered';
  return new KernelError(
    'MC_CANCELLED',
    `Another call ${what} ${bean.label} before it was up. Await one call before the other.`,
  );
}
