// Before a redeploy stops anything, work in progress finishes, so that the calls that it makes find their beans up.
import type { BeanController } from '../beans/bean-controller';
import type { Container } from '../beans/container';
import type { Swap } from '../beans/kernel-tree';
import type { Candidate } from '../matching/registry';
import { startTimer, type Timer } from '../platform/host';
import type { ScopeStore } from '../scopes/scope-store';
import { BusCall } from './bus-call';

/** A scope that lasts longer, such as a socket's, may be one that only a stop hook closes. */
const LONGEST_WAIT_FOR_SCOPES = 1000;

function scopesUsing({ scopes }: Container, beans: ReadonlySet<Candidate>): ScopeStore[] {
  return scopes.list().filter((scope) => scope.hasInstanceOf((bean) => beans.has(bean)));
}

export function isInUse(container: Container, beans: ReadonlySet<BeanController>): boolean {
  const all = [...beans];
  return (
    all.some((bean) => bean.isCalled) || (all.some((bean) => bean.factory) && scopesUsing(container, beans).length > 0)
  );
}

/** Waits for the calls in flight, for up to the stop timeout, and briefly for the scopes that have instances of `beans`. */
export async function drainSwap(container: Container, swap: Swap, beans: ReadonlySet<BeanController>): Promise<void> {
  const all = [...beans];
  const factories = all.flatMap(({ factory }) => (factory && !factory.acceptsScope ? [factory] : []));
  const acceptsScope = (scope: ScopeStore): boolean => BusCall.isAwaitedBy(swap, scope);
  for (const factory of factories) factory.acceptsScope = acceptsScope;
  const limit = all.reduce(
    (longest, bean) => (bean.isCalled || bean.factory ? Math.max(longest, bean.timeout('stop')) : longest),
    0,
  );
  const forCalls = new Deadline(limit);
  const forScopes = new Deadline(Math.min(limit, LONGEST_WAIT_FOR_SCOPES));
  for (;;) {
    const calls = forCalls.race(all.filter((bean) => bean.isCalled).map((bean) => bean.calls.whenIdle()));
    const waiting = calls ?? forScopes.race(scopesUsing(container, beans).map((scope) => scope.whenClosed()));
    if (!waiting) break;
    await waiting;
  }
  clearTimeout(forCalls.timer);
  clearTimeout(forScopes.timer);
  for (const factory of factories) if (factory.acceptsScope === acceptsScope) factory.acceptsScope = undefined;
}

class Deadline {
  timer: Timer = undefined;
  private hasPassed = false;
  private readonly passing: Promise<unknown>;

  constructor(ms: number) {
    this.passing = new Promise((resolve) => (this.timer = startTimer(ms, () => resolve((this.hasPassed = true)))));
  }

  /** Undefined if there is nothing to wait for, or no time left. */
  race(waits: readonly Promise<void>[]): Promise<unknown> | undefined {
    return this.hasPassed || waits.length === 0 ? undefined : Promise.race([Promise.all(waits), this.passing]);
  }
}
