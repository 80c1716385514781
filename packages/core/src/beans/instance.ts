import { Wait, type Task, type Work } from '../controller/task';
import type { Member } from '../definitions/definition';
import { invoke } from '../definitions/members';
import { INSTANTIATED, STATES } from '../definitions/states';
import { KernelError } from '../platform/errors';
import { isThenable } from '../platform/host';
import type { Action } from './action';
import type { Bean } from './bean';
import { Custody } from './custody';

/**
 * The box around one instance of a bean, with a cursor into its actions: those before it are done and owe their undo.
 * The box, and never the value, is what travels through promises.
 */
export class Instance {
  value: unknown = undefined;
  actions: readonly Action[];
  /** Whether the value is another bean's. */
  borrowed = false;
  /** The level of its custody's owner when it was made. */
  readonly madeAt: number;
  /** What it is doing, for messages. */
  doing: Action | string = '';
  undoing = false;
  private done = 0;
  /** The highest level whose actions have all run, and which its interceptors are to see it leave. */
  private intercepted = 0;
  private overdue: Error | undefined = undefined;

  constructor(
    readonly bean: Bean,
    public keeper: Custody | undefined,
  ) {
    const { actions, loader } = bean.blueprint;
    // Loading the class is the context's own action, and not each instance's.
    this.actions = loader ? actions.slice(1) : actions;
    this.madeAt = keeper?.level ?? 0;
  }

  /** Where the prototypes that are injected into it go. A singleton has its own. */
  get custody(): Custody {
    const { bean } = this;
    this.keeper ??= new Custody(undefined, (failure) => bean.teardownFailed(failure));
    if (bean.singleton) this.keeper.level = bean.reach;
    return this.keeper;
  }

  /** Whether the value outlasts the present step down. */
  get staying(): boolean {
    return this.bean.singleton && this.bean.retreat >= INSTANTIATED;
  }

  get phase(): string {
    return typeof this.doing === 'string' ? this.doing : this.doing.phase(this, this.undoing);
  }

  /** Runs the actions of `level`. */
  enter(level: number): Work {
    this.undoing = false;
    for (let action; this.done < this.actions.length && (action = this.actions[this.done]).level <= level;) {
      if (!action.undoOnly) this.assertOnTime();
      this.doing = action;
      const work = action.up(this);
      if (work) return this.enterAfter(work, level);
      this.done++;
    }
    this.assertOnTime();
    this.intercepted = level;
    return this.bean.rare.followed ? this.tellEntered(level) : undefined;
  }

  /** Undoes what was done of `level`. A failure is reported, and the rest goes on. */
  leave(level: number): Work {
    this.undoing = true;
    this.overdue = undefined;
    if (this.intercepted < level && !(this.bean.singleton && this.bean.level >= level)) return this.undo(level);
    this.intercepted = level - 1;
    return this.bean.rare.followed ? this.tellLeaving(level) : this.undo(level);
  }

  /** Undoes everything. */
  end(): Work {
    return this.bean.rare.followed ? this.endByLevel() : this.leave(1);
  }

  /** Counts an instance as complete that was constructed elsewhere. */
  completeWith(value: unknown): this {
    this.value = value;
    this.done = this.actions.length;
    return this;
  }

  /** Calls one of its methods, and waits for the result. */
  call(member: Member, args: readonly unknown[]): Work {
    return this.await(this.invoke(member, args));
  }

  invoke(member: Member, args: readonly unknown[]): unknown {
    if (this.bean.rare.interceptors === undefined) return invoke(this.value, member, args, 'It');
    return this.touch(member, () => invoke(this.value, member, args, 'It'));
  }

  /** Gives what an accessor returned. */
  assign(member: Member, value: unknown): unknown {
    if (typeof member === 'object') return member.set?.(this.value, value, (name, work) => this.touch(name, work));
    return void this.touch(member, () => ((this.value as Record<string | symbol, unknown>)[member] = value));
  }

  /** Waits for what a hook returned, unless that is no thenable or is the object itself. */
  await(result: unknown, holder = this.value, patient = !this.undoing): Work {
    return result !== holder && isThenable(result) ? (this.wait(result, patient) as Task) : undefined;
  }

  /** After a wait that was overdue, the running action still completes, and then `enter` throws. */
  *wait(promise: PromiseLike<unknown>, patient = !this.undoing): Task<unknown> {
    const { bean } = this;
    const limit = bean.timeout(this.undoing ? 'stop' : 'start');
    const wait = new Wait(promise, limit, patient, () => `The ${this.phase} of ${bean.label}`);
    const result = yield wait;
    this.overdue = wait.overdue;
    return result;
  }

  assertOnTime(): void {
    if (this.overdue) throw this.overdue;
  }

  /** Runs an undo, and reports its failure. */
  *attempt(undo: () => Work): Task {
    try {
      const work = undo();
      if (work) yield* work;
    } catch (error) {
      this.undoFailed(error);
    }
  }

  private undoFailed(cause: unknown): void {
    if (cause instanceof KernelError && cause.code === 'MC_TIMEOUT') this.custody.abort(cause);
    this.custody.teardownFailed({ context: this.bean, cause, phase: this.phase, reported: false });
  }

  private touch<R>(member: Member, proceed: () => R): R {
    const touching = this.bean.rare.interceptors?.findLast((interceptor) => interceptor.touch);
    return touching && typeof member !== 'object' ? touching.touch!(this.value, member, proceed) : proceed();
  }

  private *enterAfter(work: Task, level: number): Task {
    yield* work;
    this.done++;
    const rest = this.enter(level);
    if (rest) yield rest;
  }

  private undo(level: number): Work {
    while (this.done > 0 && this.actions[this.done - 1].level >= level) {
      const action = (this.doing = this.actions[--this.done]);
      try {
        const work = action.down(this);
        if (work) return this.undoAfter(work, level);
      } catch (error) {
        this.undoFailed(error);
      }
    }
    return this.bean.singleton ? this.release(level) : undefined;
  }

  private *undoAfter(work: Task, level: number): Task {
    yield* this.attempt(() => work);
    const rest = this.undo(level);
    if (rest) yield rest;
  }

  /** A singleton lets go of what it had at `level`. If it is going, it keeps its prototypes until it is disposed of. */
  private release(level: number): Work {
    const { keeper } = this;
    const instanceLevel = this.bean.blueprint.states === STATES ? INSTANTIATED : 1;
    if (level === instanceLevel) {
      this.value = undefined;
      this.borrowed = false;
      this.actions = this.bean.blueprint.actions;
    }
    if (!keeper) return undefined;
    if (level <= keeper.signalLevel) keeper.forgetSignal();
    return level <= instanceLevel || this.bean.retreat >= instanceLevel ? keeper.end(level) : undefined;
  }

  private *tellEntered(level: number): Task {
    this.doing = `callback for entering ${STATES[level]}`;
    for (const interceptor of this.bean.rare.interceptors ?? []) {
      const work = this.await(interceptor.entered?.(STATES[level], this.value));
      if (work) yield* work;
      this.assertOnTime();
    }
  }

  private *tellLeaving(level: number): Task {
    this.doing = `callback for leaving ${STATES[level]}`;
    for (const interceptor of this.bean.rare.interceptors?.toReversed() ?? []) {
      yield* this.attempt(() => this.await(interceptor.leaving?.(STATES[level], this.value)));
    }
    const work = this.undo(level);
    if (work) yield work;
  }

  private *endByLevel(): Task {
    for (let level = this.bean.top; level > 0; level--) {
      const work = this.leave(level);
      if (work) yield work;
    }
  }
}
