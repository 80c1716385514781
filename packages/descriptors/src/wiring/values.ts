import { lazy, self, type Class } from '@microcontainer/core';
import { located, memberOf, type MemberFacts } from '@microcontainer/core/spi';
import { forbiddenName, JAVABEANS } from '../grammar/bean-grammar';
import { BEANS, childOf, childrenOf, valueIn, type Element } from '../input/element';
import { quote, refusal } from '../input/faults';
import { collectionValue } from './collections';
import { calledValue, injectedValue, targetOf } from './injections';
import {
  descriptorOf,
  factsOfProperty,
  hasMethod,
  propertiesOf,
  setterFor,
  UNTOUCHED,
  type Assignment,
} from './members';
import type { Scope } from './scope';
import { textValue } from './text-values';
import { combined, constant, isDependency, NOTHING, type Slot, type Value } from './value';

/** The value of an element that is one, or that holds one. Nested beans have been lifted out by now. */
export async function evaluate(source: Element, slot: Slot, scope: Scope): Promise<Value> {
  if (source.given) return { dependency: source.given };
  if (source.namespace === JAVABEANS) return javabeanValue(source, scope);
  if (source.namespace !== BEANS) return foreignValue(source, scope);
  switch (source.name) {
    case 'inject':
    case 'search':
      return injectedValue(source, slot, scope);
    case 'value-factory':
      return calledValue(source, slot, scope, evaluate);
    case 'collection':
    case 'list':
    case 'set':
    case 'array':
    case 'map':
      return collectionValue(source, slot, scope, evaluate);
    case 'lazy':
      return { dependency: located(lazy(targetOf(source)!), source.location) };
    case 'constant':
      return staticField(source, scope);
    case 'null':
      return constant(null);
    case 'this':
      return { dependency: self() };
    default:
      return heldValue(source, slot, scope);
  }
}

/** The value of an element's text, or of the one value in it. */
export function heldValue(holder: Element, outer: Slot, scope: Scope): Promise<Value> {
  const { class: className, replace, trim } = holder.attributes;
  const slot = className === undefined ? outer : { ...outer, className };
  const inner = valueIn(holder);
  if (!inner) return textValue(holder, slot, scope);
  const passesOn = inner.name === 'value' && (replace ?? trim) !== undefined;
  return evaluate(passesOn ? { ...inner, attributes: { replace, trim, ...inner.attributes } } : inner, slot, scope);
}

/** Spring's `util:constant`. */
async function staticField(source: Element, scope: Scope): Promise<Value> {
  const [className, field] = [source.attributes.class!, source.attributes.field!];
  if (await scope.twinOf(className)) {
    return (
      scope.faults.add(source, `The constants of ${quote(className)} do not exist here. Write the value.`) ?? NOTHING
    );
  }
  const holder = await scope.named(className, source);
  if (holder === undefined) return NOTHING;
  if (!forbiddenName(field) && descriptorOf(holder, field)) return constant((holder as Record<string, unknown>)[field]);
  const hint = scope.faults.hint(field, Object.keys(holder as object));
  return scope.faults.add(source, `${quote(className)} has no static field ${quote(field)}. ${hint}`) ?? NOTHING;
}

async function foreignValue(source: Element, scope: Scope): Promise<Value> {
  const value = await scope.load.foreignValue(source, scope);
  return isDependency(value) ? { dependency: located(value, source.location) } : constant(value);
}

const NO_FACTS: MemberFacts = { keys: [], types: [] };

/** The values of an element's `parameter`s, for a member that has these facts. */
export async function argumentsOf(owner: Element, facts: MemberFacts | undefined, scope: Scope): Promise<Value[]> {
  const { keys, types } = facts ?? NO_FACTS;
  const values: Value[] = [];
  for (const [at, parameter] of inOrder(childrenOf(owner, 'parameter'), scope).entries()) {
    values.push(await heldValue(parameter, { emitted: types[at], key: keys[at] }, scope));
  }
  return values;
}

/** Spring's arguments may have an index. The others take the places that are left. */
function inOrder(parameters: Element[], scope: Scope): Element[] {
  if (parameters.every(({ attributes }) => attributes.index === undefined)) return parameters;
  const indexed = new Map<number, Element>();
  const rest = parameters.filter((parameter) => {
    const index = Number(parameter.attributes.index);
    if (Number.isNaN(index)) return true;
    if (indexed.has(index)) scope.faults.add(parameter, `Two arguments have the index ${index}.`);
    else if (index >= parameters.length) scope.faults.add(parameter, `The index ${index} leaves a gap. Count from 0.`);
    indexed.set(index, parameter);
    return false;
  });
  rest.reverse();
  return parameters.flatMap((_, at) => indexed.get(at) ?? rest.pop() ?? []);
}

/** Gives what is known of each property of a bean. That is little if its type is unknown. */
export function slotsOf(bean: Element, type: Class | undefined): (property: Element) => Slot {
  const construction = childOf(bean, 'constructor');
  // A factory may return a subclass, or change the fields.
  const isConstructed =
    !construction ||
    (!construction.attributes.factoryMethod && construction.children.every((part) => part.name === 'parameter'));
  const owner = isConstructed ? type : undefined;
  return ({ attributes }) => {
    const name = attributes.name!;
    const { keys, types } = type && !name.includes('.') ? factsOfProperty(type, name) : NO_FACTS;
    const preinstantiate = attributes.preinstantiate !== 'false';
    return { className: attributes.class, emitted: types[0], key: keys[0], property: name, preinstantiate, owner };
  };
}

export function assignmentOf(property: Element, owner: Element, fit?: Value['fit']): Assignment {
  const reachesAll = (owner.attributes['access-mode'] ?? owner.attributes.mode) === 'all';
  return { path: property.attributes.name!, location: property.location, reachesAll, fit };
}

/** What calls a static method, or undefined after a fault. */
export function staticMethod(
  holder: unknown,
  name: string,
  at: Element,
  scope: Scope,
): ((...args: unknown[]) => unknown) | undefined {
  if (hasMethod(holder, name))
    return (...args) => (holder as Record<string, (...all: unknown[]) => unknown>)[name](...args);
  const known = [...Object.getOwnPropertyNames(holder), ...propertiesOf(holder)];
  const label = typeof holder === 'function' ? holder.name : 'The factory';
  return scope.faults.add(at, `${label} has no static method ${quote(name)}. ${scope.faults.hint(name, known)}`);
}

/** An object that is no bean: it is constructed and given its properties, and the kernel knows nothing of it. */
async function javabeanValue(source: Element, scope: Scope): Promise<Value> {
  const className = source.attributes.class!;
  const type = await scope.classOf(className, source);
  if (!type) return NOTHING;
  const construction = childOf(source, 'constructor');
  const { factoryClass, factoryMethod } = construction?.attributes ?? {};
  if (construction?.children.some(({ name }) => name !== 'parameter' && name !== 'annotation')) {
    scope.faults.add(construction, "A javabean's constructor takes only parameters. For more, use a nested bean.");
  }
  const holder = factoryClass ? await scope.named(factoryClass, construction!) : type;
  const make = factoryMethod
    ? holder && staticMethod(holder, factoryMethod, construction!, scope)
    : ((await scope.twinOf(className))?.make ?? ((...args: unknown[]) => Reflect.construct(type, args) as unknown));
  if (typeof make !== 'function') return NOTHING;
  const args = construction ? await argumentsOf(construction, factoryMethod ? undefined : memberOf(type), scope) : [];
  const properties = childrenOf(source, 'property');
  const values: Value[] = [];
  const slotOf = slotsOf(source, type);
  for (const property of properties) values.push(await heldValue(property, slotOf(property), scope));
  const setters = properties.map((property, at) => setterFor(assignmentOf(property, source, values[at].fit)));
  return combined([...args, ...values], (all) => {
    const made: unknown = Reflect.apply(make, undefined, all.slice(0, args.length));
    if (made === undefined)
      throw refusal(
        source.location,
        `The factory method of ${quote(className)} returned undefined. Return the object.`,
      );
    setters.forEach((set, at) => set(made, all[args.length + at], UNTOUCHED));
    return made;
  });
}
