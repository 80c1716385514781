import { Ambient } from '../platform/ambient';
import type { Timer } from '../platform/host';
import type { Context } from './context';
import type { Run } from './task';

const ambient = new Ambient<Activity>();

/** One action in progress. */
export class Activity {
  running = true;
  /** Past its timeout. No call waits for it then, unless it `blocksOthers`. */
  stalled = false;
  /** Stalled, while another context waits for its context to step down. */
  blocksOthers = false;
  /** It blocked others for its whole grace period, and they went on without it. */
  abandoned = false;
  /** A plugin has called `abandon` on it, so it has no grace period. */
  givenUp = false;
  /** The task that it is waiting in. */
  pending: Run | undefined = undefined;
  graceTimer: Timer = undefined;
  /** Calls to the controller that it is waiting for. */
  calls = 0;
  private holdsSlot = false;

  constructor(
    readonly context: Context,
    private tracked: boolean,
  ) {
    if (tracked) ambient.retain();
  }

  /** The action that the running code was called from, if it detects re-entrancy and has not ended. */
  static get current(): Activity | undefined {
    const activity = ambient.current;
    return activity?.running ? activity : undefined;
  }

  run<R>(work: () => R): R {
    return this.tracked ? ambient.run(this, work) : work();
  }

  /** An action holds a slot of its queue while it runs, unless it has stalled or is waiting for a call. */
  updateSlot(): void {
    const holds = this.running && !this.stalled && this.calls === 0;
    if (holds !== this.holdsSlot) this.context.queue.running += holds ? 1 : -1;
    this.holdsSlot = holds;
  }

  stopTracking(): void {
    if (this.tracked) ambient.release();
    this.tracked = false;
  }

  end(): void {
    this.running = false;
    clearTimeout(this.graceTimer);
    this.updateSlot();
    this.stopTracking();
  }
}
