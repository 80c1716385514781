import { literal, type Class, type Injectable } from '@microcontainer/core';
import { didYouMean, factsOf, invalid, memberOf } from '@microcontainer/core/spi';
import { childOf, childrenOf, element, valueIn, type Element } from '../input/element';
import { quote, refusal } from '../input/faults';
import { parameterNamesOf } from './class-source';
import { injectedValue } from './injections';
import { propertiesOf } from './members';
import type { Scope } from './scope';
import { argumentsOf, evaluate, heldValue, staticMethod } from './values';

/** How a bean comes to be. Without `make`, the kernel constructs its type. */
export interface Construction {
  readonly type: Class | undefined;
  readonly inject?: readonly Injectable[];
  make?(...args: unknown[]): unknown;
}

/** Gives undefined after a fault. */
export async function constructionOf(bean: Element, scope: Scope): Promise<Construction | undefined> {
  const { class: className } = bean.attributes;
  const source = childOf(bean, 'constructor');
  const { factoryMethod } = source?.attributes ?? {};
  const factory = source && childOf(source, 'factory');
  const direct = source && !factory && !factoryMethod && !childOf(source, 'parameter') ? valueIn(source) : undefined;
  // With a factory method, Spring's `class` is the factory's, and says nothing of what is made.
  const isFactorys = bean.spring && factoryMethod !== undefined;
  const factoryClass = source?.attributes.factoryClass ?? (isFactorys && !factory ? className : undefined);
  if (!className && !direct && !factory && !factoryClass) {
    return scope.faults.add(bean, 'This bean needs a class, a factory, or a parent that has one.');
  }
  const twin = className === undefined ? undefined : await scope.twinOf(className);
  const named = className && !isFactorys ? await scope.classOf(className, bean) : undefined;
  // A string or a list has no decorators to read, and must not be a candidate for each `Object`.
  const type = twin?.make ? undefined : named;

  if (direct) {
    const { dependency } = await evaluate(direct, { className }, scope);
    return { type, inject: [dependency], make: (instance) => instance };
  }
  const argumentsFor = async (holder: unknown): Promise<Injectable[]> => {
    const facts = typeof holder === 'function' ? memberOf(holder as Class, factoryMethod, true) : undefined;
    // Java picks the constructor of a string or an address by the text, which must then stay text.
    const asText =
      twin && !twin.collection && named !== Date && !factoryMethod ? { keys: [], types: [String, String] } : undefined;
    return (
      await argumentsOf(
        bean.spring ? withIndexes(source!, factoryMethod ? undefined : holder, scope) : source!,
        asText ?? facts,
        scope,
      )
    ).map(({ dependency }) => dependency);
  };
  if (factory) {
    if (!factoryMethod) return scope.faults.add(bean, 'A "factory-bean" needs a "factory-method".');
    const { dependency } = await (factory.children.length > 0 ? heldValue : injectedValue)(factory, {}, scope);
    const make = (...args: unknown[]): unknown => callOn(args.pop(), factoryMethod, args, factory);
    // The factory goes last, so that a report numbers the arguments as the method does.
    return { type, inject: [...(await argumentsFor(undefined)), dependency], make };
  }
  if (factoryMethod) {
    const holder = factoryClass ? await scope.named(factoryClass, source!) : named;
    const inject = await argumentsFor(holder);
    const make = holder === undefined ? undefined : staticMethod(holder, factoryMethod, source!, scope);
    return make && { type, inject, make };
  }
  const inject = source ? await argumentsFor(type) : twin || !type ? [] : declaredArguments(type, bean);
  return named && { type, inject, make: twin?.make };
}

/** Gives each of Spring's named arguments the index of the constructor's parameter of that name. */
function withIndexes(source: Element, type: unknown, scope: Scope): Element {
  const named = childrenOf(source, 'parameter').filter(({ attributes }) => attributes.name && !attributes.index);
  if (named.length === 0) return source;
  const names = parameterNamesOf(type);
  const unknown = named.find(({ attributes }) => !names.includes(attributes.name));
  if (unknown) {
    const fact = `No parameter named ${quote(unknown.attributes.name!)} was found, so the arguments are passed in the order of the file.`;
    if (childrenOf(source, 'parameter').length > 1 || names.length > 1)
      scope.faults.warn(unknown, `${fact} Give each argument an "index".`);
    return source;
  }
  const indexed = (child: Element): Element => ({
    ...child,
    attributes: { ...child.attributes, index: String(names.indexOf(child.attributes.name)) },
  });
  const children = source.children.map((child) => (named.includes(child) ? indexed(child) : child));
  // An optional parameter that no argument names gets undefined.
  const count = Math.max(...named.map(({ attributes }) => names.indexOf(attributes.name))) + 1;
  while (children.length < count)
    children.push({
      ...element(source, 'parameter', {}, [{ ...element(source, 'value'), given: literal(undefined) }]),
    });
  return { ...source, children };
}

function callOn(factory: unknown, name: string, args: unknown[], at: Element): unknown {
  const method: unknown = Reflect.get(Object(factory) as object, name);
  if (typeof method === 'function') return Reflect.apply(method, factory, args);
  const known = [...propertiesOf(factory), ...Object.getOwnPropertyNames(Object.getPrototypeOf(Object(factory)) ?? {})];
  throw refusal(at.location, `The factory has no method ${quote(name)}. ${didYouMean(name, known)}`.trim());
}

/** What the class's decorators inject, with the fixes of a descriptor where they leave a parameter with no key. */
function declaredArguments(type: Class, bean: Element): readonly Injectable[] {
  const { inject } = factsOf(type);
  if (inject.length === 0) return inject;
  const { keys } = memberOf(type);
  // Spring has no element for an empty constructor: there, giving no arguments means that.
  const isAutowired = ['constructor', 'auto'].includes(bean.attributes['autowire-type'] ?? '');
  if (bean.spring && !isAutowired && inject.every((_, at) => keys[at] === undefined)) return [];
  const fix = 'Give the bean its arguments, or an empty constructor if it needs none, or use @Bean({ inject: [...] }).';
  return inject.map((declared, at) =>
    keys[at] === undefined && at < type.length ? invalid('has no key', fix) : declared,
  );
}
