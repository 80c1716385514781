import { KernelError } from '../platform/errors';
import { startTimer } from '../platform/host';
import { Activity } from './activity';
import { Context, GONE, STAYING } from './context';
import { Hold, isHeld } from './hold';
import { lastIdleLevel, nextStep } from './next-step';
import type { Failure, Operation } from './operation';
import { planRetreat, revokePooledHolds, type RetreatPlan } from './retreat';
import { NO_OPERATIONS, Scheduler } from './scheduler';
import { Run, type Wait } from './task';
import { TeardownOrder } from './teardown-order';

type Move = 'up' | 'down' | 'callback';

/** Walks contexts up their ladders as far as their dependencies allow, and down again before a dependency leaves. */
export class Controller {
  readonly scheduler: Scheduler;
  readonly teardownOrder = new TeardownOrder(this);

  /** @param isolate - Wraps all that the controller runs, so that actions do not inherit the caller's async context. */
  constructor(isolate: (work: () => void) => void) {
    this.scheduler = new Scheduler((context) => this.advance(context, false), isolate);
  }

  /** Makes a change on behalf of an operation, and runs all that needs no waiting. */
  run(operation: Operation, change: () => void): void {
    this.scheduler.run(operation.alone, change);
  }

  /** Waits for something on behalf of an operation. A calling action gives up its slot meanwhile. */
  async waitFor({ caller }: Operation, promise: Promise<unknown>): Promise<void> {
    if (!caller?.running) return void (await promise);
    const { queue } = caller.context;
    const count = (calls: number): void => {
      caller.calls += calls;
      caller.updateSlot();
      this.scheduler.revisit(queue);
    };
    this.scheduler.run(NO_OPERATIONS, () => {
      count(1);
      this.teardownOrder.retreats(caller.context);
      this.teardownOrder.update();
    });
    try {
      await promise;
    } finally {
      await new Promise<void>((resume) => {
        queue.resuming.push(() => resume(count(-1)));
        this.scheduler.run(NO_OPERATIONS, () => this.scheduler.revisit(queue));
      });
    }
  }

  /** Resolves when every context that the operation woke is at rest. Undefined if they all are already. */
  rest(operation: Operation): Promise<void> | undefined {
    const rest = operation.rest();
    return rest && this.waitFor(operation, rest);
  }

  /** Sets the level that a context should climb to. To lower one, also `retreat` it. */
  want(context: Context, level: number): void {
    context.wanted = level;
    this.scheduler.wake(context);
    this.announce(context);
  }

  /** Wakes `owner` when `target` reaches `level`, retreats, or gets another wanted level. */
  await(owner: Context, target: Context, level: number): void {
    target.awaited |= 1 << level;
    this.scheduler.waits.add(owner, target);
  }

  hold(hold: Hold): void {
    hold.attach();
    hold.sibling = hold.owner.holds;
    hold.owner.holds = hold;
  }

  /** Removes a hold. Its target steps down if this was the last hold that it waited for. */
  release(hold: Hold): void {
    hold.detach();
    const { target, level } = hold;
    if (target.level === level && target.retreat < level && !isHeld(target, level)) this.scheduler.enqueue(target);
  }

  /** Releases the owner's holds that are needed from `level` up, or those that `chosen` picks. */
  releaseHolds(owner: Context, level: number, chosen?: (hold: Hold) => boolean): void {
    let kept: Hold | undefined;
    for (let hold = owner.holds; hold; hold = hold.sibling) {
      if (hold.whenRequired < level || (chosen && !chosen(hold))) {
        kept = hold;
        continue;
      }
      if (kept) kept.sibling = hold.sibling;
      else owner.holds = hold.sibling;
      this.release(hold);
    }
  }

  /** Carries out a plan: each context steps down as soon as nothing holds it. */
  retreat(plan: RetreatPlan): void {
    const interrupted: Context[] = [];
    plan.forEach((level, context) => {
      if (context.reach > level && context.retreat > level) {
        context.retreat = level;
        if (context.busy && context.reach > context.level) interrupted.push(context);
        this.teardownOrder.retreats(context);
        revokePooledHolds(context);
        this.announce(context);
      }
      if (context.activity?.stalled) this.limitStall(context.activity);
      this.scheduler.wake(context);
    });
    this.teardownOrder.update();
    for (const context of interrupted) {
      const level = context.retreatFor(context.retreat);
      if (level < context.retreat) this.retreat(planRetreat([context], level));
      else context.interrupt();
    }
  }

  /** Fails a context from outside its steps. It steps down after its dependents, as after a failed step. */
  fail(context: Context, cause: unknown, phase: string): void {
    this.scheduler.run(context.operations ?? NO_OPERATIONS, () =>
      this.report(Object.assign(this.park(context, cause), { phase })),
    );
  }

  /** Treats the running step up as timed out, and lets nothing wait for it. */
  giveUp({ activity, reach, level }: Context, error: KernelError): void {
    if (!activity || activity.givenUp || reach === level) return;
    activity.givenUp = true;
    if (!activity.stalled) return activity.pending?.expire?.(error);
    if (!activity.blocksOthers) return;
    clearTimeout(activity.graceTimer);
    activity.blocksOthers = false;
    this.limitStall(activity);
  }

  /** Takes a context and what it waits for as far as they go without waiting, ahead of everything else. */
  startSynchronously(context: Context): void {
    const { cause } = this.scheduler;
    this.scheduler.run(cause, () => {
      const path = [context];
      const onPath = new Set(path);
      /** The number of steps taken when each context was last visited. It is visited again only after more steps. */
      const visited = new Map<Context, number>();
      for (let steps = 0; path.length > 0;) {
        const current = path[path.length - 1];
        const before = current.level;
        this.scheduler.cause = cause;
        this.scheduler.wake(current);
        this.advance(current, true);
        if (current.level !== before) steps++;
        visited.set(current, steps);
        const blocker = current.topics?.find(
          (topic): topic is Context => topic instanceof Context && !onPath.has(topic) && visited.get(topic) !== steps,
        );
        if (blocker) onPath.add(path[path.push(blocker) - 1]);
        else onPath.delete(path.pop()!);
      }
    });
  }

  /** Wakes the contexts that wait for this one. */
  private announce(context: Context): void {
    if (context.awaited === 0) return;
    context.awaited = 0;
    this.scheduler.notify(context);
  }

  private advance(context: Context, exclusive: boolean): void {
    const { scheduler } = this;
    const { queue } = context;
    context.queuedAs = 0;
    if (context.busy) return;
    if (context.topics) scheduler.waits.remove(context);
    for (;;) {
      scheduler.cause = context.operations ??= NO_OPERATIONS;
      const step = nextStep(context);
      if (step === 'wait') return;
      if (step === 'rest') return scheduler.settle(context);
      const end = step === 'callback' || context.stepsSingly ? context.level : lastIdleLevel(context, step);
      if (end !== context.level) this.arrive(context, end);
      else if (step === 'up' && !context.admit(context.level + 1)) return scheduler.settle(context);
      else this.perform(context, step);
      if (context.busy) return;
      if (!exclusive && queue.outranks(context)) return scheduler.enqueue(context);
    }
  }

  private perform(context: Context, move: Move): void {
    context.busy = true;
    if (move === 'up') context.reach++;
    const activity = context.detectsReentrancy ? (context.activity = new Activity(context, true)) : undefined;
    let pending: Pending | undefined;
    try {
      pending = activity ? activity.run(() => begin(context, move)) : begin(context, move);
    } catch (error) {
      return this.stepFailed(context, error);
    }
    if (pending) this.follow((context.activity ??= new Activity(context, false)), move, pending);
    else this.finish(context, move);
  }

  private follow(activity: Activity, move: Move, { run, wait }: Pending): void {
    const { context } = activity;
    const { scheduler } = this;
    const conclude = (outcome: () => void): void =>
      scheduler.run(context.operations ?? NO_OPERATIONS, () => {
        outcome();
        scheduler.revisit(context.queue);
        if (!context.busy) scheduler.wake(context);
      });
    activity.pending = run;
    activity.updateSlot();
    run.follow(wait, {
      resume: (proceed) => activity.run(proceed),
      finished: () => conclude(() => (activity.stalled ? this.end(context) : this.finish(context, move))),
      failed: (error) => conclude(() => (activity.stalled ? this.end(context) : this.stepFailed(context, error))),
      stalled: (error) => conclude(() => this.stall(activity, error)),
    });
  }

  private end(context: Context): void {
    context.busy = false;
    context.activity?.end();
    context.activity = undefined;
    this.scheduler.cause = context.operations ?? NO_OPERATIONS;
  }

  private finish(context: Context, move: Move): void {
    this.end(context);
    if (move === 'callback') return;
    if (move === 'down' && context.holds) this.releaseHolds(context, context.reach);
    this.arrive(context, move === 'up' ? context.reach : context.reach - 1);
  }

  private arrive(context: Context, level: number): void {
    const from = context.level;
    context.level = context.reach = level;
    if (level > from ? context.awaited & (1 << level) : level === GONE) this.announce(context);
    if (level <= from && level <= context.retreat) {
      this.teardownOrder.forget(context);
      if (level !== GONE) context.retreat = STAYING;
    }
    if (level !== from) context.moved(from);
  }

  /** A step up threw. What it did so far is undone by the next step down. */
  private stepFailed(context: Context, cause: unknown): void {
    const wasInterrupted = context.interrupted;
    this.end(context);
    if (!wasInterrupted && !context.failure) this.report(this.park(context, cause));
  }

  private park(context: Context, cause: unknown): Failure {
    context.failure = { context, cause, phase: '', reported: false };
    this.retreat(planRetreat([context], 0));
    return context.failure;
  }

  private report(failure: Failure, operations = failure.context.operations ?? NO_OPERATIONS): void {
    for (const operation of operations) operation.failures.push(failure);
    failure.context.failed(failure, operations);
  }

  private stall(activity: Activity, error: KernelError): void {
    if (activity.stalled) return;
    const { context } = activity;
    const { operations } = context;
    const blocksOthers = context.retreat < context.reach;
    context.interrupt(error);
    const failure = this.park(context, error);
    activity.stalled = true;
    activity.updateSlot();
    if (blocksOthers) this.limitStall(activity);
    this.report(failure, operations);
    if (!activity.blocksOthers) this.scheduler.settle(context);
  }

  /** Other contexts need a stalled context to step down. They wait for its grace period, then go on without it. */
  private limitStall(activity: Activity): void {
    const { context } = activity;
    if (activity.abandoned) return context.abandon();
    if (activity.blocksOthers) return;
    activity.blocksOthers = true;
    activity.graceTimer = startTimer(activity.givenUp ? 0 : context.grace, () =>
      this.scheduler.run(context.operations ?? NO_OPERATIONS, () => {
        activity.abandoned = true;
        activity.blocksOthers = false;
        activity.stopTracking();
        context.abandon();
        this.releaseHolds(context, 0);
        this.announce(context);
        this.scheduler.settle(context);
      }),
    );
  }
}

interface Pending {
  readonly run: Run;
  readonly wait: Wait;
}

/** Runs a move up to its first wait, if it has one. */
function begin(context: Context, move: Move): Pending | undefined {
  const work =
    move === 'up'
      ? context.enter(context.reach)
      : move === 'down'
        ? context.leave(context.reach)
        : context.runPendingCallback();
  if (!work) return undefined;
  const run = new Run(work);
  const wait = run.proceed();
  return wait && { run, wait };
}
