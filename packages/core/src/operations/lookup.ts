// From a key to an instance, for `get`, `resolve`, scopes, providers, lazy proxies and the bus.
import { BeanController } from '../beans/bean-controller';
import type { Container } from '../beans/container';
import { GONE, type Context } from '../controller/context';
import { Operation } from '../controller/operation';
import { planRetreat } from '../controller/retreat';
import { assertName, labelOf } from '../definitions/keys';
import { Diagnosis } from '../diagnostics/diagnosis';
import { unavailable } from '../diagnostics/failures';
import { beanOf } from '../matching/binding';
import type { ExternalResolver } from '../matching/external-resolver';
import { locate, resolverFor } from '../matching/matcher';
import { KernelError } from '../platform/errors';
import { isPromise, isThenable } from '../platform/host';
import { fulfilLater, isRefused, obtain, requestFor } from '../scopes/obtain';
import type { ScopeStore } from '../scopes/scope-store';
import { awaitInstalled } from './await-installed';
import { conclude, incomplete, takeFindings } from './outcome';

/** What an external resolver gave for a key that no bean matches. */
export interface ExternalValue {
  readonly value: unknown;
}

/** What `key` leads to now, whether that is up or not. Throws if it is ambiguous. */
export function lookUp(
  container: Container,
  key: unknown,
  call: string,
  asker?: BeanController,
): BeanController | ExternalValue | undefined {
  const match = locate(container, key, asker);
  if (beanOf(match)) return match as BeanController;
  if (match) throw unavailable(container, key, match);
  assertName(key, `The key of ${call}`);
  const resolver = resolverFor(container, key);
  return resolver && { value: (resolver.instance.value as ExternalResolver).get(key) };
}

/**
 * Wakes a bean if it is on demand, and gets it up.
 * @param call - Names a caller that can wait, which is given a promise. Any other needs the bean up when this returns.
 */
export function bringUp(
  container: Container,
  key: unknown,
  bean: BeanController,
  call?: string,
): Promise<void> | undefined {
  if (bean.withdrawn || container.closed) throw unavailable(container, key, bean);
  const { controller } = container;
  const operation = call === undefined ? undefined : new Operation(true);
  controller.scheduler.run(operation?.alone ?? controller.scheduler.cause, () => {
    if (bean.dormant) controller.want(bean, bean.top);
    if (operation) return;
    if (bean.isEntryPoint) bean.group?.releaseEntryPoints(container.tree);
    controller.startSynchronously(bean);
  });
  if (operation) return awaitServing(container, operation, bean, call!);
  if (!bean.serving) throw unavailable(container, key, bean);
  return undefined;
}

async function awaitServing(
  container: Container,
  operation: Operation,
  bean: BeanController,
  call: string,
): Promise<void> {
  try {
    const diagnosis = await awaitInstalled(container, operation, { call, beans: [bean], level: bean.top });
    if (diagnosis) throw incomplete(bean.label, takeFindings(diagnosis), operation);
  } finally {
    conclude(container, operation);
  }
}

/** The instance for `key`, without waiting and without waking anything. `explicit` is the scope of a `scope.get`. */
export function get(container: Container, key: unknown, explicit: ScopeStore | undefined): unknown {
  const target = lookUp(container, key, 'get()');
  if (target instanceof BeanController && target.serving) return obtain(target, explicit);
  if (!target || target instanceof BeanController) throw unavailable(container, key, target);
  return valueNow(target, key);
}

export function find(container: Container, key: unknown): unknown {
  const target = lookUp(container, key, 'find()');
  if (!(target instanceof BeanController)) return target && valueNow(target, key);
  if (!target.serving || (target.scopedBy && (!container.scopes.current || isRefused(target, undefined))))
    return undefined;
  return obtain(target, undefined);
}

/** It is not an async function, which would add two promises to each call. */
export function resolve(
  container: Container,
  key: unknown,
  explicit: ScopeStore | undefined,
  asker?: BeanController,
): Promise<unknown> {
  try {
    const target = lookUp(container, key, 'resolve()', asker);
    if (!target) throw unavailable(container, key, target);
    if (!(target instanceof BeanController))
      return Promise.resolve(isPromise(target.value) ? target.value : unlessThenable(target, key));
    if (!target.serving) {
      if (waitsForScope(target, explicit ?? container.scopes.current)) throw unavailable(container, key, target);
      return bringUp(container, key, target, 'resolve()')!.then(() => resolve(container, key, explicit, asker));
    }
    if (target.singleton) return Promise.resolve(unlessThenable(target.instance, key));
    const request = requestFor(target, explicit);
    const outcome = (): unknown => unlessThenable(request, key);
    return fulfilLater(request, outcome) ?? Promise.resolve(outcome());
  } catch (error) {
    return Promise.reject(error);
  }
}

/** Whether `bean` cannot come up before the scope has closed, so that waiting for it there would deadlock. */
function waitsForScope(bean: BeanController, scope: ScopeStore | undefined): boolean {
  const isDraining = (other: Context): boolean => !other.offers(other.top);
  if (!scope?.hasInstanceOf(isDraining)) return false;
  const { awaited } = new Diagnosis([bean], { level: bean.top });
  const retreating = awaited.filter(({ level, retreat }) => retreat < level);
  const goFirst = planRetreat([], GONE, new Map(retreating.map((other) => [other, other.retreat])));
  const swaps = [...bean.container.tree.swaps].filter(({ beans }) => awaited.some((other) => beans.has(other)));
  return scope.hasInstanceOf(
    (held) => isDraining(held) && (goFirst.has(held) || swaps.some(({ beans }) => beans.has(held))),
  );
}

/** For a caller that cannot wait. */
export function valueNow({ value }: ExternalValue, key: unknown): unknown {
  if (!isPromise(value)) return value;
  // The caller is told now, and whoever asks again hears of a failure.
  value.catch(() => undefined);
  throw new KernelError(
    'MC_ASYNC',
    `${labelOf(key)} comes from an external resolver, which cannot give it without waiting. Use \`await resolve(...)\`.`,
  );
}

/** A promise cannot be fulfilled with a thenable. */
function unlessThenable({ value }: { readonly value: unknown }, key: unknown): unknown {
  if (!isThenable(value)) return value;
  throw new KernelError(
    'MC_THENABLE',
    `${labelOf(key)} has a \`then\` method, so a promise cannot resolve to it. Use \`get\`, or inject it.`,
  );
}
