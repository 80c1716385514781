import { AOP, AOP_GRAMMAR } from '../aop/grammar';
import { BEANS } from '../input/element';
import { BEAN_GRAMMAR, JAVABEAN_GRAMMAR, JAVABEANS, type Grammar, type Rule } from './bean-grammar';
import type { AttributeRule, DescriptorExtension } from './extension';
import { SPRING, SPRING_GRAMMAR } from './spring-grammar';
import { CONTEXT, CONTEXT_GRAMMAR, UTIL, UTIL_GRAMMAR } from './spring-namespaces';

const OTHER_SPELLINGS = new Map([
  ['urn:jboss:bean-deployer', BEANS],
  ['urn:jboss:javabean:1.0', JAVABEANS],
  ['http://www.springframework.org/schema/beans', SPRING],
]);

export function canonicalNamespace(namespace: string): string {
  return OTHER_SPELLINGS.get(namespace) ?? namespace;
}

/** A rule, indexed for checking. */
export interface Kind {
  readonly namespace: string;
  readonly name: string;
  readonly rule: Rule;
  readonly holds: Rule['holds'];
  readonly attributes: ReadonlyMap<string, AttributeRule>;
  readonly required: readonly string[];
  /** Whether each may occur only once. */
  readonly children: ReadonlyMap<string, boolean>;
  readonly isEntry: boolean;
  readonly isValue: boolean;
}

const indexed = new WeakMap<Grammar, Map<string, Kind>>();

function kindsOf(namespace: string, grammar: Grammar): ReadonlyMap<string, Kind> {
  let kinds = indexed.get(grammar);
  if (kinds && kinds.values().next().value?.namespace === namespace) return kinds;
  indexed.set(grammar, (kinds = new Map<string, Kind>()));
  for (const [name, rule] of Object.entries(grammar)) {
    const attributes = Object.entries(rule.attributes ?? {});
    kinds.set(name, {
      namespace,
      name,
      rule,
      holds: rule.holds,
      attributes: new Map(attributes),
      required: attributes.filter(([, kind]) => kind === 'required').map(([attribute]) => attribute),
      children: new Map(rule.children?.map((child) => [child.replace(/\?$/, ''), child.endsWith('?')])),
      isEntry: rule.isEntry ?? (rule.define !== undefined || rule.holds === 'entries'),
      isValue: rule.isValue ?? rule.value !== undefined,
    });
  }
  return kinds;
}

/** The elements that one parse or load knows, by namespace and name. */
export type Vocabulary = ReadonlyMap<string, ReadonlyMap<string, Kind>>;

export function vocabularyOf(extensions: readonly DescriptorExtension[]): Vocabulary {
  const grammars: [string, Grammar][] = [
    [BEANS, BEAN_GRAMMAR],
    [JAVABEANS, JAVABEAN_GRAMMAR],
    [SPRING, SPRING_GRAMMAR],
    [AOP, AOP_GRAMMAR],
    ...extensions.flatMap(({ namespaces = {} }) => Object.entries(namespaces)),
  ];
  // Checking moves these elements into Spring's own namespace, whose elements they hold.
  const vocabulary = new Map([
    [UTIL, kindsOf(SPRING, UTIL_GRAMMAR)],
    [CONTEXT, kindsOf(SPRING, CONTEXT_GRAMMAR)],
  ]);
  for (const [namespace, grammar] of grammars) {
    const [earlier, kinds] = [vocabulary.get(namespace), kindsOf(namespace, grammar)];
    vocabulary.set(namespace, earlier ? new Map([...earlier, ...kinds]) : kinds);
  }
  return vocabulary;
}
