import type { IncomingMessage, ServerResponse } from 'node:http';

const queuedOn = new WeakMap<object, Set<() => void>>();

/** Calls `listener` once, when the response has been sent or its connection has gone, even if that was before now. */
export function whenClosed({ socket }: IncomingMessage, response: ServerResponse, listener: () => void): void {
  if (response.destroyed || socket?.destroyed) return queueMicrotask(listener);
  // A pipelined response that waits for its turn has no socket, and gets no `close` if the connection goes.
  const queued = response.socket === null ? queueOf(socket) : undefined;
  const closed = (): void => {
    if (!queued || queued.delete(closed)) listener();
  };
  queued?.add(closed);
  // It is first and it stays, so that `listener` can count the others.
  response.prependListener('close', closed);
}

function queueOf(socket: IncomingMessage['socket']): Set<() => void> {
  const known = queuedOn.get(socket);
  if (known) return known;
  const queued = new Set<() => void>();
  queuedOn.set(socket, queued);
  socket.once('close', () => queued.forEach((closed) => closed()));
  return queued;
}
