import type { Cardinality } from '../definitions/cardinality';
import type { Member, SourceLocation } from '../definitions/definition';
import type { Facet, Reference, Search, Selector, SettingRecipe } from '../definitions/injectables';

export type Role =
  'constructor' | 'property' | 'argument' | 'install' | 'callback' | 'demand' | 'depends' | 'alias' | (string & {});

/** Where in a definition something is asked for. */
export interface Site {
  readonly role: Role;
  /** In words, such as "constructor argument 2". */
  readonly place: string;
  /** The level at which it is used. */
  readonly level: number;
  readonly location?: SourceLocation | undefined;
}

/** All of a need but its key. Many needs share theirs, such as each plain first constructor argument. */
export interface Terms {
  /** `fixed` is added by a plugin, and its key is the target itself. */
  readonly kind: Reference['kind'] | 'demand' | 'pattern' | 'callback' | 'fixed';
  readonly whenRequired: number;
  readonly state: string;
  /** `state` on a bean's ladder. */
  readonly level: number;
  readonly search: Search;
  /** Whether the owner is given the target's instance. */
  readonly injects: boolean;
  readonly select?: Selector | undefined;
  readonly site: Site;
}

/** A dependency on other beans: the owner cannot enter `whenRequired` until they are at `state`. */
export class Need implements Terms {
  /** @param index - Its place among the owner's needs. */
  constructor(
    readonly key: unknown,
    readonly index: number,
    private readonly terms: Terms,
  ) {}

  get kind(): Terms['kind'] {
    return this.terms.kind;
  }

  get whenRequired(): number {
    return this.terms.whenRequired;
  }

  get state(): string {
    return this.terms.state;
  }

  get level(): number {
    return this.terms.level;
  }

  get search(): Search {
    return this.terms.search;
  }

  get injects(): boolean {
    return this.terms.injects;
  }

  get select(): Selector | undefined {
    return this.terms.select;
  }

  get site(): Site {
    return this.terms.site;
  }
}

export interface Callback {
  readonly need: Need;
  readonly cardinality: Cardinality;
  readonly add: Member | undefined;
  readonly remove: Member | undefined;
  readonly list: Member | undefined;
}

/** The callback that a need belongs to, if it is one's. */
export function callbackFor(need: Need, callbacks: readonly Callback[]): Callback | undefined {
  return callbacks.find((callback) => callback.need === need);
}

export interface SettingSource extends SettingRecipe {
  readonly site: Site;
}

/** An injectable, ready to be evaluated. */
export type Source =
  | (Need & { readonly kind: Reference['kind'] })
  | SettingSource
  | { readonly kind: 'literal'; readonly value: unknown }
  | { readonly kind: 'self' }
  | { readonly kind: 'facet'; readonly facet: Facet; readonly of: Need | undefined }
  | { readonly kind: 'computed'; readonly inputs: readonly Source[]; compute(...values: unknown[]): unknown };

/** Something wrong with the definition itself. */
export interface Fault {
  readonly site: Site;
  readonly what: string;
  readonly fix: string;
}

/** Whether the target is looked up on each use, and so holds nothing. */
export function isLookup({ kind }: Need): boolean {
  return kind === 'lazy' || kind === 'provider';
}
