import { KernelError } from '@microcontainer/core';
import { didYouMean } from '@microcontainer/core/spi';
import { badArgument } from '../arguments';

/** A change to a binding. `name` is relative to the context that is watched. */
export interface NamingEvent {
  readonly type: 'bound' | 'unbound';
  readonly name: string;
  readonly value: unknown;
}

type Folder = Map<string, Folder | { readonly value: unknown }>;

/** What all the contexts of one directory share. */
class NameTree {
  readonly root: Folder = new Map();
  readonly watchers = new Set<{ readonly prefix: string; readonly listener: (event: NamingEvent) => unknown }>();
}

/** @internal */
export function stepsOf(name: unknown, place: string): string[] {
  const steps = typeof name === 'string' ? name.split('/').filter(Boolean) : [];
  if (steps.length === 0) throw badArgument(`${place} needs a name, such as "services/hr".`);
  return steps;
}

/** Values under names such as `services/hr`. A subcontext exists for as long as something is bound in it. */
export class NamingContext {
  readonly #tree: NameTree;
  readonly #path: readonly string[];

  /** @internal */
  constructor(tree = new NameTree(), path: readonly string[] = []) {
    this.#tree = tree;
    this.#path = path;
  }

  /** What is bound under the name, or the subcontext that has it. It throws `MC_NOT_BOUND` if there is neither. */
  lookup<T = any>(name: string): T {
    const path = this.#pathOf(name, 'lookup()');
    const entry = this.#entryAt(path);
    if (entry) return (entry instanceof Map ? new NamingContext(this.#tree, path) : entry.value) as T;
    const hint = didYouMean(path.join('/'), namesIn(this.#tree.root)) || 'A bean is bound only while it is Installed.';
    throw new KernelError('MC_NOT_BOUND', `Nothing is bound to "${path.join('/')}". ${hint}`);
  }

  /** Whether `lookup` would find a value or a subcontext. */
  has(name: string): boolean {
    return this.#entryAt(this.#pathOf(name, 'has()')) !== undefined;
  }

  /** The names directly in this context, or in a subcontext, sorted. Those of subcontexts end in a slash. */
  list(name?: string): string[] {
    const folder = this.#entryAt(name ? this.#pathOf(name, 'list()') : this.#path);
    if (!(folder instanceof Map)) return [];
    return Array.from(folder, ([step, entry]) => (entry instanceof Map ? `${step}/` : step)).sort();
  }

  /** A view of the names that begin with `name`, whether there are any yet or not. */
  subcontext(name: string): NamingContext {
    return new NamingContext(this.#tree, this.#pathOf(name, 'subcontext()'));
  }

  /** A name that is in use is refused with `MC_NAME_TAKEN`. */
  bind(name: string, value: unknown): void {
    const path = this.#pathOf(name, 'bind()');
    let folder = this.#tree.root;
    for (const [at, step] of path.entries()) {
      const isLast = at === path.length - 1;
      const entry = folder.get(step);
      if (entry && (isLast || !(entry instanceof Map))) {
        const fact = `"${path.slice(0, at + 1).join('/')}" is ${entry instanceof Map ? 'a subcontext' : 'bound already'}`;
        throw new KernelError('MC_NAME_TAKEN', `"${path.join('/')}" cannot be bound: ${fact}. Use another name.`);
      }
      if (!entry) folder.set(step, isLast ? { value } : new Map());
      if (!isLast) folder = folder.get(step) as Folder;
    }
    this.#tell('bound', path, value);
  }

  /** It does nothing unless a value is bound under the name. */
  unbind(name: string): void {
    const path = this.#pathOf(name, 'unbind()');
    const entry = this.#entryAt(path);
    if (!entry || entry instanceof Map) return;
    for (let at = path.length - 1; at >= 0; at--) {
      const folder = this.#entryAt(path.slice(0, at)) as Folder;
      folder.delete(path[at]);
      if (folder.size > 0) break;
    }
    this.#tell('unbound', path, entry.value);
  }

  /** Calls `listener` for each later change in this context and below it. Returns the function that stops listening. */
  watch(listener: (event: NamingEvent) => unknown): () => void {
    if (typeof listener !== 'function') throw badArgument('watch() needs a function. To narrow it, use subcontext().');
    const watcher = { prefix: this.#path.map((step) => `${step}/`).join(''), listener };
    this.#tree.watchers.add(watcher);
    return () => void this.#tree.watchers.delete(watcher);
  }

  #pathOf(name: string, call: string): string[] {
    return [...this.#path, ...stepsOf(name, call)];
  }

  #entryAt(path: readonly string[]): ReturnType<Folder['get']> {
    let entry: ReturnType<Folder['get']> = this.#tree.root;
    for (const step of path) entry = entry instanceof Map ? entry.get(step) : undefined;
    return entry;
  }

  /** A watcher that fails disturbs neither the change nor the other watchers. */
  #tell(type: NamingEvent['type'], path: readonly string[], value: unknown): void {
    const name = path.join('/');
    for (const { prefix, listener } of [...this.#tree.watchers]) {
      if (!name.startsWith(prefix)) continue;
      new Promise((resolve) => resolve(listener({ type, name: name.slice(prefix.length), value }))).catch((cause) =>
        console.warn(
          new KernelError('MC_LISTENER', `A watcher of "${name}" threw an error. The change was still made.`, {
            cause,
          }),
        ),
      );
    }
  }
}

function namesIn(folder: Folder): string[] {
  return [...folder].flatMap(([step, entry]) =>
    entry instanceof Map ? namesIn(entry).map((name) => `${step}/${name}`) : [step],
  );
}
