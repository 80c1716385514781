import { BEAN_GRAMMAR } from '../grammar/bean-grammar';
import { element } from '../input/element';
import * as form from './forms';
import type { Form, Key, Keys } from './forms';
import { inConstructor, valueForms } from './value-form';

const attributes = (name: string, list: string): Keys => form.attributes(BEAN_GRAMMAR, name, list);

export const beanReference: Form = form.defined('bean', () => bean);
export const values = valueForms(beanReference);

function hook(phase: string): Key {
  const named = form.shape(
    phase,
    { ...attributes(phase, 'method'), arguments: values.parameters },
    { short: 'method' },
  );
  return form.one({
    schema: { anyOf: [{ type: 'boolean' }, named.schema] },
    read: (field, reading) =>
      field.value.kind === 'boolean'
        ? element(field, phase, { ignored: String(field.value.text.toLowerCase() === 'false') })
        : named.read(field, reading),
  });
}

const policy = form.shape('restart', attributes('restart', 'attempts delay maxDelay'));
const restart: Key = {
  schema: { anyOf: [{ type: 'boolean' }, policy.schema] },
  read(field, into, reading) {
    if (field.value.kind === 'map') form.one(policy).read(field, into, reading);
    else attributes('bean', 'restart').restart.read(field, into, reading);
  },
};

export const when: Key = {
  schema: {
    description: 'Profiles, such as [dev, test] or "!prod", or a boolean setting, such as "${cache.enabled:false}".',
    anyOf: [{ type: ['string', 'boolean'] }, { type: 'array', items: { type: 'string' }, minItems: 1 }],
  },
  read(field, into, reading) {
    const texts = form.itemsOf(field).map((item) => form.textOf(item, reading));
    if (!texts.includes(undefined)) into.attributes.when = texts.join(', ');
  },
};

function actions(name: string): Key {
  const keys = { ...attributes(name, 'method bean state whenRequired'), arguments: values.parameters };
  return form.listOf(form.shape(name, keys, { short: 'method', required: ['method'] }));
}

const callbackKeys: Keys = {
  ...attributes('incallback', 'add:method property key:signature cardinality state whenRequired'),
  remove: form.one(form.textForm('uncallback')),
};

const callbacks: Key = {
  schema: form.listOf(form.shape('incallback', callbackKeys)).schema,
  read(field, into, reading) {
    for (const item of form.itemsOf(field)) {
      const both = form.readKeys(callbackKeys, item, element(item, 'incallback'), reading);
      const [removal] = both.children.splice(0);
      const { method, property, ...shared } = both.attributes;
      if (!removal || (method ?? property)) into.children.push(both);
      if (removal) into.children.push(element(removal, 'uncallback', { ...shared, method: removal.text }));
    }
  },
};

const factoryKeys: Keys = {
  ...attributes('constructor', 'class:factoryClass method:factoryMethod'),
  bean: form.one(
    form.shape('factory', attributes('factory', 'name:bean property state whenRequired'), { short: 'name' }),
  ),
};

const classloader: Key = {
  schema: values.holder('classloader').schema,
  read(field, into, reading) {
    const { value } = field;
    const inject = value.kind === 'string' && element(value, 'inject', { bean: value.text });
    into.children.push(
      inject ? element(field, 'classloader', {}, [inject]) : values.holder('classloader').read(field, reading)!,
    );
  },
};

/** What a deployment gives to all its beans. */
export const defaultKeys = form.described(
  {
    annotations: form.listOf(form.textForm('annotation')),
    classloader,
    create: hook('create'),
    start: hook('start'),
    stop: hook('stop'),
    destroy: hook('destroy'),
  },
  {
    annotations: 'Annotations as Java writes them, such as "@app.Audited(level = 2)".',
    classloader: 'The bean whose loadClass(name) gives the classes, or null for none.',
    create: 'A method, a method with arguments, or false to call none.',
  },
);

/** The keys of all that is constructed and configured as a bean is. */
export const wiringKeys = form.described(
  {
    aliases: form.listOf(values.holder('alias')),
    provides: form.listOf(form.textForm('provides')),
    arguments: inConstructor(values.parameters),
    factory: inConstructor({
      schema: form.objectSchema(factoryKeys, ['method']),
      read: (field, into, reading) => form.readKeys(factoryKeys, field, into, reading),
    }),
    properties: form.byName(values.holder('property')),
    annotations: defaultKeys.annotations,
    classloader: defaultKeys.classloader,
    create: defaultKeys.create,
    start: defaultKeys.start,
    depends: form.listOf(form.textForm('depends')),
    demands: form.listOf(
      form.shape(
        'demand',
        { name: form.ownText, ...attributes('demand', 'whenRequired state:targetState transformer') },
        { short: 'name', required: ['name'] },
      ),
    ),
    supplies: form.listOf(
      form.shape(
        'supply',
        { name: form.ownText, ...attributes('supply', 'class') },
        { short: 'name', required: ['name'] },
      ),
    ),
    installs: actions('install'),
    uninstalls: actions('uninstall'),
  },
  {
    aliases: 'More names for the bean.',
    provides: 'Keys that the bean is a candidate for, beside its class.',
    arguments: 'The arguments of the constructor, or of the factory method.',
    factory: 'A method that makes the bean: static on `class` or on its own class, or a method of `bean`.',
    properties: 'Values by the name or dotted path of a property.',
    depends: 'Beans that are created before this one is, and started before it is.',
    demands: 'Names or supplies that must be there before the bean is described.',
    supplies: 'What the bean offers to demands while it is installed.',
    installs: 'Methods to call, of this bean or another, as it is installed.',
  },
);

export const bean: Form = form.shape(
  'bean',
  form.described(
    {
      ...attributes(
        'bean',
        'name class parent abstract mode scope primary entryPoint autowire:autowire-type autowire-candidate access-mode',
      ),
      ...wiringKeys,
      instance: inConstructor(form.one(values.holder('value'))),
      stop: defaultKeys.stop,
      destroy: defaultKeys.destroy,
      callbacks,
      restart,
      when,
    },
    {
      class: 'A name in `classes`, "./file.js#Export", "package#Export", or "a.b.C" for the module a/b/C.',
      parent: 'The bean whose settings this one inherits.',
      abstract: 'Only a parent for others, and not deployed.',
      entryPoint: 'A server or a consumer: it starts after the other beans, and stops before them.',
      restart: 'After a failure, make a new instance: true, or { attempts, delay, maxDelay }.',
      instance: 'A value that is the bean, in place of a constructor.',
      callbacks: 'Methods, or a property, that follow the beans that match a key.',
    },
  ),
  { short: 'class' },
);

export const beanFactory: Form = form.shape(
  'beanfactory',
  { ...attributes('beanfactory', 'name class factoryClass mode access-mode'), ...wiringKeys, when },
  { short: 'class', required: ['class'] },
);
