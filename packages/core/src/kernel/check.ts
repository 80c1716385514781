import { Group } from '../beans/group';
import type { Beans } from '../definitions/definition';
import { labelOf } from '../definitions/keys';
import { Diagnosis } from '../diagnostics/diagnosis';
import { makeReport, type Report } from '../diagnostics/report';
import { KernelError } from '../platform/errors';
import { admit, blueprintsOf, NameTakenError } from './admission';
import { subjectOf } from './deployment';
import { Kernel, type KernelOptions } from './kernel';

/** The report that deploying would give, constructing nothing. */
export function check(beans: Beans, options?: KernelOptions): Report {
  const runtime = Kernel.runtimeOf(new Kernel({ ...options, shutdownOnSignals: false }));
  const subject = options?.name === undefined ? 'The deployment' : subjectOf(options.name);
  const blueprints = blueprintsOf(beans, 'check()');
  try {
    return makeReport(subject, new Diagnosis(admit(runtime, blueprints, new Group())).findings());
  } catch (error) {
    if (!(error instanceof KernelError)) throw error;
    // A name is taken, or a plugin refused the whole call.
    const [headline, fix, labels] =
      error instanceof NameTakenError
        ? [error.fact, NameTakenError.FIX, [error.label]]
        : [
            error.message,
            'Nothing can be deployed until this is corrected.',
            blueprints.map(({ keys }) => labelOf(keys[0])),
          ];
    const culprits = labels.map((label) => ({ label, isBean: true, waiters: [] }));
    return makeReport(subject, [{ kind: 'invalid', headline, details: [], fix, culprits }]);
  }
}
