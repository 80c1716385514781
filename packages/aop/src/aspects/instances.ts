import { KernelError, type Class } from '@microcontainer/core';
import type { MemberName } from '../pointcuts/expression';
import type { Method } from '../pointcuts/join-points';
import { inTurn } from '../promises';
import type { AspectScope } from './declaration';

export type AspectObject = Record<MemberName, Method>;

export interface Made {
  readonly value: unknown;
  end(): Promise<void> | undefined;
}

/** Whom an instance of an aspect is asked for. */
export interface Client {
  readonly type: Class;
  /** Stands for the advised object. */
  readonly identity: object;
  readonly member: MemberName;
  /** Whether someone will say when the advised object ends. */
  readonly isKept: boolean;
}

/** The instances of one aspect. Those that have ended stay known, so a call on a stale bean is still advised. */
export class AspectInstances {
  /** The only instance, where the aspect has just one. */
  shared: AspectObject | undefined = undefined;
  private make: (() => Made) | undefined = undefined;
  private byOwner = new WeakMap<object, Map<unknown, Made>>();
  private readonly kept = new Set<Made>();

  /** @param bean - Its label is read only when it is needed, since the first label costs a pass over the kernel. */
  constructor(
    private readonly bean: { readonly label: string },
    readonly per: AspectScope,
  ) {}

  get label(): string {
    return this.bean.label;
  }

  get isPerObject(): boolean {
    return this.per === 'instance' || this.per === 'joinpoint';
  }

  /** Starts afresh, with instances that `make` gives on request. */
  open(make: () => Made): void {
    this.make = make;
    this.byOwner = new WeakMap();
  }

  instanceFor({ type, identity, member, isKept }: Client): AspectObject {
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
    this.byOwner.set(owner, (this.byOwner.get(owner) ?? new Map<unknown, Made>()).set(slot, made));
    if (isKept || !this.isPerObject) this.kept.add(made);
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

  private end(instances: Made[]): unknown {
    for (const made of instances) this.kept.delete(made);
    return inTurn(instances.reverse(), (made) => made.end());
  }
}
