import type { Failure } from '../controller/operation';
import { complete, Wait, type Task, type Work } from '../controller/task';
import { labelOf } from '../definitions/keys';
import { DisposalStack } from '../instances/disposal-stack';
import type { InstanceHost } from '../instances/holder';
import type { StopOrder } from '../instances/stop-order';
import { KernelError } from '../platform/errors';
import type { Frame, Scopes } from './scopes';
import { BUILDING, EMPTY, Slot } from './slot';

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
  /** What makes it the current scope. Making it current again inside its own `run` then costs nothing. */
  frame: Frame | undefined = undefined;
  older: ScopeStore | undefined = undefined;
  private newer: ScopeStore | undefined = undefined;
  /** The kernel that opened it, if it is tracked from the start. */
  opener: object | undefined = undefined;
  /** A linked list, newest first. */
  private slots: Slot | undefined = undefined;
  private slotsByBean: Map<InstanceHost, Slot> | undefined = undefined;
  private onClosed: (() => void)[] | undefined = undefined;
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

  /** Adds the slot if there is none. */
  slotOf(bean: InstanceHost): Slot {
    const known = this.find(bean);
    if (known) return known;
    if (this.state === 'closed') throw scopeClosed();
    if (!this.slots && !this.opener) this.link();
    this.slots = new Slot(bean, this.slots);
    this.slotsByBean?.set(bean, this.slots);
    return this.slots;
  }

  /** Whether it has an instance of a bean for which `test` holds. */
  hasInstanceOf(test: (bean: InstanceHost) => boolean): boolean {
    return this.listSlots().some(({ bean, value }) => value !== EMPTY && test(bean));
  }

  has(bean: InstanceHost): boolean {
    const slot = this.find(bean);
    return slot !== undefined && slot.value !== EMPTY;
  }

  whenClosed(): Promise<void> {
    return new Promise((resolve) => (this.onClosed ??= []).push(resolve));
  }

  /** Returns a promise only where a hook did. It never rejects: see `failures`. */
  close(): Promise<void> | undefined {
    if (this.state !== 'open') return this.closing;
    this.state = 'closing';
    const ending = this.isEmpty ? undefined : this.scopes.run(this, endInstances, this);
    return ending ? (this.closing = ending.then(() => this.forget())) : void this.forget();
  }

  /** An instance that is still starting may use the others, so they wait until it has been undone. */
  endWhenBuilt(): Work {
    let slot = this.slots;
    while (slot && slot.value !== BUILDING) slot = slot.older;
    return slot ? this.awaitBuilding() : this.endFrom(0);
  }

  private *awaitBuilding(): Task {
    for (const slot of this.listSlots()) {
      if (slot.value !== BUILDING) continue;
      try {
        yield new Wait(slot.whenFilled(), slot.bean.timeout('stop'), false, { describe: () => 'An instance' });
      } catch {
        // The caller that asked for the instance is told of its failure.
      }
    }
    const work = this.endFrom(0);
    if (work) yield work;
  }

  private find(bean: InstanceHost): Slot | undefined {
    if (this.slotsByBean) return this.slotsByBean.get(bean);
    let slot = this.slots;
    let passed = 0;
    for (; slot && slot.bean !== bean; slot = slot.older) passed++;
    if (passed > FEW) this.indexSlots();
    return slot;
  }

  private indexSlots(): void {
    this.slotsByBean = new Map(this.listSlots().map((slot) => [slot.bean, slot]));
  }

  /** Oldest first. */
  listSlots(): Slot[] {
    const slots: Slot[] = [];
    for (let slot = this.slots; slot; slot = slot.older) slots.push(slot);
    return slots.reverse();
  }

  private link(): void {
    if ((this.older = this.scopes.newest)) this.older.newer = this;
    this.scopes.newest = this;
  }

  private forget(): void {
    const { older, newer } = this;
    if (older) older.newer = newer;
    if (newer) newer.older = older;
    else if (this.scopes.newest === this) this.scopes.newest = older;
    this.state = 'closed';
    this.values = NO_VALUES;
    this.closing = this.slots = this.slotsByBean = this.older = this.newer = undefined;
    if (this.onClosed) for (const resolve of this.onClosed.splice(0)) resolve();
  }
}

/** Records the owner of each instance that a plan left unrecorded. */
export function recordPlanned(scopes: Scopes<ScopeStore>): void {
  for (const scope of scopes.list()) for (const slot of scope.listSlots()) slot.planned?.record();
}

const NO_VALUES: unknown[] = [];
const endInstances = (scope: ScopeStore): Promise<void> | undefined => complete(scope.endWhenBuilt());
