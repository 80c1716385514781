import { subscribe } from 'node:diagnostics_channel';
import { finished } from 'node:stream';
import type { Kernel, KernelScope } from '@microcontainer/core';
import type { FastifyPluginCallback, FastifyReply, FastifyRequest } from 'fastify';
import { assertArguments, HeldScope, type ScopeValues } from './held-scope';
import { NodeExchange } from './node-exchange';

/**
 * A plugin that opens a scope for each request, current in later hooks, handlers, stream callbacks and error handlers.
 * It closes exactly once, after the response and its stream have ended. A client that leaves does not close it under a
 * handler that is still running. It covers the routes of the instance that registers it.
 */
export function requestScope(
  kernel: Kernel,
  values?: (request: FastifyRequest, reply: FastifyReply) => ScopeValues,
): FastifyPluginCallback {
  assertArguments(kernel, values);
  followHandlers();
  const plugin: FastifyPluginCallback = (app, _options, registered) => {
    app.addHook('onRequest', (request, reply, next) => {
      const held = new HeldScope(kernel, request.raw, values?.(request, reply));
      new NodeExchange(held, request.raw, reply.raw);
      followReply(reply, held);
      held.run(next);
    });
    registered();
  };
  return Object.assign(plugin, {
    [Symbol.for('skip-override')]: true,
    [Symbol.for('fastify.display-name')]: '@microcontainer/http',
  });
}

/** The scope that `requestScope` opened for a request, as for `scopeOf(request).set(User, user)`. */
export function scopeOf(request: Pick<FastifyRequest, 'raw'>): KernelScope {
  return HeldScope.of(request.raw).scope;
}

/** Keeps a request's scope open until `work` settles, for work that no handler awaits. It gives the outcome of `work`. */
export function keepScopeOpen<T>(request: Pick<FastifyRequest, 'raw'>, work: PromiseLike<T>): Promise<T> {
  return HeldScope.of(request.raw).holdUntil(work);
}

/** What is known of the route handler of one reply. */
interface Handling {
  end?: (hasReturned: boolean) => void;
  /** `send` was called, so hooks or an error handler may still be running. */
  isSending: boolean;
}

const handlings = new WeakMap<FastifyReply, Handling>();

function followReply(reply: FastifyReply, held: HeldScope): void {
  const handling: Handling = handlings.get(reply) ?? { isSending: false };
  handlings.set(reply, handling);
  const [send, hijack, then] = [reply.send.bind(reply), reply.hijack.bind(reply), reply.then.bind(reply)];
  reply.send = (...payload) => ((handling.isSending = true), held.run(() => send(...payload)));
  // Fastify does not report the end of a handler that has hijacked its reply.
  reply.hijack = () => (handling.end?.(false), hijack());
  // A handler that awaits its reply never resumes if the client leaves before that is sent.
  reply.then = (fulfilled, rejected) => {
    if (!reply.sent) finished(reply.raw, () => reply.sent || handling.end?.(false));
    then(fulfilled, rejected);
  };
}

let isFollowing = false;

/** Unlike an `onRoute` hook, the tracing channel also reports routes that were added before the plugin had loaded. */
function followHandlers(): void {
  if (isFollowing) return;
  isFollowing = true;
  type Call = { request: FastifyRequest; reply: FastifyReply; async: boolean };
  const on = (event: string, listener: (handling: Handling, call: Call) => unknown): void =>
    subscribe(`tracing:fastify.request.handler:${event}`, (call) => {
      const handling = handlings.get((call as Call).reply);
      if (handling) listener(handling, call as Call);
    });
  on('start', (handling, { request }) => (handling.end = NodeExchange.beginHandler(request.raw)));
  on('end', ({ end }, call) => call.async || end?.(false));
  on('asyncEnd', ({ end, isSending }) => end?.(!isSending));
}
