// Values on their way in: the kinds that the protocol knows, and how JSON or text becomes one.
import { parseExactly } from '../exact-json';
import { illegal } from './requests';

export function isPlain(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return Array.isArray(value) || prototype === null || Object.getPrototypeOf(prototype) === null;
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

interface Kind {
  /** What the protocol calls it. */
  readonly name: string;
  /** Undefined for a value that does not fit. */
  convert(value: unknown): unknown;
}

const scalar = (convert: (text: string) => unknown): Kind['convert'] => {
  return (value) => (typeof value === 'object' ? undefined : convert(`${value as string}`));
};

const KINDS: Record<string, Kind> = {
  String: { name: 'java.lang.String', convert: scalar((text) => text) },
  Number: { name: 'double', convert: scalar(numberFrom) },
  Boolean: {
    name: 'boolean',
    convert: scalar((text) => (/^(true|false)$/i.test(text) ? /^t/i.test(text) : undefined)),
  },
  BigInt: { name: 'long', convert: scalar((text) => (/^[+-]?\d{1,400}$/.test(text) ? BigInt(text) : undefined)) },
  URL: { name: 'java.net.URL', convert: scalar((text) => (URL.canParse(text) ? new URL(text) : undefined)) },
  Date: { name: 'java.util.Date', convert: scalar(dateFrom) },
  Array: { name: 'java.util.List', convert: listFrom },
  Set: { name: 'java.util.Set', convert: (value) => listFrom(value) && new Set(listFrom(value)) },
  Map: { name: 'java.util.Map', convert: (value) => tableFrom(value) && new Map(Object.entries(tableFrom(value)!)) },
};
const TABLE: Kind = { name: 'java.util.Map', convert: tableFrom };
const OPAQUE: Kind = { name: 'java.lang.Object', convert: () => undefined };

const isTable = (value: unknown): value is object => isPlain(value) && !Array.isArray(value);

function listFrom(value: unknown): unknown[] | undefined {
  const given = parsed(value);
  if (typeof given !== 'string') return Array.isArray(given) ? given : undefined;
  // Split at its commas, broken JSON would be stored with its brackets and quotes. `[::1],[::2]` is no such thing.
  if (/^\s*\[(?![^,"'\]]*\])/.test(given)) return undefined;
  return given === '' ? [] : given.split(',').map(asWritten);
}

function tableFrom(value: unknown): object | undefined {
  return [parsed(value)].find(isTable);
}

/** Clients send what was typed for a list or a map as text. */
function parsed(value: unknown): unknown {
  try {
    return typeof value === 'string' && /^\s*[[{]/.test(value) ? parseExactly(value) : value;
  } catch {
    return value;
  }
}

/** Undefined also for a whole number that would be rounded. */
function numberFrom(text: string): number | undefined {
  if (!DECIMAL.test(text) || !isFinite(+text)) return undefined;
  const isRounded = /^[+-]?\d+$/.test(text) && BigInt(text) !== BigInt(+text) && text !== String(+text);
  return isRounded ? undefined : +text;
}

/** Undefined also for a day that the month does not have, which `Date` would move to the next month. */
function dateFrom(text: string): Date | undefined {
  const date = new Date(DECIMAL.test(text) ? +text : text);
  const [, year, month, day] = /^\s*(\d{4})[-/](\d\d?)[-/](\d\d?)/.exec(text) ?? [];
  const rollsOver = day !== undefined && new Date(Date.UTC(+year, +month - 1, +day)).getUTCDate() !== +day;
  return isNaN(+date) || rollsOver ? undefined : date;
}

/** By the value that is there now, or else by the type that the compiler emitted. Undefined where neither tells. */
export function kindOf(emitted: unknown, present?: unknown): Kind | undefined {
  if (isTable(present)) return TABLE;
  const type = present === undefined || present === null ? emitted : (Object(present) as object).constructor;
  const name = typeof type === 'function' ? type.name : 'Object';
  return name === 'Object' ? undefined : Object.hasOwn(KINDS, name) ? KINDS[name] : OPAQUE;
}

/** As in a descriptor: `true`, `false`, and a number that prints back the same. All else is text. */
function asWritten(text: string): unknown {
  if (text === 'true' || text === 'false') return text === 'true';
  return DECIMAL.test(text) && String(+text) === text ? +text : text;
}

/** @param isUntyped - It came in a URL, where everything is text. */
export function convert(value: unknown, kind: Kind | undefined, isUntyped: boolean, place: string): unknown {
  if (!kind) return isUntyped && typeof value === 'string' ? asWritten(value) : value;
  if (kind === OPAQUE) throw illegal(`${place} is an instance of a class, and cannot be given as JSON.`);
  // As in Java, only what is not primitive can be null.
  const converted = value === null ? (kind.name.includes('.') ? null : undefined) : kind.convert(value);
  if (converted === undefined) throw illegal(`${place} is of the type ${kind.name}, and the value does not fit it.`);
  return converted;
}
