import { assertOptions, badArgument } from './arguments';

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
}

const DEFAULTS: Required<Limits> = {
  bytes: 16 * 1024 * 1024,
  depth: 200,
  aliases: 100_000,
  inherited: 500_000,
  imports: 100,
};

export function limitsOf(given: Limits = {}): Required<Limits> {
  assertOptions(given, Object.keys(DEFAULTS), 'The option `limits`');
  const limits = { ...DEFAULTS };
  for (const [name, limit] of Object.entries(given) as [keyof Limits, unknown][]) {
    if (limit === undefined) continue;
    if (typeof limit !== 'number' || !(limit >= 0)) throw badArgument(`limits.${name} must be a number, from 0 up.`);
    limits[name] = limit;
  }
  return limits;
}

export function tooDeep(depth: number): string {
  return `This is nested more than ${depth} levels deep. Flatten it, or raise limits.depth.`;
}
