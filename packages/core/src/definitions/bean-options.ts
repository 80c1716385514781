import { badArgument } from '../platform/errors';
import { parseCardinality } from './cardinality';
import { copyOfWiring, type RestartPolicy, type Wiring } from './definition';
import { recipeOf, type Dependency, type Injectable } from './injectables';
import { assertName, type Class, type Key, type Name, type Target } from './keys';
import * as is from './options';
import { MODES, type Mode, type Timeouts, type Timing } from './states';

/** A `profile`, or a boolean setting such as `setting('cache.enabled', Boolean, false)`. It is read at deployment. */
export type Condition = Dependency<boolean>;

/** The options of `@Bean`. */
export interface BeanOptions<L extends readonly Injectable[] = readonly Injectable[]> {
  /** Default: the class itself, never its `.name`. */
  name?: Key;
  /** More names for the bean. Like its name, each can be taken by one bean only. */
  aliases?: readonly Name[];
  /** Tokens that the bean is a candidate for, beside its class and superclasses. */
  provides?: readonly Key[];
  /** Constructor arguments. Without it: parameter decorators, emitted types, then the superclass's list. */
  inject?: L;
  /** Default `singleton`. */
  scope?: 'singleton' | 'prototype' | 'request';
  /** Default `automatic`. */
  mode?: Mode;
  /** Wins when several candidates match. */
  primary?: boolean;
  /** `false` hides the bean from matching by type, from `all` and from callbacks. Its names still match. */
  autowireCandidate?: boolean;
  /** In place of the kernel's. */
  timeouts?: Timeouts;
  /**
   * For a server, a queue consumer or a scheduler. It starts after the other beans of its deployment. At shutdown it
   * stops, and the open scopes end, before other beans stop. Its own dependents still start after it and stop before it.
   */
  entryPoint?: boolean;
  /** After a failed start or a call of `fromContext('fail')`: undo the instance, wait, and make a new one. Singletons only. */
  restart?: boolean | RestartPolicy;
  /** The bean is registered only if this holds. Otherwise its name is free, and its dependencies are not checked. */
  when?: Condition;
}

/** The options of `factory` and `@Produces`. */
export interface FactoryOptions<T> extends Omit<BeanOptions, 'name' | 'inject'> {
  /** Closes the product, in place of its `Symbol.asyncDispose` or `Symbol.dispose`. `false`: the product is someone else's to close. */
  // The type of a method, whose parameter is checked less strictly than a function's.
  dispose?: false | { dispose(instance: T): unknown }['dispose'];
}

/** The options of a lifecycle hook. */
export interface HookOptions {
  /** The method's arguments. */
  inject?: readonly Injectable[];
}

/** On a method: run it on entering `whenRequired`. On a class, with `bean` and `method`: call another bean. */
export interface InstallOptions extends HookOptions, Timing {
  /** The bean whose method is called. Default: the owner. */
  bean?: Target;
  /** The method to call. A decorator on a method needs none. */
  method?: string;
}

/** The options of a callback. */
export interface CallbackOptions extends Timing {
  /** `'a..b'`, `'a..n'`, or `'k'`, which means `'k..n'`. Outside it the owner waits. */
  cardinality?: string;
}

/** A method's name, a name with arguments, or `false`, which ignores the hook. */
export type Hook = string | false | { method: string; inject?: readonly Injectable[] };

/** Marks classes and members. Pointcuts and descriptors know it as `@name`. */
export interface Annotation<V = void> {
  (value: V): (target: any, contextOrKey?: any, descriptorOrIndex?: any) => void;
  /** The name that it was made with. */
  readonly annotationName: string;
  /** Whether it is on the class, or on that member. Subclasses inherit annotations. */
  isOn(target: Class, member?: string | symbol): boolean;
  /** The value that it was given there. */
  valueOn(target: Class, member?: string | symbol): V | undefined;
}

/** The options of `bean`. */
export interface DefinitionOptions<T> extends BeanOptions {
  /** Literals, or dependencies such as `ref(Db)`. */
  properties?: { [K in keyof T]?: T[K] | Dependency<T[K]> };
  /** Runs on entering Create, after the properties are set. */
  create?: Hook;
  /** Runs on entering Start. Dependents wait for a promise that it returns. */
  start?: Hook;
  /** Runs on leaving Start, after the bean's dependents have stopped. */
  stop?: Hook;
  /** Runs on leaving Create, also after a failed start. */
  destroy?: Hook;
  /** Also call parameterless methods named create, start, stop and destroy. On in descriptors, off elsewhere. */
  conventions?: boolean;
  /** As `@Demand`: names or supplies that must be there before the bean is constructed. */
  demands?: readonly Name[];
  /** As `@Supply`: meets demands for these values while the bean is Installed. */
  supplies?: readonly Name[];
  /** As `@Depends`: beans that are created before this one is, and started before it is. */
  depends?: readonly Target[];
  /** As `@Install`: methods to call, of this bean or another, on entering `whenRequired`. */
  installs?: readonly InstallOptions[];
  /** As `@Uninstall`: methods to call on leaving `whenRequired`. */
  uninstalls?: readonly InstallOptions[];
  /** For each match of `key`, `add` is called as it comes and `remove` as it goes. `property` is given the whole list. */
  callbacks?: readonly (CallbackOptions & { key: Target; add?: string; remove?: string; property?: string })[];
  /** Annotations for the class: each a marker, or a pair of an annotation and its value. */
  annotations?: readonly (Annotation<void> | readonly [Annotation<any>, unknown])[];
}

/** `base`, with the options that every kind of bean keeps in its wiring. */
export function withServiceOptions(base: Wiring, { entryPoint, restart, when }: BeanOptions): Wiring {
  if (entryPoint === undefined && restart === undefined && when === undefined) return base;
  const wiring = copyOfWiring(base);
  wiring.entryPoint = entryPoint ?? base.entryPoint;
  if (restart !== undefined) wiring.restart = restart === false ? undefined : { ...(restart === true ? {} : restart) };
  if (when) wiring.conditions = [when];
  return wiring;
}

export const names = is.listOf(assertName);
export const VALUE_SHAPE: is.Shape = { aliases: names, provides: names, primary: is.aBoolean };
export const aCondition = is.expecting(
  'a profile(...) or a boolean setting(...)',
  (value) => recipeOf(value)?.kind === 'setting',
);
export const aDisposer = is.expecting('a function or false', (value) => value === false || typeof value === 'function');
const restartPolicy = is.optionsOf({
  attempts: is.expecting('a whole number from 0 up', (n) => n === Infinity || (Number.isInteger(n) && Number(n) >= 0)),
  delay: is.aDuration,
  maxDelay: is.aDuration,
});
const SHARED_SHAPE: is.Shape = {
  ...VALUE_SHAPE,
  scope: is.oneOf(['singleton', 'prototype', 'request']),
  mode: is.oneOf(MODES),
  autowireCandidate: is.aBoolean,
  timeouts: is.timeouts,
  entryPoint: is.aBoolean,
  restart: (value, place) => typeof value === 'boolean' || restartPolicy(value, place),
  when: aCondition,
};
export const HOOK_SHAPE: is.Shape = { inject: is.aList };
export const BEAN_SHAPE: is.Shape = { name: assertName, ...SHARED_SHAPE, ...HOOK_SHAPE };
export const FACTORY_SHAPE: is.Shape = { ...SHARED_SHAPE, dispose: aDisposer };
export const INSTALL_SHAPE: is.Shape = { ...HOOK_SHAPE, ...is.TIMING, bean: is.anything, method: is.aString };
export const CALLBACK_SHAPE: is.Shape = { ...is.TIMING, cardinality: parseCardinality };

const hookWithArguments = is.optionsOf({ ...HOOK_SHAPE, method: is.aString }, ['method']);
const hook: is.Check = (value, place) => {
  if (value !== false && typeof value !== 'string') hookWithArguments(value, place);
};
const install = is.listOf(is.optionsOf(INSTALL_SHAPE, ['method']));
const callbackOptions = is.optionsOf(
  { ...CALLBACK_SHAPE, key: is.anything, add: is.aString, remove: is.aString, property: is.aString },
  ['key'],
);
const callback: is.Check = (value, place) => {
  callbackOptions(value, place);
  const { add, remove, property } = value as Record<string, unknown>;
  if (!(add ?? remove ?? property)) throw badArgument(`${place} needs one of the options add, remove and property.`);
};
const anAnnotation = is.expecting('an annotation, or a pair of one and its value', (value) => {
  const annotation: unknown = Array.isArray(value) ? value[0] : value;
  return typeof annotation === 'function' && 'annotationName' in annotation;
});

export const DEFINITION_SHAPE: is.Shape = {
  ...BEAN_SHAPE,
  properties: is.anObject,
  create: hook,
  start: hook,
  stop: hook,
  destroy: hook,
  conventions: is.aBoolean,
  demands: is.aList,
  supplies: names,
  depends: is.aList,
  installs: install,
  uninstalls: install,
  callbacks: is.listOf(callback),
  annotations: is.listOf(anAnnotation),
};
