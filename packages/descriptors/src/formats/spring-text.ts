// Text in a Spring file, which may be an expression.
import { types } from 'node:util';
import { computed, located } from '@microcontainer/core/spi';
import { element, type Element } from '../input/element';
import { quote } from '../input/faults';

const NAME = String.raw`[\p{L}_$][\p{L}\p{N}_$]*`;
const REFERENCE = new RegExp(String.raw`^@?(${NAME})(?:\.(${NAME}(?:\.${NAME}){0,50})|\[(['"])([^'"]*)\3\])?$`, 'u');
const BARE_NAMES = new RegExp(String.raw`#\{${NAME}\}`, 'gu');
const SETTINGS = ['systemProperties', 'systemEnvironment', 'environment'];

export function hasExpression(text: string): boolean {
  const start = text.indexOf('#{');
  return start >= 0 && text.includes('}', start);
}

/** Whether the text is a template of the user's own, such as `where id = #{id}`. Spring has little use for a whole bean inside text. */
export function isOwnTemplate(text: string): boolean {
  const rest = text.replace(BARE_NAMES, '');
  return !hasExpression(rest) && /\S/.test(rest) && !text.includes(':#{null}');
}

/** The value that a whole text of the form `#{…}` stands for. Undefined for an expression that is not supported. */
export function expressionValue(text: string, at: Element): Element | undefined {
  const expression = /^#\{(.*)\}$/s.exec(text.trim())?.[1].trim() ?? '';
  if (expression === 'null') return element(at, 'null');
  if (/^(true|false|-?\d+(\.\d+)?)$/.test(expression)) {
    return { ...element(at, 'value', {}, expression), written: /\d/.test(expression) ? 'number' : 'boolean' };
  }
  const literal = /^'(.*)'$/s.exec(expression)?.[1];
  if (literal !== undefined && !literal.replaceAll("''", '').includes("'")) {
    return { ...element(at, 'value', { trim: 'false' }, literal.replaceAll("''", "'")), written: 'string' };
  }
  const [, bean, property, , key] = (REFERENCE.exec(expression) ?? []) as (string | undefined)[];
  if (bean === undefined) return undefined;
  if (SETTINGS.includes(bean) && (key ?? property)) return element(at, 'value', {}, `\${${key ?? property}}`);
  if (key === undefined) return element(at, 'inject', { bean, property });
  return {
    ...element(at, 'value'),
    given: located(
      computed([bean], (map: unknown) => entryOf(map, key)),
      at.location,
    ),
  };
}

function entryOf(map: unknown, key: string): unknown {
  if (types.isMap(map)) return map.get(key) ?? null;
  return Object.hasOwn(Object(map) as object, key) ? (map as Record<string, unknown>)[key] : null;
}

export function whyUnsupported(text: string): string {
  const supported =
    "#{bean}, #{bean.property}, #{bean['key']}, #{systemProperties['name']} or a literal such as #{'text'}";
  return `The expression in ${quote(text)} is not supported. The whole text must be ${supported}. Compute anything else in a factory method.`;
}

/** Whether the text stands on lines of its own between its tags, so that the space around it is most likely layout. */
export function isLaidOut(text: string): boolean {
  const rest = text.slice(text.trimEnd().length);
  return /^[ \t]*\n/.test(text) && rest.length < text.length && rest.includes('\n') && !rest.endsWith('\n');
}
