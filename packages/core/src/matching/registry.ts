import type { BeanDependency } from '../blueprints/dependency';
import type { Context } from '../controller/context';
import type { Definition } from '../definitions/definition';
import type { Binding, Match } from './binding';
import { KeyIndex, type Indexed } from './key-index';

/** A bean, as matching sees it. */
export interface Candidate extends Context, Indexed {
  readonly container: Registry<this>;
  readonly definition: Definition;
  readonly dependencies: readonly BeanDependency[];
  /** For each dependency of a level that it has entered, the beans that it holds. */
  readonly bound: readonly (Binding<this> | undefined)[];
  /** Its position in the order of registration. */
  readonly order: number;
  readonly singleton: boolean;
  /** A singleton on the standard ladder that is no alias. No special case of matching applies to it. */
  readonly plain: boolean;
  /** Whether calls may go to it: from reaching the top until it begins to step down. */
  readonly serving: boolean;
  /** On demand, and not asked for yet. */
  readonly dormant: boolean;
  /** While it is Installed: itself if it is a request bean, or the next bean on the way to a request bean. */
  readonly scopedBy: Candidate | undefined;
  readonly instance: { readonly value: unknown };
  /** Whether the call that is starting `other` is starting this bean too. */
  startsWith(other: Candidate): boolean;
}

/** The caches of a kernel tree that depend on which beans are registered and serving. Any change clears them all. */
export class Caches {
  private readonly filled: Map<unknown, unknown>[] = [];

  set<K, V>(cache: Map<K, V>, key: K, value: V): void {
    if (cache.size === 0) this.filled.push(cache);
    cache.set(key, value);
  }

  clear(): void {
    while (this.filled.length > 0) this.filled.pop()!.clear();
  }
}

/** The beans of one kernel, and its place among other kernels. */
export abstract class Registry<C extends Indexed> {
  readonly index = new KeyIndex<C>();
  readonly caches: Caches;
  /** The cache of `locate`: the serving bean for each key that has been asked for. */
  readonly located = new Map<unknown, C>();
  /** The cache of `originalOf`, for this kernel's aliases. */
  readonly originals = new Map<C, Match<C>>();
  readonly parent: this | undefined;
  /** Itself, then its ancestors. */
  readonly lineage: readonly this[];
  readonly children = new Set<this>();

  constructor(parent: Registry<C> | undefined) {
    this.parent = parent as this | undefined;
    this.caches = parent?.caches ?? new Caches();
    this.lineage = [this, ...(this.parent?.lineage ?? [])];
    this.parent?.children.add(this);
  }

  /** Itself, then its descendants, nearest first. */
  get subtree(): this[] {
    const subtree = [this];
    for (const registry of subtree) for (const child of registry.children) subtree.push(child);
    return subtree;
  }

  /** Runs code of a plugin or a user that has no caller to throw to. What it throws is a `problem` event. */
  abstract guard<T>(work: () => T, who: string): T | undefined;
  /** The bean's public `BeanContext`. */
  abstract viewOf(bean: C): object;
}
