import { Wait, type Task } from '../controller/task';
import { KernelError } from '../platform/errors';
import type { ScopedBean } from './instance-request';
import type { ScopeStore } from './scope-store';

const A_SCOPE = { describe: () => 'A scope' };

/** Finishes or ends all that uses a bean which is about to leave Installed. Each wait has the stop timeout. */
export function* drain(bean: ScopedBean): Task {
  const { factory, instance, calls } = bean;
  if (factory) factory.acceptsScope = () => false;
  if (calls.count > 0) {
    instance.doing = 'wait for calls in flight';
    yield* instance.attempt(function* () {
      yield new Wait(calls.whenIdle(), bean.timeout('stop'), false, { describe: () => `A call to ${bean.label}` });
    });
  }
  if (!factory) return;
  yield* drainScopes(
    bean,
    bean.container.scopes.list().filter((scope) => scope.has(bean)),
  );
  const kept = [...(factory.kept ?? [])];
  factory.kept = undefined;
  for (const request of kept.reverse()) {
    const work = request.endEarly();
    if (work) yield work;
  }
}

/** Waits for scopes, and closes those that are still open at the stop timeout of `bean`. `which` describes them. */
export function* drainScopes(
  bean: ScopedBean,
  scopes: readonly ScopeStore[],
  which = `with an instance of ${bean.label}`,
): Task {
  if (scopes.length === 0) return;
  const closed = Promise.all(scopes.map((scope) => scope.whenClosed()));
  bean.container.awaitsScopes();
  try {
    yield new Wait(closed, bean.timeout('stop'), false, A_SCOPE);
  } catch {
    const open = scopes.filter(({ state }) => state === 'open');
    if (open.length > 0) {
      const subject = `${open.length} ${open.length === 1 ? 'scope' : 'scopes'} ${which}`;
      const message = `${subject} stayed open past the stop timeout, and had to be closed. Close each scope you open.`;
      bean.container.problem(new KernelError('MC_TIMEOUT', message));
    }
    for (const scope of open) void scope.close();
    yield new Wait(closed, Infinity, false, A_SCOPE);
    for (const failure of open.flatMap((scope) => scope.failures?.splice(0) ?? [])) bean.teardownFailed(failure);
  }
}
