import type { Cardinality } from './cardinality';
import type { Class, Key, Name } from './keys';
import type { Mode, Timeouts, Timing } from './states';

declare const defines: unique symbol;
const DEFINITION = Symbol.for('microcontainer.definition');

/** Immutable, inspectable data. Making one constructs nothing. */
export interface BeanDefinition<T = unknown> {
  readonly name: Name;
  readonly type?: Class<T>;
  readonly [defines]: true;
}

/** A class, a definition, or lists of them nested to any depth. */
export type Beans = Class | BeanDefinition | readonly Beans[];

/** Where something is written. */
export interface SourceLocation {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** A member that only its decorator can reach, such as a `#private` one, or that is set in a way of its own. */
export interface Accessor {
  readonly name: string;
  get?(instance: unknown): unknown;
  set?(instance: unknown, value: unknown): void;
}
export type Member = string | symbol | Accessor;

export type Phase = 'create' | 'start' | 'stop' | 'destroy';
export const PHASES: readonly Phase[] = ['create', 'start', 'stop', 'destroy'];

export interface PropertySpec {
  readonly member: Member;
  readonly value: unknown;
  readonly location?: SourceLocation | undefined;
}
export interface HookSpec {
  readonly member: Member;
  readonly inject: readonly unknown[];
}
export interface InstallSpec extends HookSpec, Timing {
  /** Whose method it is, if not the owner's. */
  readonly on: { readonly key: unknown } | undefined;
}
export interface DemandSpec extends Timing {
  readonly what: unknown;
  readonly location?: SourceLocation | undefined;
}
export interface CallbackSpec extends Timing {
  readonly key: unknown;
  readonly cardinality: Cardinality | undefined;
  readonly add?: Member | undefined;
  readonly remove?: Member | undefined;
  /** Given the whole list at each change. */
  readonly list?: Member | undefined;
}
export interface ProducerSpec extends HookSpec {
  readonly key: Key;
  readonly isStatic: boolean;
  readonly options: object;
}

/** One use of an annotation. Without a `member`, it is on the class. */
export interface AnnotationUse {
  readonly annotation: { readonly annotationName: string };
  readonly value: unknown;
  readonly member?: string | symbol;
  readonly isStatic?: boolean;
  readonly isPrivate?: boolean;
}

/** All of a definition that most beans do without. They share `NO_WIRING`. */
export interface Wiring {
  readonly properties: readonly PropertySpec[];
  /** A phase that is absent may be filled by convention, or by the class of a factory's product. */
  readonly hooks: Readonly<Partial<Record<Phase, readonly HookSpec[]>>>;
  readonly conventions: boolean;
  readonly demands: readonly DemandSpec[];
  readonly supplies: readonly Name[];
  readonly depends: readonly unknown[];
  readonly installs: readonly InstallSpec[];
  readonly uninstalls: readonly InstallSpec[];
  readonly callbacks: readonly CallbackSpec[];
  readonly producers: readonly ProducerSpec[];
  readonly annotations: readonly AnnotationUse[];
  /** Kernel plugins that deploying this bean switches on. */
  readonly plugins: readonly { readonly name: string }[];
  readonly location: SourceLocation | undefined;
}

/** The states of a context that is not a bean, and what each does. */
export interface Ladder {
  /** Lowest first, beginning with NotInstalled and ending with Installed. */
  readonly states: readonly string[];
  /** For each state between: what it needs, what it does with that, and how it is undone. */
  readonly steps: Readonly<Record<string, LadderStep>>;
}
export interface LadderStep {
  /** Each holds the context below this state until it is met, and steps it down when it goes. */
  readonly inject?: readonly unknown[];
  enter?(instance: unknown, ...values: unknown[]): unknown;
  leave?(instance: unknown): unknown;
}

export type Dispose = ((instance: never) => unknown) | undefined;

/** Where a bean's instance comes from. */
export type Origin =
  | { readonly kind: 'class' }
  | { readonly kind: 'factory'; readonly make: (...args: never[]) => unknown; readonly dispose: Dispose }
  | { readonly kind: 'value'; readonly value: unknown; readonly dispose: Dispose }
  | { readonly kind: 'scope-value' }
  | { readonly kind: 'alias'; readonly original: Name }
  /** Its one injectable gives the real definition, in PreInstall. */
  | { readonly kind: 'loaded' }
  | { readonly kind: 'ladder'; readonly ladder: Ladder; readonly make: () => unknown };

export interface DefinitionFields {
  readonly name: Name;
  readonly type: Class | undefined;
  /** Whether the name was chosen, and does not merely default to the class. */
  readonly named: boolean;
  readonly aliases: readonly Name[];
  readonly provides: readonly Key[];
  readonly scope: 'singleton' | 'prototype' | 'request';
  readonly mode: Mode;
  readonly primary: boolean;
  readonly autowireCandidate: boolean;
  readonly timeouts: Timeouts | undefined;
  readonly origin: Origin;
  /** The arguments of the constructor or factory. */
  readonly inject: readonly unknown[];
  readonly wiring: Wiring;
}

/** What a `BeanDefinition` is inside. */
export interface Definition extends DefinitionFields, Omit<BeanDefinition, 'type'> {}

export const NONE: readonly never[] = Object.freeze([]);
export const FROM_CLASS: Origin = Object.freeze({ kind: 'class' });
export const NO_WIRING: Wiring = Object.freeze({
  properties: NONE,
  hooks: Object.freeze({}),
  conventions: false,
  demands: NONE,
  supplies: NONE,
  depends: NONE,
  installs: NONE,
  uninstalls: NONE,
  callbacks: NONE,
  producers: NONE,
  annotations: NONE,
  plugins: NONE,
  location: undefined,
});

/** Each definition is made here, so that all have one shape. */
export function define(fields: Partial<DefinitionFields> & Pick<DefinitionFields, 'name' | 'origin'>): Definition {
  const definition: DefinitionFields & { [DEFINITION]: true } = {
    name: fields.name,
    type: fields.type,
    named: fields.named ?? true,
    aliases: frozen(fields.aliases),
    provides: frozen(fields.provides),
    scope: fields.scope ?? 'singleton',
    mode: fields.mode ?? 'automatic',
    primary: fields.primary ?? false,
    autowireCandidate: fields.autowireCandidate ?? true,
    timeouts: fields.timeouts && Object.freeze({ ...fields.timeouts }),
    origin: fields.origin,
    inject: frozen(fields.inject),
    wiring: fields.wiring ?? NO_WIRING,
    [DEFINITION]: true,
  };
  return Object.freeze(definition) as unknown as Definition;
}

function frozen<T>(list: readonly T[] | undefined): readonly T[] {
  return list === undefined || list.length === 0 ? NONE : Object.freeze([...list]);
}

export function isDefinition(value: unknown): value is Definition {
  return typeof value === 'object' && value !== null && DEFINITION in value;
}

export function memberName(member: Member): string {
  return typeof member === 'object' ? member.name : typeof member === 'symbol' ? `[${member.description}]` : member;
}
