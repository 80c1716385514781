import { delimiter, sep } from 'node:path';
import { settingReader, type SettingReader } from '@microcontainer/core/spi';
import { own } from '../grammar/extension';
import { quote } from '../input/faults';

export type Settings = Readonly<Record<string, unknown>>;

export interface Placeholder {
  /** All that is between the braces. */
  readonly whole: string;
  /** Gives names with commas between them. The first that is set is used. */
  readonly names: Template;
  readonly fallback: Template | undefined;
}

export type Template = readonly (string | Placeholder)[];

const SEPARATORS = new Map([
  ['/', sep],
  [':', delimiter],
  ['', '${}'],
]);
const MOST_DEPTH = 50;

/** Splits text into plain text and placeholders. It throws if they are nested too deeply. */
export function templateOf(text: string, depth = 0): Template {
  if (!text.includes('${')) return text ? [text] : [];
  if (depth >= MOST_DEPTH) throw new Error(`Placeholders are nested more than ${MOST_DEPTH} deep. Use fewer levels.`);
  const closing = closingBraces(text);
  const parts: (string | Placeholder)[] = [];
  let done = 0;
  for (let start; (start = text.indexOf('${', done)) >= 0;) {
    // Where the braces are not balanced, as in `${open:{}`, the first closing brace ends the placeholder.
    const end = closing[start + 1] || text.indexOf('}', start);
    if (end < 0) break;
    if (start > done) parts.push(text.slice(done, start));
    const whole = text.slice(start + 2, end);
    let colon = start + 2;
    while (colon < end && text[colon] !== ':') colon = (closing[colon] || colon) + 1;
    parts.push(
      SEPARATORS.get(whole) ?? {
        whole,
        names: templateOf(text.slice(start + 2, Math.min(colon, end)), depth + 1),
        fallback: colon < end ? templateOf(text.slice(colon + 1, end), depth + 1) : undefined,
      },
    );
    done = end + 1;
  }
  if (done < text.length) parts.push(text.slice(done));
  return parts;
}

/** At the offset of each `{`, the offset of its `}`. Elsewhere, 0. */
function closingBraces(text: string): Int32Array {
  const closing = new Int32Array(text.length);
  const open = new Int32Array(text.length);
  for (let at = 0, count = 0; at < text.length; at++) {
    if (text[at] === '{') open[count++] = at;
    else if (text[at] === '}' && count > 0) closing[open[--count]] = at;
  }
  return closing;
}

export function isConstant(template: Template): template is readonly string[] {
  return template.every((part) => typeof part === 'string');
}

/** The innermost fallback of a template that is one placeholder, as the `80` of `${a:${b:80}}`. */
export function lastFallbackOf([only, ...others]: Template): string | undefined {
  if (typeof only !== 'object' || others.length > 0 || !only.fallback) return undefined;
  return isConstant(only.fallback) ? only.fallback.join('') : lastFallbackOf(only.fallback);
}

/** `${NAME:-text}`, `${NAME:=text}` and `${NAME:?text}`, but not a negative number such as `${offset:-5}` or `${LIMIT:-1}`. */
const SHELL_FORM = /^([^:]+):(?:[=?].|-(?![\d.]+$))|^([A-Z][A-Z\d_]*):-(?!1$)/s;

/** A warning for each placeholder that is written as in a shell. */
export function shellFormWarnings(template: Template): string[] {
  return template.flatMap((part) => {
    if (typeof part === 'string') return [];
    const inner = shellFormWarnings(part.fallback ?? []);
    if (!SHELL_FORM.test(part.whole)) return inner;
    const sign = part.whole[part.whole.indexOf(':') + 1];
    const fix =
      sign === '?' ? 'To require the setting, remove the fallback.' : `If that is not meant, remove the "${sign}".`;
    return [
      `In ${quote(`\${${part.whole}}`)} the "${sign}" is part of the fallback, unlike in a shell. ${fix}`,
      ...inner,
    ];
  });
}

/** What a load knows of settings, beside those of the kernel. */
export interface Sources {
  /** The load's own, which come before the kernel's. */
  readonly settings: Settings;
  /** What the load's property files give for a name, as text whose placeholders are expanded already. */
  fromFiles?(name: string, reader: SettingReader, isSetElsewhere: boolean): string | undefined;
  /** Whether an empty setting counts as unset. */
  readonly skipsEmpty?: boolean;
}

export function expand(template: Template, sources: Sources, reader = settingReader(sources.settings)): string {
  const find = (name: string): unknown => {
    const given = inSettings(sources.settings, name);
    if (given !== undefined && !(sources.skipsEmpty && given === '')) return given;
    const found = reader.find(name) ?? undefined;
    const value = sources.skipsEmpty && found === '' ? undefined : found;
    return sources.fromFiles?.(name, reader, value !== undefined) ?? value;
  };
  const parts = template.map((part) => {
    if (typeof part === 'string') return part;
    const names = expand(part.names, sources, reader).split(',');
    let value = part.fallback === undefined ? undefined : exactly(part.whole, find);
    for (const name of names) value ??= find(name.trim());
    if (value !== undefined) return textOf(value);
    if (part.fallback) return expand(part.fallback, sources, reader);
    return reader.missing(names[0].trim());
  });
  return parts.join('');
}

const environment = settingReader({});

/** Finds a name in each form that the kernel does, such as `{ db: { url } }`, but not in the environment. */
function inSettings(settings: Settings, name: string): unknown {
  const value = settingReader(settings).find(name) ?? undefined;
  return own(settings, name) ?? (value === environment.find(name) ? undefined : value);
}

/** A setting's name may have a colon in it. But `${log:level}` must not find `LOG_LEVEL`. */
function exactly(name: string, find: (name: string) => unknown): unknown {
  const value = find(name);
  if (value === undefined) return undefined;
  const isRespelt =
    value === environment.find(name) || value === find(name.replace(/[^A-Za-z\d]+/g, '_').toUpperCase());
  return isRespelt ? own(process.env, name) : value;
}

function textOf(value: unknown): string {
  if (value instanceof URL) return value.href;
  if (value instanceof Date) return value.toJSON();
  if (Array.isArray(value)) return value.map(textOf).join(',');
  return typeof value === 'object' ? JSON.stringify(value) : `${value as string}`;
}
