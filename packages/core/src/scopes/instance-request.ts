import type { Failure } from '../controller/operation';
import { complete, Run, Wait, type Task, type Work } from '../controller/task';
import { Aborter } from '../instances/aborter';
import { DisposalStack, type Disposal } from '../instances/disposal-stack';
import { SingletonStack, type HostKernel, type InstanceHost, type RequestContext } from '../instances/holder';
import { Instance } from '../instances/instance';
import type { StopOrder } from '../instances/stop-order';
import { targetsOf, type Match } from '../matching/binding';
import type { Registry } from '../matching/registry';
import { hasCode, KernelError, summarize } from '../platform/errors';
import type { CallCount } from './call-count';
import { scopeClosed, type ScopeStore } from './scope-store';
import type { Scopes } from './scopes';
import { BUILDING, EMPTY, type Slot } from './slot';

/** Makes an instance without waiting. `owner` takes it, unless it is a request bean's. */
export type Plan = (request: InstanceRequest, owner: DisposalStack) => unknown;

/** What a prototype or request bean has while it is Installed. A new one is made each time, so caches can detect a restart. */
export class InstanceFactory {
  /** How many instances have been made. */
  made = 0;
  plan: Plan | undefined = undefined;
  /** The `planVersion` of the kernel tree that `plan` was compiled for. */
  planVersion = -1;
  /** Set while the bean is about to step down: whether a scope may still be given a new instance. */
  acceptsScope: ((scope: ScopeStore) => boolean) | undefined = undefined;
  /** The instances that lazy proxies keep outside scopes. Undefined once the bean has begun to end them. */
  kept: Set<InstanceRequest> | undefined = new Set();
  /** The instances that singletons have or are being given, directly or through other prototypes. */
  readonly inSingletons = new Set<Instance>();
  readonly scopedBy: ScopedBean | undefined;
  /** The length of the longest chain of prototypes and request beans that an instance needs. */
  readonly depth: number;

  constructor(bean: ScopedBean) {
    const injected = bean.dependencies.flatMap(({ injects }, at) => (injects ? targetsOf(bean.bound[at]) : []));
    this.scopedBy = bean.definition.scope === 'request' ? bean : injected.find((target) => target.scopedBy);
    this.depth = 1 + injected.reduce((deepest, { factory }) => Math.max(deepest, factory?.depth ?? 0), 0);
  }

  /** Whether a scope that has no instance may not be given one. */
  refuses(scope: ScopeStore): boolean {
    return this.acceptsScope !== undefined && !this.acceptsScope(scope);
  }
}

/** A kernel, as scopes and requests for instances see it. */
export interface ScopeKernel extends HostKernel {
  readonly scopes: Scopes<ScopeStore>;
  problem(error: KernelError): void;
  teardownFailed(failure: Failure): void;
  /** A bean has begun to wait for scopes to close. */
  awaitsScopes(): void;
  /** The error that says why `key` has no instance to give now. */
  unavailable(key: unknown, match: Match<InstanceHost>): KernelError;
}

/** A bean, as scopes and requests for instances see it. */
export interface ScopedBean extends InstanceHost {
  readonly container: Registry<this> & ScopeKernel;
  readonly factory: InstanceFactory | undefined;
  readonly scopedBy: ScopedBean | undefined;
  readonly calls: CallCount;
  /** Its compiled plan, once it has made enough instances for one. */
  readonly plan: Plan | undefined;
}

/**
 * One request for an instance of a prototype or request bean. It owns the prototypes that it makes, apart from those
 * that are injected into request beans. If it fails, it undoes them.
 */
export class InstanceRequest extends DisposalStack implements Disposal, RequestContext {
  value: unknown = undefined;
  level = 0;
  /** The stack that it is on, or will be on once it has succeeded. Without one, the instance is the caller's. */
  owner: DisposalStack | undefined = undefined;
  /** Whether the caller gave the scope, as with `scope.get`. Otherwise it was only the current one at the time. */
  isScopeExplicit = false;
  canWait = false;
  /** Whether the kernel ends it when a bus call returns. */
  isForCall = false;
  dependent: InstanceHost | undefined = undefined;
  hasEnded = false;
  /** Set if it is for a singleton: each instance that it has begun to make. */
  parts: Instance[] | undefined = undefined;
  /** Undefined until something fails. */
  failure: FailedRequest | undefined = undefined;
  private ownAborter: Aborter | undefined = undefined;

  constructor(
    readonly bean: ScopedBean,
    readonly scope: ScopeStore | undefined,
  ) {
    super();
  }

  protected override get stopOrder(): StopOrder {
    return this.bean.container.stopOrder;
  }

  override get aborter(): Aborter {
    return (this.ownAborter ??= this.owner?.aborter ?? new Aborter());
  }

  override assertOpen(): void {
    if (this.scope?.state === 'closed' && this.bean.scopedBy) throw scopeClosed();
  }

  override teardownFailed(failure: Failure): void {
    (this.owner ?? this.bean.container).teardownFailed(failure);
  }

  override handOver(value: unknown, owner: DisposalStack, level: number): void {
    if (this.owner || value !== this.value) return;
    this.level = level;
    (this.owner = owner).push(this);
    if (!isForSingleton(owner)) return;
    for (const entry of this.entries ?? []) if (entry instanceof Instance) this.addPart(entry);
  }

  private addPart(instance: Instance): void {
    (this.parts ??= []).push(instance);
    (instance.bean as ScopedBean).factory?.inSingletons.add(instance);
  }

  end(): Work {
    this.hasEnded = true;
    this.bean.factory?.kept?.delete(this);
    if (this.parts)
      for (const part of this.parts.splice(0)) (part.bean as ScopedBean).factory?.inSingletons.delete(part);
    return this.endFrom(0);
  }

  /** Ends it before its owner ends. */
  endEarly(): Work {
    this.owner?.remove(this);
    return this.end();
  }

  /** A plan cannot wait, and does not list what it makes. */
  planFor(bean: ScopedBean): Plan | undefined {
    return this.canWait || this.parts ? undefined : bean.plan;
  }

  /** Makes the instance of `bean`, or gets the scope's. This is the general path, which can wait. */
  *build(bean: ScopedBean, owner: DisposalStack): Task<unknown> {
    const plan = this.planFor(bean);
    if (plan) return plan(this, owner);
    if (bean.definition.origin.kind === 'scope-value') return this.scope!.valueFor(bean.definition.name);
    let slot: Slot | undefined;
    if (bean.scopedBy === bean) {
      const scope = (owner = this.scope!);
      while ((slot = scope.slotOf(bean)).value === BUILDING) yield* this.awaitOther(slot);
      if (this.claim(bean).value !== BUILDING) return slot.value;
    }
    const factory = bean.factory!;
    const instance = new Instance(bean, owner, this);
    if (this.parts) this.addPart(instance);
    try {
      const work = instance.start();
      if (work) yield* work;
      if (bean.factory !== factory) throw steppedDown(bean);
    } catch (error) {
      throw this.failed(instance, slot, error);
    }
    factory.made++;
    instance.finish(this.parts !== undefined);
    slot?.fill(instance.value);
    return instance.value;
  }

  /** Waits while another caller is making the scope's instance. */
  private *awaitOther(slot: Slot): Task {
    const waiter = { describe: () => `The start of ${slot.bean.label}` };
    const wait = new Wait(slot.whenFilled(), Infinity, true, waiter);
    yield wait;
    if (wait.overdue) throw wait.overdue;
  }

  /** The slot of a request bean, without waiting. It has the scope's instance, or else `BUILDING`: the caller is to make one. */
  claim(bean: ScopedBean): Slot {
    const scope = this.scope!;
    const slot = scope.slotOf(bean);
    if (slot.value === BUILDING) this.runNow(this.awaitOther(slot));
    if (slot.value !== EMPTY) return slot;
    scope.assertOpen();
    if (bean.factory!.refuses(scope)) throw bean.container.unavailable(bean.definition.name, bean);
    slot.value = BUILDING;
    return slot;
  }

  /** Notes an instance that was left half made, for `cleanUp`. Returns the error. */
  failed(instance: Instance, slot: Slot | undefined, error: unknown): unknown {
    (this.failure ??= new FailedRequest()).unfinished.push({ instance, slot, phase: instance.phase });
    return error;
  }

  /** Runs a task for a caller that cannot wait. If the task has to, this throws, and `cleanUp` finishes the task. */
  runNow(task: Task<unknown>): unknown {
    const run = new Run(task);
    const wait = run.proceed();
    if (!wait) return run.result;
    const fact = `${wait.waiter.describe()} is asynchronous, so ${this.bean.label} cannot be made without waiting.`;
    wait.overdue = new KernelError('MC_ASYNC', `${fact} Use \`await resolve(...)\`.`);
    (this.failure ??= new FailedRequest()).suspended.push(run.resume(wait));
    throw wait.overdue;
  }

  /** Undoes all that a failed request made. Finished request beans stay in their scope. */
  *cleanUp(error: unknown): Task {
    const { suspended, unfinished } = (this.failure ??= new FailedRequest());
    for (const task of suspended) {
      try {
        yield task;
      } catch (late) {
        if (!hasCode(late, 'MC_ASYNC')) this.failedLate(late);
      }
    }
    // MC_ASYNC is only this caller's problem. Other callers that wait for the slot try again.
    const shared = hasCode(error, 'MC_ASYNC') ? undefined : { error };
    for (const { instance, slot } of unfinished) {
      const undoing = instance.end();
      if (undoing) yield undoing;
      slot?.fill(EMPTY, shared);
    }
    const ending = this.end();
    if (ending) yield ending;
    const leftovers = this.scope?.state === 'closed' ? this.scope.endFrom(0) : undefined;
    if (leftovers) yield leftovers;
  }

  /** Like `cleanUp`, for a caller that has been told already. The bean counts as called until it ends. */
  cleanUpUnawaited(error: unknown): void {
    const { calls } = this.bean;
    calls.begin();
    const cleaning = complete(this.cleanUp(error));
    if (cleaning) void cleaning.catch((late) => this.failedLate(late)).finally(() => calls.end());
    else calls.end();
  }

  private failedLate(cause: unknown): void {
    const message = `An instance of ${this.bean.label} failed after its caller had stopped waiting: ${summarize(cause)}`;
    this.bean.container.problem(new KernelError('MC_FAILED', message, { cause }));
  }
}

/** The stack of the singleton or scope that owns `stack` in the end, or else the caller's request. */
export function rootOf(stack: DisposalStack): DisposalStack {
  while (stack instanceof InstanceRequest && stack.owner) stack = stack.owner;
  return stack;
}

export function isForSingleton(stack: DisposalStack): boolean {
  return rootOf(stack) instanceof SingletonStack;
}

/** A bean waits for its instances to start only until its stop timeout. */
function steppedDown({ label }: ScopedBean): KernelError {
  const fact = `${label} stepped down while an instance of it was starting, so that instance has been undone.`;
  return new KernelError('MC_NOT_READY', `${fact} Make its start finish sooner, or raise the stop timeout.`);
}

class FailedRequest {
  /** Innermost first, so the first is the one that threw. A prototype has no slot. */
  readonly unfinished: { readonly instance: Instance; readonly slot: Slot | undefined; readonly phase: string }[] = [];
  /** Tasks that were waiting when the caller was told that it cannot wait. */
  readonly suspended: Task[] = [];
}
