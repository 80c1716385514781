import { VFSError } from './errors';

/** Bounds on one archive together with all the archives inside it, and on one snapshot. */
export interface Limits {
  /** Files and directories. Default 200,000. */
  readonly entries?: number;
  /** Bytes. Default 1 GiB. */
  readonly unpackedSize?: number;
  /** Archives within each other. Default 8. */
  readonly nesting?: number;
  /** Unpacked bytes that are kept in memory. The rest goes to temporary files. Default 32 MiB. */
  readonly memory?: number;
}

export const DEFAULT_LIMITS: Required<Limits> = {
  entries: 200_000,
  unpackedSize: 2 ** 30,
  nesting: 8,
  memory: 2 ** 25,
};

type Measure = 'entries' | 'unpackedSize' | 'memory';

export function overLimit(place: string, limit: keyof Limits, limits: Required<Limits>): VFSError {
  const fact = `${place} is over the limit "${limit}" of ${limits[limit].toLocaleString('en')}.`;
  return new VFSError('MC_VFS_LIMIT', `${fact} If you trust it, raise limits.${limit} in the options of the VFS.`);
}

/** What one archive has used of the limits that it shares with those around and inside it. */
export class Quota {
  private readonly own = { entries: 0, unpackedSize: 0, memory: 0 };
  private readonly shared: Record<Measure, number>;

  constructor(
    readonly place: string,
    readonly limits: Required<Limits>,
    outer?: Quota,
  ) {
    this.shared = outer?.shared ?? { ...this.own };
  }

  tryTake(measure: Measure, amount: number): boolean {
    if (!(this.shared[measure] + amount <= this.limits[measure])) return false;
    this.shared[measure] += amount;
    this.own[measure] += amount;
    return true;
  }

  take(measure: Measure, amount: number): void {
    if (!this.tryTake(measure, amount)) throw overLimit(this.place, measure, this.limits);
  }

  refund(measure: Measure, amount: number = this.own[measure]): void {
    this.shared[measure] -= amount;
    this.own[measure] -= amount;
  }

  release(): void {
    for (const measure of ['entries', 'unpackedSize', 'memory'] as const) this.refund(measure);
  }
}
