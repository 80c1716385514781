// Reading and writing the properties of an object, by JavaScript's conventions and by Java's.
import type { Class } from '@microcontainer/core';
import { didYouMean, factsOf, memberOf, type MemberFacts } from '@microcontainer/core/spi';
import { quote, refusal, type Location } from '../input/faults';
import { hasPrivateField, initialValueOf } from './class-source';
import { isPlainObject } from './text-types';
import type { Value } from './value';

type Holder = Record<string, unknown>;
type Method = (this: unknown, ...args: unknown[]) => unknown;
export type Touch = <R>(member: string, proceed: () => R) => R;
export const UNTOUCHED: Touch = (_, proceed) => proceed();

const capitalised = (name: string): string => name[0].toUpperCase() + name.slice(1);
const spellingsOf = (name: string): string[] => [name, name[0].toLowerCase() + name.slice(1)];

export function descriptorOf(holder: unknown, name: string): PropertyDescriptor | undefined {
  // The last prototype is `Object`'s, whose members are no bean's own.
  for (let at = holder; Object(at) === at; at = Object.getPrototypeOf(at)) {
    if (at !== holder && Object.getPrototypeOf(at) === null) break;
    const descriptor = Object.getOwnPropertyDescriptor(at, name);
    if (descriptor) return descriptor;
  }
  return undefined;
}

export function hasMethod(holder: unknown, name: string): boolean {
  return typeof descriptorOf(holder, name)?.value === 'function';
}

/** Whether the name is that of a field or an accessor, and not of one of the class's methods. */
function isProperty(holder: unknown, name: string): boolean {
  const descriptor = descriptorOf(holder, name);
  return descriptor !== undefined && (typeof descriptor.value !== 'function' || Object.hasOwn(holder as object, name));
}

const knownFacts = new WeakMap<Class, Map<string, MemberFacts>>();

/** What a class's decorators and emitted types say of a property, or of its `setName` method. */
export function factsOfProperty(type: Class, name: string): MemberFacts {
  let known = knownFacts.get(type);
  if (!known) knownFacts.set(type, (known = new Map<string, MemberFacts>()));
  let facts = known.get(name);
  if (!facts) {
    const members = [...spellingsOf(name), `set${capitalised(name)}`].map((member) => memberOf(type, member));
    known.set(name, (facts = members.find(({ keys }) => keys.length > 0) ?? members[0]));
  }
  return facts;
}

function isDeclared(holder: Holder, name: string): boolean {
  const type = holder.constructor as Class | undefined;
  if (typeof type !== 'function' || !/^class\b/.test(String(type)) || name in holder) return false;
  return memberOf(type, name).keys.length > 0 || factsOf(type).annotations.some(({ member }) => member === name);
}

/** The member that gives a property's value: the property itself, `getName()` or `isName()`. */
function readerOf(
  holder: unknown,
  name: string,
  reachesAll: boolean,
): [member: string, read: () => unknown] | undefined {
  const field = spellingsOf(name).find((spelling) => isProperty(holder, spelling));
  const accessor = field === undefined ? undefined : descriptorOf(holder, field)!;
  if (accessor && (accessor.get || !accessor.set)) return [field!, () => (holder as Holder)[field!]];
  const getter = [`get${capitalised(name)}`, `is${capitalised(name)}`].find((method) => hasMethod(holder, method));
  if (getter) return [getter, () => ((holder as Holder)[getter] as Method).call(holder)];
  return reachesAll && isProperty(holder, `_${name}`) ? [`_${name}`, () => (holder as Holder)[`_${name}`]] : undefined;
}

/** Follows a dotted path from `root`. */
export function readPath(root: unknown, steps: readonly string[], location: Location): unknown {
  return steps.reduce((holder, step) => readStep(holder, step, steps, location, UNTOUCHED, false), root);
}

function readStep(
  holder: unknown,
  step: string,
  path: readonly string[],
  location: Location,
  touch: Touch,
  reachesAll: boolean,
): unknown {
  if (holder === undefined || holder === null) {
    throw refusal(
      location,
      `The path ${quote(path.join('.'))} meets ${holder} before ${quote(step)}. Set the earlier part of the path first.`,
    );
  }
  const reader = readerOf(Object(holder), step, reachesAll);
  if (reader) return touch(...reader);
  if (step in Object(holder) && !(step in {})) return (holder as Holder)[step];
  throw refusal(
    location,
    `${labelOf(holder)} has no property ${quote(step)}. ${didYouMean(step, propertiesOf(holder))}`,
  );
}

function labelOf(holder: unknown): string {
  return (Object(holder) as { constructor?: { name?: string } }).constructor?.name || 'The object';
}

/** The names of an object's members, with `setName` and `getName` as `name`. */
export function propertiesOf(holder: unknown, accepts = /^[gs]et(?=[A-Z])/): string[] {
  const names = new Set<string>();
  for (
    let at: unknown = Object(holder);
    at !== null && (at === holder || Object.getPrototypeOf(at));
    at = Object.getPrototypeOf(at)
  ) {
    for (const name of Object.getOwnPropertyNames(at).slice(0, 1000)) {
      if (isProperty(holder, name)) names.add(name);
      else if (accepts.test(name)) names.add(spellingsOf(name.slice(3))[1]);
    }
  }
  return [...names];
}

export interface Assignment {
  readonly path: string;
  readonly location: Location;
  /** The access mode is `ALL`. */
  readonly reachesAll: boolean;
  readonly fit?: Value['fit'];
}

/** The member that takes a property's value, and how. */
function writerOf(
  holder: Holder,
  name: string,
  reachesAll: boolean,
): [member: string, write: (value: unknown) => unknown] | undefined {
  const field = (member: string): [string, (value: unknown) => unknown] => [
    member,
    (value) => void (holder[member] = value),
  ];
  const present = spellingsOf(name).find((spelling) => isProperty(holder, spelling));
  const descriptor = present === undefined ? undefined : descriptorOf(holder, present);
  if (descriptor?.set) return field(present!);
  const setter = `set${capitalised(name)}`;
  if (hasMethod(holder, setter)) return [setter, (value) => (holder[setter] as Method).call(holder, value)];
  if (descriptor?.writable) return field(present!);
  if (reachesAll && isProperty(holder, `_${name}`)) return field(`_${name}`);
  if (descriptor) return undefined;
  // A new public field would leave the private one unset, and hide the mistake.
  const creates = isDeclared(holder, name) || (reachesAll && !hasPrivateField(holder.constructor, name));
  return creates ? field(name) : undefined;
}

/** Whether the class's source shows that each instance creates the property's object for itself. */
function createsOwn(holder: Holder, name: string): boolean {
  const field = spellingsOf(name).find((spelling) => Object.hasOwn(holder, spelling));
  const fields = field === undefined ? [`#${name}`, `_${name}`] : [field];
  return fields.some((each) => initialValueOf(holder.constructor, each) === 'new');
}

export function copyOf(object: object): object {
  return Object.create(Object.getPrototypeOf(object) as object | null, writableMembersOf(object)) as object;
}

function writableMembersOf(object: object): PropertyDescriptorMap {
  const members: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(object);
  for (const member of Object.values(members))
    Object.assign(member, { configurable: true }, 'value' in member && { writable: true });
  return members;
}

/** For each copy that `holderAt` made, the object that holds it. */
const copies = new WeakMap<object, object>();

/** Follows a path in order to write at its end. A plain object on the way that others may share is replaced by a copy. */
function holderAt(
  root: unknown,
  steps: readonly string[],
  location: Location,
  touch: Touch,
  reachesAll: boolean,
): unknown {
  return steps.reduce((parent, step) => {
    const child = readStep(parent, step, steps, location, touch, reachesAll);
    if (!isPlainObject(child) || copies.get(child) === parent || createsOwn(parent as Holder, step)) return child;
    const writer = writerOf(parent as Holder, step, reachesAll);
    if (!writer) return child;
    const copy = copyOf(child);
    touch(writer[0], () => writer[1](copy));
    copies.set(copy, parent as Holder);
    // A setter may keep something other than what it was given.
    return readStep(parent, step, steps, location, touch, reachesAll);
  }, root);
}

/** What sets one property, on each instance of a bean and each time that it is configured. */
export function setterFor({
  path,
  location,
  reachesAll,
  fit,
}: Assignment): (instance: unknown, value: unknown, touch: Touch) => unknown {
  /** For each holder: what the property had at first, and what takes our items out of that again. */
  let originals: WeakMap<object, { readonly present: unknown; undo?: (() => void) | undefined }> | undefined;

  return (instance, given, touch) => {
    const steps = path.split('.');
    const name = steps.pop()!;
    const holder = holderAt(instance, steps, location, touch, reachesAll) as Holder;
    if (Object(holder) !== holder) {
      throw refusal(
        location,
        `${quote(steps.join('.') || 'The bean')} is not an object, so its property ${quote(name)} cannot be set.`,
      );
    }
    const writer = writerOf(holder, name, reachesAll || isPlainObject(holder));
    let value = given;
    let isFilled = false;
    if (fit) {
      const original = originals?.get(holder) ?? { present: presentValue(holder, name, reachesAll, touch) };
      original.undo?.();
      const place = { isWritable: writer !== undefined, ownsPresent: () => createsOwn(holder, name) };
      // The kernel clears a property that holds beans by giving it undefined.
      const fitted = given === undefined ? { value: original.present } : fit(given, original.present, place);
      if (typeof given === 'object')
        (originals ??= new WeakMap()).set(holder, { present: original.present, undo: fitted.undo });
      else originals?.delete(holder);
      ({ value } = fitted);
      isFilled = typeof value === 'object' && value === original.present;
    }
    if (writer) return touch(writer[0], () => writer[1](value));
    if (isFilled) return undefined;
    throw refusal(location, whyNot(holder, name));
  };
}

function presentValue(holder: Holder, name: string, reachesAll: boolean, touch: Touch): unknown {
  const reader = readerOf(holder, name, reachesAll);
  try {
    return reader && touch(...reader);
  } catch {
    // A getter may well refuse while its property is unset.
    return undefined;
  }
}

function whyNot(holder: Holder, name: string): string {
  const owner = labelOf(holder);
  if (isProperty(holder, `_${name}`))
    return `${owner} cannot set ${quote(name)}. To reach _${name}, use the access mode ALL.`;
  if (readerOf(holder, name, false)) return `The property ${quote(name)} of ${owner} is read-only. Give it a setter.`;
  if (hasPrivateField(holder.constructor, name))
    return `The field #${name} of ${owner} is private, and no access mode can set it. Give the class a setter for ${quote(name)}.`;
  const hint = didYouMean(name, propertiesOf(holder));
  const rule = 'A field needs an initialiser or a decorator to exist at run time. Add one, or use the access mode ALL.';
  return `${owner} has no property ${quote(name)}. ${hint ? `${hint} ` : ''}${rule}`;
}
