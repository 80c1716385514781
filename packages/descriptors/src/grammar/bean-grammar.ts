import { STATES } from '@microcontainer/core/spi';
import type { Element } from '../input/element';
import { quote, reasonOf } from '../input/faults';
import { annotationIn } from '../input/java-annotation';
import type { AttributeRule, ElementRule } from './extension';

/** A rule of a built-in namespace, whose meaning is not a handler's. */
export interface Rule extends ElementRule {
  readonly isEntry?: boolean;
  readonly isValue?: boolean;
  /** It may have attributes of other namespaces. */
  readonly isOpen?: boolean;
  verify?(element: Element): string | undefined;
  /** Why an element that its schema allows cannot be loaded. Parsing lets it pass. */
  unsupported?(element: Element): string | undefined;
}
export type Grammar = Readonly<Record<string, Rule>>;

export const JAVABEANS = 'urn:jboss:javabean:2.0';

const LATER_STATES = STATES.slice(1);
const MODES = ['automatic', 'on-demand', 'manual', 'disabled'];
const ACCESS_MODES = ['standard', 'fields', 'all'];
const FACETS = [
  'name',
  'id',
  'aliases',
  'metadata',
  'beaninfo',
  'scope',
  'state',
  'context',
  'signal',
  'fail',
  'owner',
  'noop',
];

/** Core's search for each of the original's strategies. */
export const SEARCHES = {
  default: 'default',
  local: 'local',
  top: 'top',
  parent: 'parent',
  'parent-only': 'parent',
  children: 'children',
  depth: 'children',
  leaves: 'children',
  width: 'children',
  'child-only-depth': 'children',
  'child-only-leaves': 'children',
  'child-only-width': 'children',
} as const;

type Attributes = Record<string, AttributeRule>;
const TIMING: Attributes = { state: STATES, whenRequired: LATER_STATES };
const TEXT: Attributes = { class: 'text', replace: 'boolean', trim: 'boolean' };
const RELATIONS = ['depends', 'demand', 'supply', 'install', 'uninstall'];
const FACTORY_CHILDREN = [
  ...['alias', 'provides', 'related-class', 'annotation', 'classloader?', 'constructor?', 'property'],
  ...['create?', 'start?', ...RELATIONS],
];
export const BEAN_CHILDREN = [...FACTORY_CHILDREN, 'stop?', 'destroy?', 'incallback', 'uncallback'];

const FORBIDDEN = ['__proto__', 'constructor', 'prototype'];
const FORBIDDEN_STEP = new RegExp(`(?:^|\\.)(${FORBIDDEN.join('|')}|)(?:\\.|$)`);

/** Why a name cannot be that of a member, if it cannot. */
export function forbiddenName(name: string): string | undefined {
  if (!FORBIDDEN.includes(name)) return undefined;
  return `${quote(name)} cannot be the name of a property or method, because it gives access to the prototype that all objects share.`;
}

function forbiddenPath(path: string | undefined): string | undefined {
  const step = path === undefined ? undefined : FORBIDDEN_STEP.exec(path)?.[1];
  if (step === undefined) return undefined;
  return forbiddenName(step) ?? `${quote(path!)} has an empty step. Write a name, or names with dots between them.`;
}

function members({ attributes }: Element): string | undefined {
  return forbiddenPath(attributes.property) ?? forbiddenPath(attributes.method ?? attributes.factoryMethod);
}

function needsText({ name, text }: Element): string | undefined {
  return text.trim() ? undefined : `<${name}> is empty. Write a name in it.`;
}

const PROFILE = /^!?[\p{L}\p{N}_.-]+$/u;

export function conditionFault({ attributes: { when } }: Element): string | undefined {
  if (when === undefined || /^!?\$\{.*\}$/s.test(when)) return undefined;
  if (when.split(',').every((name) => PROFILE.test(name.trim()))) return undefined;
  return `"when" cannot be ${quote(when)}. Write profiles, as in "dev, test" or "!prod", or a boolean setting, as in "\${cache.enabled:false}".`;
}

/** The cardinality as core writes it. */
export function cardinalityOf(text: string): string | undefined {
  const [, min, max = 'n'] = /^(\d+)(?:\s*\.\.\s*(\d+|[a-z*]+))?$/i.exec(text.trim()) ?? [];
  if (min === undefined || Number(min) > Number(max)) return undefined;
  return `${min}..${/\d/.test(max) ? max : 'n'}`;
}

const HOOK_STATES: Record<string, string> = { create: 'Create', destroy: 'Create', start: 'Start', stop: 'Start' };

const hook: Rule = {
  attributes: { method: 'text', ignored: 'boolean', whenRequired: LATER_STATES },
  children: ['annotation', 'parameter'],
  verify: members,
  warn: ({ name, attributes: { whenRequired } }) =>
    whenRequired === undefined || whenRequired === HOOK_STATES[name]
      ? undefined
      : `"whenRequired" is ignored on <${name}>. To call a method at another state, use <install> or <uninstall>.`,
};
const action: Rule = {
  attributes: { bean: 'text', method: 'required', ...TIMING },
  children: ['annotation', 'parameter'],
  verify: members,
};
const callback: Rule = {
  attributes: { method: 'text', property: 'text', cardinality: 'text', signature: 'text', ...TIMING },
  children: ['annotation'],
  verify(element) {
    const { method, property, cardinality } = element.attributes;
    if ((method === undefined) === (property === undefined)) return 'A callback needs either "method" or "property".';
    if (cardinality === undefined || cardinalityOf(cardinality)) return members(element);
    return `${quote(cardinality)} is not a valid cardinality. Write a range such as 2..5 (lowest first) or 2..n. A single number such as 2 means 2..n.`;
  },
};
const collection: Rule = {
  isValue: true,
  attributes: { name: 'text', class: 'text', elementClass: 'text', merge: 'boolean' },
  holds: 'values',
};

export const BEAN_GRAMMAR: Grammar = {
  deployment: {
    isEntry: true,
    attributes: { name: 'text', scoped: 'boolean', mode: MODES, when: 'text' },
    verify: conditionFault,
    children: ['annotation', 'classloader?', 'create?', 'start?', 'stop?', 'destroy?'],
    holds: 'entries',
    warn: ({ attributes }) =>
      attributes.scoped === 'true'
        ? '"scoped" is ignored. To hide these beans from others, deploy the file to a child kernel.'
        : undefined,
  },
  import: { isEntry: true, attributes: { resource: 'required', when: 'text' }, verify: conditionFault },
  bean: {
    isEntry: true,
    isValue: true,
    attributes: {
      name: 'text',
      class: 'text',
      mode: MODES,
      parent: 'text',
      abstract: 'boolean',
      'autowire-type': ['none', 'ByClass', 'ByName', 'constructor', 'auto'],
      'autowire-candidate': 'boolean',
      'access-mode': ACCESS_MODES,
      'error-handling': ['discard', 'manual', 'checked'],
      scope: ['singleton', 'prototype', 'request'],
      primary: 'boolean',
      entryPoint: 'boolean',
      restart: 'boolean',
      when: 'text',
    },
    children: [...BEAN_CHILDREN, 'restart?'],
    verify: conditionFault,
    warn: ({ attributes }) =>
      (attributes['error-handling'] ?? 'discard') === 'discard'
        ? undefined
        : '"error-handling" is ignored: the steps of a failed bean are always rolled back. Remove the attribute.',
  },
  beanfactory: {
    isEntry: true,
    isValue: true,
    attributes: {
      name: 'text',
      class: 'required',
      mode: MODES,
      'access-mode': ACCESS_MODES,
      factoryClass: 'text',
      when: 'text',
    },
    children: FACTORY_CHILDREN,
    verify: conditionFault,
  },
  lazy: {
    isEntry: true,
    isValue: true,
    attributes: { name: 'text', bean: 'required', exposeClass: 'boolean', when: 'text' },
    verify: conditionFault,
    children: ['interface'],
  },
  restart: { attributes: { attempts: 'text', delay: 'text', maxDelay: 'text' } },
  interface: { holds: 'text' },
  classloader: {
    holds: 'value',
    verify: ({ children }) => (children.length > 0 ? undefined : 'A class loader needs <inject>, <bean> or <null/>.'),
  },
  constructor: {
    attributes: { factoryClass: 'text', factoryMethod: 'text', classLoader: 'text' },
    children: ['annotation', 'factory?', 'parameter'],
    holds: 'value',
    verify(element: Element): string | undefined {
      const { factoryClass, factoryMethod } = element.attributes;
      const names = element.children.map(({ name }) => name).filter((name) => name !== 'annotation');
      const hasFactory = names.includes('factory');
      if (hasFactory && factoryClass) return 'A constructor cannot have both "factory" and "factoryClass".';
      if ((hasFactory || factoryClass) && !factoryMethod) return 'A factory needs "factoryMethod".';
      const hasValue = names.some((name) => name !== 'factory' && name !== 'parameter');
      const isMixed = hasValue ? names.length > 1 || factoryMethod : element.text.trim();
      return isMixed ? 'Put each argument of a constructor in a <parameter>.' : members(element);
    },
    warn: ({ attributes }: Element) =>
      attributes.classLoader && '"classLoader" is ignored on <constructor>. Give the bean a <classloader>.',
  } satisfies Rule,
  factory: {
    attributes: { bean: 'text', property: 'text', ...TIMING },
    holds: 'value',
    verify: (element) =>
      element.attributes.bean || element.children.length > 0 ? members(element) : 'A factory needs "bean", or a value.',
  },
  property: {
    attributes: { name: 'required', preinstantiate: 'boolean', ...TEXT },
    children: ['annotation'],
    holds: 'value',
    verify: ({ attributes }) => forbiddenPath(attributes.name),
  },
  parameter: { attributes: { name: 'text', ...TEXT }, children: ['annotation'], holds: 'value' },
  create: hook,
  start: hook,
  stop: hook,
  destroy: hook,
  install: action,
  uninstall: action,
  incallback: callback,
  uncallback: callback,
  inject: {
    isValue: true,
    attributes: {
      bean: 'text',
      property: 'text',
      class: 'text',
      ...TIMING,
      type: ['ByClass', 'ByName'],
      option: ['strict', 'optional', 'callback'],
      fromContext: FACETS,
      search: Object.keys(SEARCHES),
    },
    verify: members,
  },
  search: {
    isValue: true,
    attributes: { bean: 'required', type: Object.keys(SEARCHES), property: 'text', ...TIMING },
    verify: members,
  },
  'value-factory': {
    isValue: true,
    attributes: { bean: 'required', method: 'required', parameter: 'text', default: 'text', class: 'text', ...TIMING },
    children: ['parameter'],
    verify: (element) =>
      element.attributes.parameter !== undefined && element.children.length > 0
        ? 'A value factory takes the attribute "parameter" or <parameter> elements, and not both.'
        : members(element),
  },
  value: { isValue: true, attributes: TEXT, holds: 'value' },
  collection,
  list: collection,
  set: collection,
  array: collection,
  map: {
    isValue: true,
    attributes: { name: 'text', class: 'text', keyClass: 'text', valueClass: 'text', merge: 'boolean' },
    children: ['entry'],
  },
  entry: { children: ['key?', 'value?'] },
  key: { attributes: TEXT, holds: 'value' },
  null: { isValue: true },
  this: { isValue: true },
  depends: { holds: 'text', verify: needsText },
  demand: {
    attributes: { state: LATER_STATES, whenRequired: LATER_STATES, targetState: STATES, transformer: 'text' },
    holds: 'text',
    verify: needsText,
  },
  supply: { attributes: { class: 'text' }, holds: 'text', verify: needsText },
  provides: { holds: 'text', verify: needsText },
  alias: {
    isEntry: true,
    attributes: { name: 'text', when: 'text', ...TEXT },
    holds: 'value',
    verify: (element) => conditionFault(element) ?? (element.children.length > 0 ? undefined : needsText(element)),
  },
  'related-class': { attributes: { name: 'required' }, holds: 'anything' },
  annotation: {
    attributes: { name: 'text', replace: 'boolean' },
    children: ['attribute'],
    holds: 'text',
    verify(element) {
      try {
        return void annotationIn(element);
      } catch (error) {
        return reasonOf(error);
      }
    },
  },
  attribute: { attributes: { name: 'required', value: 'text' } },
};

export const JAVABEAN_GRAMMAR: Grammar = {
  javabean: {
    isValue: true,
    attributes: { class: 'required', mode: ACCESS_MODES, 'access-mode': ACCESS_MODES },
    children: ['constructor?', 'property'],
  },
};
