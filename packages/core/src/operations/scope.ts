import type { Container } from '../beans/container';
import { assertName, type Key } from '../definitions/keys';
import { teardownError } from '../diagnostics/failures';
import { quote } from '../diagnostics/phrases';
import { beanOf } from '../matching/binding';
import { locate } from '../matching/matcher';
import { badArgument } from '../platform/errors';
import { isObject } from '../platform/host';
import { scopeClosed, ScopeStore } from '../scopes/scope-store';
import { get, resolve } from './lookup';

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
  readonly #container: Container;
  readonly #store: ScopeStore;

  constructor(container: Container, values: Iterable<readonly [Key, unknown]> | undefined) {
    this.#container = container;
    this.#store = new ScopeStore(container.scopes, values === undefined ? [] : slotsFor(container, values));
  }

  get<T = any>(key: Key<T>): T {
    this.#store.assertOpen();
    return get(this.#container, key, this.#store) as T;
  }

  resolve<T = any>(key: Key<T>): Promise<T> {
    return (
      this.#store.state === 'open' ? resolve(this.#container, key, this.#store) : Promise.reject(scopeClosed())
    ) as Promise<T>;
  }

  run<R>(work: () => R): R {
    this.#store.assertOpen();
    return this.#container.scopes.run(this.#store, work);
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

function slotsFor(container: Container, values: Iterable<readonly [Key, unknown]>): unknown[] {
  const pairs = 'kernel.scope() takes pairs, as in scope([[Key, value]]).';
  if (!isObject(values) || !(Symbol.iterator in values)) throw badArgument(pairs);
  const slots: unknown[] = [];
  for (const pair of values) {
    if (!Array.isArray(pair)) throw badArgument(pairs);
    const key = pair[0] as Key;
    const definition = beanOf(locate(container, key))?.definition;
    if (definition?.origin.kind !== 'scope-value') {
      assertName(key, 'A key of kernel.scope()');
      throw badArgument(`${quote(key)} is not a scope value. Deploy scopeValue(${quote(key)}) to declare it.`);
    }
    slots.push(definition.name, pair[1]);
  }
  return slots;
}
