import { BEAN_CHILDREN, BEAN_GRAMMAR, type Grammar, type Rule } from '../grammar/bean-grammar';
import type { AttributeRule } from '../grammar/extension';
import type { Element } from '../input/element';
import * as weaving from './definitions';

export const AOP = 'urn:jboss:aop-beans:1.0';

type Attributes = Record<string, AttributeRule>;
/** They say where the original's aspect manager is. Here each kernel has its own. */
const MANAGER: Attributes = { 'manager-bean': 'text', 'manager-property': 'text' };
const WIRING = BEAN_CHILDREN.filter((name) => name !== 'annotation');
const CHAIN = ['interceptor-ref', 'stack-ref', 'interceptor', 'advice', ...weaving.ADVICE_KINDS];

function eitherOf(first: string, second: string): (element: Element) => string | undefined {
  return ({ name, attributes }) =>
    !attributes[first] === !attributes[second] ? `This ${name} needs either "${first}" or "${second}".` : undefined;
}

/** An entry that is read, so that files in use parse, and that a load refuses with the reason. */
function refused(reason: string, rule: Rule): Rule {
  return {
    ...rule,
    attributes: { ...rule.attributes, ...MANAGER },
    define: (element, context) => (context.fault(element, `<${element.name}> is not supported. ${reason}`), []),
  };
}

const aspect: Rule = {
  attributes: {
    name: 'text',
    class: 'text',
    factory: 'text',
    scope: Object.keys(weaving.SCOPES),
    method: 'text',
    pointcut: 'text',
    ...MANAGER,
  },
  children: [...WIRING, 'attribute', ...weaving.ADVISOR_ATTRIBUTES],
  verify(element: Element): string | undefined {
    const { method, pointcut } = element.attributes;
    if (method && !pointcut) return 'A "method" needs a "pointcut" to say where it applies.';
    return eitherOf('class', 'factory')(element);
  },
  define: weaving.defineAspect,
};
const lifecycle: Rule = {
  attributes: {
    name: 'text',
    class: 'required',
    classes: 'text',
    expr: 'text',
    method: 'text',
    install: 'text',
    uninstall: 'text',
    ...MANAGER,
  },
  children: WIRING,
  verify: eitherOf('classes', 'expr'),
  define: weaving.defineLifecycle,
};
const named: Rule = { attributes: { name: 'required' } };
const expression: Rule = { attributes: { expr: 'required' } };
const advice: Rule = { attributes: { name: 'required', aspect: 'required' } };
const pointcut: Rule = {
  attributes: { name: 'required', expr: 'required', ...MANAGER },
  define: weaving.definePointcut,
};
const declaration = refused('It needs a compiler. Use a lint rule.', {
  attributes: { name: 'text', expr: 'required' },
  holds: 'text',
});
const annotation = refused('Put an <annotation> of the bean schema in the bean, or in the deployment.', {
  attributes: { expr: 'required', invisible: 'boolean' },
  holds: 'text',
});
const metadata = refused('Give the data to the aspect as a property, or to the bean as an <annotation>.', {
  attributes: { tag: 'required', class: 'required' },
  holds: 'anything',
});
const NO_ARRAYS = 'The elements of an array cannot be advised. Advise the methods that use it.';

const forEach = (names: readonly string[], rule: Rule): Grammar =>
  Object.fromEntries(names.map((name) => [name, rule]));

export const AOP_GRAMMAR: Grammar = {
  aop: { holds: 'entries' },
  aspect,
  interceptor: aspect,
  attribute: { ...BEAN_GRAMMAR.property, children: [], holds: 'text' },
  ...forEach(weaving.ADVISOR_ATTRIBUTES, named),
  bind: {
    attributes: { name: 'text', pointcut: 'required', cflow: 'text', ...MANAGER },
    children: CHAIN,
    define: weaving.defineBinding,
  },
  stack: { attributes: { name: 'required', ...MANAGER }, children: CHAIN, define: weaving.defineStack },
  'interceptor-ref': named,
  'stack-ref': named,
  ...forEach(['advice', ...weaving.ADVICE_KINDS], advice),
  pointcut,
  typedef: pointcut,
  // Any bean can be woven at any time, so there is nothing to prepare.
  prepare: { attributes: { name: 'text', expr: 'required', ...MANAGER }, define: () => [] },
  'cflow-stack': {
    attributes: { name: 'required', ...MANAGER },
    children: ['called', 'not-called'],
    verify: ({ children }) => (children.length > 0 ? undefined : 'This cflow-stack needs <called> or <not-called>.'),
    define: weaving.defineFlow,
  },
  called: expression,
  'not-called': expression,
  precedence: {
    attributes: { name: 'text', ...MANAGER },
    children: ['interceptor-ref', 'advice'],
    define: weaving.definePrecedence,
  },
  introduction: {
    attributes: { name: 'text', class: 'text', expr: 'text', ...MANAGER },
    children: ['interfaces?', 'mixin'],
    verify: eitherOf('class', 'expr'),
    define: weaving.defineIntroduction,
  },
  mixin: {
    attributes: { transient: 'boolean' },
    children: ['interfaces?', 'class?', 'construction?'],
    verify: ({ children }) =>
      children.some(({ name }) => name === 'class') ? undefined : 'This mixin needs a <class>.',
  },
  ...forEach(['interfaces', 'class', 'construction'], { holds: 'text' }),
  ...forEach(Object.keys(weaving.LIFECYCLE_STATES), lifecycle),

  domain: refused('Deploy its aspects to a child kernel, where they apply to that kernel alone.', {
    attributes: {
      name: 'required',
      extends: 'text',
      parentFirst: 'boolean',
      inheritDefinitions: 'boolean',
      inheritBindings: 'boolean',
    },
    holds: 'entries',
  }),
  'dynamic-cflow': refused('Test the condition in the advice, and only call proceed() when it is false.', {
    attributes: { name: 'required', class: 'required' },
  }),
  'declare-error': declaration,
  'declare-warning': declaration,
  annotation,
  'annotation-introduction': annotation,
  metadata,
  'metadata-loader': metadata,
  arrayreplacement: refused(NO_ARRAYS, { attributes: { name: 'text', class: 'text', expr: 'text' } }),
  arraybind: refused(NO_ARRAYS, { attributes: { name: 'text', type: 'required' }, children: CHAIN }),
  'loader-repository': refused('Give the deployment a <classloader>.', { holds: 'anything' }),
};
