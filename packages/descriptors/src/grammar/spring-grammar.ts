import { didYouMean } from '@microcontainer/core/spi';
import type { Element } from '../input/element';
import { quote } from '../input/faults';
import type { Grammar, Rule } from './bean-grammar';

export const SPRING = 'urn:jboss:spring-beans:2.0';
/** How an attribute of Spring's `p` namespace begins. */
export const PROPERTY_SHORTHAND = '{http://www.springframework.org/schema/p}';
/** The same for the `c` namespace, of constructor arguments. */
export const ARGUMENT_SHORTHAND = '{http://www.springframework.org/schema/c}';

const FLAG = ['true', 'false', 'default'];
const AUTOWIRE = ['no', 'byName', 'byType', 'constructor', 'autodetect', 'default'];
const CHECK = ['none', 'simple', 'objects', 'all', 'default'];
const SCOPES = ['singleton', 'prototype', 'request'];
const NOTES = ['description', 'meta'];

export function namesIn(text = ''): string[] {
  return text.match(/[^\s,;]+/g) ?? [];
}

export function contentOf({ children }: Element, beside = ''): Element | undefined {
  return children.find(({ name, namespace }) => namespace !== SPRING || (name !== beside && !NOTES.includes(name)));
}

function exactlyOne(what: string, ...ways: unknown[]): string | undefined {
  return ways.filter((way) => way !== undefined).length === 1 ? undefined : `This needs exactly one of ${what}.`;
}

function oneValue(element: Element): string | undefined {
  const { attributes, text } = element;
  const inside = contentOf(element) ?? (text.trim() || undefined);
  return exactlyOne('"ref", "value" and an element', attributes.ref, attributes.value, inside);
}

function foreignAttribute({ attributes }: Element, ...handled: string[]): string | undefined {
  const name = Object.keys(attributes).find(
    (name) => name[0] === '{' && !handled.some((start) => name.startsWith(start)),
  );
  return name && `Nothing handles the attribute ${quote(name)}. Remove the attribute.`;
}

/** Spring lets a program add scopes, so only a name that is near one of ours is treated as a typo. */
function scopeFault({ attributes: { scope } }: Element, isSlip: boolean): string | undefined {
  if (!scope || SCOPES.includes(scope.toLowerCase())) return undefined;
  const hint = didYouMean(scope, SCOPES);
  return hint || !isSlip ? `"scope" cannot be ${quote(scope)}. ${hint || `Use ${SCOPES.join(', ')}.`}` : undefined;
}

function dependencyCheckWarning(check = 'none'): string | undefined {
  if (check === 'none' || check === 'default') return undefined;
  return 'The dependency check is ignored. To require a value, make it a constructor argument.';
}

const reference: Rule = {
  isValue: true,
  attributes: { bean: 'text', local: 'text', parent: 'text' },
  verify: ({ attributes: { bean, local, parent } }) =>
    exactlyOne('"bean", "local" and "parent"', bean, local === bean ? undefined : local, parent),
};
const collection: Rule = {
  isValue: true,
  attributes: { merge: FLAG, 'value-type': 'text' },
  children: ['description'],
  holds: 'values',
};

export const SPRING_GRAMMAR: Grammar = {
  beans: {
    isEntry: true,
    isOpen: true,
    attributes: {
      name: 'text',
      profile: 'text',
      'default-autowire-candidates': 'text',
      'default-lazy-init': FLAG,
      'default-merge': FLAG,
      'default-dependency-check': CHECK,
      'default-autowire': AUTOWIRE,
      'default-init-method': 'text',
      'default-destroy-method': 'text',
    },
    children: ['description'],
    holds: 'entries',
    warn: ({ attributes }) => dependencyCheckWarning(attributes['default-dependency-check']),
    unsupported: (element) =>
      /[&|()]/.test(element.attributes.profile ?? '')
        ? 'A profile cannot be an expression. List names with commas for "or", and nest <beans> for "and".'
        : foreignAttribute(element),
  },
  description: { holds: 'anything' },
  import: { isEntry: true, attributes: { resource: 'required' } },
  alias: { isEntry: true, attributes: { name: 'required', alias: 'required' } },
  bean: {
    isEntry: true,
    isValue: true,
    isOpen: true,
    attributes: {
      id: 'text',
      name: 'text',
      class: 'text',
      parent: 'text',
      scope: 'text',
      singleton: 'boolean',
      abstract: 'boolean',
      'lazy-init': FLAG,
      autowire: AUTOWIRE,
      'dependency-check': CHECK,
      'depends-on': 'text',
      'init-method': 'text',
      'destroy-method': 'text',
      'factory-method': 'text',
      'factory-bean': 'text',
      'autowire-candidate': FLAG,
      primary: 'boolean',
    },
    children: [...NOTES, 'constructor-arg', 'property', 'lookup-method', 'replaced-method', 'qualifier'],
    verify: (element) => scopeFault(element, true),
    warn: ({ attributes }) => dependencyCheckWarning(attributes['dependency-check']),
    unsupported: (element) =>
      scopeFault(element, false) ?? foreignAttribute(element, PROPERTY_SHORTHAND, ARGUMENT_SHORTHAND),
  },
  qualifier: {
    attributes: { type: 'text', value: 'text' },
    children: ['attribute'],
    warn: () => '<qualifier> is ignored. Inject the bean by its name, or set primary="true".',
  },
  attribute: { attributes: { key: 'required', value: 'text' } },
  meta: { attributes: { key: 'required', value: 'text' } },
  'constructor-arg': {
    attributes: { index: 'text', name: 'text', type: 'text', ref: 'text', value: 'text' },
    children: NOTES,
    holds: 'value',
    verify: (element) =>
      /^\d{1,3}$/.test(element.attributes.index ?? '0') ? oneValue(element) : '"index" must be a number from 0 to 999.',
  },
  property: {
    attributes: { name: 'required', ref: 'text', value: 'text' },
    children: NOTES,
    holds: 'value',
    verify: oneValue,
  },
  'lookup-method': {
    attributes: { name: 'required', bean: 'text' },
    unsupported: ({ attributes }) =>
      attributes.bean ? undefined : 'This lookup-method needs "bean", since a method has no return type at run time.',
  },
  'replaced-method': { attributes: { name: 'required', replacer: 'required' }, children: ['arg-type'] },
  'arg-type': { attributes: { match: 'text' }, holds: 'text' },
  ref: reference,
  idref: reference,
  value: { isValue: true, attributes: { type: 'text' }, holds: 'text' },
  null: { isValue: true },
  list: collection,
  set: collection,
  array: collection,
  props: { isValue: true, attributes: collection.attributes, children: ['description', 'prop'] },
  prop: {
    attributes: { key: 'text' },
    holds: 'text',
    verify: ({ attributes }) => (attributes.key === undefined ? 'This prop needs "key".' : undefined),
  },
  map: {
    isValue: true,
    attributes: { ...collection.attributes, 'key-type': 'text' },
    children: ['description', 'entry'],
  },
  entry: {
    attributes: { key: 'text', 'key-ref': 'text', value: 'text', 'value-ref': 'text', 'value-type': 'text' },
    children: ['description', 'key?'],
    holds: 'value',
    verify(element) {
      const { attributes, children } = element;
      const key = children.find(({ name }) => name === 'key');
      return (
        exactlyOne('"key", "key-ref" and <key>', attributes.key, attributes['key-ref'], key) ??
        exactlyOne(
          '"value", "value-ref" and a value',
          attributes.value,
          attributes['value-ref'],
          contentOf(element, 'key'),
        )
      );
    },
  },
  key: { children: ['description'], holds: 'value' },
};
