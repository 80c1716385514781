import type { Context } from '../controller/context';
import { NO_OPERATIONS } from '../controller/scheduler';
import type { RestartPolicy } from '../definitions/definition';
import { KernelError } from '../platform/errors';
import { startTimer, type Timer } from '../platform/host';
import type { KernelTree } from './kernel-tree';

interface Restartable extends Context {
  readonly container: { readonly closed: boolean; readonly tree: KernelTree };
  clearFailure(): void;
}

/** The codes of errors that another attempt would only repeat. */
const WIRING_FAULTS = ['MC_INVALID', 'MC_MISSING', 'MC_NO_MEMBER', 'MC_BAD_ARGUMENT', 'MC_REENTRANT'];

/** The restarts of one bean. */
export class Recovery {
  readonly attempts: number;
  /** The number of the restart that is waited for or is running. Once the bean is up, that of the last one. */
  attempt = 0;
  /** What the last failure threw. */
  error: unknown = undefined;
  /** The length of the present wait in milliseconds. Undefined while there is none. */
  waiting: number | undefined = undefined;
  /** From a failure until the bean is Installed again, or no restart is left. */
  isActive = false;
  private readonly delay: number;
  private readonly maxDelay: number;
  /** Whether the delay has passed while the failed instance was still stepping down. */
  private isDue = false;
  private upSince = Infinity;
  private timer: Timer = undefined;

  constructor(
    private readonly bean: Restartable,
    { attempts = 10, delay = 100, maxDelay = Math.max(delay, 10_000) }: RestartPolicy,
  ) {
    this.attempts = attempts;
    this.delay = delay;
    this.maxDelay = maxDelay;
  }

  /** Restarts the bean after the next delay. Returns false if there is to be no restart. */
  schedule(error: unknown): boolean {
    this.cancel();
    if (performance.now() - this.upSince >= this.maxDelay) this.attempt = 0;
    this.upSince = Infinity;
    this.error = error;
    if (
      this.bean.container.closed ||
      this.attempt >= this.attempts ||
      (error instanceof KernelError && WIRING_FAULTS.includes(error.code))
    )
      return false;
    // The jitter keeps replicas that failed together from all returning at the same moment.
    const longest = Math.min(this.maxDelay, this.delay * 2 ** Math.min(this.attempt++, 64));
    this.waiting = Math.round(longest * (1 - Math.random() / 4));
    this.timer = startTimer(this.waiting, () => this.restart());
    return (this.isActive = true);
  }

  /** The bean is making its attempt. */
  stopWaiting(): void {
    clearTimeout(this.timer);
    this.waiting = undefined;
    this.isDue = false;
  }

  /** The failed instance has been undone. */
  undone(): void {
    if (this.isDue) this.timer = startTimer(0, () => this.restart());
    this.isDue = false;
  }

  cancel(): void {
    this.stopWaiting();
    this.isActive = false;
  }

  succeeded(): void {
    this.isActive = false;
    this.error = undefined;
    this.upSince = performance.now();
  }

  /** The bean stays in Error until its instance is undone. An action that timed out may never end, so it uses up an attempt. */
  private restart(): void {
    const { bean } = this;
    const { closed, tree } = bean.container;
    if (closed || bean.activity?.stalled) {
      if (!this.schedule(this.error)) tree.resume();
    } else if (bean.level > 0) this.isDue = true;
    else tree.controller.scheduler.run(NO_OPERATIONS, () => bean.clearFailure());
  }
}
