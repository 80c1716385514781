import type { InstanceHost } from '../instances/holder';

/** In the slot of a bean that has no instance in the scope. */
export const EMPTY = Symbol('empty');
/** In the slot of a bean whose instance is being made. */
export const BUILDING = Symbol('building');

/** Where a scope keeps its instance of one request bean. */
export class Slot {
  value: unknown = EMPTY;
  /** Set if a plan made the instance, and did not record its owner. */
  planned: { record(): unknown } | undefined = undefined;
  /** While it is `BUILDING`, the functions to call when that ends. */
  private waiters: ((failure?: { readonly error: unknown }) => void)[] | undefined = undefined;

  constructor(
    readonly bean: InstanceHost,
    readonly older: Slot | undefined,
  ) {}

  /** Ends the making of an instance. `failure` is passed on to the other callers that were waiting for it. */
  fill(value: unknown, failure?: { readonly error: unknown }): void {
    this.value = value;
    if (this.waiters) for (const waiter of this.waiters.splice(0)) waiter(failure);
  }

  whenFilled(): Promise<void> {
    return new Promise((resolve, reject) => {
      (this.waiters ??= []).push((failure) => (failure ? reject(failure.error) : resolve()));
    });
  }
}
