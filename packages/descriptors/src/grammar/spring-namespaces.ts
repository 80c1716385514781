// Spring's namespaces beside `beans`: the elements that are supported, and what to use in place of the others.
import type { Element } from '../input/element';
import type { Grammar, Rule } from './bean-grammar';

const SCHEMAS = 'http://www.springframework.org/schema/';
export const UTIL = `${SCHEMAS}util`;
export const CONTEXT = `${SCHEMAS}context`;

const NAMED = { isEntry: true, isValue: true } as const;
const COMMON: Rule['attributes'] = {
  id: 'text',
  scope: ['singleton', 'prototype', 'request'],
  merge: ['true', 'false', 'default'],
  'value-type': 'text',
};
const FILES: Rule['attributes'] = {
  location: 'text',
  'ignore-resource-not-found': 'boolean',
  'local-override': 'boolean',
};

export const UTIL_GRAMMAR: Grammar = {
  list: { ...NAMED, attributes: { ...COMMON, 'list-class': 'text' }, children: ['description'], holds: 'values' },
  set: { ...NAMED, attributes: { ...COMMON, 'set-class': 'text' }, children: ['description'], holds: 'values' },
  map: {
    ...NAMED,
    attributes: { ...COMMON, 'map-class': 'text', 'key-type': 'text' },
    children: ['description', 'entry'],
  },
  properties: { ...NAMED, attributes: { ...COMMON, ...FILES }, children: ['description', 'prop'] },
  constant: {
    ...NAMED,
    attributes: { id: 'text', 'static-field': 'required' },
    unsupported: needsDot('static-field', 'app.Limits.MAX'),
  },
  'property-path': {
    ...NAMED,
    attributes: { id: 'text', path: 'required' },
    unsupported: needsDot('path', 'bean.property'),
  },
};

function needsDot(attribute: string, example: string): (element: Element) => string | undefined {
  return ({ attributes }) =>
    /.\.[^.]+$/.test(attributes[attribute] ?? '.') ? undefined : `Write "${attribute}" as in "${example}".`;
}

const UNSUPPORTED_OPTIONS = {
  'properties-ref': 'Name the files in "location", or give the values in the `settings` of the load.',
  'null-value': 'Write <null/> where a value is null.',
  'value-separator': 'Write a fallback after ":".',
};

export const CONTEXT_GRAMMAR: Grammar = {
  'property-placeholder': {
    isEntry: true,
    attributes: {
      ...FILES,
      order: 'text',
      'file-encoding': 'text',
      'ignore-unresolvable': 'boolean',
      'trim-values': 'boolean',
      'system-properties-mode': ['ENVIRONMENT', 'OVERRIDE', 'FALLBACK', 'NEVER'],
      ...Object.fromEntries(Object.keys(UNSUPPORTED_OPTIONS).map((name) => [name, 'text'] as const)),
    },
    unsupported({ attributes }) {
      const [name, fix] =
        Object.entries(UNSUPPORTED_OPTIONS).find(([option]) => attributes[option] !== undefined) ?? [];
      return name && `"${name}" is not supported. ${fix}`;
    },
  },
  // Decorators are always read, so there is nothing to switch on.
  'annotation-config': { isEntry: true },
};

const MANAGED = 'Use @Managed, from @microcontainer/management.';
const CLIENT = 'Make the client of an npm package a bean.';
const aspect = (purpose: string): string => `Write an aspect that ${purpose}, with @microcontainer/aop.`;

/** By namespace, or by namespace and element. */
const COUNTERPARTS = new Map(
  Object.entries({
    'context:component-scan':
      'Pass the decorated classes to bootstrap() beside these beans, or let @microcontainer/deployers scan a directory.',
    'context:property-override': 'Write a placeholder in each property, and use <context:property-placeholder>.',
    'context:mbean-export': MANAGED,
    'context:mbean-server': MANAGED,
    'context:load-time-weaver': 'Remove it: @microcontainer/aop needs no weaver.',
    'context:spring-configured': 'Make the class a prototype bean, and inject a provider of it.',
    'aop:aspectj-autoproxy': 'Remove it: @microcontainer/aop applies each @Aspect bean that is deployed.',
    'aop:scoped-proxy': 'Inject the bean through <lazy> of "urn:jboss:bean-deployer:2.0", or through a provider.',
    aop: 'Use <aspect> and <bind> of "urn:jboss:aop-beans:1.0", with @microcontainer/aop.',
    tx: aspect('opens and commits the transaction'),
    cache: aspect('caches results'),
    security: `${aspect('checks access')} For URLs, use your web framework's middleware.`,
    task: 'Write a bean that sets a timer in start() and clears it in stop(), with entryPoint="true".',
    mvc: 'Make an Express, Fastify or Hono server a bean. @microcontainer/http gives each request a scope.',
    websocket: 'Make the WebSocket server of an npm package a bean.',
    jee: 'There is no JNDI. Use <ref> for a bean, or ${name} for a setting.',
    lang: 'Name the module in "class", as in "./script.js#Export". @microcontainer/deployers reloads changed code.',
    jdbc: 'Make the database pool a bean, and run its scripts in its init-method.',
    data: CLIENT,
    jms: CLIENT,
    rabbit: CLIENT,
  }),
);

/** What to use in place of an element of one of Spring's namespaces. */
export function counterpartOf({ namespace, name }: Element): string | undefined {
  if (!namespace.startsWith(SCHEMAS)) return undefined;
  const [schema] = namespace.slice(SCHEMAS.length).split('/');
  const otherwise = 'Declare the objects that this element creates as beans, or register an extension for it.';
  return COUNTERPARTS.get(`${schema}:${name}`) ?? COUNTERPARTS.get(schema) ?? otherwise;
}
