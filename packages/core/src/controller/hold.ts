import type { Context } from './context';

/** A dependency in use: `target` cannot leave `level` until `owner` has left `whenRequired`. */
export class Hold {
  previous: Hold | undefined = undefined;
  next: Hold | undefined = undefined;
  sibling: Hold | undefined = undefined;

  /** Both levels in one field, since there is a hold for each dependency of each bean. */
  private readonly levels: number;

  constructor(
    readonly owner: Context,
    whenRequired: number,
    readonly target: Context,
    level: number,
  ) {
    this.levels = (whenRequired << 8) | level;
  }

  get whenRequired(): number {
    return this.levels >> 8;
  }

  get level(): number {
    return this.levels & 0xff;
  }

  attach(): void {
    const { target } = this;
    this.next = target.holders;
    if (this.next) this.next.previous = this;
    target.holders = this;
    this.count(1);
  }

  /** Does nothing the second time. */
  detach(): void {
    const { target, previous, next } = this;
    if (previous) previous.next = next;
    else if (target.holders === this) target.holders = next;
    else return;
    if (next) next.previous = previous;
    this.previous = this.next = undefined;
    this.count(-1);
  }

  private count(change: number): void {
    const { target, level } = this;
    if (level === target.top) target.holdersAtTop += change;
    else (target.holdersBelowTop ??= new Array<number>(target.top).fill(0))[level] += change;
  }
}

/** A set of targets, some of which can leave without the owner stepping down. */
export interface Pool {
  /** How many more members can go before the owner must step down. */
  readonly spare: number;
  /** The member's target is about to leave, and waits until the pool releases it. */
  revoke(member: PooledHold): void;
}

/** A hold on one member of a pool. The owner releases it in a callback, without stepping down. */
export class PooledHold extends Hold {
  revoked = false;
  /** Whether releasing it needs an action of the owner. */
  used = false;

  constructor(
    readonly pool: Pool,
    owner: Context,
    whenRequired: number,
    target: Context,
    level: number,
  ) {
    super(owner, whenRequired, target, level);
  }
}

export function isHeld(context: Context, level: number): boolean {
  return (level === context.top ? context.holdersAtTop : (context.holdersBelowTop?.[level] ?? 0)) > 0;
}
