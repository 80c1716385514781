import { types } from 'node:util';
import { forbiddenName } from '../grammar/bean-grammar';
import { isRounded, numberOf } from '../input/numbers';

/** What text can be turned into. */
export interface TextType {
  /** Goes on from "is not". */
  readonly label: string;
  /** Gives undefined for text that does not fit. */
  convert(text: string): unknown;
  /** It runs the user's code, and so waits until the value is injected. */
  readonly isCustom?: boolean;
  /** Why text of the right form does not fit, and what to do. Neither may show the text. */
  misfit?(text: string): readonly [fact: string, fix: string] | undefined;
  /** Whether text that fits loses digits after its decimal point. */
  rounds?(text: string): boolean;
}

function matching(label: string, pattern: RegExp, convert: (text: string) => unknown): TextType {
  return { label, convert: (text) => (pattern.test(text.trim()) ? convert(text.trim()) : undefined) };
}

function attempting(label: string, convert: (text: string) => unknown): TextType {
  return {
    label,
    convert(text): unknown {
      try {
        return convert(text.trim());
      } catch {
        return undefined;
      }
    },
  };
}

export const STRING: TextType = { label: 'text', convert: (text) => text };
export const CHARACTER: TextType = {
  label: 'one character',
  convert: (text) => ([...text].length === 1 ? text : undefined),
};
export const BOOLEAN = matching('true or false', /^(true|false|1|0)$/i, (text) => /^[t1]/i.test(text));
/** A setting has the spellings that the kernel's `setting(name, Boolean)` accepts. */
export const BOOLEAN_SETTING = matching(BOOLEAN.label, /^(true|false|1|0|yes|no|on|off)$/i, (text) =>
  /^([ty1]|on)/i.test(text),
);
export const NUMBER: TextType = {
  label: 'a number',
  convert: (text) => numberOf(text.trim()),
  misfit: (text) =>
    /^\s*[+-]?[\d.]/.test(text) && !Number.isNaN(Number(text))
      ? ['would overflow or be rounded as a number.', 'Use a string or a bigint.']
      : undefined,
  rounds: (text) => isRounded(text.trim()),
};
const WHOLE = /^([+-]?\d+|0x[\da-f]+|0o[0-7]+)$/i;
export const BIGINT = matching('a whole number', WHOLE, BigInt);
export const ADDRESS = attempting('an absolute URL', (text) => new URL(text));
export const PATTERN = attempting('a regular expression', (text) => new RegExp(text));

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');

/** The year, month and day that a date's text states. */
function dayIn(text: string): number[] | undefined {
  const iso = /^(\d{4})-(\d\d)-(\d\d)/.exec(text);
  if (iso) return [Number(iso[1]), Number(iso[2]) - 1, Number(iso[3])];
  const month = MONTHS.findIndex((name) => new RegExp(`\\b${name}`, 'i').test(text));
  const numbers = text.replace(/\d+(:\d+)+(\.\d+)?(\s*[a-z]*[+-][\d:]+)?/i, '').match(/\d+/g) ?? [];
  const [year, day = '1'] = [numbers.find(({ length }) => length === 4), numbers.find(({ length }) => length < 4)];
  return month < 0 || !year ? undefined : [Number(year), month, Number(day)];
}

/** Only forms that mean the same day everywhere are read: ISO 8601, and those that name the month. */
export const DATE = matching('a date such as 2030-12-31', /^\d{4}-\d\d-\d\d|^(?=.*\d{4})(\d\d? )?[a-z]{3}/i, (text) => {
  const date = new Date(text);
  const [year, month, day] = (Number.isNaN(date.getTime()) ? undefined : dayIn(text)) ?? [];
  // JavaScript reads the 30th of February as a day in March.
  return new Date(Date.UTC(year, month, day)).getUTCMonth() === month ? date : undefined;
});

export function wholeNumber(bits: number): TextType {
  const [least, most] =
    bits > 53 ? [Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER] : [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1];
  const label = `a whole number from ${least} to ${most}${bits > 53 ? ' (use class="bigint" for larger numbers)' : ''}`;
  return matching(label, WHOLE, (text) => (Number(text) >= least && Number(text) <= most ? Number(text) : undefined));
}

const itemsOf = (text: string): string[] => text.split(/[,\n]/).flatMap((item) => item.trim() || []);

export function listOf(item: TextType): TextType {
  return {
    label: `a comma-separated list in which each item is ${item.label}`,
    isCustom: item.isCustom,
    rounds: (text) => itemsOf(text).some((each) => item.rounds?.(each)),
    convert(text): unknown {
      const items = itemsOf(text).map((each) => item.convert(each));
      return items.includes(undefined) ? undefined : items;
    },
  };
}
export const SET: TextType = { label: 'a comma-separated list', convert: (text) => new Set(itemsOf(text)) };

function pairs(make: (entries: [string, string][]) => unknown): TextType {
  return {
    label: 'lines of name=value',
    convert(text): unknown {
      const lines = text.split('\n').flatMap((line) => (/^\s*([#!]|$)/.test(line) ? [] : line));
      const entries = lines.map((line): [string, string] => {
        const at = line.search(/[=:]/);
        return [line.slice(0, Math.max(at, 0)).trim(), line.slice(at + 1).trim()];
      });
      return entries.some(([name]) => !name || forbiddenName(name)) ? undefined : make(entries);
    },
  };
}
export const PROPERTIES = pairs((entries) => Object.fromEntries(entries));
export const MAP = pairs((entries) => new Map(entries));

/** The type that text has when nothing else gives it one. */
export function typeAsWritten(text: string): TextType {
  if (text === 'true' || text === 'false') return BOOLEAN;
  return Number.isFinite(Number(text)) && String(Number(text)) === text ? NUMBER : STRING;
}

const STANDARD = new Map<unknown, TextType>([
  [String, STRING],
  [Number, NUMBER],
  [Boolean, BOOLEAN],
  [BigInt, BIGINT],
  [URL, ADDRESS],
  [Date, DATE],
  [RegExp, PATTERN],
  [Array, listOf(STRING)],
  [Set, SET],
  [Map, MAP],
]);

/**
 * The type for a class or an enum: a static member of that name, else a static `valueOf`, else the constructor.
 * Unless the class was named for the purpose, its constructor has to declare a parameter.
 */
export function typeFor(type: unknown, isNamed: boolean): TextType | undefined {
  const standard = STANDARD.get(type);
  if (standard || type === Object || Object(type) !== type) return standard;
  const holder = type as Record<string, unknown>;
  if (typeof type !== 'function') {
    const names = Object.keys(holder).filter((name) => !/^\d+$/.test(name));
    return {
      label: `one of ${names.join(', ')}`,
      convert: (text) => (names.includes(text) ? holder[text] : undefined),
    };
  }
  const convert = (text: string): unknown => {
    if (Object.hasOwn(type, text) && holder[text] instanceof type) return holder[text];
    const valueOf = holder.valueOf as (this: unknown, text: string) => unknown;
    if (valueOf.length > 0) return valueOf.call(type, text);
    return (isNamed || type.length > 0) && type !== Function ? Reflect.construct(type, [text]) : undefined;
  };
  return { label: `a ${type.name}`, convert, isCustom: true };
}

interface Comparable {
  compareTo(other: unknown): number;
}

/** In the natural order of their keys, as Java's `TreeSet` has them. Undefined if the keys have no order. */
export function sorted<T>(items: readonly T[], keyOf: (item: T) => unknown = (item) => item): T[] | undefined {
  const keys = items.map(keyOf) as (Partial<Comparable> | null)[];
  const by = (compare: (a: never, b: never) => number): T[] =>
    [...items].sort((a, b) => compare(keyOf(a) as never, keyOf(b) as never));
  const natural = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);
  if (keys.every((key) => typeof key?.compareTo === 'function')) return by((a: Comparable, b) => a.compareTo(b));
  if (keys.every((key) => ['number', 'bigint'].includes(typeof key) || types.isDate(key))) return by(natural);
  return keys.every((key) => Object(key) !== key) ? by((a, b) => natural(String(a), String(b))) : undefined;
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** What a value is, if it is a single value and so leaves no room for a collection. */
export function scalarLabelOf(type: TextType | undefined): string | undefined {
  return [STRING, NUMBER, BOOLEAN, BIGINT, ADDRESS, DATE, PATTERN].find((scalar) => scalar === type)?.label;
}

/** The type of what a property holds, if that says anything. */
export function typeOfPresent(present: unknown): TextType | undefined {
  if (present === undefined || present === null || isPlainObject(present)) return undefined;
  if (Array.isArray(present)) return listOf((typeof present[0] !== 'object' && typeOfPresent(present[0])) || STRING);
  if (types.isDate(present)) return DATE;
  return typeFor(present.constructor, false);
}
