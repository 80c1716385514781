import type { Bean } from './bean';
import type { CallCount } from './drain';
import type { Interceptor } from './interceptor';
import type { Need } from './need';
import type { Plan } from './plan';
import type { Subscription } from './subscription';

/** What a prototype or request bean has while it is Installed. */
export class Production {
  made = 0;
  plan: Plan | undefined = undefined;
  /** The family's `planEpoch` when the plan was last tried. */
  epoch = -1;
  disposable = false;
  /** Whether it only serves the scopes that have an instance already. */
  draining = false;

  /** @param scopedBy - The bean itself if it is a request bean, or the next one on the way to a request bean. */
  constructor(readonly scopedBy: Bean | undefined) {}
}

/** What few beans have. The others share one empty record, and are smaller for it. */
export interface Rare {
  /** Whether `change` has lowered it. Nothing but another `change` raises it then. */
  lowered: boolean;
  /** Whether an external resolver has answered for one of its needs. What that runs may call the kernel. */
  asksResolver: boolean;
  /** Withdrawn beans that had its names, and have to be gone before it climbs. */
  predecessors: readonly Bean[] | undefined;
  /** Those of its blueprint, then those that plugins have added. */
  needs: readonly Need[] | undefined;
  subscriptions: readonly Subscription[] | undefined;
  interceptors: readonly Interceptor[] | undefined;
  /** Whether one of its interceptors has to see each step. */
  followed: boolean;
  production: Production | undefined;
  calls: CallCount | undefined;
}

export function noRarities(): Rare {
  return {
    lowered: false,
    asksResolver: false,
    predecessors: undefined,
    needs: undefined,
    subscriptions: undefined,
    interceptors: undefined,
    followed: false,
    production: undefined,
    calls: undefined,
  };
}

export const NOTHING_RARE: Readonly<Rare> = noRarities();
