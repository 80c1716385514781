import { KernelError, type Class } from '@microcontainer/core';
import type { MemberName } from '../pointcuts/expression';
import type { Method } from '../pointcuts/join-points';
import { runInOrder } from '../promises';
import type { AspectScope } from './declaration';

export type AspectObject = Record<MemberName, Method>;

export interface AspectInstance {
  readonly value: unknown;
  end(): Promise<void> | undefined;
}

/** The advised object and member that an instance of an aspect is needed for. */
export interface AdvisedTarget {
  readonly type: Class;
  /** Identifies the advised object. */
  readonly identity: object;
  readonly member: MemberName;
  /** Whether the kernel says when the advised object ends. */
  readonly hasKnownEnd: boolean;
}

/** The instances of one aspect. Those that have ended stay known, so a call on a stale bean is still advised. */
export class AspectInstances {
  /** The same as `shared`, unless a `withoutAdvice` is in progress. The fast path of a call reads only this. */
  unconditional: AspectObject | undefined = undefined;
  private only: AspectObject | undefined = undefined;
  private suspensions = 0;
  private make: (() => AspectInstance) | undefined = undefined;
  private byOwner = new WeakMap<object, Map<unknown, AspectInstance>>();
  private readonly kept = new Set<AspectInstance>();

  /** @param bean - Its label is read only when it is needed, since the first label costs a pass over the kernel. */
  constructor(
    private readonly bean: { readonly label: string },
    readonly per: AspectScope,
  ) {}

  get label(): string {
    return this.bean.label;
  }

  /** The only instance, where the aspect has just one. */
  get shared(): AspectObject | undefined {
    return this.only;
  }

  set shared(instance: AspectObject | undefined) {
    this.only = instance;
    this.unconditional = this.isSuspended ? undefined : instance;
  }

  /** Whether a `withoutAdvice` is in progress for this aspect, in any async context. */
  get isSuspended(): boolean {
    return this.suspensions > 0;
  }

  get isPerObject(): boolean {
    return this.per === 'instance' || this.per === 'joinpoint';
  }

  /** Notes that a `withoutAdvice` begins. Returns the function to call when it ends. */
  suspend(): () => void {
    this.suspensions++;
    this.unconditional = undefined;
    return () => {
      if (--this.suspensions === 0) this.unconditional = this.only;
    };
  }

  /** Forgets earlier instances. From now on `make` creates them on request. */
  open(make: () => AspectInstance): void {
    this.make = make;
    this.byOwner = new WeakMap();
  }

  instanceFor({ type, identity, member, hasKnownEnd }: AdvisedTarget): AspectObject {
    if (this.shared) return this.shared;
    const owner = this.isPerObject ? identity : type;
    const slot = this.per === 'joinpoint' || this.per === 'class-joinpoint' ? member : undefined;
    const known = this.byOwner.get(owner)?.get(slot);
    if (known) return known.value as AspectObject;
    if (!this.make) {
      const fact = `The aspect ${this.label} is not up, and ${type.name} must not run without it.`;
      throw new KernelError('MC_NOT_READY', `${fact} Ask kernel.report() what it waits for.`);
    }
    const made = this.make();
    this.byOwner.set(owner, (this.byOwner.get(owner) ?? new Map<unknown, AspectInstance>()).set(slot, made));
    if (hasKnownEnd || !this.isPerObject) this.kept.add(made);
    return made.value as AspectObject;
  }

  /** Ends those of one advised object. */
  endFor(identity: object): unknown {
    return this.end([...(this.byOwner.get(identity)?.values() ?? [])]);
  }

  /** Ends all that are known to be in use. */
  close(): unknown {
    return this.end([...this.kept]);
  }

  private end(instances: AspectInstance[]): unknown {
    for (const made of instances) this.kept.delete(made);
    return runInOrder(instances.reverse(), (made) => made.end());
  }
}
