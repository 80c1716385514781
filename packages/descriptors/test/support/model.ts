// A random deployment, and the same one written in each format.
import fc from 'fast-check';
import { stringify } from 'yaml';

const text = fc
  .oneof(
    fc.string({ unit: 'grapheme', maxLength: 6 }),
    fc.constantFrom('true', '007', '21', 'null', ' a ', '<&>"\'', 'a\nb', '<<'),
  )
  .filter((value) => !value.includes('${'));
const key = fc.stringMatching(/^[a-z][a-zA-Z\d]{0,4}$/);
const some = (item, options = {}) => fc.array(item, { maxLength: 3, ...options });
const perhaps = (item) => fc.option(item, { nil: undefined, freq: 2 });
const tagged = (kind, content) => fc.record({ kind: fc.constant(kind), content });

const { value } = fc.letrec<any>((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    tagged('scalar', fc.oneof(text, fc.integer(), fc.boolean(), fc.constant(null), fc.constant(-2.5))),
    tagged('inject', fc.nat()),
    tagged('setting', fc.nat(99)),
    tagged('list', some(tie('value'))),
    tagged('set', some(tie('value'))),
    tagged('map', some(fc.tuple(tie('value'), tie('value')))),
    tagged('object', fc.uniqueArray(fc.tuple(key, tie('value')), { maxLength: 3, selector: ([name]) => name })),
    tagged('bean', some(tie('value'))),
  ),
}));

/** A number in it stands for one of the earlier beans, so that there is no cycle. */
export const models = fc.array(
  fc.record({
    mode: perhaps(fc.constantFrom('automatic', 'on-demand')),
    hasAlias: fc.boolean(),
    args: some(value),
    value: perhaps(value),
    start: perhaps(some(value)),
    depends: some(fc.nat(), { maxLength: 1 }),
    demands: some(fc.nat(), { maxLength: 1 }),
    supplies: some(key, { maxLength: 2 }),
  }),
  { minLength: 1, maxLength: 5 },
);

const earlier = (choice, at) => (at === 0 ? 'root' : `bean${choice % at}`);
const escaped = (raw) => raw.replace(/[&<>\r]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const tag = (name, inside, attributes = '') => `<${name} ${attributes}>${[inside].flat().join('')}</${name}>`;

export function asXml(model) {
  const beans = model.map((bean, at) => {
    const parameters = (values) => values.map((each) => tag('parameter', write(each)));
    function write({ kind, content }) {
      const entry = (name, item) => tag('entry', [tag('key', name), tag('value', write(item))]);
      switch (kind) {
        case 'scalar':
          if (typeof content === 'string') return tag('value', escaped(content), 'class="string" trim="false"');
          return content === null ? '<null/>' : tag('value', content);
        case 'inject':
          return `<inject bean="${earlier(content, at)}"/>`;
        case 'setting':
          return tag('value', `\${unset.name:${content}}`);
        case 'map':
          return tag(
            'map',
            content.map(([name, item]) => entry(write(name), item)),
          );
        case 'object':
          return tag(
            'map',
            content.map(([name, item]) => entry(name, item)),
            'class="object"',
          );
        case 'bean':
          return tag('bean', tag('constructor', parameters(content)), 'class="Part"');
        default:
          return tag(kind, content.map(write));
      }
    }
    const inside = [
      bean.hasAlias ? tag('alias', `alias${at}`) : '',
      tag('constructor', parameters(bean.args)),
      bean.value ? tag('property', write(bean.value), 'name="value"') : '',
      bean.start ? tag('start', parameters(bean.start), 'method="open"') : '',
      ...bean.depends.map((choice) => tag('depends', earlier(choice, at))),
      ...bean.demands.map((choice) => tag('demand', earlier(choice, at))),
      ...bean.supplies.map((name) => tag('supply', name)),
    ];
    return tag('bean', inside, `name="bean${at}" class="Part" ${bean.mode ? `mode="${bean.mode}"` : ''}`);
  });
  return tag('deployment', beans.join('\n'), 'xmlns="urn:jboss:bean-deployer:2.0"');
}

export function asData(model) {
  const beans = model.map((bean, at) => {
    function write({ kind, content }) {
      const forms = {
        scalar: () => content,
        inject: () => ({ $inject: earlier(content, at) }),
        setting: () => `\${unset.name:${content}}`,
        list: () => content.map(write),
        set: () => ({ $set: content.map(write) }),
        map: () => ({ $map: content.map(([name, item]) => ({ key: write(name), value: write(item) })) }),
        object: () => Object.fromEntries(content.map(([name, item]) => [name, write(item)])),
        bean: () => ({ $bean: { class: 'Part', arguments: content.map(write) } }),
      };
      return forms[kind]();
    }
    const data = {
      class: 'Part',
      mode: bean.mode,
      aliases: bean.hasAlias ? [`alias${at}`] : undefined,
      arguments: bean.args.map(write),
      properties: bean.value && { value: write(bean.value) },
      start: bean.start && { method: 'open', arguments: bean.start.map(write) },
      depends: bean.depends.map((choice) => earlier(choice, at)),
      demands: bean.demands.map((choice) => earlier(choice, at)),
      supplies: bean.supplies,
    };
    return [`bean${at}`, data];
  });
  return JSON.parse(JSON.stringify({ beans: Object.fromEntries(beans) }));
}

export const WRITERS = {
  xml: asXml,
  yaml: (model) => stringify(asData(model)),
  json: (model) => JSON.stringify(asData(model), undefined, 1),
};
