import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { types } from 'node:util';
import type { Kernel, KernelScope } from '@microcontainer/core';
import { assertArguments, HeldScope, type ScopeValues } from './held-scope';
import { NodeExchange } from './node-exchange';

/**
 * Opens a scope for each request, current in handlers, stream callbacks and error handlers. It closes exactly once, after
 * the response and its stream have ended. A client that leaves does not close it under a handler that is still running.
 *
 * It also fits Connect and `node:http`. With `node:http`, let `next` return your handler's promise. If the scope cannot
 * be opened, `next` is given the error.
 */
export function requestScope<Request extends IncomingMessage = any, Response extends ServerResponse = any>(
  kernel: Kernel,
  values?: (request: Request, response: Response) => ScopeValues,
): (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => unknown) => void | Promise<void> {
  assertArguments(kernel, values);
  followHandlers();
  return function requestScope(request, response, next) {
    let held: HeldScope;
    try {
      held = new HeldScope(kernel, request, values?.(request as Request, response as Response));
    } catch (error) {
      return void next(error);
    }
    const end = new NodeExchange(held, request, response).begin();
    let result: unknown;
    try {
      result = held.run(next);
      return types.isPromise(result) ? (result as Promise<void>).finally(() => end(true)) : undefined;
    } finally {
      if (!types.isPromise(result)) end(false);
    }
  };
}

/** The scope that `requestScope` opened for a request, as for `scopeOf(request).set(User, user)`. */
export function scopeOf(request: IncomingMessage): KernelScope {
  return HeldScope.of(request).scope;
}

/** Keeps a request's scope open until `work` settles, for work that no handler awaits. It gives the outcome of `work`. */
export function keepScopeOpen<T>(request: IncomingMessage, work: PromiseLike<T>): Promise<T> {
  return HeldScope.of(request).holdUntil(work);
}

let isFollowing = false;

/** Express gives a middleware no promise of the later handlers, but its router reports each on a tracing channel. */
function followHandlers(): void {
  if (isFollowing) return;
  isFollowing = true;
  const ends = new WeakMap<object, ReturnType<typeof NodeExchange.beginHandler>>();
  const on = (event: string, listener: (call: { req: object }) => unknown): void =>
    subscribe(`tracing:express.router.request:${event}`, (call) => listener(call as { req: object }));
  on('start', (call) => ends.set(call, NodeExchange.beginHandler(call.req)));
  // The call of an async handler has no outcome yet.
  on('end', (call) => ('result' in call || 'error' in call) && ends.get(call)?.(false));
  on('asyncEnd', (call) => ends.get(call)?.(true));
}
