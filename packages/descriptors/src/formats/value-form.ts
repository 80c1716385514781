import { BEAN_GRAMMAR, JAVABEAN_GRAMMAR, JAVABEANS } from '../grammar/bean-grammar';
import type { Field } from '../input/data';
import { element, type Element } from '../input/element';
import { quote } from '../input/faults';
import * as form from './forms';
import type { Form, FormReading, Key, Keys, Schema } from './forms';

const attributes = (name: string, list: string): Keys => form.attributes(BEAN_GRAMMAR, name, list);
const VALUE = { $ref: '#/definitions/value' };

/** The keys of a bean, and the forms of its values, which may be beans in turn. */
export interface ValueForms {
  /** A value in a `property`, a `parameter` or the like. */
  holder(name: string): Form;
  /** A list of values, each in a `parameter`. */
  readonly parameters: Key;
  readonly schema: Schema;
}

/** Wraps a key so that what it reads goes into the element's `constructor`. */
export function inConstructor(key: Key): Key {
  return {
    schema: key.schema,
    read(field, into, reading) {
      let construction = into.children.find(({ name }) => name === 'constructor');
      if (!construction) into.children.push((construction = element(field, 'constructor')));
      key.read(field, construction, reading);
    },
  };
}

const UNTRIMMED = { trim: 'false' };

function scalar(field: Field): Element {
  const { value } = field;
  if (!('text' in value) || value.kind === 'null') return element(value, 'null');
  return Object.assign(element(value, 'value', UNTRIMMED, value.text), { written: value.kind });
}

export function valueForms(bean: Form): ValueForms {
  const value: Form = { schema: VALUE, read };
  const holder = (name: string): Form => ({
    schema: VALUE,
    read(field, reading) {
      const inner = read(field, reading);
      return element(field, name, {}, inner ? [inner] : []);
    },
  });
  const strictList = (item: Form): Key => ({
    schema: { type: 'array', items: item.schema },
    read: (field, into, reading) =>
      field.value.kind === 'list'
        ? form.listOf(item).read(field, into, reading)
        : form.mismatch(field, 'a list', reading),
  });
  const parameters = strictList(holder('parameter'));
  const pair = form.shape('entry', { key: form.one(holder('key')), value: form.one(holder('value')) });
  const entries: Key = {
    schema: {
      anyOf: [
        { type: 'object', additionalProperties: VALUE },
        { type: 'array', items: pair.schema },
      ],
    },
    read(field, into, reading) {
      if (field.value.kind === 'list') return form.listOf(pair).read(field, into, reading);
      for (const inner of form.fieldsOf(field, reading)) {
        const key = scalar({ ...inner, value: { kind: 'string', text: inner.key, location: inner.location } });
        into.children.push(
          element(inner, 'entry', {}, [element(inner, 'key', {}, [key]), holder('value').read(inner, reading)!]),
        );
      }
    },
  };
  const target: Key = {
    schema: { type: ['string', 'number', 'boolean', 'null'] },
    read(field, into, reading) {
      const isBare = field.value.kind === 'null' || field.value.kind === 'boolean';
      if (!isBare) into.attributes.bean = form.textOf(field, reading);
    },
  };
  const collection = (name: string): [string, Keys] => [
    name,
    { [`$${name}`]: strictList(value), ...attributes(name, 'class elementClass merge') },
  ];
  const text: Key = {
    schema: { type: ['string', 'number', 'boolean'] },
    read(field, into, reading) {
      if (form.textOf(field, reading) === undefined) return;
      const { text, written, attributes } = scalar(field);
      Object.assign(into, { text, written, attributes: { ...attributes, ...into.attributes } });
    },
  };

  /** For each marker, the element that it stands for and the keys that may be beside it. */
  const marked: Record<string, [name: string, keys: Keys, namespace?: string]> = {
    $inject: [
      'inject',
      { $inject: target, ...attributes('inject', 'class property state whenRequired type option fromContext search') },
    ],
    $call: [
      'value-factory',
      { ...attributes('value-factory', '$call:bean method default class state whenRequired'), arguments: parameters },
    ],
    $lazy: ['lazy', attributes('lazy', '$lazy:bean name')],
    $this: ['this', { $this: { schema: { enum: [true, null] }, read: () => undefined } }],
    $value: ['value', { $value: text, ...attributes('value', 'class replace') }],
    $list: collection('list'),
    $set: collection('set'),
    $array: collection('array'),
    $map: ['map', { $map: entries, ...attributes('map', 'class keyClass valueClass merge') }],
    $new: [
      'javabean',
      {
        ...form.attributes(JAVABEAN_GRAMMAR, 'javabean', '$new:class access-mode'),
        arguments: inConstructor(parameters),
        properties: form.byName(holder('property')),
      },
      JAVABEANS,
    ],
  };
  const nested = { $bean: form.one(bean) };
  const markers = [...Object.keys(marked), '$bean'];

  function read(field: Field, reading: FormReading): Element | undefined {
    const data = field.value;
    if (data.kind === 'list') {
      const list = Object.assign(element(data, 'list'), { replaces: true });
      form.listOf(value).read(field, list, reading);
      return list;
    }
    if (data.kind !== 'map') return scalar(field);
    const marker = data.fields.find(({ key }) => /^\$(?!\{)/.test(key));
    if (!marker) {
      const map: Element = { ...element(data, 'map'), written: 'object', replaces: true };
      entries.read(field, map, reading);
      return map;
    }
    const whole = { ...field, key: marker.key };
    if (marker.key === '$bean') return form.readKeys(nested, whole, element(data, 'value'), reading).children[0];
    if (Object.hasOwn(marked, marker.key)) {
      const [name, keys, namespace] = marked[marker.key];
      return form.readKeys(
        keys,
        whole,
        { ...element(data, name), replaces: true, ...(namespace && { namespace }) },
        reading,
      );
    }
    const otherwise = `Use one of ${markers.join(', ')}, or put the map in { $map: …, class: object }.`;
    return reading.faults.add(
      marker,
      `${quote(marker.key)} is not a known marker. ${reading.faults.hint(marker.key, markers, otherwise)}`,
    );
  }

  const schema = {
    anyOf: [
      { type: ['string', 'number', 'boolean', 'null'] },
      { type: 'array', items: VALUE },
      { type: 'object', propertyNames: { not: { pattern: '^\\$(?!\\{)' } }, additionalProperties: VALUE },
      form.objectSchema(nested, ['$bean']),
      ...Object.entries(marked).map(([marker, [, keys]]) =>
        form.objectSchema(keys, marker === '$call' ? [marker, 'method'] : [marker]),
      ),
    ],
  };
  return { holder, parameters, schema };
}
