import { aopKeys } from '../aop/data-form';
import { BEAN_GRAMMAR } from '../grammar/bean-grammar';
import type { Data } from '../input/data';
import { element, type Element } from '../input/element';
import type { Faults } from '../input/faults';
import { bean, beanFactory, beanReference, defaultKeys, values, when } from './bean-form';
import * as form from './forms';
import type { Key, Keys, Schema } from './forms';

const attributes = (name: string, list: string): Keys => form.attributes(BEAN_GRAMMAR, name, list);

const aliases: Key = {
  schema: { type: ['object', 'null'], additionalProperties: { type: ['string', 'number'] } },
  read(field, into, reading) {
    for (const inner of form.fieldsOf(field, reading)) {
      const name = form.textOf(inner, reading);
      if (name !== undefined) into.children.push(element(inner, 'alias', { name }, inner.key));
    }
  },
};

const deploymentKeys = form.described(
  {
    $schema: { schema: { type: 'string' }, read: () => undefined },
    ...attributes('deployment', 'name mode'),
    imports: form.listOf(form.shape('import', { ...attributes('import', 'resource'), when }, { short: 'resource' })),
    when,
    ...defaultKeys,
    beans: form.byName(beanReference, true),
    factories: form.byName(beanFactory, true),
    lazy: form.byName(
      form.shape('lazy', { ...attributes('lazy', 'name bean'), when }, { short: 'bean', required: ['bean'] }),
      true,
    ),
    aliases,
    ...aopKeys,
  },
  {
    mode: 'The mode of each bean that gives none.',
    imports: 'Other descriptors, in any format, from the folder of this one.',
    beans: 'Beans by name. Text alone is the class.',
    factories: 'Bean factories by name: each createBean() gives a new instance.',
    lazy: 'Stand-ins by name, each for a bean that is needed only when it is used.',
    aliases: 'For each new name, the bean that it stands for.',
  },
);

/** The deployment that a YAML or JSON file stands for. */
export function deploymentOf(data: Data, faults: Faults, broken: Set<Element>): Element {
  const value =
    data.kind === 'map' ? { ...data, fields: data.fields.filter(({ key }) => !key.startsWith('x-')) } : data;
  const field = { key: 'deployment', value, location: data.location };
  return form.readKeys(deploymentKeys, field, element(data, 'deployment'), { faults, broken });
}

/** What `schema.json` must hold. */
export function jsonSchema(): Schema {
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Microcontainer descriptor',
    ...form.objectSchema(deploymentKeys),
    patternProperties: { '^x-': { description: 'Ignored. A place for YAML anchors.' } },
    definitions: { bean: bean.schema, value: values.schema },
  };
}
