import type { Cardinality } from './cardinality';
import type { Class, Key, Name } from './keys';
import type { Mode, Timeouts, Timing } from './states';

declare const defines: unique symbol;
const DEFINITION = Symbol.for('microcontainer.definition');

/** Immutable, inspectable data. Making one constructs nothing. */
export interface BeanDefinition<T = unknown> {
  /** The bean's name. For a class with no `name` option, that is the class. */
  readonly name: Name;
  /** The bean's class, where that is known before it is made. */
  readonly type?: Class<T>;
  readonly [defines]: true;
}

/** A class, a definition, or lists of them nested to any depth. */
export type Beans = Class | BeanDefinition | readonly Beans[];

/** The delay doubles after each attempt, with jitter. The count starts again once the bean has stayed up for `maxDelay`. */
export interface RestartPolicy {
  /** Restarts after the first failure, before the bean stays in Error. Default 10. */
  attempts?: number;
  /** Milliseconds before the first restart. Default 100. */
  delay?: number;
  /** The longest delay, in milliseconds. Default 10,000. */
  maxDelay?: number;
}

/** Where something is written. Lines and columns count from 1. */
export interface SourceLocation {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** A member that only its decorator can reach, such as a `#private` one, or that is set in a way of its own. */
export interface Accessor {
  readonly name: string;
  get?(instance: unknown): unknown;
  /** Interceptors know that what runs inside `touch` is the kernel's doing. For a property, a real promise is awaited. */
  set?(instance: unknown, value: unknown, touch: <R>(member: string, proceed: () => R) => R): unknown;
}
/** A method or a property of a bean. */
export type Member = string | symbol | Accessor;

export type Phase = 'create' | 'start' | 'stop' | 'destroy';
export const PHASES: readonly Phase[] = ['create', 'start', 'stop', 'destroy'];

/** A property, with the literal or the dependency that it is set to. */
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
/** A name, a supply or a pattern for supplies that holds the owner back until it is there. */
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
  /** What the annotation was given. */
  readonly value: unknown;
  readonly member?: string | symbol;
  readonly isStatic?: boolean;
  readonly isPrivate?: boolean;
}

/** A phase that is undefined may be filled by convention, or by the class of a factory's product. */
export type Hooks = Readonly<Record<Phase, readonly HookSpec[] | undefined>>;

export type Writable<T> = { -readonly [K in keyof T]: T[K] };

/** The parts of a definition that most beans do not have. Those beans share `NO_WIRING`. */
export interface Wiring extends Hooks {
  readonly properties: readonly PropertySpec[];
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
  readonly entryPoint: boolean;
  readonly restart: RestartPolicy | undefined;
  readonly conditions: readonly unknown[];
  /** Whether `kernel.scope` accepts a value for it, and ignores that. */
  readonly replacesScopeValue: boolean;
  /** The name of the bean that it is uninstalled with. */
  readonly partOf: Name | undefined;
}

/** The states of a context that is not a bean, and what each does. */
export interface Ladder {
  /** Lowest first, beginning with NotInstalled and ending with Installed. */
  readonly states: readonly string[];
  /** For each state between: what it needs, what it does with that, and how it is undone. */
  readonly steps: Readonly<Record<string, LadderStep>>;
}
/** What one state of a `Ladder` needs and does. */
export interface LadderStep {
  /** Each holds the context below this state until it is met, and steps it down when it goes. */
  readonly inject?: readonly unknown[];
  /** Runs on entering the state, with the values of `inject`. It may be async. */
  enter?(instance: unknown, ...values: unknown[]): unknown;
  /** Runs on leaving the state. It may be async. */
  leave?(instance: unknown): unknown;
}

export type Dispose = ((instance: never) => unknown) | false | undefined;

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

/** The internal form of a `BeanDefinition`. */
export interface Definition extends DefinitionFields, Omit<BeanDefinition, 'type'> {
  /** Its cached blueprint. */
  readonly compiled: unknown;
  remember(compiled: unknown): void;
}

/**
 * V8 optimises a loop again when it meets another kind of array. So this is not frozen, and is cut from a list of objects,
 * since `[]` is a list of integers. The lists that users can reach are `NO_NAMES`.
 */
export const NONE: readonly never[] = [null as never].slice(1);
const NO_NAMES: readonly never[] = Object.freeze([]);
export const FROM_CLASS: Origin = Object.freeze({ kind: 'class' });

/** Each field is written out, because spreading an object of this size is many times slower. */
export function copyOfWiring(from: Partial<Wiring>): Writable<Wiring> {
  return {
    properties: from.properties ?? NONE,
    create: from.create,
    start: from.start,
    stop: from.stop,
    destroy: from.destroy,
    conventions: from.conventions ?? false,
    demands: from.demands ?? NONE,
    supplies: from.supplies ?? NONE,
    depends: from.depends ?? NONE,
    installs: from.installs ?? NONE,
    uninstalls: from.uninstalls ?? NONE,
    callbacks: from.callbacks ?? NONE,
    producers: from.producers ?? NONE,
    annotations: from.annotations ?? NONE,
    plugins: from.plugins ?? NONE,
    location: from.location,
    entryPoint: from.entryPoint ?? false,
    restart: from.restart,
    conditions: from.conditions ?? NONE,
    partOf: from.partOf,
    replacesScopeValue: from.replacesScopeValue ?? false,
  };
}

export const NO_WIRING: Wiring = copyOfWiring({});

/** The bean's own methods that the kernel calls: its hooks, then its install and uninstall actions. */
export function ownCallsOf(wiring: Wiring): HookSpec[] {
  const actions = [...wiring.installs, ...wiring.uninstalls].filter((spec) => !spec.on);
  return [...PHASES.flatMap((phase) => wiring[phase] ?? []), ...actions];
}

type Given = Partial<DefinitionFields> & Pick<DefinitionFields, 'name' | 'origin'>;

class FrozenDefinition implements DefinitionFields {
  readonly name: Name;
  readonly type: Class | undefined;
  readonly named: boolean;
  readonly aliases: readonly Name[];
  readonly provides: readonly Key[];
  readonly scope: DefinitionFields['scope'];
  readonly mode: Mode;
  readonly primary: boolean;
  readonly autowireCandidate: boolean;
  readonly timeouts: Timeouts | undefined;
  readonly origin: Origin;
  readonly inject: readonly unknown[];
  readonly wiring: Wiring;
  #compiled: unknown = undefined;

  constructor(fields: Given) {
    this.name = fields.name;
    this.type = fields.type;
    this.named = fields.named ?? true;
    this.aliases = frozen(fields.aliases);
    this.provides = frozen(fields.provides);
    this.scope = fields.scope ?? 'singleton';
    this.mode = fields.mode ?? 'automatic';
    this.primary = fields.primary ?? false;
    this.autowireCandidate = fields.autowireCandidate ?? true;
    this.timeouts = fields.timeouts && { ...fields.timeouts };
    this.origin = fields.origin;
    this.inject = fields.inject?.length ? fields.inject : NONE;
    this.wiring = fields.wiring ?? NO_WIRING;
    Object.freeze(this);
  }

  get compiled(): unknown {
    return this.#compiled;
  }

  remember(compiled: unknown): void {
    this.#compiled = compiled;
  }

  get [DEFINITION](): true {
    return true;
  }
}

/** It keeps `inject` itself, so a list of the user's must be copied first. */
export function define(fields: Given): Definition {
  return new FrozenDefinition(fields) as unknown as Definition;
}

function frozen<T>(list: readonly T[] | undefined): readonly T[] {
  return list === undefined || list.length === 0 ? NO_NAMES : Object.freeze([...list]);
}

export function isDefinition(value: unknown): value is Definition {
  return typeof value === 'object' && value !== null && DEFINITION in value;
}

export function memberName(member: Member): string {
  return typeof member === 'object' ? member.name : typeof member === 'symbol' ? `[${member.description}]` : member;
}
