import type { StopOrder } from '../instances/stop-order';
import { Ambient } from '../platform/ambient';

/** The current scope of one kernel tree, and those of the other trees. */
export interface Frame {
  readonly tree: object;
  readonly scope: unknown;
  readonly others: Frame | undefined;
}

/** All kernels share it, because on Node 20 each enabled AsyncLocalStorage adds to the cost of every promise. */
const ambient = new Ambient<Frame>();

/** The frame for code that has no current scope, not even a default one. */
const OUTSIDE: Frame = { tree: ambient, scope: undefined, others: undefined };
let defaultScopes = 0;

export function outsideScopes<R>(work: () => R): R {
  if (defaultScopes > 0) return ambient.run(OUTSIDE, work);
  return ambient.current ? ambient.run(undefined, work) : work();
}

function without(frame: Frame | undefined, tree: object): Frame | undefined {
  return !frame || frame.tree === tree ? frame?.others : { ...frame, others: without(frame.others, tree) };
}

/** The scopes of one kernel tree, and which of them is current. */
export class Scopes<S extends { readonly older: S | undefined; frame: Frame | undefined }> {
  /** A linked list of the scopes that have instances. A Set would hash each scope, which is a large part of a request. */
  newest: S | undefined = undefined;
  /** Whether it also lists the scopes that have none, because there is an entry point. */
  tracksEach = false;
  private isEnabled = false;
  private defaultScope: S | undefined = undefined;

  constructor(
    readonly stopOrder: StopOrder,
    private readonly enableUntilShutdown: (ambient: Ambient<unknown>) => void,
  ) {}

  get current(): S | undefined {
    let frame = ambient.current;
    while (frame && frame.tree !== this && frame.tree !== ambient) frame = frame.others;
    return frame ? (frame.scope as S | undefined) : this.defaultScope;
  }

  /** Makes `scope` the current one wherever no other is. Returns the function that undoes this. */
  setDefault(scope: S): () => void {
    this.enableUntilShutdown(ambient);
    if (!this.defaultScope) defaultScopes++;
    this.defaultScope = scope;
    return () => {
      if (this.defaultScope !== scope) return;
      this.defaultScope = undefined;
      defaultScopes--;
    };
  }

  /** Makes `scope` the current one while `work` runs, and for all that `work` starts. */
  run<A, R>(scope: S, work: (argument: A) => R, argument: A): R {
    // It stays enabled after the scope has closed, so that late work is told that its scope is closed.
    if (!this.isEnabled) this.enableUntilShutdown(ambient);
    this.isEnabled = true;
    const others = ambient.users > 1 ? without(ambient.current, this) : undefined;
    const frame = others ? { tree: this, scope, others } : (scope.frame ??= { tree: this, scope, others });
    return ambient.run(frame, work, argument);
  }

  /** Oldest first. */
  list(): S[] {
    const scopes: S[] = [];
    for (let scope = this.newest; scope; scope = scope.older) scopes.push(scope);
    return scopes.reverse();
  }
}
