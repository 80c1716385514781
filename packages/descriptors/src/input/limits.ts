import { getHeapStatistics } from 'node:v8';
import { assertOptions, badArgument } from './arguments';
import { refusal, type Location } from './faults';

/** Bounds on what a descriptor may cost. Passing one is a fault that names it. */
export interface Limits {
  /** The size of one file. Default 16 MiB. */
  bytes?: number;
  /** Levels of nesting, and of `parent`. Default 200. */
  depth?: number;
  /** The values that YAML aliases repeat in one file. Default 100,000. */
  aliases?: number;
  /** The elements that beans take from their `parent` and their deployment, in all. Default 500,000. */
  inherited?: number;
  /** Imported files in all. Default 100. */
  imports?: number;
  /**
   * The values of one load, with its imports: elements, attributes, keys, scalars, collections and placeholders. A bean
   * counts as four more, and a collection as two more. The default is 700 for each MiB of Node's heap limit, so about
   * 390,000 in a heap of 512 MB.
   */
  values?: number;
}

const DEFAULTS: Required<Limits> = {
  bytes: 16 * 1024 * 1024,
  depth: 200,
  aliases: 100_000,
  inherited: 500_000,
  imports: 100,
  values: Math.floor(getHeapStatistics().heap_size_limit / 1024 / 1024) * 700,
};

export function limitsOf(given: Limits = {}): Required<Limits> {
  assertOptions(given, Object.keys(DEFAULTS), 'The option `limits`');
  const limits = { ...DEFAULTS };
  for (const [name, limit] of Object.entries(given) as [keyof Limits, unknown][]) {
    if (limit === undefined) continue;
    if (typeof limit !== 'number' || !(limit >= 0))
      throw badArgument(`limits.${name} must be a number that is 0 or more.`);
    limits[name] = limit;
  }
  return limits;
}

/** What one load has used of the limits that count across its files. Passing a limit throws. */
export class Usage {
  private values = 0;
  private inherited = 0;

  constructor(readonly limits: Required<Limits>) {}

  addValues(count: number, location: Location): void {
    const { values } = this.limits;
    if ((this.values += count) <= values) return;
    const fix = "Move the data to a file that a bean reads, or raise Node's heap limit or limits.values.";
    throw refusal(location, `The descriptor has more than ${values} values. ${fix}`);
  }

  /** Counts `each` values for each `mark` in a text that is about to be split there. */
  addMatches(text: string, mark: string, location: Location, each = 1): void {
    for (let at = text.indexOf(mark); at >= 0; at = text.indexOf(mark, at + 1)) this.addValues(each, location);
  }

  /** Counts elements that a bean takes from elsewhere, since a small file could ask for very many. */
  addInherited(elements: number, location: Location): void {
    const { inherited } = this.limits;
    if ((this.inherited += Math.max(elements, 1)) > inherited)
      throw refusal(
        location,
        `Beans inherit more than ${inherited} elements. Inherit less, or raise limits.inherited.`,
      );
    this.addValues(elements, location);
  }
}

export function tooDeep(depth: number): string {
  return `This is nested more than ${depth} levels deep. Flatten it, or raise limits.depth.`;
}
