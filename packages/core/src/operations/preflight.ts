// What can be told about registered beans before any is constructed. `check`, `deploy` and `redeploy` all ask here.
import type { BeanController } from '../beans/bean-controller';
import type { Operation } from '../controller/operation';
import type { Retreat } from '../controller/retreat';
import { Diagnosis } from '../diagnostics/diagnosis';
import { isTriviallySatisfiable } from '../diagnostics/trivial-check';
import { assertNotAwaitedBy } from './await-installed';
import { incomplete } from './outcome';

/** Undefined if the fast check finds nothing wrong. `assumed` is the retreat of a redeploy, which waits for no restart. */
export function preflight(beans: readonly BeanController[], assumed?: Retreat): Diagnosis | undefined {
  return !assumed && isTriviallySatisfiable(beans)
    ? undefined
    : new Diagnosis(beans, { assumed, awaitsRestarts: !assumed });
}

export function assertCanStart(
  diagnosis: Diagnosis | undefined,
  operation: Operation,
  call: string,
  subject: string,
): void {
  if (!diagnosis) return;
  if (diagnosis.isCertainToFail) {
    for (const failure of diagnosis.failures) failure.reported = true;
    throw incomplete(subject, diagnosis.findings());
  }
  assertNotAwaitedBy(operation, call, (caller) => diagnosis.awaited.includes(caller));
}
