import {
  call,
  fromContext,
  literal,
  optional,
  ref,
  type BeanContext,
  type BeanDefinition,
  type Dependency,
  type Injectable,
  type Key,
  type State,
  type Timing,
} from '@microcontainer/core';
import { computed, invalid, located } from '@microcontainer/core/spi';
import { SEARCHES } from '../grammar/bean-grammar';
import { element, type Element } from '../input/element';
import { quote } from '../input/faults';
import { keyForName } from './built-in-names';
import type { Evaluate } from './collections';
import { readPath } from './members';
import type { Scope } from './scope';
import { typeOfPresent, type TextType } from './text-types';
import { convert, declaredType, textValue } from './text-values';
import { combined, isDependency, NOTHING, type Slot, type Value } from './value';

export function timingOf({ attributes }: Element): Timing {
  return { state: attributes.state as State | undefined, whenRequired: attributes.whenRequired as State | undefined };
}

/** The bean that an element names. */
export function targetOf({ key, attributes: { bean } }: Element): Key | undefined {
  return (key as Key | undefined) ?? (bean ? keyForName(bean) : undefined);
}

export function noKey(ways: string): Dependency<never> {
  return invalid(
    'has no key',
    `Name a key with ${ways}, or decorate the member with its key. With emitDecoratorMetadata, any decorator on the member is enough.`,
  );
}

/** What an `inject` asks for: a key, or whatever the member's decorator says. */
export async function wantedBy(source: Element, slot: Slot, scope: Scope): Promise<Injectable> {
  const { type, class: className = slot.className } = source.attributes;
  const named = targetOf(source) ?? (type === 'ByName' ? slot.property : undefined);
  if (named !== undefined) return named;
  if (type === 'ByName') scope.faults.add(source, 'Only a property can be injected by its name. Give `bean`.');
  const key = className === undefined ? slot.key : await scope.keyOf(className, source);
  return key ?? noKey('`bean` on the injection or `class` on the property or parameter');
}

/** An `inject`, a `search` or a `factory`. */
export async function injectedValue(source: Element, slot: Slot, scope: Scope): Promise<Value> {
  const { option, property, fromContext: facet = 'noop' } = source.attributes;
  if (option === 'callback')
    return scope.faults.add(source, 'Only a property can have the option Callback.') ?? NOTHING;
  const strategy = source.attributes[source.name === 'search' ? 'type' : 'search'] as keyof typeof SEARCHES | undefined;
  const options = { ...timingOf(source), search: strategy && SEARCHES[strategy] };
  let dependency: Dependency<unknown>;
  if (facet !== 'noop') dependency = facetOf(facet, source);
  else {
    const wanted = await wantedBy(source, slot, scope);
    // A decorator's dependency has said for itself how it is to be met.
    if (isDependency(wanted)) dependency = wanted;
    else dependency = option === 'optional' ? optional(wanted) : ref(wanted, options);
  }
  dependency = located(dependency, source.location);
  if (property === undefined) return { dependency };
  const steps = property.split('.');
  return combined([{ dependency }], ([bean]) =>
    bean === undefined && option === 'optional' ? undefined : readPath(bean, steps, source.location),
  );
}

function facetOf(facet: string, source: Element): Dependency<unknown> {
  const target = targetOf(source);
  const about: [Key?, Timing?] = target === undefined ? [] : [target, timingOf(source)];
  switch (facet) {
    case 'id':
      return fromContext('name', ...about);
    case 'metadata':
      return fromContext('definition', ...about);
    case 'beaninfo':
      return computed([fromContext('definition', ...about)], ({ type }: BeanDefinition) => type);
    case 'scope':
      return computed([fromContext('context', ...about)], ({ kernel }: BeanContext) => kernel);
    default:
      return fromContext(facet as 'name', ...about);
  }
}

/** A `value-factory`. A result that is text gets the type of where it goes. */
export async function calledValue(source: Element, outer: Slot, scope: Scope, evaluate: Evaluate): Promise<Value> {
  const { method, parameter, default: fallback, class: className = outer.className } = source.attributes;
  const slot = { ...outer, className };
  const args: Dependency<unknown>[] = [];
  if (parameter !== undefined) {
    args.push((await textValue(element(source, 'value', {}, parameter), { className: 'string' }, scope)).dependency);
  }
  for (const child of source.children) args.push((await evaluate(child, {}, scope)).dependency);
  const result = located(call(targetOf(source)!, method!, args, timingOf(source)), source.location);
  const otherwise =
    fallback === undefined ? undefined : await textValue(element(source, 'value', {}, fallback), slot, scope);
  // The class may be an interface, which converts nothing.
  const isKnown = className === undefined || (await scope.perhaps(className)) !== undefined;
  const declared = isKnown ? await declaredType(slot, source, scope) : undefined;
  const { faults } = scope;
  const typed = (value: unknown, type: TextType | undefined | null): unknown =>
    typeof value === 'string' && type
      ? convert(value, type, { label: `The result of ${quote(method!)}`, at: source, faults })
      : value;

  const inputs = [result, otherwise?.dependency ?? literal(undefined)] as const;
  if (declared || slot.property === undefined) {
    return {
      dependency: computed(inputs, (value: unknown, other) =>
        otherwise ? (typed(value, declared) ?? other) : typed(value, declared),
      ),
    };
  }
  return {
    dependency: computed(inputs, (...both: unknown[]) => both),
    fit(both, present, place) {
      const [value, other] = both as unknown[];
      if (otherwise && (value === undefined || value === null))
        return otherwise.fit?.(other, present, place) ?? { value: other };
      return { value: typed(value, typeOfPresent(present)) };
    },
  };
}
