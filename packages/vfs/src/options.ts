import { DEFAULT_LIMITS, type Limits } from './quota';
import type { Backend } from './backend';
import { badArgument } from './errors';

/** How a `VFS` works. */
export interface VFSOptions {
  /** Bounds on what an archive or a snapshot may unpack to. */
  readonly limits?: Limits;
  /**
   * Keeps roots open for `getRoot` to reuse: the `max` that were used last, or each for `ttl` milliseconds after its
   * last use, or both. By default none is kept.
   */
  readonly cache?: { readonly max?: number; readonly ttl?: number };
  /** Further back ends, which are tried before the built-in ones. */
  readonly backends?: readonly Backend[];
  /** For names in archives that are not UTF-8 and state no encoding, such as `shift_jis`. Default: code page 437 in a zip, Latin-1 in a tar. */
  readonly nameEncoding?: string;
  /** Default: the system's. */
  readonly tempDirectory?: string;
}

function assertKnown(options: object, known: readonly string[], prefix: string): void {
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown) throw badArgument(`A VFS has no option ${prefix}${unknown}. Use one of: ${known.join(', ')}.`);
}

function assertNumbers(options: object, known: readonly string[], prefix: string, least: number): void {
  if (typeof options !== 'object' || options === null)
    throw badArgument(`The option ${prefix} must be { ${known.join(', ')} }.`);
  assertKnown(options, known, `${prefix}.`);
  for (const [key, value] of Object.entries(options) as [string, unknown][]) {
    if (value === undefined || (typeof value === 'number' && value >= least)) continue;
    throw badArgument(`The option ${prefix}.${key} must be a number from ${least} up.`);
  }
}

/** Refuses bad options, and returns the limits with their defaults. */
export function checkOptions(options: VFSOptions): Required<Limits> {
  assertKnown(options, ['limits', 'cache', 'backends', 'nameEncoding', 'tempDirectory'], '');
  const { limits = {}, cache = {}, nameEncoding } = options;
  assertNumbers(limits, Object.keys(DEFAULT_LIMITS), 'limits', 0);
  assertNumbers(cache, ['max', 'ttl'], 'cache', 1);
  for (const key of ['max', 'ttl'] as const) {
    if (Number.isSafeInteger(cache[key] ?? 1)) continue;
    throw badArgument(`The option cache.${key} must be a whole number. For no such bound, leave it out.`);
  }
  try {
    new TextDecoder(nameEncoding);
  } catch {
    throw badArgument(`The nameEncoding "${nameEncoding}" is unknown. Use a label of TextDecoder, such as "gbk".`);
  }
  return {
    ...DEFAULT_LIMITS,
    ...Object.fromEntries(Object.entries(limits).filter(([, value]) => value !== undefined)),
  };
}
