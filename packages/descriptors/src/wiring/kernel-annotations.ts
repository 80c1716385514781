// The annotations that the JBoss Microcontainer's own kernel reads, such as `@Aliases`, in an `<annotation>`.
import type { AnnotationUse } from '@microcontainer/core/spi';
import { BEAN_GRAMMAR } from '../grammar/bean-grammar';
import { choose } from '../grammar/checker';
import { element, is, type Element } from '../input/element';
import { quote, type Faults } from '../input/faults';
import { annotationIn, type JavaAnnotation, type JavaValue } from '../input/java-annotation';

const PACKAGE = 'org.jboss.beans.metadata.api.annotations.';
const SCOPE = /^org\.jboss\.metadata\.plugins\.scope\./;

/** For each annotation that is supported: the element that each of its values stands for, and that element's attributes. */
const RELATIONS = new Map<string, [element: string, attributes: Record<string, string>]>([
  ['Aliases', ['alias', {}]],
  ['Depends', ['depends', {}]],
  ['Demands', ['demand', { whenRequired: 'whenRequired', transformer: 'transformer' }]],
  ['Supplys', ['supply', { type: 'class' }]],
]);

function textOf(value: JavaValue | undefined): string | undefined {
  if (value?.kind === 'constant') return String(value.value);
  return value && 'text' in value ? value.text : undefined;
}

/** The bean with an `alias`, `depends`, `demand` or `supply` for each that its annotations state. */
export function withAnnotatedRelations(bean: Element, faults: Faults): Element {
  const added = bean.children.flatMap((child) =>
    is(child, 'annotation') ? relationsIn(annotationIn(child), child, faults) : [],
  );
  return added.length === 0 ? bean : { ...bean, children: [...bean.children, ...added] };
}

function relationsIn({ name, values }: JavaAnnotation, at: Element, faults: Faults): Element[] {
  const relation = name.startsWith(PACKAGE) ? RELATIONS.get(name.slice(PACKAGE.length)) : undefined;
  if (!relation) return [];
  const [kind, members] = relation;
  const list = values.get('value');
  return (list?.kind === 'array' ? list.items : [list]).flatMap((item) => {
    const inner = item?.kind === 'annotation' ? item.values : undefined;
    const text = textOf(inner ? inner.get('value') : item);
    if (!text) return faults.add(at, `Each value of @${name} needs a name, in quotes.`) ?? [];
    const attributes: Element['attributes'] = kind === 'demand' ? { whenRequired: 'Instantiated' } : {};
    if (kind === 'alias') attributes.replace = textOf(values.get('replace')) ?? at.attributes.replace;
    for (const [member, value] of inner ?? []) {
      if (member === 'value') continue;
      if (!Object.hasOwn(members, member)) return faults.add(at, `@${name} has no member ${quote(member)}.`) ?? [];
      const rule = BEAN_GRAMMAR[kind].attributes![members[member]];
      const written = textOf(value) ?? '';
      if (written)
        attributes[members[member]] = typeof rule === 'string' ? written : choose(rule, member, written, at, faults);
    }
    return element(at, kind, attributes, text);
  });
}

/** Warns of an annotation that the original's kernel would act on, and that is only recorded here. */
export function warnIfIgnored(
  at: Element,
  name: string,
  [{ annotation, member }]: readonly AnnotationUse[],
  faults: Faults,
): void {
  // One from `classes` is a decorator of the user's own.
  if (typeof annotation === 'function') return;
  if (SCOPE.test(name)) faults.warn(at, `@${name} does not create a scope here. Deploy the bean to a child kernel.`);
  else if (RELATIONS.has(name))
    faults.warn(at, `@${name} has no effect under its short name. Write @${PACKAGE}${name}.`);
  else if (name.startsWith(PACKAGE) && (member !== undefined || !RELATIONS.has(name.slice(PACKAGE.length)))) {
    faults.warn(
      at,
      `@${name} has no effect in a descriptor. Use the element or attribute of the same meaning, or a decorator.`,
    );
  }
}
