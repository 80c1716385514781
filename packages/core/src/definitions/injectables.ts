import { isDeferred, labelOf, type Class, type Target, type Token } from './keys';
import { methodOf, noSuchMember } from './members';
import { aBoolean, aFunction, aList, anything, aString, oneOf, optionsOf, TIMING } from './options';
import type { SettingSources } from './setting-sources';
import type { Timing } from './states';

declare const yields: unique symbol;
const DEPENDENCY = Symbol.for('microcontainer.dependency');

/** A recipe for an injected value, made by `ref`, `optional`, `setting` and the like. */
export interface Dependency<T> {
  readonly [yields]: () => T;
}

/** A key, a deferred key or a dependency. */
export type Injectable<T = any> = Target<T> | Dependency<T>;

/** The type of the value that an injectable gives. */
export type Injected<I> =
  I extends Dependency<infer T>
    ? T
    : I extends Class<infer T>
      ? T
      : I extends () => infer K
        ? Injected<K>
        : I extends string | symbol
          ? any
          : I extends Token<infer T>
            ? T
            : never;

/** The argument list that a list of injectables gives. */
export type InjectedAll<L extends readonly unknown[]> = { -readonly [I in keyof L]: Injected<L[I]> };

/** The bean factory: a new prototype on each call, the current scope's bean, or a singleton. */
export interface Provider<T> {
  /** Like `kernel.get`, and it wakes an on-demand bean if that needs no waiting. */
  get(): T;
  /** Like `kernel.resolve`: it waits for the bean to come up, and for async hooks. */
  resolve(): Promise<T>;
}

/** The `Provider` that a kernel injects. */
export interface KernelProvider<T> extends Provider<T> {
  /** Like `get`, but undefined where there is no open scope or the bean is not up. */
  find(): T | undefined;
}

export type Search = 'default' | 'local' | 'parent' | 'top' | 'children';
export type Facet = 'name' | 'aliases' | 'state' | 'definition' | 'context' | 'signal' | 'fail' | 'owner';

export interface Reference extends Timing {
  /** `named` is the bean with exactly that name, whatever other candidates there are. */
  readonly kind: 'one' | 'named' | 'optional' | 'all' | 'lazy' | 'provider' | 'selected';
  readonly key: unknown;
  readonly search?: Search;
  readonly select?: Selector | undefined;
  readonly fallback?: unknown;
  readonly callable?: boolean;
}

/** The contexts that a `selected` dependency holds, and the value that it gives. */
export interface Selection<T, C> {
  /** The owner holds these, and steps down when one of them goes. */
  readonly chosen: readonly C[];
  /** What is injected. */
  readonly value: T;
}

/** Why a `selected` dependency cannot be met, in the words of the report. */
export interface Objection {
  /** The kind of the problem in the report. */
  readonly kind: 'missing' | 'invalid';
  /** Its first line. */
  readonly what: string;
  /** Further lines, ahead of those that say who asked. */
  readonly details?: readonly string[];
  /** Its last line: what to do about it. */
  readonly fix: string;
}

export type Selector<T = unknown, C = unknown> = (owner: C, candidates: () => C[]) => Selection<T, C> | Objection;

export interface SettingRecipe {
  readonly kind: 'setting';
  readonly name: string;
  readonly type: unknown;
  readonly fallback: { readonly value: unknown } | undefined;
  /** Works the value out from any number of settings, in place of the other fields. */
  derive?(settings: SettingReader, sources: SettingSources): unknown;
}

/** The settings as `fromSettings` sees them. */
export interface SettingReader {
  /** The active profiles. */
  readonly profiles: readonly string[];
  /** The unconverted value: from the settings, else the environment, else the defaults, else undefined. */
  find(name: string): unknown;
  /** Throws the `missing` problem for a setting. */
  missing(name: string): never;
  /** Throws an `invalid` problem. Neither sentence may show a setting's value. */
  refuse(what: string, fix: string): never;
}

/** The internal form of a `Dependency`. It is plain data, so one made by another copy of this package works too. */
export type Recipe =
  | Reference
  | SettingRecipe
  | { readonly kind: 'literal'; readonly value: unknown }
  | { readonly kind: 'self' }
  | { readonly kind: 'facet'; readonly facet: Facet; readonly of: Reference | undefined }
  | { readonly kind: 'computed'; readonly inputs: readonly unknown[]; compute(...values: unknown[]): unknown }
  | { readonly kind: 'fault'; readonly what: string; readonly fix: string };

export function dependency<T>(recipe: Recipe): Dependency<T> {
  return Object.freeze({ ...recipe, [DEPENDENCY]: true }) as unknown as Dependency<T>;
}

export function recipeOf(value: unknown): Recipe | undefined {
  return typeof value === 'object' && value !== null && Object.hasOwn(value, DEPENDENCY)
    ? (value as Recipe)
    : undefined;
}

/** For places where a plain value stands for itself, and only a dependency is looked up. */
export function literalOrDependency(value: unknown): unknown {
  return recipeOf(value) ? value : literal(value);
}

const timing = optionsOf(TIMING);
const refOptions = optionsOf({ ...TIMING, search: oneOf(['default', 'local', 'parent', 'top', 'children']) });
const callOptions = optionsOf({ ...TIMING, default: anything });
const lazyOptions = optionsOf({ fallback: anything, callable: aBoolean });

/** A bean, with options for when it is needed and in which kernels it is looked for. */
export function ref<T>(
  key: Target<T>,
  options: Timing & { search?: 'default' | 'local' | 'parent' | 'top' | 'children' } = {},
): Dependency<T> {
  refOptions(options, 'ref(): options');
  return dependency({ ...options, kind: 'one', key });
}

/** An ordinary dependency while a match is registered, and `undefined` otherwise. */
export function optional<T>(key: Target<T>): Dependency<T | undefined> {
  return dependency({ kind: 'optional', key });
}

/** Every candidate, in registration order. For a list that follows later arrivals, use `@InCallback`. */
export function all<T>(key: Target<T>): Dependency<T[]> {
  return dependency({ kind: 'all', key });
}

/**
 * Like `lazy(key)`. If the target needs a scope and none is open, the proxy leads to `fallback`. With `callable`, the
 * proxy is a function.
 */
export function lazy<T extends object>(
  key: Target<T>,
  options: { fallback?: Target<T>; callable?: boolean } | undefined,
): Dependency<T>;
/** A proxy that needs its target only when it is used. */
export function lazy<T extends object>(key: Target<T>): Dependency<T>;
export function lazy(key: Target, options: object = {}): Dependency<object> {
  // `keys.map(lazy)` passes an index here.
  if (typeof options !== 'number') lazyOptions(options, 'lazy(): options');
  return dependency({ ...options, kind: 'lazy', key });
}

/** A `Provider`, which looks its target up on each call. */
export function provider<T>(key: Target<T>): Dependency<KernelProvider<T>> {
  return dependency({ kind: 'provider', key });
}

/** A value, injected as it is. */
export function literal<T>(value: T): Dependency<T> {
  return dependency({ kind: 'literal', value });
}

/** The bean being built. */
export function self(): Dependency<any> {
  return dependency({ kind: 'self' });
}

/**
 * A dependency of your own kind: `compute` gets the values of `inputs` each time that it is injected.
 * A real promise that it returns is awaited.
 */
export function computed<T, const L extends readonly Injectable[]>(
  inputs: L,
  compute: (...values: InjectedAll<L>) => T | Promise<T>,
): Dependency<T> {
  aList(inputs, 'computed(): the inputs');
  aFunction(compute, 'computed(): the second argument');
  return dependency({ kind: 'computed', inputs: [...inputs], compute });
}

/** Makes the bean an `invalid` problem. `what` goes on from the place of the injection, as in "has no key". */
export function invalid(what: string, fix: string): Dependency<never> {
  return dependency({ kind: 'fault', what, fix });
}

/** A property of another bean, read when it is injected. The path may be dotted. */
export function property(key: Target, path: string, options: Timing = {}): Dependency<any> {
  aString(path, 'property(): the path');
  timing(options, 'property(): options');
  return computed([ref(key, options)], (bean: unknown) =>
    path.split('.').reduce((holder, step) => {
      if (holder !== undefined && holder !== null && step in Object(holder)) {
        return (holder as Record<string, unknown>)[step];
      }
      throw noSuchMember(holder, step, `The path "${path}" of ${targetLabel(key)} has no property`);
    }, bean),
  );
}

/** The value factory: what a method of another bean returns. `args` are literals or dependencies. */
export function call(
  key: Target,
  method: string,
  args: readonly unknown[] = [],
  options: Timing & { default?: unknown } = {},
): Dependency<any> {
  aString(method, 'call(): the method');
  aList(args, 'call(): the arguments');
  callOptions(options, 'call(): options');
  const { default: fallback, ...when } = options;
  const result = computed(
    [ref(key, when), ...(args.map(literalOrDependency) as Injectable[])],
    (bean: unknown, ...values: unknown[]): unknown =>
      Reflect.apply(methodOf(bean, method, targetLabel(key)), bean, values),
  );
  return 'default' in options ? computed([result], (value: unknown) => value ?? fallback) : result;
}

function targetLabel(key: Target): string {
  return labelOf(isDeferred(key) ? key() : key);
}
