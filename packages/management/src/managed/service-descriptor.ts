// `<server><mbean>`, read as the bean schema's elements.
import type { BeanDefinition } from '@microcontainer/core';
import { refine } from '@microcontainer/core/spi';
import type { ElementContext, ElementRule, XmlElement } from '@microcontainer/descriptors/spi';
import { exposureOf, Managed, membersOf, type ManagedOptions } from './annotations';

const BEANS = 'urn:jboss:bean-deployer:2.0';
const INTO = 'optional-attribute-name';

export const SERVICE_ELEMENTS: Record<string, ElementRule> = {
  server: { holds: 'entries' },
  mbean: {
    attributes: { code: 'required', name: 'required', interface: 'text' },
    children: ['constructor?', 'attribute', 'depends', 'depends-list', 'alias', 'annotation'],
    define: defineMBean,
  },
  ['constructor' as string]: { children: ['arg'] },
  arg: { attributes: { type: 'text', value: 'text' } },
  attribute: { attributes: { name: 'required', class: 'text', trim: 'boolean', replace: 'boolean' }, holds: 'value' },
  depends: { attributes: { [INTO]: 'text', 'proxy-type': 'text' }, children: ['mbean?'], holds: 'text', verify },
  'depends-list': { attributes: { [INTO]: 'text' }, children: ['depends-list-element'] },
  'depends-list-element': { children: ['mbean?'], holds: 'text', verify },
};

function verify({ name, text, children }: XmlElement): string | undefined {
  return children.length + Number(text.trim() !== '') === 1 ? undefined : `<${name}> holds one name, or one <mbean>.`;
}

async function defineMBean(mbean: XmlElement, context: ElementContext): Promise<BeanDefinition[]> {
  const name = context.expand(mbean.attributes.name!, mbean);
  const bean = element(mbean, 'bean', { name, class: mbean.attributes.code }, mbean.children.flatMap(translate));
  const definition = await context.bean(bean);
  const nested: BeanDefinition[] = [];
  for (const inner of mbean.children.flatMap(dependenciesIn).flatMap(({ children }) => children)) {
    nested.push(...(await defineMBean(inner, context)));
  }
  const use = { annotation: Managed, value: { ...(await listedBy(mbean, definition, context)), name } };
  exposureOf(use, definition);
  return [...nested, refine(definition, { annotationUses: [use] })];
}

/** Where nothing lists its members, the descriptor's attributes do, but for those that take a setting. */
async function listedBy(mbean: XmlElement, { type }: BeanDefinition, context: ElementContext): Promise<ManagedOptions> {
  const named = mbean.attributes.interface && (await context.classOf(mbean.attributes.interface, mbean));
  if (named) return membersOf(named);
  const readsSetting = ({ text, attributes, children }: XmlElement): boolean =>
    [text, ...Object.values(attributes)].some((part) => part?.includes('${')) || children.some(readsSetting);
  const shown = mbean.children.filter((child) => child.name === 'attribute' && !readsSetting(child));
  return (type && Managed.valueOn(type)) ?? { attributes: shown.map(({ attributes }) => attributes.name!) };
}

function dependenciesIn(child: XmlElement): readonly XmlElement[] {
  return child.name === 'depends' ? [child] : child.name === 'depends-list' ? child.children : [];
}

function translate(child: XmlElement): XmlElement[] {
  const { attributes, children, text } = child;
  switch (child.name) {
    case 'attribute': {
      const { trim, ...kept } = attributes;
      return [element(child, 'property', kept, children, trim === 'false' ? text : text.trim())];
    }
    case 'constructor': {
      const parameter = (arg: XmlElement): XmlElement =>
        element(arg, 'parameter', { class: arg.attributes.type }, [], arg.attributes.value);
      return [element(child, 'constructor', {}, children.map(parameter))];
    }
    case 'depends':
    case 'depends-list': {
      const targets = dependenciesIn(child).map(
        (at) => [at, at.children[0]?.attributes.name ?? at.text.trim()] as const,
      );
      const depends = targets.map(([at, target]) => element(at, 'depends', {}, [], target));
      if (!attributes[INTO]) return depends;
      const injections = targets.map(([at, bean]) => element(at, 'inject', { bean }));
      const value = child.name === 'depends' ? injections : [element(child, 'list', {}, injections)];
      return [element(child, 'property', { name: attributes[INTO] }, value)];
    }
    default:
      return [child];
  }
}

function element(
  { location }: XmlElement,
  name: string,
  attributes: XmlElement['attributes'],
  children: readonly XmlElement[] = [],
  text = '',
): XmlElement {
  return { namespace: BEANS, name, attributes, children, text, location };
}
