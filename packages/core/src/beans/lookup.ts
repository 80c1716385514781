import { Run, type Task } from '../controller/task';
import { canonical, labelOf } from '../definitions/keys';
import { KernelError } from '../platform/errors';
import { isPromise, isThenable } from '../platform/host';
import type { Bean } from './bean';
import { Unmet } from './binding';
import type { Container } from './container';
import { Custody } from './custody';
import type { ExternalResolver } from './external-resolver';
import { best, type Match } from './key-index';
import { resolverFor } from './matching';
import type { ScopeStore } from './scope-store';

/** The bean that a call for `key` goes to now. One that is on its way out answers for as long as it is up. */
export function locate(from: Container, key: unknown): Match {
  const match = locateOwn(from, canonical(key));
  if (match instanceof Unmet || match?.definition.origin.kind !== 'alias' || !match.serving) return match;
  return locate(match.container, match.needs[0].key);
}

function locateOwn(from: Container, key: unknown): Match {
  for (let container: Container | undefined = from; container; container = container.parent) {
    const match = container.index.match(key);
    if (match instanceof Unmet || match?.serving) return match;
    const departing = best(
      key,
      container.index.members(key).filter((bean) => bean.withdrawn),
    );
    if (departing && !(departing instanceof Unmet) && departing.serving) return departing;
    if (match ?? departing) return match ?? departing;
  }
  return undefined;
}

/** What an external resolver has for a key that no bean matches, in a box. */
export function external(container: Container, key: unknown): { value: unknown } | undefined {
  const resolver = resolverFor(container, key);
  return resolver && { value: (resolver.box.value as ExternalResolver).get(key) };
}

/** Like `external`, for a caller that cannot wait. */
export function externalNow(container: Container, key: unknown): { value: unknown } | undefined {
  const resolved = external(container, key);
  if (!resolved || !isPromise(resolved.value)) return resolved;
  // The caller is told now, and whoever asks again hears of a failure.
  resolved.value.catch(() => undefined);
  throw new KernelError(
    'MC_ASYNC',
    `${labelOf(key)} comes from an external resolver, which cannot give it without waiting. Use \`await resolve(...)\`.`,
  );
}

/** The instance for a caller that cannot wait. `bean` is serving. */
export function obtain(bean: Bean, scope: ScopeStore | undefined, owner?: Custody): unknown {
  if (bean.singleton) return bean.box.value;
  const plan = bean.currentPlan;
  if (plan && (scope !== undefined || !bean.scopedBy)) return plan(scope);

  const making = new Making(bean, scope, owner);
  const run = new Run(making.task());
  const wait = run.proceed();
  if (!wait) return making.value;
  const error = new KernelError(
    'MC_ASYNC',
    `${wait.describe()} is asynchronous, so ${bean.label} cannot be had without waiting. Use \`await resolve(...)\`.`,
  );
  wait.overdue = error;
  // The caller is told now. What else comes of the hook has no one to go to.
  const thrown = wait.patient ? error : making.custody.error;
  run.toPromise(wait).catch((late: unknown) => late !== thrown && bean.container.face.makingFailed(bean, late));
  throw thrown;
}

/** The instance, in a box. `bean` is serving. */
export async function obtainLater(bean: Bean, scope: ScopeStore | undefined): Promise<{ readonly value: unknown }> {
  if (bean.singleton) return { value: bean.box.value };
  const making = new Making(bean, scope, undefined);
  const run = new Run(making.task());
  const wait = run.proceed();
  if (!wait) return making;
  try {
    await run.toPromise(wait);
    return making;
  } catch (error) {
    making.custody.abort(error);
    throw error;
  }
}

/** A promise cannot be fulfilled with a thenable. */
export function unboxed({ value }: { readonly value: unknown }, key: unknown): unknown {
  if (!isThenable(value)) return value;
  throw new KernelError(
    'MC_THENABLE',
    `${labelOf(key)} has a \`then\` method, so a promise cannot hand it over. Use \`get\`, or inject it.`,
  );
}

/** One request for an instance. The bean does not step down while it is under way. */
class Making {
  value: unknown = undefined;
  readonly custody: Custody;

  /** @param owner - Takes over what was made. Without one, that is the caller's. */
  constructor(
    private readonly bean: Bean,
    scope: ScopeStore | undefined,
    private readonly owner: Custody | undefined,
  ) {
    this.custody = new Custody(scope, (failure) => bean.container.face.teardownFailed(failure));
    this.custody.level = owner?.level ?? 0;
  }

  *task(): Task {
    const { bean, custody } = this;
    bean.calls.begin();
    try {
      this.value = yield bean.produce(custody);
      this.owner?.made.push(...custody.made);
    } catch (error) {
      const cleaning = custody.end();
      if (cleaning) yield cleaning;
      throw error;
    } finally {
      bean.calls.end();
    }
  }
}
