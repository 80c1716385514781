import type { Bean } from '../beans/bean';
import { Unmet } from '../beans/binding';
import { external, externalNow, locate, obtain, obtainLater, unboxed } from '../beans/lookup';
import type { ScopeStore } from '../beans/scope-store';
import { Operation } from '../controller/operation';
import { assertName } from '../definitions/keys';
import { isPromise } from '../platform/host';
import { arrival, conclude, Verdict } from './arrival';
import type { Runtime } from './runtime';

/** The instance for `key`, without waiting. Where there is none, `find` gives undefined and `get` says why. */
export function get(runtime: Runtime, key: unknown, scope: ScopeStore | undefined, call: 'get' | 'find'): unknown {
  const { container } = runtime;
  const match = locate(container, key);
  if (match && !(match instanceof Unmet) && match.serving) {
    if (call === 'find' && match.scopedBy && !scope) return undefined;
    return obtain(match, scope);
  }
  assertName(key, `The key of ${call}()`);
  const resolved = match ? undefined : externalNow(container, key);
  if (resolved || (call === 'find' && !(match instanceof Unmet))) return resolved?.value;
  throw runtime.unavailable(key, match);
}

/** `get` for the current scope, with a short way for a key that only one of the kernel's own beans answers to. */
export function getAndRemember(runtime: Runtime, key: unknown): unknown {
  const { index, family } = runtime.container;
  const entry = index.entries.get(key);
  if (entry !== undefined && entry.serving) {
    if (entry.plain) {
      index.answers.set(key, entry.box.value);
      return entry.box.value;
    }
    const plan = entry.unscopedPlan;
    if (plan !== undefined) return plan(undefined);
  }
  return get(runtime, key, family.currentScope, 'get');
}

export async function resolve(runtime: Runtime, key: unknown, scope: ScopeStore | undefined): Promise<unknown> {
  assertName(key, 'The key of resolve()');
  for (;;) {
    const match = locate(runtime.container, key);
    const resolved = match ? undefined : external(runtime.container, key);
    if (resolved) return isPromise(resolved.value) ? resolved.value : unboxed(resolved, key);
    if (match === undefined || match instanceof Unmet) throw runtime.unavailable(key, match);
    if (match.serving) return unboxed(await obtainLater(match, scope), key);
    await bringUp(runtime, key, match, 'resolve()');
  }
}

/** Wakes a bean if it is on demand, and waits until it is up or has been replaced. */
export async function bringUp(runtime: Runtime, key: unknown, bean: Bean, call: string): Promise<void> {
  if (bean.withdrawn || runtime.container.closed) throw runtime.unavailable(key, bean);
  const { controller } = runtime;
  const operation = new Operation(true);
  try {
    if (bean.dormant) controller.run(operation, () => controller.want(bean, bean.top));
    const diagnosis = await arrival(runtime, operation, { call, beans: [bean], level: bean.top });
    if (diagnosis) throw new Verdict(diagnosis).error(bean.label, operation);
  } finally {
    conclude(runtime, operation);
  }
}
