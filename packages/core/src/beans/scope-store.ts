import type { Failure } from '../controller/operation';
import { complete } from '../controller/task';
import { labelOf } from '../definitions/keys';
import { KernelError } from '../platform/errors';
import type { Bean } from './bean';
import { Custody } from './custody';
import type { Family } from './family';
import { Roster } from './roster';

/** Up to this many instances, looking through a list is faster than keeping a Map. */
const FEW = 12;

/** The instances of one request scope. */
export class ScopeStore {
  /** The request beans that have an instance here, and those instances. */
  private readonly beans: Bean[] = [];
  readonly instances: unknown[] = [];
  private positions: Map<Bean, number> | undefined = undefined;
  /** For each bean whose instance is being made, a way to wait for it. */
  making: Map<Bean, () => Promise<void>> | undefined = undefined;
  failures: Failure[] | undefined = undefined;
  closed = false;
  /** Called when it has been emptied. */
  onClosed: (() => void)[] | undefined = undefined;
  place = 0;
  private keeper: Custody | undefined = undefined;
  private closing: Promise<void> | undefined = undefined;

  constructor(
    readonly family: Family,
    private readonly values: ReadonlyMap<unknown, unknown> | undefined,
  ) {}

  /** Has the instances that need ending. */
  get custody(): Custody {
    return (this.keeper ??= new Custody(this, (failure) => (this.failures ??= []).push(failure)));
  }

  assertOpen(): void {
    if (this.closed) throw new KernelError('MC_SCOPE_CLOSED', 'The scope is closed. Open another with kernel.scope().');
  }

  valueFor(name: unknown): unknown {
    if (this.values?.has(name)) return this.values.get(name);
    throw new KernelError(
      'MC_SCOPE_VALUE',
      `This scope was given no value for ${labelOf(name)}. Open it with kernel.scope([[${labelOf(name)}, value]]).`,
    );
  }

  /** Where the bean's instance is in `instances`, or -1. */
  positionOf(bean: Bean): number {
    return this.positions ? (this.positions.get(bean) ?? -1) : this.beans.indexOf(bean);
  }

  add(bean: Bean, instance: unknown): unknown {
    const { beans } = this;
    // The kernel knows of a scope only while there is something in it.
    if (beans.length === 0) this.family.scopes.add(this);
    this.positions?.set(bean, beans.length);
    if (beans.push(bean) === FEW) this.positions = new Map(beans.map((known, at) => [known, at]));
    this.instances.push(instance);
    return instance;
  }

  /** Returns a promise only where a hook did. It never rejects: see `failures`. */
  close(): Promise<void> | undefined {
    if (this.closed) return this.closing;
    this.closed = true;
    this.closing = complete(this.keeper?.end())?.then(() => this.forget());
    if (!this.closing) this.forget();
    return this.closing;
  }

  private forget(): void {
    this.closing = this.positions = undefined;
    this.family.scopes.delete(this);
    while (this.beans.pop()) this.instances.pop();
    if (this.onClosed) for (const closed of this.onClosed.splice(0)) closed();
  }
}

/** The scopes that have instances. */
export class OpenScopes extends Roster<ScopeStore> {
  protected override placeOf(scope: ScopeStore): number {
    return scope.place;
  }

  protected override setPlace(scope: ScopeStore, place: number): void {
    scope.place = place;
  }
}
