// Getting an instance from a bean that is serving.
import { complete, type Task } from '../controller/task';
import type { DisposalStack } from '../instances/disposal-stack';
import type { InstanceHolder, InstanceHost } from '../instances/holder';
import { KernelError } from '../platform/errors';
import { InstanceRequest, isForSingleton, type ScopedBean } from './instance-request';
import { scopeClosed, type ScopeStore } from './scope-store';
import { BUILDING, EMPTY } from './slot';

/** @param explicit - The scope that the caller gave, as with `scope.get`. Without one, a bean that needs a scope takes the current one. */
export function requestFor(bean: ScopedBean, explicit: ScopeStore | undefined): InstanceRequest {
  const { scopedBy } = bean;
  const scope = explicit ?? (scopedBy && bean.container.scopes.current);
  if (scopedBy && !scope) throw noScope(bean);
  if (scopedBy && scope!.state === 'closed') throw scopeClosed();
  const request = new InstanceRequest(bean, scope);
  request.isScopeExplicit = explicit !== undefined;
  return request;
}

/** Whether the bean is about to step down, and gives the scope no new instance. */
export function isRefused(bean: ScopedBean, explicit: ScopeStore | undefined): boolean {
  if (!bean.scopedBy || bean.definition.origin.kind === 'scope-value') return false;
  const scope = explicit ?? bean.container.scopes.current;
  return scope !== undefined && bean.factory!.refuses(scope) && !scope.has(bean);
}

/** The instance, for a caller that cannot wait. */
export function obtain(bean: ScopedBean, explicit: ScopeStore | undefined): unknown {
  if (bean.singleton) return bean.instance.value;
  const request = requestFor(bean, explicit);
  const { scope } = request;
  if (bean.scopedBy === bean) {
    if (bean.definition.origin.kind === 'scope-value') return scope!.valueFor(bean.definition.name);
    const present = scope!.slotOf(bean).value;
    if (present !== EMPTY && present !== BUILDING) return present;
  }
  return fulfil(request);
}

/** Runs a request without waiting, and returns its instance. */
export function fulfil(request: InstanceRequest): unknown {
  return inItsScope(request, fulfilHere);
}

function inItsScope<R>(request: InstanceRequest, work: (request: InstanceRequest) => R): R {
  const { scope } = request;
  return request.isScopeExplicit ? scope!.scopes.run(scope!, work, request) : work(request);
}

function fulfilHere(request: InstanceRequest): unknown {
  const { bean } = request;
  const { calls } = bean;
  const plan = request.planFor(bean);
  calls.begin();
  try {
    request.value = plan ? plan(request, request) : request.runNow(request.build(bean, request));
    request.owner?.push(request);
    return request.value;
  } catch (error) {
    request.cleanUpUnawaited(error);
    throw error;
  } finally {
    calls.end();
  }
}

/** Runs a request that may wait, as `complete` does. The instance is then in `request.value`. */
export function fulfilLater<T = void>(request: InstanceRequest, outcome?: () => T): Promise<T> | undefined {
  return inItsScope(request, () => complete(fulfilling(request) as Task, outcome));
}

/** The task of a request that may wait. The bean does not step down while it runs. */
export function* fulfilling(request: InstanceRequest): Task<unknown> {
  const { bean, owner } = request;
  request.canWait = true;
  bean.calls.begin();
  try {
    request.value = yield* request.build(bean, request);
    owner?.push(request);
    return request.value;
  } catch (error) {
    // An owner's signal is the owner's to abort.
    if (!owner) for (const { instance } of request.failure?.unfinished ?? []) instance.usedAborter?.abort(error);
    yield request.cleanUp(error);
    throw error;
  } finally {
    bean.calls.end();
  }
}

/** Makes the instance of `bean` that is injected into `dependent`. */
export function produce(bean: ScopedBean, dependent: InstanceHolder): Task<unknown> {
  const outer = dependent.request as InstanceRequest | undefined;
  if (!outer || dependent.undoing) return produceSeparately(bean, dependent, outer?.scope);
  outer.dependent = dependent.bean;
  return outer.build(bean, dependent.owner);
}

/** For a singleton, and for the argument of a stop hook, which is not part of the request that made the instance. */
function* produceSeparately(bean: ScopedBean, dependent: InstanceHolder, scope: ScopeStore | undefined): Task<unknown> {
  const request = ownedRequest(
    bean,
    scope,
    dependent.bean,
    dependent.owner,
    dependent.request ? 0 : dependent.bean.reach,
  );
  try {
    return yield* fulfilling(request);
  } catch (error) {
    const first = request.failure?.unfinished[0];
    dependent.failedPart = first && { error, bean: first.instance.bean, phase: first.phase };
    throw error;
  }
}

/** A request for a prototype that `owner` keeps until it leaves `level`. */
export function ownedRequest(
  bean: ScopedBean,
  scope: ScopeStore | undefined,
  dependent: InstanceHost,
  owner: DisposalStack,
  level: number,
): InstanceRequest {
  const parts = isForSingleton(owner) ? [] : undefined;
  return Object.assign(requestFor(bean, scope), { dependent, owner, level, parts });
}

function noScope(bean: ScopedBean): KernelError {
  const chain = [bean];
  for (let link = bean; link.scopedBy && link.scopedBy !== link; link = link.scopedBy) chain.push(link.scopedBy);
  const reason =
    chain.length === 1 ? 'is a request bean' : `needs a request bean (${chain.map((b) => b.label).join(' → ')})`;
  return new KernelError(
    'MC_NO_SCOPE',
    `${bean.label} ${reason}, and there is no current scope. Use kernel.scope().get(...), or call it inside scope.run(...).`,
  );
}
