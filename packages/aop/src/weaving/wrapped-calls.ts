import { isPromise } from '@microcontainer/core/spi';
import { followResult, isLazy } from './results';

/** An argument that is left out equals `undefined`, which is how a wrapper passes it on. */
function areSameArguments(a: readonly unknown[], b: readonly unknown[]): boolean {
  return (a.length > b.length ? a : b).every((_, at) => Object.is(a[at], b[at]));
}

/**
 * An object may replace one of its methods with a wrapper: `this.save = debounce(this.save)`. The wrapper has to be
 * advised, because it may never call the method. The method has to stay advised, because others may hold it. This
 * tells which calls of the method come from the wrapper, and so have had their advice.
 */
export class WrappedCalls {
  private isInWrapper = false;
  /** The arguments of the wrapper's calls whose promises have not settled. */
  private readonly pending = new Set<unknown[]>();
  /** The arguments of the wrapper's last call, if that returned before it called the method. */
  private deferred: unknown[] | undefined = undefined;

  /** Runs the wrapper, whose advice has run. */
  callWrapper(args: unknown[], call: () => unknown): unknown {
    this.deferred = args;
    const result = this.run(true, call);
    if (!isPromise(result) || isLazy(result)) return result;
    this.deferred = undefined;
    this.pending.add(args);
    const settled = (): boolean => this.pending.delete(args);
    return followResult(result, { returned: settled, failed: settled });
  }

  /** Whether this call of the method continues a call of the wrapper. */
  isFromWrapper(args: unknown[]): boolean {
    if (this.isInWrapper || (this.deferred && areSameArguments(this.deferred, args))) {
      this.deferred = undefined;
      return true;
    }
    for (const given of this.pending) if (areSameArguments(given, args)) return true;
    return false;
  }

  /** Runs the method for the wrapper. The calls that the method makes are new ones. */
  callMethod(call: () => unknown): unknown {
    return this.run(false, call);
  }

  private run(isInWrapper: boolean, call: () => unknown): unknown {
    const before = this.isInWrapper;
    this.isInWrapper = isInWrapper;
    try {
      return call();
    } finally {
      this.isInWrapper = before;
    }
  }
}
