import { badArgument } from '../platform/errors';
import {
  aDisposer,
  DEFINITION_SHAPE,
  FACTORY_SHAPE,
  VALUE_SHAPE,
  withServiceOptions,
  type DefinitionOptions,
  type FactoryOptions,
} from './bean-options';
import { definitionOf } from './class-definition';
import { define, NO_WIRING, type BeanDefinition, type Definition } from './definition';
import type { DefinitionFits, Only, Product } from './fitting';
import type { Injectable, InjectedAll } from './injectables';
import { assertName, describeValue, IMPORT_CYCLE, isClass, labelOf, type Class, type Key, type Name } from './keys';
import { aFunction, aList, optionsOf } from './options';
import { decorationsOf } from './registry';
import { withOptions } from './with-options';

const definitionOptions = optionsOf(DEFINITION_SHAPE);
const valueOptions = optionsOf({ ...VALUE_SHAPE, dispose: aDisposer });
const factoryOptions = optionsOf(FACTORY_SHAPE);

export function assertClass(type: unknown, place: string): asserts type is Class {
  if (isClass(type) || (typeof type === 'function' && decorationsOf(type))) return;
  const fix =
    type === undefined
      ? IMPORT_CYCLE
      : typeof type === 'function'
        ? 'To make a bean with a function, use factory(key, inject, make).'
        : 'To make a bean of a ready-made value, use value(key, value).';
  throw badArgument(`${place} must be a class, and is ${describeValue(type)}. ${fix}`);
}

export function published<T>(definition: Definition): BeanDefinition<T> {
  return definition as BeanDefinition<T>;
}

function typeOfKey(key: unknown): Class | undefined {
  return typeof key === 'function' ? (key as Class) : undefined;
}

/** For any class, decorated or not. The options override the decorators. */
export function bean<C extends Class, const O extends DefinitionOptions<InstanceType<C>>>(
  type: C,
  options: O & NoInfer<Only<O, DefinitionOptions<unknown>> & DefinitionFits<C, O>>,
): BeanDefinition<InstanceType<C>>;
/** For any class, decorated or not. Naming `T` yourself leaves the `inject` lists unchecked. */
export function bean<T = never>(type: Class<NoInfer<T>>, options: DefinitionOptions<NoInfer<T>>): BeanDefinition<T>;
/** The definition that the class's decorators make. */
export function bean<T>(type: Class<T>, options?: undefined): BeanDefinition<T>;
export function bean(type: Class, options?: DefinitionOptions<unknown>): BeanDefinition {
  assertClass(type, 'The first argument of bean()');
  if (options === undefined) return published(definitionOf(type));
  definitionOptions(options, `bean(${labelOf(type)}): options`);
  return published(withOptions(definitionOf(type), options));
}

/** A ready-made value. It is injected as it is, never awaited, and closed only if `dispose` is given. */
export function value<
  T,
  const P extends readonly Key[] = readonly Key[],
  const A extends readonly Name[] = readonly Name[],
>(
  key: Key<T>,
  value: NoInfer<Product<T, P, A>>,
  options?: Pick<FactoryOptions<NoInfer<T>>, 'primary' | 'dispose'> & { provides?: P; aliases?: A },
): BeanDefinition<T> {
  assertName(key, 'The key of value()');
  if (options !== undefined) valueOptions(options, `value(${labelOf(key)}): options`);
  const { aliases, provides, primary, dispose }: FactoryOptions<T> = options ?? {};
  const origin = { kind: 'value', value, dispose } as const;
  return published(define({ name: key, type: typeOfKey(key), aliases, provides, primary, origin }));
}

/** A bean that a function makes. A real promise that `make` returns is awaited; any other thenable is the bean. */
export function factory<
  T,
  const L extends readonly Injectable[],
  const P extends readonly Key[] = readonly Key[],
  const A extends readonly Name[] = readonly Name[],
>(
  key: Key<T>,
  inject: L,
  // `NoInfer` around the result alone would make a generic function inside `make` lose its default type arguments.
  make: NoInfer<(...inject: InjectedAll<L>) => Product<T, P, A> | Promise<Product<T, P, A>>>,
  options?: Omit<FactoryOptions<NoInfer<T>>, 'provides' | 'aliases'> & { provides?: P; aliases?: A },
): BeanDefinition<T> {
  assertName(key, 'The key of factory()');
  const place = `factory(${labelOf(key)})`;
  aList(inject, `${place}: the list of what to inject`);
  aFunction(make, `${place}: the third argument`);
  if (options !== undefined) factoryOptions(options, `${place}: options`);
  return published(defineFactory(key, inject, make, options ?? {}));
}

export function defineFactory(
  key: Key,
  inject: readonly unknown[],
  make: (...args: never[]) => unknown,
  { dispose, ...options }: FactoryOptions<never>,
): Definition {
  return define({
    ...options,
    name: key,
    type: typeOfKey(key),
    inject: [...inject],
    origin: { kind: 'factory', make, dispose },
    wiring: withServiceOptions(NO_WIRING, options),
  });
}

/** Another name for a bean. It is a context of its own, which waits while the original is absent. */
export function alias(name: Name, original: Name): BeanDefinition {
  assertName(name, 'The name of alias()');
  assertName(original, `The original of alias(${labelOf(name)})`);
  return published(define({ name, autowireCandidate: false, origin: { kind: 'alias', original } }));
}

/** Declares a request-scoped key whose value each scope is given. */
export function scopeValue<T>(key: Key<T>): BeanDefinition<T> {
  assertName(key, 'The key of scopeValue()');
  return published(define({ name: key, type: typeOfKey(key), scope: 'request', origin: { kind: 'scope-value' } }));
}
