import type { Candidate } from '../matching/registry';
import { isObject } from '../platform/host';
import { privateField } from '../platform/private-field';

export interface Owner {
  /** The object that it owns. It is undefined again once the object has been disposed of. */
  readonly value: unknown;
  readonly ownership: object;
  readonly bean: Pick<Candidate, 'singleton' | 'definition'>;
}

const OwnerField = privateField<Owner | undefined>();

/** Permission to make instances of one class without recording them. It ends at the first question about such an instance. */
export interface Deferral {
  /** Records the instances that were left out. Undefined once it has been called. */
  recordAll: (() => void) | undefined;
}

/**
 * Who starts, stops and disposes of each object in a kernel tree. It has every singleton, the prototypes that singletons
 * have, and each other instance that has a hook, a disposer or an interceptor.
 */
export class Ownership<O extends Owner> {
  /** For singletons, where a field would cost a new hidden class each, and for objects that refuse the field. */
  private readonly table = new WeakMap<object, O | undefined>();
  /** The singletons that are not in `table` yet. Adding each at once takes a tenth of a large boot. */
  private readonly unlisted: O[] = [];
  /** By class. */
  private deferrals: WeakMap<object, Deferral> | undefined = undefined;
  /** What prototype and request factories with `dispose: false` have returned. It is owned outside the kernel. */
  ownedElsewhere: WeakSet<object> | undefined = undefined;

  ownerOf(value: unknown): O | undefined {
    if (!isObject(value) || LazyField.read(value)) return undefined;
    this.listSingletons();
    const deferral = this.deferrals?.get((Object.getPrototypeOf(value) as object | null)?.constructor as object);
    if (deferral?.recordAll) {
      deferral.recordAll();
      deferral.recordAll = undefined;
    }
    const inField = OwnerField.read(value) as O | undefined;
    const owner = inField?.ownership === this && inField.value === value ? inField : this.table.get(value);
    return owner?.value === value ? owner : undefined;
  }

  /** Recording an instance takes a fifth of a request's time, and few classes are ever asked about. */
  defer(type: object, recordAll: () => void): Deferral {
    this.deferrals ??= new WeakMap();
    if (!this.deferrals.has(type)) this.deferrals.set(type, { recordAll });
    return this.deferrals.get(type)!;
  }

  record(owner: O): void {
    if (owner.bean.singleton) this.unlisted.push(owner);
    else this.write(owner.value, owner);
  }

  /** Keeps `owner` alive no longer. Nothing is deleted, which is slow in a WeakMap that grows fast. */
  release(owner: O): void {
    const { value, bean } = owner;
    if (this.unlisted.at(-1) === owner) return void this.unlisted.pop();
    if (bean.singleton) this.listSingletons();
    // Only an object that the kernel did not construct is likely to outlive its bean.
    if (bean.definition.origin.kind === 'class' || this.ownerOf(value) !== owner) return;
    if (bean.singleton) this.table.set(value as object, undefined);
    else this.write(value, undefined);
  }

  private listSingletons(): void {
    if (this.unlisted.length === 0) return;
    for (const owner of this.unlisted.splice(0)) if (isObject(owner.value)) this.table.set(owner.value, owner);
  }

  private write(value: unknown, owner: O | undefined): void {
    if (!isObject(value)) return;
    try {
      OwnerField.write(value, owner);
    } catch {
      // Newer engines add no private field to a frozen object.
      this.table.set(value, owner);
    }
  }
}

/** Set on each lazy proxy, to the handler that looks up its target. A proxy has no owner: only its target does. */
export const LazyField = privateField<{ target(): object }>();
