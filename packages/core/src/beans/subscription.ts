import type { Callback } from '../blueprints/dependency';
import type { OrderingRule } from '../controller/context';
import { PooledHold, type Pool } from '../controller/hold';
import type { Task, Work } from '../controller/task';
import { memberName, type Member } from '../definitions/definition';
import { suitsCallbacks } from '../matching/bind';
import { NO_TARGETS } from '../matching/binding';
import { levelFor } from '../matching/rules';
import { KernelError, summarize } from '../platform/errors';
import type { InstanceRequest } from '../scopes/instance-request';
import { fulfilling, ownedRequest } from '../scopes/obtain';
import type { BeanController } from './bean-controller';
import { cardinalityRule } from './orderings';

/** One match of a callback. It is `used` from the moment that the owner is given it. */
class HeldMatch extends PooledHold {
  declare readonly target: BeanController;
  value: unknown = undefined;
  delivered = false;
  /** Owns the instance, if the match is a prototype. */
  request: InstanceRequest | undefined = undefined;
}

/** A callback in force: it follows the matches of a key, for as long as its owner is at `whenRequired`. */
export class Subscription implements Pool {
  readonly matches = new Map<BeanController, HeldMatch>();
  /** The matches whose loss took the count below the cardinality. */
  private readonly missed: BeanController[] = [];
  /** Matches that have come or are going, and that the owner has not been told of. */
  private readonly pending = new Set<HeldMatch>();
  private present = 0;
  private started = false;

  constructor(
    readonly owner: BeanController,
    readonly callback: Callback,
  ) {}

  get spare(): number {
    return this.present - this.callback.cardinality.min;
  }

  get hasPending(): boolean {
    return this.started && this.pending.size > 0;
  }

  orderingRules(): OrderingRule[] {
    return this.missed.map((match) => cardinalityRule(this.owner, this.callback.dependency, match));
  }

  /** Adds a candidate if it is in the state that the callback asks for. */
  consider(candidate: BeanController): void {
    const { owner } = this;
    const { dependency } = this.callback;
    const level = levelFor(dependency, candidate, NO_TARGETS);
    if (!candidate.offers(level) || owner.retreat < dependency.whenRequired || this.matches.has(candidate)) return;
    if (candidate === owner || !suitsCallbacks(candidate) || candidate.scopedBy) return;
    if (!owner.container.lineage.includes(candidate.container)) return;
    const match = new HeldMatch(this, owner, dependency.whenRequired, candidate, level);
    match.attach();
    this.matches.set(candidate, match);
    this.present++;
    this.announce(match);
  }

  revoke(member: PooledHold): void {
    const match = member as HeldMatch;
    this.present--;
    if (this.spare < 0) {
      this.missed.push(match.target);
      this.owner.container.controller.teardownOrder.retreats(this.owner);
    }
    if (match.used) this.announce(match);
    else this.drop(match);
  }

  /** The first callbacks. Their failure is the owner's. */
  *start(): Task {
    const { instance } = this.owner;
    this.started = true;
    for (const match of this.pending) {
      if (match.revoked) continue;
      this.pending.delete(match);
      yield* this.deliver(match);
      instance.assertWanted();
    }
    this.assignList();
  }

  /** Tells the owner of one later match, or of one that is going. */
  *runPending(): Task {
    const { owner } = this;
    const [match] = this.pending;
    this.pending.delete(match);
    if (match.revoked) {
      const listed = match.delivered;
      yield* this.takeBack(match);
      if (listed) yield* owner.instance.attempt(() => this.assignList());
      return this.drop(match);
    }
    if (owner.retreat < match.whenRequired) return;
    owner.instance.undoing = false;
    try {
      yield* this.deliver(match, false);
      this.assignList();
    } catch (cause) {
      if (this.callback.add === undefined) match.delivered = false;
      const fact = `The ${owner.instance.phase} of ${owner.label} failed for ${match.target.label}: ${summarize(cause)}`;
      owner.container.problem(new KernelError('MC_CALLBACK', `${fact}\nBoth beans stay up.`, { cause }));
    }
  }

  /** Takes every match back, last first. */
  *stop(): Task {
    const { instance } = this.owner;
    instance.undoing = true;
    this.unsubscribe();
    for (const match of [...this.matches.values()].reverse()) yield* this.takeBack(match);
    if (this.started) yield* instance.attempt(() => this.assignList());
    this.abandon();
  }

  /** Releases the matches without telling the owner. */
  abandon(): void {
    this.unsubscribe();
    for (const match of this.matches.values()) this.owner.container.controller.release(match);
  }

  private unsubscribe(): void {
    this.owner.container.tree.subscriptions.remove(this.callback.dependency.key, this);
  }

  private announce(match: HeldMatch): void {
    this.pending.add(match);
    if (!this.started) return;
    this.owner.container.controller.scheduler.wake(this.owner);
  }

  private *deliver(match: HeldMatch, outlastsLimit = true): Task {
    const { target } = match;
    const { add } = this.callback;
    match.used = true;
    if (!target.singleton) match.request = ownedRequest(target, undefined, this.owner, this.owner.instance.owner, 0);
    match.value = match.request ? yield fulfilling(match.request) : target.instance.value;
    const work = add === undefined ? undefined : this.call(add, match, outlastsLimit);
    if (work) yield* work;
    match.delivered = true;
  }

  private *takeBack(match: HeldMatch): Task {
    const { instance } = this.owner;
    const { remove } = this.callback;
    instance.undoing = true;
    if (match.delivered) {
      match.delivered = false;
      if (remove !== undefined) yield* instance.attempt(() => this.call(remove, match, false));
    }
    const ending = match.request?.endEarly();
    if (ending) yield ending;
  }

  private call(member: Member, { value }: HeldMatch, outlastsLimit: boolean): Work {
    const { instance } = this.owner;
    instance.doing = `callback ${memberName(member)}()`;
    return instance.await(instance.invoke(member, [value]), instance.value, outlastsLimit);
  }

  private assignList(): undefined {
    const { list } = this.callback;
    if (list === undefined) return;
    const delivered = [...this.matches.values()].filter((match) => match.delivered);
    const values = delivered.sort((a, b) => a.target.order - b.target.order).map((match) => match.value);
    this.owner.instance.doing = `callback ${memberName(list)}`;
    this.owner.instance.assign(list, values);
  }

  private drop(match: HeldMatch): void {
    this.pending.delete(match);
    this.matches.delete(match.target);
    this.owner.container.controller.release(match);
  }
}
