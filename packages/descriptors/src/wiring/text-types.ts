import { types } from 'node:util';
import { forbiddenName } from '../grammar/bean-grammar';

/** What text can be turned into. */
export interface TextType {
  /** Goes on from "is not". */
  readonly label: string;
  /** Gives undefined for text that does not fit. */
  convert(text: string): unknown;
  /** It runs the user's code, and so waits until the value is injected. */
  readonly isCustom?: boolean;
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
export const NUMBER = matching(
  'a number',
  /^([+-]?((\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?|Infinity)|0[xX][\da-fA-F]+|NaN)$/,
  Number,
);
export const BIGINT = matching('a whole number', /^[+-]?\d+$/, BigInt);
export const ADDRESS = attempting('an absolute URL', (text) => new URL(text));
export const PATTERN = attempting('a regular expression', (text) => new RegExp(text));

/** Only forms that mean the same day everywhere are read: ISO 8601, and those that name the month. */
export const DATE = matching('a date such as 2030-12-31', /^\d{4}-\d\d-\d\d|^(?=.*\d{4})(\d\d? )?[a-z]{3}/i, (text) => {
  const date = new Date(text);
  const day = /^\d{4}-\d\d-\d\d/.exec(text)?.[0];
  const isNamed = day !== undefined || /\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)/i.test(text);
  if (Number.isNaN(date.getTime()) || !isNamed) return undefined;
  // The 30th of February would pass for a day in March.
  return day === undefined || new Date(day).toJSON()?.startsWith(day) ? date : undefined;
});

export function wholeNumber(bits: number): TextType {
  const [least, most] =
    bits > 53 ? [Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER] : [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1];
  const label = `a whole number from ${least} to ${most}${bits > 53 ? ' (class="bigint" takes any)' : ''}`;
  return matching(label, /^([+-]?\d+|0x[\da-f]+)$/i, (text) =>
    Number(text) >= least && Number(text) <= most ? Number(text) : undefined,
  );
}

const itemsOf = (text: string): string[] => text.split(/[,\n]/).flatMap((item) => item.trim() || []);

export function listOf(item: TextType): TextType {
  return {
    label: `a list with commas, of which each is ${item.label}`,
    isCustom: item.isCustom,
    convert(text): unknown {
      const items = itemsOf(text).map((each) => item.convert(each));
      return items.includes(undefined) ? undefined : items;
    },
  };
}
export const SET: TextType = { label: 'a list with commas', convert: (text) => new Set(itemsOf(text)) };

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

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** The type of what a property holds, if that says anything. */
export function typeOfPresent(present: unknown): TextType | undefined {
  if (present === undefined || present === null || isPlainObject(present)) return undefined;
  if (Array.isArray(present)) return listOf((typeof present[0] !== 'object' && typeOfPresent(present[0])) || STRING);
  if (types.isDate(present)) return DATE;
  return typeFor(present.constructor, false);
}
