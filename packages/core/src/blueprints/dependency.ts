import type { Cardinality } from '../definitions/cardinality';
import type { Member, SourceLocation } from '../definitions/definition';
import type { Facet, Reference, Search, Selector, SettingRecipe } from '../definitions/injectables';
import type { SettingSources } from '../definitions/setting-sources';
import { INSTALLED, STATES } from '../definitions/states';

/** Where in a definition something is asked for. */
export interface Site {
  /** The kind of its edge in the graph, such as `constructor`, `property` or `depends`. A plugin can add others. */
  readonly role: string;
  /** In words, such as "constructor argument 2". */
  readonly place: string;
  /** The level at which it is used. */
  readonly level: number;
  readonly location?: SourceLocation | undefined;
}

export interface DependencyOptions {
  readonly state?: string | undefined;
  readonly search?: Search | undefined;
  readonly select?: Selector | undefined;
  readonly injects?: boolean;
}

/** A dependency on other beans: the owner cannot enter `whenRequired` until they are at `state`. */
export class BeanDependency {
  readonly state: string;
  /** The level of `state` on a bean's ladder. */
  readonly level: number;
  readonly search: Search;
  readonly select: Selector | undefined;
  /** Whether the owner is given the target's instance. */
  readonly injects: boolean;
  /** Only for `lazy`. */
  proxy: { readonly fallback: BeanDependency | undefined; readonly callable: boolean } | undefined = undefined;

  /**
   * @param kind - A `fixed` dependency is added by a plugin, and its key is the target itself.
   * @param index - Its position among the dependencies of the owner's blueprint.
   */
  constructor(
    readonly kind: Reference['kind'] | 'demand' | 'pattern' | 'callback' | 'fixed',
    readonly key: unknown,
    readonly index: number,
    readonly site: Site,
    readonly whenRequired: number,
    { state = 'Installed', search = 'default', select, injects = false }: DependencyOptions,
  ) {
    const level = (STATES as readonly string[]).indexOf(state);
    this.state = state;
    this.level = level < 0 ? INSTALLED : level;
    this.search = search;
    this.select = select;
    this.injects = injects;
  }
}

/** Whether the target is looked up on each use, and so is not held. */
export function isLookup({ kind }: Pick<BeanDependency, 'kind'>): boolean {
  return kind === 'lazy' || kind === 'provider';
}

export interface Callback {
  readonly dependency: BeanDependency;
  readonly cardinality: Cardinality;
  readonly add: Member | undefined;
  readonly remove: Member | undefined;
  readonly list: Member | undefined;
}

export interface SettingSource extends SettingRecipe {
  readonly site: Site;
  read(settings: SettingSources): unknown;
}

/** An injectable, ready to be evaluated. */
export type Source =
  | (BeanDependency & { readonly kind: Reference['kind'] })
  | SettingSource
  | { readonly kind: 'literal'; readonly value: unknown }
  | { readonly kind: 'self' }
  | { readonly kind: 'facet'; readonly facet: Facet; readonly of: BeanDependency | undefined }
  | { readonly kind: 'computed'; readonly inputs: readonly Source[]; compute(...values: unknown[]): unknown };

/** Something wrong with the definition itself. */
export interface Fault {
  readonly site: Site;
  readonly what: string;
  readonly fix: string;
}
