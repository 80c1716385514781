// The parts that the YAML and JSON form is put together from. Each both reads its part and describes it in JSON Schema.
import type { Grammar } from '../grammar/bean-grammar';
import { choose } from '../grammar/checker';
import type { Data, Field } from '../input/data';
import { BEANS, element, type Element } from '../input/element';
import { quote, type Faults } from '../input/faults';

export type Schema = Readonly<Record<string, unknown>>;

export interface FormReading {
  readonly faults: Faults;
  /** Where the elements go that have a fault in them. */
  readonly broken: Set<Element>;
}

/** How the value of one key goes into the element that its map stands for. */
export interface Key {
  readonly schema: Schema;
  read(field: Field, into: Element, reading: FormReading): void;
}
export type Keys = Readonly<Record<string, Key>>;

/** How a value becomes an element. After a fault it may become none. */
export interface Form {
  readonly schema: Schema;
  read(field: Field, reading: FormReading): Element | undefined;
}

const NOUNS = {
  string: 'text',
  number: 'a number',
  boolean: 'true or false',
  null: 'empty',
  list: 'a list',
  map: 'a map',
};

export function mismatch({ key, value }: Field, expected: string, { faults }: FormReading): undefined {
  return faults.add(value, `${quote(key)} must be ${expected}, but is ${NOUNS[value.kind]}.`);
}

export function textOf(field: Field, reading: FormReading): string | undefined {
  const { value } = field;
  return 'text' in value && value.kind !== 'null' ? value.text : mismatch(field, 'text', reading);
}

/** The fields of a map, each key once. */
export function fieldsOf(field: Field, reading: FormReading): Field[] {
  const { value } = field;
  if (value.kind !== 'map') return (value.kind === 'null' ? undefined : mismatch(field, 'a map', reading)) ?? [];
  const seen = new Set<string>();
  return value.fields.filter((inner) =>
    seen.has(inner.key)
      ? reading.faults.add(inner, `The key ${quote(inner.key)} is repeated. Keep one.`)
      : seen.add(inner.key),
  );
}

/** The items of a list, each as if it were the value of the list's key. One item alone needs no list around it. */
export function itemsOf({ key, value }: Field): Field[] {
  const items: Data[] = value.kind === 'list' ? value.items : value.kind === 'null' ? [] : [value];
  return items.map((item) => ({ key, value: item, location: item.location }));
}

/** Keys for the attributes of an element. Each is named as its attribute is, in camel case, unless it is given as `key:attribute`. */
export function attributes(grammar: Grammar, name: string, list: string): Keys {
  const keys = list.split(' ').map((item): [string, Key] => {
    const [key, attribute = key] = item.split(':');
    const rule = grammar[name].attributes![attribute];
    const isText = rule === 'text' || rule === 'required';
    const read: Key['read'] = (field, into, reading) => {
      const text = textOf(field, reading);
      if (text === undefined) return;
      into.attributes[attribute] = isText ? text : choose(rule, field.key, text, field.value, reading.faults);
    };
    const schema = isText ? { type: ['string', 'number'] } : rule === 'boolean' ? { type: rule } : { enum: rule };
    return [key.replace(/-(.)/g, (_, first: string) => first.toUpperCase()), { schema, read }];
  });
  return Object.fromEntries(keys);
}

export const ownText: Key = {
  schema: { type: ['string', 'number'] },
  read: (field, into, reading) => void (into.text = textOf(field, reading) ?? '?'),
};

export function readKeys(keys: Keys, field: Field, into: Element, reading: FormReading): Element {
  const before = reading.faults.count;
  for (const inner of fieldsOf(field, reading)) {
    let { key } = inner;
    if (!Object.hasOwn(keys, key)) {
      const known = Object.keys(keys);
      const hint = reading.faults.hint(key, known);
      reading.faults.add(
        inner,
        `${quote(field.key)} has no key ${quote(key)}. ${hint || `Its keys are ${known.join(', ')}.`}`,
      );
      if (!hint) continue;
      // It is read as what was meant, so that one slip is one fault.
      key = known.find((other) => hint.includes(quote(other)))!;
    }
    keys[key].read(inner, into, reading);
  }
  if (reading.faults.count > before) reading.broken.add(into);
  return into;
}

export function objectSchema(keys: Keys, required?: readonly string[]): Schema {
  const properties = Object.fromEntries(Object.entries(keys).map(([key, { schema }]) => [key, schema]));
  return { type: 'object', properties, ...(required && { required }), additionalProperties: false };
}

export interface Shape {
  /** The key whose value may stand for the whole map. */
  readonly short?: string;
  readonly required?: readonly string[];
  readonly namespace?: string;
}

/** A map that stands for an element. */
export function shape(name: string, keys: Keys, { short, required, namespace = BEANS }: Shape = {}): Form {
  const whole = objectSchema(keys, required);
  return {
    schema: short ? { anyOf: [keys[short].schema, whole] } : whole,
    read(field, reading) {
      const made = element(field, name);
      made.namespace = namespace;
      if (!short || field.value.kind === 'map') return readKeys(keys, field, made, reading);
      const before = reading.faults.count;
      keys[short].read(field, made, reading);
      if (reading.faults.count > before) reading.broken.add(made);
      return made;
    },
  };
}

export function textForm(name: string, namespace = BEANS): Form {
  return {
    schema: ownText.schema,
    read(field, reading) {
      const text = textOf(field, reading);
      return text === undefined ? undefined : { ...element(field, name, {}, text), namespace };
    },
  };
}

/** A form that the schema has once, under `definitions`. It may contain itself. */
export function defined(name: string, form: () => Form): Form {
  return { schema: { $ref: `#/definitions/${name}` }, read: (field, reading) => form().read(field, reading) };
}

function adopt(into: Element, child: Element | undefined): void {
  if (child) into.children.push(child);
}

export function one(form: Form): Key {
  return { schema: form.schema, read: (field, into, reading) => adopt(into, form.read(field, reading)) };
}

export function listOf(form: Form): Key {
  return {
    schema: { anyOf: [{ type: 'array', items: form.schema }, form.schema] },
    read: (field, into, reading) => itemsOf(field).forEach((item) => adopt(into, form.read(item, reading))),
  };
}

/** A map from the name of each element to the rest of it. With `orList`, also a list of elements that name themselves. */
export function byName(form: Form, orList = false): Key {
  const map = { type: ['object', 'null'], additionalProperties: form.schema };
  return {
    schema: orList ? { anyOf: [map, { type: 'array', items: form.schema }] } : map,
    read(field, into, reading) {
      if (orList && field.value.kind === 'list') return listOf(form).read(field, into, reading);
      for (const inner of fieldsOf(field, reading)) {
        const child = form.read(inner, reading);
        if (child && (child.attributes.name ??= inner.key) !== inner.key) {
          reading.faults.add(
            inner,
            `${quote(inner.key)} is named by its key, so it cannot have a different "name". Remove "name", or move it to "aliases".`,
          );
        }
        adopt(into, child);
      }
    },
  };
}

/** Gives keys the descriptions that editors show. */
export function described(keys: Keys, descriptions: Readonly<Record<string, string>>): Keys {
  const entries = Object.entries(keys).map(([name, key]): [string, Key] => {
    const description = Object.hasOwn(descriptions, name) ? { description: descriptions[name] } : {};
    return [name, { ...key, schema: { ...description, ...key.schema } }];
  });
  return Object.fromEntries(entries);
}
