import type { Work } from '../controller/task';
import { invoke } from '../definitions/members';
import { construct, takeProduct } from '../instances/construct';
import type { Disposal, DisposalStack } from '../instances/disposal-stack';
import { Instance } from '../instances/instance';
import { LazyField } from '../instances/ownership';
import { isPromise, isThenable } from '../platform/host';
import type { InstanceRequest, ScopedBean } from './instance-request';
import { BUILDING } from './slot';

/** The instance as the general path would have it, before the action at `done`. */
function restore(
  bean: ScopedBean,
  owner: DisposalStack,
  request: InstanceRequest,
  value: unknown,
  done: number,
): Instance {
  const instance = new Instance(bean, owner, request);
  instance.value = value;
  instance.done = done;
  instance.doing = instance.actions[done] ?? '';
  return instance;
}

/** A started instance of a request bean, which a plan ends. It gets an `Instance` only if the general path needs one. */
class PlannedInstance implements Disposal {
  private full: Instance | undefined = undefined;

  constructor(
    readonly bean: ScopedBean,
    private readonly request: InstanceRequest,
    public value: unknown,
    private readonly undo: (planned: PlannedInstance) => Work,
  ) {}

  get level(): number {
    return 0;
  }

  /** Makes its `Instance`, and records that as the owner. */
  record(): Instance {
    if (!this.full) (this.full = restore(this.bean, this.request.scope!, this.request, this.value, 0)).record();
    return this.full;
  }

  end(): Work {
    return this.full || this.bean.interceptors ? this.record().end() : this.undo(this);
  }

  ended(): undefined {
    this.value = undefined;
    if (this.full) this.full.value = undefined;
  }

  /** The undo of the action at `at` returned a thenable, or threw. */
  resume(at: number, outcome: unknown, isError: boolean): Work {
    return this.record().resumeUndo(at, () => {
      if (isError) throw outcome;
      return outcome;
    });
  }
}

/** What generated code calls for all but the usual case. It leads back to the general path. */
export const runtime = {
  BUILDING,
  LazyField,
  PlannedInstance,
  invoke,
  isPromise,
  isThenable,
  restore,

  /** A hook returned a thenable. This always throws `MC_ASYNC`. */
  suspend(request: InstanceRequest, instance: Instance, result: unknown): void {
    request.runNow(instance.enterAfter(instance.await(result)!, instance.bean.top));
  },

  /** Constructs the instance from its arguments, and runs the other actions. */
  proceed(request: InstanceRequest, instance: Instance, args: unknown[], product?: { value: unknown }): void {
    const { top } = instance.bean;
    const constructing = product ? takeProduct(instance, product.value, args) : construct(instance, args);
    if (!constructing) instance.done++;
    const rest = constructing ? instance.enterAfter(constructing, top) : instance.enter(top);
    if (rest) request.runNow(rest);
  },

  run(request: InstanceRequest, instance: Instance): void {
    const work = instance.start();
    if (work) request.runNow(work);
  },
};
