import type { Failure } from '../controller/operation';
import { complete, Wait, type Task } from '../controller/task';
import { labelOf } from '../definitions/keys';
import { DisposalStack } from '../instances/disposal-stack';
import type { InstanceHost } from '../instances/holder';
import type { StopOrder } from '../instances/stop-order';
import { KernelError } from '../platform/errors';
import type { Scopes } from './scopes';

/** In the slot of a bean that has no instance in the scope. */
export const EMPTY = Symbol('empty');
/** In the slot of a bean whose instance is being made. */
export const BUILDING = Symbol('building');

/** Up to this many keys, searching the list is faster than keeping a Map. */
const FEW = 12;

export function scopeClosed(): KernelError {
  return new KernelError('MC_SCOPE_CLOSED', 'The scope is closed. Open another with kernel.scope().');
}

/** The values and instances of one request scope. */
export class ScopeStore extends DisposalStack {
  /** While it is `closing`, its stop hooks can still reach the instances that it has. */
  state: 'open' | 'closing' | 'closed' = 'open';
  failures: Failure[] | undefined = undefined;
  older: ScopeStore | undefined = undefined;
  private newer: ScopeStore | undefined = undefined;
  /** The kernel that opened it, if it is tracked from the start. */
  opener: object | undefined = undefined;
  /** Each request bean, followed by its slot. */
  slots: unknown[] = NO_SLOTS;
  private positions: Map<unknown, number> | undefined = undefined;
  /** For a slot that is `BUILDING`, the functions to call when that ends. Key -1 is for the end of the scope. */
  private waiters: Map<number, ((failure?: { readonly error: unknown }) => void)[]> | undefined = undefined;
  private closing: Promise<void> | undefined = undefined;

  /** @param values - For each value: its name, the value, and whether it has been read. */
  constructor(
    readonly scopes: Scopes<ScopeStore>,
    private values: unknown[],
  ) {
    super();
  }

  protected override get stopOrder(): StopOrder {
    return this.scopes.stopOrder;
  }

  override get aborter(): undefined {
    return undefined;
  }

  override assertOpen(): void {
    if (this.state !== 'open') throw scopeClosed();
  }

  override teardownFailed(failure: Failure): void {
    (this.failures ??= []).push(failure);
  }

  valueFor(name: unknown): unknown {
    const at = this.positionOfValue(name);
    if (at >= 0) {
      this.values[at + 2] = true;
      return this.values[at + 1];
    }
    if (this.state === 'closed') throw scopeClosed();
    throw new KernelError(
      'MC_SCOPE_VALUE',
      `This scope was given no value for ${labelOf(name)}. Open it with kernel.scope([[${labelOf(name)}, value]]), or call scope.set first.`,
    );
  }

  hasValue(value: unknown): boolean {
    for (let at = 1; at < this.values.length; at += 3) if (this.values[at] === value) return true;
    return false;
  }

  /** Negative if it has no value of that name. */
  positionOfValue(name: unknown): number {
    let at = this.values.length - 3;
    while (at >= 0 && this.values[at] !== name) at -= 3;
    return at;
  }

  setValue(name: unknown, value: unknown): void {
    const at = this.positionOfValue(name);
    if (at >= 0 && this.values[at + 2]) {
      throw new KernelError(
        'MC_SCOPE_VALUE',
        `This scope's value for ${labelOf(name)} has been read, so it cannot change. Call scope.set before the first read.`,
      );
    }
    this.values = [...this.values, name, value, false];
  }

  /** Lists the scope although it has no instance yet, so that a shutdown can wait for it. */
  track(opener: object): void {
    this.link();
    this.opener = opener;
  }

  /** The position of the bean's slot, which is added if there is none. */
  slotOf(bean: InstanceHost): number {
    const known = this.find(bean);
    if (known >= 0) return known;
    if (this.state === 'closed') throw scopeClosed();
    if (this.slots === NO_SLOTS) this.link();
    const { slots } = this;
    const slot = slots.push(bean, EMPTY) - 1;
    if (this.positions) this.positions.set(bean, slot);
    else if (slot > 2 * FEW) this.positions = new Map(this.beanSlots().map((at) => [slots[at - 1], at]));
    return slot;
  }

  /** Whether it has an instance of a bean for which `test` holds. */
  hasInstanceOf(test: (bean: InstanceHost) => boolean): boolean {
    return this.beanSlots().some((at) => this.slots[at] !== EMPTY && test(this.slots[at - 1] as InstanceHost));
  }

  has(bean: InstanceHost): boolean {
    const slot = this.find(bean);
    return slot >= 0 && this.slots[slot] !== EMPTY;
  }

  /** Ends the making of an instance. `failure` is passed on to the other callers that were waiting for it. */
  fill(slot: number, value: unknown, failure?: { readonly error: unknown }): void {
    if (this.state !== 'closed') this.slots[slot] = value;
    if (this.waiters) this.notify(slot, failure);
  }

  whenFilled(slot: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const waiters = (this.waiters ??= new Map<number, never[]>());
      if (!waiters.has(slot)) waiters.set(slot, []);
      this.waiters.get(slot)!.push((failure) => (failure ? reject(failure.error) : resolve()));
    });
  }

  whenClosed(): Promise<void> {
    return this.whenFilled(-1);
  }

  /** Returns a promise only where a hook did. It never rejects: see `failures`. */
  close(): Promise<void> | undefined {
    if (this.state !== 'open') return this.closing;
    this.state = 'closing';
    if (!this.isEmpty) {
      const isBuilding = this.slots.includes(BUILDING);
      const ending = this.scopes.run(this, () => complete(isBuilding ? this.endWhenBuilt() : this.endFrom(0)));
      if (ending) return (this.closing = ending.then(() => this.forget()));
    }
    return void this.forget();
  }

  /** An instance that is still starting may use the others, so they wait until it has been undone. */
  private *endWhenBuilt(): Task {
    for (const slot of this.beanSlots()) {
      if (this.slots[slot] !== BUILDING) continue;
      const limit = (this.slots[slot - 1] as InstanceHost).timeout('stop');
      try {
        yield new Wait(this.whenFilled(slot), limit, false, { describe: () => 'An instance' });
      } catch {
        // The caller that asked for the instance is told of its failure.
      }
    }
    const work = this.endFrom(0);
    if (work) yield work;
  }

  private find(bean: InstanceHost): number {
    if (this.positions) return this.positions.get(bean) ?? -1;
    const { slots } = this;
    for (let at = 0; at < slots.length; at += 2) if (slots[at] === bean) return at + 1;
    return -1;
  }

  private beanSlots(): number[] {
    return Array.from({ length: this.slots.length / 2 }, (_, at) => 2 * at + 1);
  }

  private notify(slot: number, failure?: { readonly error: unknown }): void {
    for (const waiter of this.waiters!.get(slot)?.splice(0) ?? []) waiter(failure);
  }

  private link(): void {
    this.slots = [];
    if ((this.older = this.scopes.newest)) this.older.newer = this;
    this.scopes.newest = this;
  }

  private forget(): void {
    const { older, newer } = this;
    if (older) older.newer = newer;
    if (newer) newer.older = older;
    else if (this.scopes.newest === this) this.scopes.newest = older;
    this.state = 'closed';
    this.slots = this.values = NO_SLOTS;
    this.closing = this.positions = this.older = this.newer = undefined;
    if (this.waiters) this.notify(-1);
  }
}

const NO_SLOTS: unknown[] = [];
