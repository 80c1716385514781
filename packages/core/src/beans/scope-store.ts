import type { Failure } from '../controller/operation';
import { complete } from '../controller/task';
import { labelOf } from '../definitions/keys';
import { KernelError } from '../platform/errors';
import type { Bean } from './bean';
import { Custody } from './custody';
import type { Family } from './family';
import type { Instance } from './instance';

/** The instances of one request scope. */
export class ScopeStore {
  readonly instances = new Map<Bean, Instance>();
  /** For each bean whose instance is being made, a way to wait for it. */
  making: Map<Bean, () => Promise<void>> | undefined = undefined;
  readonly custody: Custody;
  readonly failures: Failure[] = [];
  closed = false;
  /** Called when it has been emptied. */
  onClosed: (() => void)[] | undefined = undefined;
  private closing: Promise<void> | undefined = undefined;

  constructor(
    readonly family: Family,
    private readonly values: ReadonlyMap<unknown, unknown> | undefined,
  ) {
    this.custody = new Custody(this, (failure) => this.failures.push(failure));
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

  add(instance: Instance): void {
    // The kernel knows of a scope only while there is something in it to close.
    if (this.instances.size === 0) this.family.scopes.add(this);
    this.instances.set(instance.bean, instance);
    this.custody.made.push(instance);
  }

  /** Returns a promise only where a hook did. It never rejects: see `failures`. */
  close(): Promise<void> | undefined {
    if (this.closed) return this.closing;
    this.closed = true;
    this.closing = complete(this.custody.end())?.then(() => this.forget());
    if (!this.closing) this.forget();
    return this.closing;
  }

  private forget(): void {
    this.closing = undefined;
    if (this.instances.size > 0) this.family.scopes.delete(this);
    this.instances.clear();
    for (const closed of this.onClosed?.splice(0) ?? []) closed();
  }
}
