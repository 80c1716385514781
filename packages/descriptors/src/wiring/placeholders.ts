import { delimiter, sep } from 'node:path';
import { settingReader, type SettingReader } from '@microcontainer/core/spi';
import { own } from '../grammar/extension';

export type Settings = Readonly<Record<string, unknown>>;

export interface Placeholder {
  /** All that is between the braces. */
  readonly whole: string;
  /** The first that is set is used. */
  readonly names: readonly string[];
  readonly fallback: string | undefined;
}

export type Template = readonly (string | Placeholder)[];

const SEPARATORS = new Map([
  ['/', sep],
  [':', delimiter],
  ['', '${}'],
]);

export function templateOf(text: string): Template {
  const parts: (string | Placeholder)[] = [];
  let done = 0;
  for (
    let start, end;
    (start = text.indexOf('${', done)) >= 0 && (end = text.indexOf('}', start)) >= 0;
    done = end + 1
  ) {
    if (start > done) parts.push(text.slice(done, start));
    const whole = text.slice(start + 2, end);
    const colon = whole.indexOf(':');
    const names = (colon < 0 ? whole : whole.slice(0, colon)).split(',').map((name) => name.trim());
    parts.push(SEPARATORS.get(whole) ?? { whole, names, fallback: colon < 0 ? undefined : whole.slice(colon + 1) });
  }
  if (done < text.length) parts.push(text.slice(done));
  return parts;
}

export function isConstant(template: Template): template is readonly string[] {
  return template.every((part) => typeof part === 'string');
}

/** @param first - The load's settings, which come before those of `reader`. */
export function expand(template: Template, first: Settings, reader: SettingReader = settingReader(first)): string {
  const find = (name: string): unknown => own(first, name) ?? reader.find(name) ?? undefined;
  const parts = template.map((part) => {
    if (typeof part === 'string') return part;
    let value = part.fallback === undefined ? undefined : exactly(part.whole, find);
    for (const name of part.names) value ??= find(name);
    return value === undefined ? (part.fallback ?? reader.missing(part.names[0])) : textOf(value);
  });
  return parts.join('');
}

const environment = settingReader({});

/** A setting's name may have a colon in it. But `${log:level}` must not find `LOG_LEVEL`. */
function exactly(name: string, find: (name: string) => unknown): unknown {
  const value = find(name);
  return value !== undefined && value === environment.find(name) ? own(process.env, name) : value;
}

function textOf(value: unknown): string {
  if (value instanceof URL) return value.href;
  if (value instanceof Date) return value.toJSON();
  if (Array.isArray(value)) return value.map(textOf).join(',');
  return typeof value === 'object' ? JSON.stringify(value) : `${value as string}`;
}
