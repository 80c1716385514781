import type { Context } from '../controller/context';

/** The source of `fromContext('signal')`. After an abort, the next request for a signal gets a new one. */
export class Aborter {
  /** The lowest level of the singleton at which the present signal was handed out. */
  level = Infinity;
  /** Whether a signal that was handed out has been aborted since this was last cleared. */
  aborted = false;
  private controller: AbortController | undefined = undefined;

  constructor(private readonly singleton?: Context) {}

  get signal(): AbortSignal {
    this.level = Math.min(this.level, this.singleton?.reach ?? 0);
    return (this.controller ??= new AbortController()).signal;
  }

  abort(reason?: unknown): void {
    const { controller } = this;
    this.forget();
    this.aborted ||= controller !== undefined;
    controller?.abort(reason);
  }

  forget(): void {
    this.controller = undefined;
    this.level = Infinity;
  }
}
