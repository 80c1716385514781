import type { Annotation } from './bean-options';
import { NONE, type AnnotationUse, type BeanDefinition, type Definition } from './definition';

/** The name that one use of an annotation gives, if any. What it throws refuses the call that brought the bean. */
export type Publisher = (use: AnnotationUse, bean: BeanDefinition) => string | undefined;

const PUBLISHER = Symbol.for('microcontainer.publisher');
const publisherOf = ({ annotation }: AnnotationUse): Publisher | undefined =>
  (annotation as { [PUBLISHER]?: Publisher })[PUBLISHER];

/**
 * Lets an annotation give names, which are known from registration. On a class, the name is one more of the bean's own.
 * On a member, it is that of a further bean: the member's value, or what it returns. Of several uses in one place, the
 * last counts.
 */
export function publishing<A extends Annotation<any>>(annotation: A, publisher: Publisher): A {
  return Object.assign(annotation, { [PUBLISHER]: publisher });
}

export function publishesMember(use: AnnotationUse): boolean {
  return use.member !== undefined && publisherOf(use) !== undefined;
}

/** The names that the annotations of a definition give, each with its member if it has one. */
export function publishedBy(definition: Definition): readonly (readonly [name: string, use: AnnotationUse])[] {
  const { annotations } = definition.wiring;
  if (!annotations.some(publisherOf)) return NONE;
  return annotations.flatMap((use) => {
    const last = annotations.findLast((other) => other.annotation === use.annotation && other.member === use.member);
    const name = last === use ? publisherOf(use)?.(use, definition) : undefined;
    return name === undefined ? [] : [[name, use] as const];
  });
}
