import { Unmet } from '../beans/binding';
import { ambientScope } from '../beans/family';
import { locate } from '../beans/lookup';
import { ScopeStore } from '../beans/scope-store';
import { assertName, type Key } from '../definitions/keys';
import { teardownError } from '../diagnostics/failures';
import { quote } from '../diagnostics/phrases';
import { badArgument } from '../platform/errors';
import { isObject } from '../platform/host';
import { get, resolve } from './resolve';
import type { Runtime } from './runtime';

/** A request scope. It has one instance of each request bean, and ends them in reverse order when it closes. */
export interface Scope extends AsyncDisposable {
  /** Like `kernel.get`, with this scope's instance of each request bean. */
  get<T = any>(key: Key<T>): T;
  /** Like `get`, and it awaits async hooks. */
  resolve<T = any>(key: Key<T>): Promise<T>;
  /** Makes this the current scope for providers, across awaits. */
  run<R>(work: () => R): R;
  /** Returns a promise only where a stop hook did. Failed hooks come as one `TeardownError`. */
  close(): void | Promise<void>;
}

/** @internal */
export class RequestScope implements Scope {
  readonly #runtime: Runtime;
  readonly #store: ScopeStore;
  #ambient = false;

  constructor(runtime: Runtime, values: Iterable<readonly [Key, unknown]> | undefined) {
    this.#runtime = runtime;
    this.#store = new ScopeStore(runtime.container.family, values === undefined ? undefined : byName(runtime, values));
  }

  get<T = any>(key: Key<T>): T {
    this.#store.assertOpen();
    return get(this.#runtime, key, this.#store, 'get') as T;
  }

  async resolve<T = any>(key: Key<T>): Promise<T> {
    this.#store.assertOpen();
    return resolve(this.#runtime, key, this.#store) as Promise<T>;
  }

  run<R>(work: () => R): R {
    const store = this.#store;
    store.assertOpen();
    if (!this.#ambient) {
      this.#ambient = true;
      ambientScope.retain();
      (store.onClosed ??= []).push(() => ambientScope.release());
    }
    return ambientScope.run(store, work);
  }

  close(): void | Promise<void> {
    const closing = this.#store.close();
    return closing ? closing.then(() => this.#throwFailures()) : this.#throwFailures();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }

  #throwFailures(): void {
    const { failures } = this.#store;
    if (failures?.length) throw teardownError(failures.splice(0))!;
  }
}

function byName({ container }: Runtime, values: Iterable<readonly [Key, unknown]>): Map<unknown, unknown> {
  const pairs = 'kernel.scope() takes pairs, as in scope([[Key, value]]).';
  if (!isObject(values) || !(Symbol.iterator in values)) throw badArgument(pairs);
  const named = new Map<unknown, unknown>();
  for (const pair of values) {
    if (!Array.isArray(pair)) throw badArgument(pairs);
    const [key, value] = pair as readonly [Key, unknown];
    const bean = locate(container, key);
    if (!bean || bean instanceof Unmet || bean.definition.origin.kind !== 'scope-value') {
      assertName(key, 'A key of kernel.scope()');
      throw badArgument(`${quote(key)} is not a scope value. Deploy scopeValue(${quote(key)}) to declare it.`);
    }
    named.set(bean.definition.name, value);
  }
  return named;
}
