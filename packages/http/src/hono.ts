import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Kernel, KernelScope } from '@microcontainer/core';
import type { Context, Env, MiddlewareHandler } from 'hono';
import { assertArguments, HeldScope, type ScopeValues } from './held-scope';
import { whenClosed } from './response-end';
import { ScopedBody } from './scoped-body';

/**
 * A middleware that opens a scope for each request, current in later middleware, handlers, stream callbacks and error
 * handlers. It closes exactly once, after the response and its stream have ended. A client that leaves does not close it
 * under a handler that is still running.
 */
export function requestScope<E extends Env = any>(
  kernel: Kernel,
  values?: (context: Context<E>) => ScopeValues,
): MiddlewareHandler<E> {
  assertArguments(kernel, values);
  return async function requestScope(context, next) {
    const held = new HeldScope(kernel, context, values?.(context));
    const release = held.hold();
    try {
      await held.run(next);
      if (!context.finalized) return;
      const body = context.res.body && new ScopedBody(held, context.res.body);
      if (body) await replaceBody(context, body);
      // These are the bindings of @hono/node-server. Other runtimes do not say when a response has been sent.
      const { incoming, outgoing } = (context.env ?? {}) as { incoming?: IncomingMessage; outgoing?: ServerResponse };
      if (incoming && outgoing) {
        const sent = held.hold();
        whenClosed(incoming, outgoing, () => (void body?.cancel(), sent()));
      }
    } finally {
      release();
    }
  };
}

async function replaceBody(context: Context, body: ScopedBody): Promise<void> {
  const { status, statusText, headers } = context.res;
  // Hono answers HEAD with the handler for GET, and nothing reads the body.
  if (context.req.method === 'HEAD') void body.cancel();
  const whole = headers.has('transfer-encoding') ? undefined : await body.whole();
  // Otherwise Hono merges the old response into the new one.
  context.res = undefined;
  context.res = new Response(whole ?? body.stream(), { status, statusText, headers });
}

/** The scope that `requestScope` opened for a request, as for `scopeOf(context).set(User, user)`. */
export function scopeOf(context: Context): KernelScope {
  return HeldScope.of(context).scope;
}

/** Keeps a request's scope open until `work` settles, for work that no handler awaits. It gives the outcome of `work`. */
export function keepScopeOpen<T>(context: Context, work: PromiseLike<T>): Promise<T> {
  return HeldScope.of(context).holdUntil(work);
}
