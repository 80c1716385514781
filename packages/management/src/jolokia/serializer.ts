// Values on their way out, as JSON.
import { types } from 'node:util';
import { labelOf } from '@microcontainer/core/spi';
import { noAttribute } from './requests';
import { isPlain } from './values';

export interface Limits {
  readonly maxDepth: number;
  readonly maxCollectionSize: number;
  readonly maxObjects: number;
}

export const HARD_LIMITS: Limits = { maxDepth: 15, maxCollectionSize: 10_000, maxObjects: 100_000 };
export const OVER_THE_LIMIT = '[Object limit exceeded]';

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
    if (found === undefined) throw noAttribute(`The path "${path.join('/')}" does not exist.`);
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
      const json = isOver ? OVER_THE_LIMIT : this.#walk(part, rest, depth + 1);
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
