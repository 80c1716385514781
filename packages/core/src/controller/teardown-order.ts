import { MultiMap } from '../platform/multi-map';
import { components } from './components';
import { STAYING, type Context, type Ordering, type OrderingRule } from './context';
import { Hold, PooledHold } from './hold';

/** An ordering in force. It is a hold like any other, except that it may be dropped. */
class OrderingHold extends Hold {
  readonly strength: number;

  constructor({ first, firstLevel, second, secondLevel, strength }: Ordering) {
    super(first, firstLevel, second, secondLevel);
    this.strength = strength;
  }
}

interface Holds {
  hold(hold: Hold): void;
  release(hold: Hold): void;
}

/** Keeps the orderings of retreating contexts in force. Each retreat costs only as much as the rules that it changes. */
export class TeardownOrder {
  private readonly rulesOf = new Map<Context, readonly OrderingRule[]>();
  private readonly rulesAbout = new MultiMap<Context, OrderingRule>();
  private readonly inForce = new Map<OrderingRule, OrderingHold>();
  private readonly changedOwners = new Set<Context>();
  private readonly changedRules = new Set<OrderingRule>();

  constructor(private readonly holds: Holds) {}

  /** The context has to come down further than before, or has new rules. This takes effect at `update`. */
  retreats(context: Context): void {
    if (context.ordersTeardown) this.changedOwners.add(context);
    if (this.rulesAbout.size > 0) for (const rule of this.rulesAbout.get(context) ?? []) this.changedRules.add(rule);
  }

  /** The context has finished its retreat. Returns the holds of its rules, which last until their owners step down. */
  forget(context: Context): Hold[] | undefined {
    const rules = this.rulesOf.size > 0 ? this.rulesOf.get(context) : undefined;
    if (rules) this.rulesOf.delete(context);
    return rules?.flatMap((rule) => {
      const hold = this.inForce.get(rule);
      this.inForce.delete(rule);
      this.rulesAbout.remove(rule.other, rule);
      this.changedRules.delete(rule);
      return hold ?? [];
    });
  }

  update(): void {
    const { changedOwners, changedRules, holds } = this;
    if (changedOwners.size + changedRules.size === 0) return;
    const outdated = [...changedOwners].flatMap((owner) => this.renewRules(owner));
    const added: OrderingHold[] = [];
    for (const rule of changedRules) {
      const earlier = this.inForce.get(rule);
      if (earlier) outdated.push(earlier);
      const ordering = rule.ordering();
      if (!ordering || !applies(ordering)) continue;
      const hold = new OrderingHold(ordering);
      holds.hold(hold);
      this.inForce.set(rule, hold);
      added.push(hold);
    }
    changedOwners.clear();
    changedRules.clear();
    for (const hold of outdated) holds.release(hold);
    dropCyclic(added.filter(mayCloseCycle), holds);
  }

  private renewRules(owner: Context): Hold[] {
    const outdated = this.forget(owner) ?? [];
    if (owner.retreat === STAYING) return outdated;
    const rules = owner.orderingRules();
    this.rulesOf.set(owner, rules);
    for (const rule of rules) {
      this.rulesAbout.add(rule.other, rule);
      this.changedRules.add(rule);
    }
    return outdated;
  }
}

/** Whether both steps are still to come. An action that is waiting for a call must not block that call. */
function applies({ first, firstLevel, second, secondLevel }: Ordering): boolean {
  if (first.activity && (first.activity.calls > 0 || first.activity.abandoned)) return false;
  return (
    first.reach >= firstLevel &&
    first.retreat < firstLevel &&
    second.level >= secondLevel &&
    second.retreat < secondLevel
  );
}

const MOST_HOLDS_INSPECTED = 16;

/** A quick test that saves the search: a cycle needs a retreating context that waits for the hold's target. */
function mayCloseCycle({ target }: Hold): boolean {
  let inspected = 0;
  for (let hold = target.holds; hold; hold = hold.sibling) {
    if (hold.target.retreat < hold.level || ++inspected > MOST_HOLDS_INSPECTED) return true;
  }
  return false;
}

/** The step in which a context leaves a level. */
interface StepDown {
  readonly context: Context;
  readonly level: number;
}

/** Drops the orderings that would deadlock with one of `suspects`, weakest first. */
function dropCyclic(suspects: readonly OrderingHold[], holds: Holds): void {
  const steps = new Map<Context, StepDown[]>();
  const step = (context: Context, level: number): StepDown => {
    let known = steps.get(context);
    if (!known) steps.set(context, (known = []));
    return (known[level] ??= { context, level });
  };
  const ownerStep = (hold: Hold): StepDown => step(hold.owner, hold.whenRequired);

  while (suspects.length > 0) {
    const seen: OrderingHold[] = [];
    const component = components(suspects.map(ownerStep), ({ context, level }) => {
      const awaited = level < context.reach ? [step(context, level + 1)] : [];
      for (let hold = context.holders; hold; hold = hold.next) {
        if (hold.level !== level || hold instanceof PooledHold) continue;
        if (hold instanceof OrderingHold) seen.push(hold);
        awaited.push(ownerStep(hold));
      }
      return awaited;
    });
    const cyclic = seen.filter(
      (hold) => component.get(step(hold.target, hold.level)) === component.get(ownerStep(hold)),
    );
    const weakest = cyclic.reduce((least, hold) => Math.min(least, hold.strength), Infinity);
    for (const hold of cyclic) if (hold.strength === weakest) holds.release(hold);
    suspects = cyclic.filter((hold) => hold.strength > weakest);
  }
}
