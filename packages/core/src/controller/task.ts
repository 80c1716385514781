import { KernelError } from '../platform/errors';
import { startTimer, type Timer } from '../platform/host';

const SETTLED = Promise.resolve();

/**
 * Work that may have to wait. It runs synchronously until it yields a `Wait`, so it costs no promise unless it meets
 * one. Yielding another task calls that task without growing the stack.
 */
export type Task<T = void> = Generator<Wait | Task<unknown>, T, unknown>;

/** What an action returns: a task, or nothing when it is already done. */
export type Work = Task | undefined;

/** What is waiting for a promise. */
export interface Waiter {
  /** The subject of a message, such as "The start hook of Db". */
  describe(): string;
  timedOut?(error: KernelError): void;
}

/** A promise that a task waits for, and for how long. */
export class Wait {
  /** Set when the caller has stopped waiting, and the task goes on. The task should record the outcome, then throw this. */
  overdue: Error | undefined = undefined;

  /**
   * @param outlastsLimit - Whether the task goes on waiting past the limit, so that a late success can still be undone.
   * Otherwise the timeout is thrown into the task.
   */
  constructor(
    readonly promise: PromiseLike<unknown>,
    readonly limit: number,
    readonly outlastsLimit: boolean,
    readonly waiter: Waiter,
  ) {}
}

export interface TaskObserver {
  /** For the work of each request. A timer costs more than a hook does, so it starts only if the promise is still pending. */
  readonly isFrequent?: boolean;
  /** Wraps each continuation of the task. */
  resume?(proceed: () => void): void;
  finished(): void;
  failed(error: unknown): void;
  /** A wait that `outlastsLimit` passed its limit. One of the other two outcomes follows if its promise ever settles. */
  stalled(error: KernelError): void;
}

/** One run of a task. */
export class Run {
  /** What the task returned, once it has ended. */
  result: unknown = undefined;
  /** Treats the wait that it is following as timed out. */
  expire: ((error: KernelError) => void) | undefined = undefined;
  private readonly stack: Task<unknown>[];

  constructor(task: Task<unknown>) {
    this.stack = [task];
  }

  /** Continues to the end or to the next wait, which it returns. Throws what the task throws. */
  proceed(throwing = false, input?: unknown): Wait | undefined {
    const { stack } = this;
    while (stack.length > 0) {
      const task = stack[stack.length - 1];
      try {
        const { done, value } = throwing ? task.throw(input) : task.next(input);
        throwing = false;
        input = done ? value : undefined;
        if (done) stack.pop();
        else if (value instanceof Wait) return value;
        else stack.push(value);
      } catch (error) {
        stack.pop();
        throwing = true;
        input = error;
      }
    }
    if (throwing) throw input;
    this.result = input;
    return undefined;
  }

  /** Takes the task from `wait` to its end. */
  follow(wait: Wait, observer: TaskObserver): void {
    let resumed = false;
    let timer: Timer;
    const resume = (throwing: boolean, input: unknown): void => {
      if (resumed) return;
      resumed = true;
      clearTimeout(timer);
      if (observer.resume) observer.resume(() => this.continueFor(observer, throwing, input));
      else this.continueFor(observer, throwing, input);
    };
    const expire = (error = timeoutOf(wait)): void => {
      clearTimeout(timer);
      wait.waiter.timedOut?.(error);
      if (wait.outlastsLimit) observer.stalled((wait.overdue = error));
      else resume(true, error);
    };
    this.expire = expire;
    const arm = (): void => void (timer = resumed ? undefined : startTimer(wait.limit, () => expire()));
    Promise.resolve(wait.promise).then(
      (result) => resume(false, result),
      (error: unknown) => resume(true, error),
    );
    if (observer.isFrequent) void SETTLED.then(arm);
    else arm();
  }

  /** A task that takes this run from `wait` to its end. */
  *resume(wait: Wait | undefined): Task {
    while (wait) {
      let throwing = false;
      let input: unknown;
      try {
        input = yield wait;
      } catch (error) {
        [throwing, input] = [true, error];
      }
      wait = this.proceed(throwing, input);
    }
  }

  private continueFor(observer: TaskObserver, throwing: boolean, input: unknown): void {
    let wait: Wait | undefined;
    try {
      wait = this.proceed(throwing, input);
    } catch (error) {
      return observer.failed(error);
    }
    if (wait) this.follow(wait, observer);
    else observer.finished();
  }
}

function timeoutOf({ waiter, limit }: Wait): KernelError {
  const fact = `${waiter.describe()} did not finish within ${limit} ms.`;
  return new KernelError('MC_TIMEOUT', `${fact} Make it finish sooner, or raise \`timeouts\`.`);
}

/**
 * Runs work outside the controller. Returns a promise only if it had to wait. That rejects as soon as the work stalls.
 * @param outcome - Gives the value of the promise.
 */
export function complete<T = void>(work: Work, outcome?: () => T): Promise<T> | undefined {
  if (!work) return undefined;
  const run = new Run(work);
  const wait = run.proceed();
  if (!wait) return undefined;
  return new Promise((resolve, failed) => {
    const finished = (): void => {
      try {
        resolve(outcome?.() as T);
      } catch (error) {
        failed(error);
      }
    };
    run.follow(wait, { isFrequent: true, finished, failed, stalled: failed });
  });
}
