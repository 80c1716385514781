import type { AnnotationUse } from '@microcontainer/core/spi';
import { childrenOf, type Element } from '../input/element';
import { annotationIn, type JavaAnnotation, type JavaValue } from '../input/java-annotation';
import { lastFallbackOf } from './placeholders';
import type { Scope } from './scope';
import { typeAsWritten } from './text-types';

/** By this, a pointcut matches the dotted name that a class was loaded by. */
export const CLASS_NAME = { annotationName: 'microcontainer.className' };

export interface WrittenAnnotation {
  readonly source: Element;
  readonly name: string;
  readonly value: unknown;
  readonly uses: readonly AnnotationUse[];
}

/** The `annotation`s in an element, as uses on the class or on `member`. */
export async function annotationsIn(owner: Element, scope: Scope, member?: string): Promise<WrittenAnnotation[]> {
  const written: WrittenAnnotation[] = [];
  for (const source of childrenOf(owner, 'annotation')) {
    const parsed = annotationIn(source);
    const { name } = parsed;
    const value = await valueOf(parsed, source, scope);
    const found = (await scope.perhaps(name)) as AnnotationUse['annotation'] | undefined;
    const real = typeof found?.annotationName === 'string' ? [found] : [];
    // A pointcut knows an annotation by its full name or its last segment, so one of that name needs no second use.
    const isKnown = real.some(({ annotationName }) => `.${name}`.endsWith(`.${annotationName}`));
    const annotations = isKnown ? real : [...real, { annotationName: name }];
    const uses = annotations.map((annotation) => ({ annotation, value, ...(member !== undefined && { member }) }));
    written.push({ source, name, value, uses });
  }
  return written;
}

async function valueOf(value: JavaValue, at: Element, scope: Scope): Promise<unknown> {
  switch (value.kind) {
    case 'constant':
      return value.value;
    case 'string':
      return at.attributes.replace === 'false' ? value.text : scope.expand(value.text, at);
    case 'bare': {
      const text = at.attributes.replace === 'false' ? value.text : scope.expand(value.text, at);
      const fallback = at.attributes.replace === 'false' ? '' : lastFallbackOf(scope.templateOf(value.text, at));
      const type = typeAsWritten(fallback ?? '');
      return (
        type.convert(text) ??
        scope.faults.add(at, `The value of ${value.text} is not ${type.label}. Correct the setting.`)
      );
    }
    case 'class':
      return value.text === 'void' ? undefined : ((await scope.perhaps(value.text)) ?? value.text);
    case 'array':
      return Promise.all(value.items.map((item) => valueOf(item, at, scope)));
    case 'annotation':
      return membersOf(value, at, scope);
  }
}

/** Nothing for a marker, the value itself where it stands alone, and otherwise an object. */
async function membersOf({ values }: JavaAnnotation, at: Element, scope: Scope): Promise<unknown> {
  const entries: [string, unknown][] = [];
  for (const [name, value] of values) entries.push([name, await valueOf(value, at, scope)]);
  if (entries.length === 0) return undefined;
  return entries.length === 1 && values.has('value') ? entries[0][1] : Object.fromEntries(entries);
}
