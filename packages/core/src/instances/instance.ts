import { hasLifecycle } from '../blueprints/action';
import type { Task, Work } from '../controller/task';
import { INSTANTIATED, STATES } from '../definitions/states';
import { runAction, undoAction } from './actions';
import { needsDisposal } from './construct';
import type { Disposal, DisposalStack } from './disposal-stack';
import { InstanceHolder, type InstanceHost, type RequestContext } from './holder';

/** One instance of a bean, with a cursor into its actions. Exactly the actions before the cursor have to be undone. */
export class Instance extends InstanceHolder implements Disposal {
  /** The cursor. */
  done: number;
  /** The highest level whose actions have all run, and which its interceptors are to see it leave. */
  private intercepted: number;

  // The constructor that a compiler writes for field initializers spreads its arguments, which is slow.
  constructor(bean: InstanceHost, stack: DisposalStack | undefined, request: RequestContext | undefined) {
    super(bean, stack, request);
    this.done = this.intercepted = 0;
  }

  get level(): number {
    return 0;
  }

  /** Runs the actions up to `level`. */
  enter(level: number): Work {
    this.undoing = false;
    for (let action; this.done < this.actions.length && (action = this.actions[this.done]).level <= level;) {
      if (!action.undoOnly) this.assertWanted();
      this.doing = action;
      const work = runAction(this, action);
      if (work) return this.enterAfter(work, level);
      this.done++;
    }
    this.assertWanted();
    this.intercepted = level;
    return this.bean.interceptors?.seeEachStep ? this.notifyEntered(level) : undefined;
  }

  /** Finishes the running action, whose rest is `work`, and goes on to `level`. */
  *enterAfter(work: Task, level: number): Task {
    yield* work;
    this.done++;
    const rest = this.enter(level);
    if (rest) yield rest;
  }

  /** Undoes the actions from `level` up. A failure is reported, and the rest goes on. */
  leave(level: number): Work {
    this.undoing = true;
    this.overdue = undefined;
    if (this.intercepted < level && !(this.bean.singleton && this.bean.level >= level)) return this.undo(level);
    this.intercepted = level - 1;
    return this.bean.interceptors?.seeEachStep ? this.notifyLeaving(level) : this.undo(level);
  }

  /** Takes an instance of a prototype or request bean through every state. */
  start(): Work {
    return this.bean.interceptors?.seeEachStep ? this.startByLevel() : this.enter(this.bean.top);
  }

  /** Gives a started instance to its owner, if it is for a singleton, has an interceptor, or has to be stopped or disposed of. */
  finish(isForSingleton = false): void {
    const { bean, borrowed } = this;
    const isManaged = (isForSingleton || bean.interceptors !== undefined) && !borrowed;
    if (isManaged || hasLifecycle(this.actions) || needsDisposal(this)) this.keep();
  }

  keep(): void {
    this.record();
    this.owner.push(this);
  }

  /** Marks it as started, and as the owner of its value. */
  record(): void {
    this.done = this.actions.length;
    this.intercepted = this.bean.top;
    if (!this.borrowed) this.ownership.record(this);
  }

  end(): Work {
    return this.bean.interceptors?.seeEachStep ? this.endByLevel() : this.leave(1);
  }

  /** Takes over from an undo plan. `outcome` returns or throws what the undo of the action at `at` did. */
  *resumeUndo(at: number, outcome: () => unknown): Task {
    this.undoing = true;
    this.doing = this.actions[(this.done = at)];
    yield* this.attempt(() => this.await(outcome()));
    const rest = this.undo(1);
    if (rest) yield rest;
  }

  private undo(level: number): Work {
    while (this.done > 0 && this.actions[this.done - 1].level >= level) {
      const action = (this.doing = this.actions[--this.done]);
      try {
        const work = undoAction(this, action);
        if (work) return this.undoAfter(work, level);
      } catch (error) {
        this.undoFailed(error);
      }
    }
    if (!this.request) return this.release(level);
    if (level === 1) this.value = undefined;
    return undefined;
  }

  private *undoAfter(work: Task, level: number): Task {
    try {
      yield* work;
    } catch (error) {
      this.undoFailed(error);
    }
    const rest = this.undo(level);
    if (rest) yield rest;
  }

  /** A singleton releases what it got at `level`. If its instance is going, it keeps its prototypes until after disposal. */
  private release(level: number): Work {
    const { steps } = this.bean.blueprint;
    const instanceLevel = steps.states === STATES ? INSTANTIATED : 1;
    if (level === instanceLevel) {
      this.value = undefined;
      this.borrowed = false;
      this.actions = steps.actions;
    }
    if (this.usedAborter && level <= this.usedAborter.level) this.usedAborter.forget();
    return level <= instanceLevel || this.bean.retreat >= instanceLevel ? this.stack?.endFrom(level) : undefined;
  }

  private *notifyEntered(level: number): Task {
    this.doing = `callback for entering ${STATES[level]}`;
    for (const interceptor of this.bean.interceptors?.all ?? []) {
      const work = this.await(interceptor.entered?.(STATES[level], this.value));
      if (work) yield* work;
      this.assertWanted();
    }
  }

  private *notifyLeaving(level: number): Task {
    this.doing = `callback for leaving ${STATES[level]}`;
    for (const interceptor of this.bean.interceptors?.all.toReversed() ?? []) {
      yield* this.attempt(() => this.await(interceptor.leaving?.(STATES[level], this.value)));
    }
    const work = this.undo(level);
    if (work) yield work;
  }

  private *startByLevel(): Task {
    for (let level = 1; level <= this.bean.top; level++) {
      const work = this.enter(level);
      if (work) yield* work;
    }
  }

  private *endByLevel(): Task {
    for (let level = this.bean.top; level > 0; level--) {
      const work = this.leave(level);
      if (work) yield work;
    }
  }
}
