import { optional, type Class, type Key } from '@microcontainer/core';
import type { Refinement } from '@microcontainer/core/spi';
import { childrenOf, is, valueIn, type Element } from '../input/element';
import { timingOf, wantedBy } from './injections';
import { descriptorOf, factsOfProperty, propertiesOf, setterFor, UNTOUCHED, type Touch } from './members';
import type { Callback } from './relations';
import type { Scope } from './scope';
import { springAssignments } from './spring-conventions';
import { assignmentOf, heldValue, slotsOf } from './values';

type Spec = NonNullable<Refinement['assignments']>[number];

/** A bean's properties. Those that are injected with the option Callback are callbacks. */
export async function propertiesIn(
  bean: Element,
  type: Class | undefined,
  scope: Scope,
): Promise<{ assignments: Spec[]; callbacks: Callback[] }> {
  const assignments = new Map<string, Spec>();
  const callbacks: Callback[] = [];
  const slotOf = slotsOf(bean, type);
  for (const property of childrenOf(bean, 'property')) {
    const { location, given } = property;
    const name = property.attributes.name!;
    const slot = slotOf(property);
    const inner = valueIn(property);
    if (given) {
      assignments.set(name, { member: { name, set: methodSetter(name) }, value: given, location });
    } else if (inner && is(inner, 'inject') && inner.attributes.option === 'callback') {
      const set = setterFor(assignmentOf(property, bean));
      const add = { name, get: (instance: unknown) => (match: unknown) => set(instance, match, UNTOUCHED) };
      callbacks.push({ key: (await wantedBy(inner, slot, scope)) as Key, add, ...timingOf(inner) });
    } else {
      const { dependency, fit } = await heldValue(property, slot, scope);
      assignments.set(name, {
        member: { name, set: setterFor(assignmentOf(property, bean, fit)) },
        value: dependency,
        location,
      });
    }
  }
  const autowired = type
    ? autowiredIn(bean, type).filter(({ member }) => !assignments.has((member as { name: string }).name))
    : [];
  return {
    assignments: [...assignments.values(), ...autowired, ...(bean.spring ? springAssignments(bean, type) : [])],
    callbacks,
  };
}

/** Spring's `lookup-method` and `replaced-method` put a function in place of a method. */
function methodSetter(name: string): (instance: unknown, method: unknown) => void {
  return (instance, method) => {
    if (method === undefined) Reflect.deleteProperty(instance as object, name);
    else Object.defineProperty(instance, name, { value: method, configurable: true, writable: true });
  };
}

/** Only setters can be autowired: a field does not exist until its instance does, which is too late to need a bean. */
function autowiredIn(bean: Element, type: Class): Spec[] {
  const how = bean.attributes['autowire-type'];
  if (how !== 'ByName' && how !== 'ByClass' && how !== 'auto') return [];
  const blank = Object.create(type.prototype as object) as object;
  return propertiesOf(blank, /^set(?=[A-Z])/).flatMap((name): Spec[] => {
    const { keys, types } = factsOfProperty(type, name);
    const descriptor = descriptorOf(blank, name);
    const isDecorated = keys[0] !== undefined && keys[0] !== types[0];
    const key = how === 'ByName' ? name : (keys[0] as Key | undefined);
    if (key === undefined || isDecorated || (descriptor && !descriptor.set)) return [];
    const set = setterFor({ path: name, location: bean.location, reachesAll: false });
    const wired = new WeakSet<object>();
    // Where there is no match, the property keeps what it has.
    const setIfMatched = (instance: unknown, match: unknown, touch: Touch): unknown =>
      (match === undefined ? wired.delete(instance as object) : wired.add(instance as object)) &&
      set(instance, match, touch);
    return [{ member: { name, set: setIfMatched }, value: optional(key) }];
  });
}
