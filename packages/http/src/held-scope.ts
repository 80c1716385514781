import { KernelError, type Kernel, type Key, type KernelScope } from '@microcontainer/core';
import { raiseProblem } from '@microcontainer/core/spi';

/** The values of one request's scope, for the keys that `scopeValue` declared. */
export type ScopeValues = Iterable<readonly [Key, unknown]>;

/** After a client has left, how long a scope waits for a handler that gives no sign of having finished. */
export const ABANDONED_MS = 30_000;
/** How long it waits when the handler seems to have finished, for the callbacks that clean up after it. */
export const CLEAN_UP_MS = 50;

const ofRequest = new WeakMap<object, HeldScope>();

export function assertArguments(kernel: unknown, values: unknown): void {
  if (typeof (kernel as Partial<Kernel> | undefined)?.scope !== 'function') {
    throw new KernelError('MC_BAD_ARGUMENT', 'requestScope() needs a Kernel. Write requestScope(kernel).');
  }
  if (values !== undefined && typeof values !== 'function') {
    const fix = 'Write requestScope(kernel, (request) => [[Key, value]]).';
    throw new KernelError('MC_BAD_ARGUMENT', `The second argument of requestScope() must be a function. ${fix}`);
  }
}

/** The scope of one request. It closes when the last hold on it is released. */
export class HeldScope {
  readonly scope: KernelScope;
  #holds = 0;
  #isClosed = false;

  constructor(
    private readonly kernel: Kernel,
    request: object,
    values: ScopeValues | undefined,
  ) {
    if (values instanceof Promise) {
      // The error below is this request's failure. An unhandled rejection would end the process.
      values.catch(() => undefined);
      const fix = 'For a value that has to be awaited, call scopeOf(request).set(Key, value) in a later middleware.';
      throw new KernelError('MC_BAD_ARGUMENT', `The function given to requestScope() must not be async. ${fix}`);
    }
    this.scope = kernel.scope(values);
    ofRequest.set(request, this);
  }

  static of(request: object): HeldScope {
    const held = ofRequest.get(request);
    if (held) return held;
    throw new KernelError('MC_NO_SCOPE', 'This request has no scope. Add requestScope(kernel) before this handler.');
  }

  /** Keeps the scope open until the returned function is first called. */
  hold(): () => void {
    let isHeld = true;
    this.#holds++;
    return () => {
      if (isHeld && --this.#holds === 0) void this.#close();
      isHeld = false;
    };
  }

  holdUntil<T>(work: PromiseLike<T>): Promise<T> {
    return Promise.resolve(work).finally(this.hold());
  }

  /** Runs `work` in the scope. Once that is closed, which a kernel that stops may do too, `work` runs outside it. */
  run<R>(work: () => R): R {
    if (this.#isClosed) return work();
    let hasBegun = false;
    try {
      return this.scope.run(() => ((hasBegun = true), work()));
    } catch (error) {
      if (hasBegun) throw error;
      return work();
    }
  }

  async #close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    try {
      await this.scope.close();
    } catch (error) {
      raiseProblem(this.kernel, error as KernelError);
    }
  }
}
