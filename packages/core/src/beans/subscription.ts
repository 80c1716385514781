import { PooledHold, type Pool } from '../controller/hold';
import type { Task, Work } from '../controller/task';
import { memberName, type Member } from '../definitions/definition';
import type { Bean } from './bean';
import { levelFor, NO_TARGETS } from './binding';
import { Custody } from './custody';
import { suitsCallbacks } from './matching';
import type { Callback } from './need';

/** One match of a callback. It is `used` from the moment that the owner is handed it. */
class Match extends PooledHold {
  declare readonly target: Bean;
  value: unknown = undefined;
  delivered = false;
  /** Has the instance, if the match is a prototype. */
  custody: Custody | undefined = undefined;
}

/** A callback in force: it follows the matches of a key, for as long as its owner is at `whenRequired`. */
export class Subscription implements Pool {
  readonly matches = new Map<Bean, Match>();
  /** The matches whose going took the count below the cardinality. */
  readonly missed: Bean[] = [];
  /** Matches that have come or are going, and that the owner has not been told of. */
  private readonly news = new Set<Match>();
  private present = 0;
  private started = false;

  constructor(
    readonly owner: Bean,
    readonly callback: Callback,
  ) {}

  get spare(): number {
    return this.present - this.callback.cardinality.min;
  }

  get hasNews(): boolean {
    return this.started && this.news.size > 0;
  }

  /** Takes on a candidate if it is where the callback wants it. */
  consider(candidate: Bean): void {
    const { owner } = this;
    const { need } = this.callback;
    const level = levelFor(need, candidate, NO_TARGETS);
    if (!candidate.offers(level) || owner.retreat < need.whenRequired || this.matches.has(candidate)) return;
    if (candidate === owner || !suitsCallbacks(candidate) || candidate.scopedBy) return;
    if (!owner.container.lineage.includes(candidate.container)) return;
    const match = new Match(this, owner, need.whenRequired, candidate, level);
    match.attach();
    this.matches.set(candidate, match);
    this.present++;
    this.announce(match);
  }

  revoke(member: PooledHold): void {
    const match = member as Match;
    this.present--;
    if (this.spare < 0) this.missed.push(match.target);
    if (match.used) this.announce(match);
    else this.drop(match);
  }

  /** The first callbacks. Their failure is the owner's. */
  *start(): Task {
    const { box } = this.owner;
    this.started = true;
    for (const match of this.news) {
      if (match.revoked) continue;
      this.news.delete(match);
      yield* this.deliver(match);
      box.assertOnTime();
    }
    this.assignList();
  }

  /** Tells the owner of one later match, or of one that is going. */
  *tell(): Task {
    const { owner } = this;
    const [match] = this.news;
    this.news.delete(match);
    if (match.revoked) {
      const listed = match.delivered;
      yield* this.takeBack(match);
      if (listed) yield* owner.box.attempt(() => this.assignList());
      return this.drop(match);
    }
    if (owner.retreat < match.whenRequired) return;
    owner.box.undoing = false;
    try {
      yield* this.deliver(match, false);
      this.assignList();
    } catch (cause) {
      if (this.callback.add === undefined) match.delivered = false;
      owner.container.face.callbackFailed(owner, match.target, cause);
    }
  }

  /** Takes every match back, last first. */
  *stop(): Task {
    const { box } = this.owner;
    box.undoing = true;
    this.owner.container.family.unsubscribe(this);
    for (const match of [...this.matches.values()].reverse()) yield* this.takeBack(match);
    if (this.started) yield* box.attempt(() => this.assignList());
    this.abandon();
  }

  /** Lets go of the matches without telling the owner. */
  abandon(): void {
    this.owner.container.family.unsubscribe(this);
    for (const match of this.matches.values()) this.owner.container.family.controller.release(match);
  }

  private announce(match: Match): void {
    this.news.add(match);
    if (!this.started) return;
    this.owner.container.family.controller.scheduler.wake(this.owner);
  }

  private *deliver(match: Match, patient = true): Task {
    const { target } = match;
    const { add } = this.callback;
    match.used = true;
    if (!target.singleton) match.custody = new Custody(undefined, (failure) => this.owner.teardownFailed(failure));
    match.value = match.custody ? yield target.produce(match.custody) : target.box.value;
    const work = add === undefined ? undefined : this.call(add, match, patient);
    if (work) yield* work;
    match.delivered = true;
  }

  private *takeBack(match: Match): Task {
    const { box } = this.owner;
    const { remove } = this.callback;
    box.undoing = true;
    if (match.delivered) {
      match.delivered = false;
      if (remove !== undefined) yield* box.attempt(() => this.call(remove, match, false));
    }
    const ending = match.custody?.end();
    if (ending) yield ending;
  }

  private call(member: Member, { value }: Match, patient: boolean): Work {
    const { box } = this.owner;
    box.doing = `callback ${memberName(member)}()`;
    return box.await(box.invoke(member, [value]), box.value, patient);
  }

  private assignList(): undefined {
    const { list } = this.callback;
    if (list === undefined) return;
    const delivered = [...this.matches.values()].filter((match) => match.delivered);
    const values = delivered.sort((a, b) => a.target.order - b.target.order).map((match) => match.value);
    this.owner.box.doing = `callback ${memberName(list)}`;
    this.owner.box.assign(list, values);
  }

  private drop(match: Match): void {
    this.news.delete(match);
    this.matches.delete(match.target);
    this.owner.container.family.controller.release(match);
  }
}
