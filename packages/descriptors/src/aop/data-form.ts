// The AOP schema in YAML and JSON.
import { wiringKeys } from '../formats/bean-form';
import * as form from '../formats/forms';
import type { Form, Key, Keys, Shape } from '../formats/forms';
import { element } from '../input/element';
import { ADVICE_KINDS, LIFECYCLE_STATES } from './definitions';
import { AOP, AOP_GRAMMAR } from './grammar';

const attributes = (name: string, list: string): Keys => form.attributes(AOP_GRAMMAR, name, list);
const shape = (name: string, keys: Keys, options: Shape = {}): Form =>
  form.shape(name, keys, { ...options, namespace: AOP });
const { annotations: _annotations, ...wiring } = wiringKeys;

/** A key whose value says which element its map stands for. */
function choosing(key: string, elements: Readonly<Record<string, string>>): Keys {
  const { [key]: choice } = form.attributes(
    { choice: { attributes: { [key]: Object.keys(elements) } } },
    'choice',
    key,
  );
  const read: Key['read'] = (field, into, reading) => {
    const chosen = element(field, key);
    choice.read(field, chosen, reading);
    Object.assign(into, { name: elements[chosen.attributes[key]!] ?? into.name });
  };
  return { [key]: { schema: choice.schema, read } };
}

const adviceKeys = attributes('advice', 'aspect method:name');
const KINDS = Object.fromEntries(ADVICE_KINDS.map((kind) => [kind, kind]));
const STATES = Object.fromEntries(Object.entries(LIFECYCLE_STATES).map(([name, state]) => [state, name]));

/** Text alone names an interceptor. */
function link(keys: Keys, hasStacks: boolean): Form {
  const interceptor = shape('interceptor-ref', attributes('interceptor-ref', 'name'), { short: 'name' });
  const stack = shape('stack-ref', attributes('stack-ref', 'stack:name'), { required: ['stack'] });
  const advice = shape('advice', keys, { required: ['aspect', 'method'] });
  return {
    schema: { anyOf: [{ type: 'string' }, advice.schema, ...(hasStacks ? [stack.schema] : [])] },
    read(field, reading) {
      if (field.value.kind !== 'map') return interceptor.read(field, reading);
      const isStack = hasStacks && field.value.fields.some(({ key }) => key === 'stack');
      return (isStack ? stack : advice).read(field, reading);
    },
  };
}

const chain = form.listOf(link({ ...adviceKeys, ...choosing('kind', KINDS) }, true));

/** An element whose children are all of a key's value. */
function holding(name: string, content: Key): Form {
  return {
    schema: content.schema,
    read(field, reading) {
      const whole = {
        ...field,
        value: { kind: 'map' as const, fields: [{ ...field, key: name }], location: field.location },
      };
      return shape(name, { [name]: content }).read(whole, reading);
    },
  };
}

const mixin: Form = {
  schema: form.ownText.schema,
  read(field, reading) {
    const type = form.textForm('class', AOP).read(field, reading);
    return type && { ...element(field, 'mixin', {}, [type]), namespace: AOP };
  },
};

export const aopKeys = form.described(
  {
    aspects: form.byName(
      shape(
        'aspect',
        { ...attributes('aspect', 'name class scope method pointcut'), ...wiring },
        { short: 'class', required: ['class'] },
      ),
      true,
    ),
    pointcuts: form.byName(shape('pointcut', attributes('pointcut', 'expr'), { short: 'expr', required: ['expr'] })),
    stacks: form.byName(holding('stack', chain)),
    bindings: form.listOf(shape('bind', { ...attributes('bind', 'name pointcut'), chain }, { required: ['pointcut'] })),
    precedence: form.one(holding('precedence', form.listOf(link(adviceKeys, false)))),
    introductions: form.listOf(
      shape('introduction', { ...attributes('introduction', 'classes:class expr'), mixins: form.listOf(mixin) }),
    ),
    lifecycle: form.byName(
      shape(
        STATES.Installed,
        {
          ...choosing('state', STATES),
          ...attributes(STATES.Installed, 'name class classes expr install uninstall'),
          ...wiring,
        },
        { required: ['class'] },
      ),
      true,
    ),
  },
  {
    aspects: 'Aspects by name. With `method` and `pointcut`, one needs no binding.',
    pointcuts: 'Expressions by name.',
    stacks: 'Chains by name.',
    bindings: 'Each applies a chain of advice, outermost first, wherever its pointcut matches.',
    precedence: 'Advice in the order that it has in any chain.',
    introductions: 'Each gives the methods of its mixins to the beans that it picks.',
    lifecycle: 'Beans by name that hear of others as those enter and leave `state`, which is Installed by default.',
  },
);
