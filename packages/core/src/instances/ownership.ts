import { isObject } from '../platform/host';

export interface Owner {
  /** The object that it owns. It is undefined again once the object has been disposed of. */
  readonly value: unknown;
  readonly ownership: object;
}

/** A base class whose constructor returns its argument, so that a subclass adds its private fields to that object. */
class Identity {
  constructor(object: object) {
    return object;
  }
}

/** A private field on a user's object. No code of the user's can see it, and it costs a tenth of a WeakMap entry. */
class OwnerField extends Identity {
  #owner: Owner | undefined;

  private constructor(object: object, owner: Owner | undefined) {
    super(object);
    this.#owner = owner;
  }

  static read(object: object): Owner | undefined {
    return #owner in object ? object.#owner : undefined;
  }

  static write(object: object, owner: Owner | undefined): void {
    if (#owner in object) object.#owner = owner;
    else new OwnerField(object, owner);
  }
}

/**
 * Who starts, stops and disposes of each object in a kernel tree. It has every singleton, and each other instance that
 * has a hook, a disposer or an interceptor.
 */
export class Ownership<O extends Owner> {
  /** For singletons, where a field would cost a new hidden class each, and for objects that refuse the field. */
  private readonly table = new WeakMap<object, O | undefined>();

  ownerOf(value: unknown): O | undefined {
    if (!isObject(value)) return undefined;
    const inField = OwnerField.read(value) as O | undefined;
    const owner = inField?.ownership === this && inField.value === value ? inField : this.table.get(value);
    return owner?.value === value ? owner : undefined;
  }

  /** With no `owner`, it frees the earlier one. Nothing is deleted, which is slow in a WeakMap that grows fast. */
  record(value: unknown, owner: O | undefined, isSingleton: boolean): void {
    if (!isObject(value)) return;
    try {
      if (!isSingleton) return OwnerField.write(value, owner);
    } catch {
      // Newer engines add no private field to a frozen object.
    }
    this.table.set(value, owner);
  }
}

/** A lazy proxy gives its handler for this key, without looking up its target. */
export const LAZY_HANDLER = Symbol('lazy handler');

export interface LazyHandler {
  readonly proxy: object;
  target(): object;
}

/** Undefined for anything but a lazy proxy. The proxy's target has an owner, so the proxy has none. */
export function lazyHandlerOf(value: unknown): LazyHandler | undefined {
  const handler = isObject(value) ? (value as { [LAZY_HANDLER]?: LazyHandler })[LAZY_HANDLER] : undefined;
  return handler?.proxy === value ? handler : undefined;
}
