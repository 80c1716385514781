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

/** The `Scope` that a kernel opens. */
export interface KernelScope extends Scope {
  /** Gives a scope value that is known only later, such as the user. It throws once the value has been read. */
  set<T>(key: Key<T>, value: NoInfer<T>): void;
}

/** @internal */
export class RequestScope implements KernelScope {
  readonly #container: Container;
  readonly #store: ScopeStore;

  constructor(container: Container, values: Iterable<readonly [Key, unknown]> | undefined) {
    this.#container = container;
    this.#store = new ScopeStore(container.scopes, values === undefined ? [] : valuesFor(container, values));
    if (container.scopes.tracksEach) this.#store.track(container);
  }

  static storeOf(scope: Scope): ScopeStore {
    if (scope instanceof RequestScope) return scope.#store;
    throw badArgument('Expected a Scope that a kernel opened.');
  }

  set<T>(key: Key<T>, value: T): void {
    this.#store.assertOpen();
    this.#store.setValue(nameOfValue(this.#container, key, 'The key of scope.set()'), value);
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
    return this.#container.scopes.run(this.#store, call, work);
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

const call = <R>(work: () => R): R => work();

function valuesFor(container: Container, given: Iterable<readonly [Key, unknown]>): unknown[] {
  const pairs = 'kernel.scope() takes pairs, as in scope([[Key, value]]).';
  if (!Array.isArray(given) && (!isObject(given) || !(Symbol.iterator in given))) throw badArgument(pairs);
  let values: unknown[] | undefined;
  for (const pair of given) {
    if (!Array.isArray(pair)) throw badArgument(pairs);
    const name = nameOfValue(container, pair[0], 'A key of kernel.scope()');
    if (values) values.push(name, pair[1], false);
    else values = [name, pair[1], false];
  }
  return values ?? [];
}

function nameOfValue(container: Container, key: Key, place: string): unknown {
  const definition = beanOf(locate(container, key))?.definition;
  if (definition?.origin.kind === 'scope-value' || definition?.wiring.replacesScopeValue) return definition.name;
  assertName(key, place);
  throw badArgument(`${quote(key)} is not a scope value. Deploy scopeValue(${quote(key)}) to declare it.`);
}
