import { types } from 'node:util';
import { forbiddenName } from '../grammar/bean-grammar';
import { childOf, valueIn, type Element } from '../input/element';
import { quote, refusal, type Faults } from '../input/faults';
import { componentOf, type CollectionKind } from './java-types';
import { copyOf } from './members';
import type { Scope } from './scope';
import { isPlainObject, scalarLabelOf, sorted, typeFor, typeOfPresent } from './text-types';
import { combined, constant, NOTHING, type Fitted, type Place, type Slot, type Value } from './value';

export type Evaluate = (element: Element, slot: Slot, scope: Scope) => Promise<Value>;

const EMPTY: Record<CollectionKind, () => object> = {
  list: () => [],
  set: () => new Set(),
  map: () => new Map(),
  object: () => ({}),
};

/** A `list`, `set`, `array`, `collection` or `map`. The items of a map are its keys and values in turn. */
export async function collectionValue(source: Element, slot: Slot, scope: Scope, evaluate: Evaluate): Promise<Value> {
  const { class: className, keyClass, valueClass } = source.attributes;
  const isMap = source.name === 'map';
  const empty = await makerOf(source, slot, scope);
  const elementClass = source.attributes.elementClass ?? componentOf(className ?? slot.className ?? '');
  const isObject = empty === EMPTY.object;
  const textClass = className?.endsWith('Properties') && isObject ? 'string' : undefined;
  const parts: Value[] = [];
  for (const child of source.children) {
    if (!isMap) {
      parts.push(await evaluate(child, { className: elementClass }, scope));
      continue;
    }
    const [key, value] = [childOf(child, 'key'), childOf(child, 'value')];
    const forbidden = isObject && key && forbiddenName((valueIn(key) ?? key).text.trim());
    if (forbidden) scope.faults.add(key, forbidden);
    parts.push(
      key ? await evaluate(key, { className: keyClass ?? (isObject ? 'string' : undefined) }, scope) : constant(null),
    );
    parts.push(value ? await evaluate(value, { className: valueClass ?? textClass }, scope) : constant(null));
  }
  if (!empty) return NOTHING;
  const declared = className === undefined ? await declaredScalar(slot, scope) : undefined;
  if (declared) return scope.faults.add(source, notACollection(source, slot, declared)) ?? NOTHING;
  const kindName = className ?? slot.className;
  const isSorted = kindName !== undefined && (await scope.twinOf(kindName))?.isSorted;
  const { faults } = scope;
  const inOrder = (items: unknown[]): unknown[] => (isSorted ? sortedItems(items, source, faults) : items);

  const build = (items: readonly unknown[], make = empty): object => {
    const collection = make();
    if (fill(collection, items, source)) return collection;
    const needed = isMap ? 'set(key, value)' : 'add(item) or push(item)';
    throw refusal(
      source.location,
      `${quote(collection.constructor.name)} has no method ${needed} for this ${source.name}.`,
    );
  };
  if (slot.property === undefined || className !== undefined) return combined(parts, (items) => build(inOrder(items)));
  return {
    dependency: combined(parts, inOrder).dependency,
    fit(value, present, place) {
      const items = value as unknown[];
      const scalar = slot.className === undefined && scalarLabelOf(typeOfPresent(present));
      if (scalar) throw refusal(source.location, notACollection(source, slot, scalar));
      const kind = kindOf(present);
      const alike = kind && isKeyed(kind) === isMap ? EMPTY[kind] : empty;
      if (!slot.preinstantiate) return { value: build(items, alike) };
      if (source.name === 'array' && !source.replaces && Array.isArray(present))
        return { value: [...(present as unknown[]), ...items] };
      const isOpen = typeof present === 'object' && present !== null && Object.isExtensible(present);
      return (
        (isOpen ? intoPresent(present, items, source, place, faults) : undefined) ?? { value: build(items, alike) }
      );
    },
  };
}

/** The kind of single value that the slot is declared to take, if it is. */
async function declaredScalar({ className, emitted, property }: Slot, scope: Scope): Promise<string | undefined> {
  const type = property === undefined || className === undefined ? emitted : (await scope.twinOf(className))?.type;
  return scalarLabelOf(typeFor(type, false));
}

function notACollection({ name }: Element, { property }: Slot, scalar: string): string {
  const place = property === undefined ? 'This parameter' : `The property ${quote(property)}`;
  const fix = `Write a single value. If a ${name} is also allowed here, give the ${name} a \`class\`, such as "${name === 'map' ? 'object' : 'array'}".`;
  return `${place} takes ${scalar}, but is given a ${name}. ${fix}`;
}

function sortedItems(items: unknown[], source: Element, faults: Faults): unknown[] {
  const width = source.name === 'map' ? 2 : 1;
  const entries = Array.from({ length: items.length / width }, (_, at) => items.slice(at * width, (at + 1) * width));
  const result = sorted(entries, ([key]) => key);
  if (!result)
    faults.warn(
      source,
      `This ${source.name} keeps the order of the file: only text, numbers, dates and objects with compareTo() can be sorted.`,
    );
  return result?.flat() ?? items;
}

/** Puts the items in the collection that a property holds, or in a copy if others may share it. Undefined if that cannot be done. */
function intoPresent(
  present: object,
  items: unknown[],
  source: Element,
  place: Place,
  faults: Faults,
): Fitted | undefined {
  const standard = standardKindOf(present);
  if (standard && (isKeyed(standard) !== (source.name === 'map') || (source.replaces && place.isWritable)))
    return undefined;
  const isOwn = place.ownsPresent();
  if (standard && place.isWritable && !isOwn) {
    const copy = COPY[standard](present as never);
    return fill(copy, items, source) && { value: copy };
  }
  // A read-only property cannot take a new collection, and one of the user's own class cannot be copied.
  const restore = standard && source.replaces && isOwn ? emptied(present) : undefined;
  const takeBack = fill(present, items, source);
  if (takeBack && !isOwn) {
    const fix = standard ? 'give the property a setter' : `give the ${source.name} a \`class\``;
    faults.warn(
      source,
      `These items are added to the property's existing collection, which other objects may share. To avoid that, ${fix}.`,
    );
  }
  return takeBack && { value: present, undo: () => (takeBack(), restore?.()) };
}

const COPY: Record<CollectionKind, (collection: never) => object> = {
  list: (list: unknown[]) => [...list],
  set: (set: Set<unknown>) => new Set(set),
  map: (map: Map<unknown, unknown>) => new Map(map),
  object: copyOf,
};

/** Empties a standard collection, and gives the function that puts its content back. */
function emptied(collection: object): () => void {
  if (Array.isArray(collection)) {
    const items = collection.splice(0);
    return () => items.forEach((item) => collection.push(item));
  }
  if (types.isSet(collection)) {
    const items = [...collection];
    collection.clear();
    return () => items.forEach((item) => collection.add(item));
  }
  if (types.isMap(collection)) {
    const entries = [...collection];
    collection.clear();
    return () => entries.forEach(([key, value]) => collection.set(key, value));
  }
  const entries = { ...collection };
  for (const key of Object.keys(entries)) Reflect.deleteProperty(collection, key);
  return () => void Object.assign(collection, entries);
}

/** Like `kindOf`, but undefined for a subclass. */
function standardKindOf(value: object): CollectionKind | undefined {
  return isPlainObject(value) || isPlainObject(Object.getPrototypeOf(value)) ? kindOf(value) : undefined;
}

const isKeyed = (kind: CollectionKind): boolean => kind === 'map' || kind === 'object';

function kindOf(value: unknown): CollectionKind | undefined {
  if (Array.isArray(value)) return 'list';
  return types.isSet(value) ? 'set' : types.isMap(value) ? 'map' : isPlainObject(value) ? 'object' : undefined;
}

/** What makes the empty collection, or undefined after a fault. */
async function makerOf(source: Element, slot: Slot, scope: Scope): Promise<(() => object) | undefined> {
  const { class: className } = source.attributes;
  const isMap = source.name === 'map';
  if (className !== undefined) {
    const twin = await scope.twinOf(className);
    const kind = twin?.type === Object ? 'object' : twin?.collection;
    if (kind && isKeyed(kind) === isMap) return EMPTY[kind];
    if (twin) return scope.faults.add(source, `A ${source.name} cannot be a ${quote(className)}. Remove \`class\`.`);
    const type = await scope.classOf(className, source);
    return type && (() => Reflect.construct(type, []) as object);
  }
  const { emitted } = slot;
  const named = slot.className === undefined ? undefined : (await scope.twinOf(slot.className))?.collection;
  const declared =
    named ?? (emitted === Array ? 'list' : emitted === Set ? 'set' : emitted === Map ? 'map' : undefined);
  if (declared && isKeyed(declared) === isMap) return EMPTY[declared];
  return EMPTY[isMap ? (source.written === 'object' ? 'object' : 'map') : source.name === 'set' ? 'set' : 'list'];
}

type Collection = Partial<
  Record<'add' | 'push' | 'set' | 'get' | 'has' | 'delete' | 'remove', (...args: unknown[]) => unknown>
>;

/** Puts the items in, and gives what takes them out again. It gives undefined if `target` cannot hold them. */
function fill(target: object, items: readonly unknown[], source: Element): (() => void) | undefined {
  const steps: (() => unknown)[] = [];
  const collection = target as Collection;
  if (source.name === 'map') {
    const map = typeof collection.set === 'function' ? collection : isPlainObject(target) && asMap(target, source);
    if (!map) return undefined;
    for (let at = 0; at < items.length; at += 2) {
      const key = items[at];
      const before = map.has?.(key) ? { value: map.get?.(key) } : undefined;
      map.set!(key, items[at + 1]);
      steps.push(() => (before ? map.set!(key, before.value) : map.delete?.(key)));
    }
  } else {
    const add = [collection.add, collection.push].find((method) => typeof method === 'function');
    if (!add) return undefined;
    for (const item of items) {
      const wasThere = collection.has?.(item);
      add.call(target, item);
      if (!wasThere) steps.push(() => takeOut(collection, item));
    }
  }
  return () => steps.reverse().forEach((step) => step());
}

function takeOut(collection: Collection, item: unknown): unknown {
  if (!Array.isArray(collection)) return (collection.delete ?? collection.remove)?.call(collection, item);
  const at = collection.findLastIndex((other) => Object.is(other, item));
  return at >= 0 && collection.splice(at, 1);
}

function asMap(target: Record<string, unknown>, source: Element): Collection {
  return {
    has: (key) => Object.hasOwn(target, String(key)),
    get: (key) => target[String(key)],
    delete: (key) => delete target[String(key)],
    set(key, value) {
      const forbidden = forbiddenName(String(key));
      if (forbidden) throw refusal(source.location, forbidden);
      target[String(key)] = value;
    },
  };
}
