// Values on their way out as JSON, and on their way in.
import { types } from 'node:util';
import { labelOf } from '@microcontainer/core/spi';
import { illegal, noAttribute } from './requests';

export interface Limits {
  readonly maxDepth: number;
  readonly maxCollectionSize: number;
  readonly maxObjects: number;
}

export const HARD_LIMITS: Limits = { maxDepth: 15, maxCollectionSize: 10_000, maxObjects: 100_000 };

export function isPlain(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return Array.isArray(value) || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Shows data, and of any other object only its class: its members were never listed. */
export class Serializer {
  #objects = 0;
  readonly #ancestors = new Set<object>();

  /** @param nameOf - The object name of a value that is a managed bean. */
  constructor(
    private readonly limits: Limits,
    private readonly nameOf: (value: unknown) => string | undefined,
  ) {}

  /** The part of `value` that `path` leads to. With a wildcard, what does not match is left out. */
  serialize(value: unknown, path: readonly string[] = []): unknown {
    const found = this.#walk(value, path, 0);
    if (found === undefined) throw noAttribute(`The path "${path.join('/')}" leads nowhere.`);
    return found;
  }

  #walk(given: unknown, path: readonly string[], depth: number): unknown {
    const [step, ...rest] = path;
    if (step === 'time' && types.isDate(given)) return this.#walk(given.getTime(), rest, depth);
    const value = this.#simplified(given);
    if (typeof value !== 'object' || value === null) return path.every((part) => part === '*') ? value : undefined;
    if (step !== undefined && step !== '*') {
      const entry = entriesOf(value).find(([key]) => key === step);
      return entry && this.#walk(entry[1], rest, depth);
    }
    if (this.#ancestors.has(given as object)) return `[Reference ${classOf(given)}]`;
    if (depth >= this.limits.maxDepth) return `[Depth limit ${classOf(given)}]`;
    this.#ancestors.add(given as object);
    const shown: [string, unknown][] = [];
    for (const [key, part] of entriesOf(value).slice(0, this.limits.maxCollectionSize)) {
      const isOver = ++this.#objects > this.limits.maxObjects;
      const json = isOver ? '[Object limit exceeded]' : this.#walk(part, rest, depth + 1);
      if (json !== undefined) shown.push([key, json]);
      if (isOver) break;
    }
    this.#ancestors.delete(given as object);
    if (shown.length === 0 && rest.some((part) => part !== '*')) return undefined;
    return Array.isArray(value) ? shown.map(([, json]) => json) : Object.fromEntries(shown);
  }

  /** A JSON scalar, a list, a map or a plain object. */
  #simplified(value: unknown, mayConvert = true): unknown {
    if (value === undefined || value === null) return null;
    if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
    if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
    if (typeof value === 'symbol') return String(value);
    if (typeof value !== 'object' && typeof value !== 'function') return value;
    const objectName = this.nameOf(value);
    if (objectName) return { objectName };
    const { toJSON } = value as { toJSON?: unknown };
    if (mayConvert && typeof toJSON === 'function') return this.#simplified(toJSON.call(value), false);
    if (types.isSet(value) || types.isTypedArray(value)) return [...(value as Iterable<unknown>)];
    return isPlain(value) || types.isMap(value) ? value : `[${classOf(value)}]`;
  }
}

function entriesOf(value: object): [string, unknown][] {
  return types.isMap(value) ? Array.from(value, ([key, part]) => [labelOf(key), part]) : Object.entries(value);
}

function classOf(value: unknown): string {
  return labelOf((value as object).constructor ?? Object);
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
  Number: { name: 'double', convert: scalar((text) => (DECIMAL.test(text) && isFinite(+text) ? +text : undefined)) },
  Boolean: {
    name: 'boolean',
    convert: scalar((text) => (/^(true|false)$/i.test(text) ? /^t/i.test(text) : undefined)),
  },
  BigInt: { name: 'long', convert: scalar((text) => (/^[+-]?\d{1,400}$/.test(text) ? BigInt(text) : undefined)) },
  URL: { name: 'java.net.URL', convert: scalar((text) => (URL.canParse(text) ? new URL(text) : undefined)) },
  Date: {
    name: 'java.util.Date',
    convert: scalar((text) => [new Date(DECIMAL.test(text) ? +text : text)].find((date) => !isNaN(+date))),
  },
  Array: { name: 'java.util.List', convert: listFrom },
  Set: { name: 'java.util.Set', convert: (value) => listFrom(value) && new Set(listFrom(value)) },
  Map: { name: 'java.util.Map', convert: (value) => (isTable(value) ? new Map(Object.entries(value)) : undefined) },
};
const TABLE: Kind = { name: 'java.util.Map', convert: (value) => (isTable(value) ? value : undefined) };
const OPAQUE: Kind = { name: 'java.lang.Object', convert: () => undefined };

const isTable = (value: unknown): value is object => isPlain(value) && !Array.isArray(value);

function listFrom(value: unknown): unknown[] | undefined {
  if (typeof value === 'string') return value === '' ? [] : value.split(',').map(asWritten);
  return Array.isArray(value) ? value : undefined;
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
  if (kind === OPAQUE) throw illegal(`${place} is an object of a class, which JSON cannot stand for.`);
  // As in Java, only what is not primitive can be null.
  const converted = value === null ? (kind.name.includes('.') ? null : undefined) : kind.convert(value);
  if (converted === undefined) throw illegal(`${place} is of the type ${kind.name}, and the value does not fit it.`);
  return converted;
}
