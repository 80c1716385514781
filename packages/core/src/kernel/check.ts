import { BeanGroup } from '../beans/group';
import type { Beans } from '../definitions/definition';
import { labelOf } from '../definitions/keys';
import { subjectOf } from '../diagnostics/phrases';
import { makeReport, type Report } from '../diagnostics/report';
import { preflight } from '../operations/preflight';
import { blueprintsOf, registerAll, registerChecked } from '../operations/registration';
import { KernelError, RegistrationError } from '../platform/errors';
import { Kernel, type KernelOptions } from './kernel';

/** The report that deploying would give, constructing nothing. */
export function check(beans: Beans, options?: KernelOptions): Report {
  const container = Kernel.internalsOf(new Kernel({ ...options, shutdownOnSignals: false }));
  const subject = options?.name === undefined ? 'The deployment' : subjectOf(options.name);
  const blueprints = blueprintsOf(beans, 'check()');
  try {
    const registered = registerChecked((added) => registerAll(container, blueprints, new BeanGroup(''), added));
    return makeReport(subject, preflight(registered)?.findings() ?? []);
  } catch (error) {
    if (!(error instanceof KernelError)) throw error;
    // Any other error comes from a plugin, and is about the whole call.
    const isOfOneBean = error instanceof RegistrationError;
    const { fact, fix } = isOfOneBean
      ? error
      : { fact: error.message, fix: 'Nothing can be deployed until this is corrected.' };
    const labels = isOfOneBean ? [error.label] : blueprints.map(({ keys }) => labelOf(keys[0]));
    const kind = isOfOneBean && error.code === 'MC_MISSING' ? 'missing' : 'invalid';
    const culprits = labels.map((label) => ({ label, isBean: true, waiters: [] }));
    return makeReport(subject, [{ kind, headline: fact, details: [], fix, culprits }]);
  }
}
