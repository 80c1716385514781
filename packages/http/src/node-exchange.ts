import type { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { ABANDONED_MS, CLEAN_UP_MS, type HeldScope } from './held-scope';
import { whenClosed } from './response-end';

const ofRequest = new WeakMap<object, NodeExchange[]>();

/**
 * Holds a scope for one request and response of `node:http`, and makes it current in their events.
 *
 * The hold ends when the connection is done with the response and no handler is running. A handler that returns a
 * promise runs until that settles. One that uses callbacks cannot be seen, and counts as running until it ends the response.
 */
export class NodeExchange {
  readonly #release: () => void;
  readonly #otherListeners: number;
  /** The streams that were piped to the response. */
  readonly #sources: Readable[] = [];
  #begun = 0;
  #running = 0;
  /** The last handler to begin was async, and it has settled. */
  #hasReturned = false;
  #isAnswered = false;
  /** The response had begun when it closed, and its writer knows that it is over. */
  #isCancelled = false;
  #closedAt: number | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    held: HeldScope,
    private readonly request: IncomingMessage,
    private readonly response: ServerResponse,
  ) {
    this.#release = held.hold();
    ofRequest.set(request, [...(ofRequest.get(request) ?? []), this]);
    emitInScope(request, held);
    emitInScope(response, held);
    this.#watch('end');
    this.#watch('destroy');
    response.on('pipe', (source) => (this.#sources.push(source), this.#review()));
    whenClosed(request, response, () => this.#closed());
    this.#otherListeners = this.#closeListeners;
  }

  /** Notes that a handler of `request` begins, for each kernel that has a scope for it. See `begin`. */
  static beginHandler(request: object): ((hasReturned: boolean) => void) | undefined {
    const ends = ofRequest.get(request)?.map((exchange) => exchange.begin());
    return ends && ((hasReturned) => ends.forEach((end) => end(hasReturned)));
  }

  /** A handler begins. Call the result when it is over, with `true` if it was async and nothing more is expected of it. */
  begin(): (hasReturned: boolean) => void {
    const turn = ++this.#begun;
    let isRunning = true;
    this.#running++;
    this.#hasReturned = false;
    clearTimeout(this.#timer);
    return (hasReturned) => {
      if (!isRunning) return;
      isRunning = false;
      this.#running--;
      if (turn === this.#begun) this.#hasReturned = hasReturned;
      this.#review();
    };
  }

  get #closeListeners(): number {
    return this.request.listenerCount('close') + this.response.listenerCount('close');
  }

  /** Once the client has left, these calls cause no event. */
  #watch(method: 'end' | 'destroy'): void {
    const response = this.response as unknown as Record<typeof method, (...args: unknown[]) => unknown>;
    const original = response[method];
    response[method] = (...args) => {
      this.#isAnswered = true;
      this.#review();
      return original.apply(response, args);
    };
  }

  #closed(): void {
    const listens = this.#closeListeners > this.#otherListeners;
    this.#isCancelled = this.response.headersSent && (listens || wasDestroyedHere(this.request.socket));
    this.#closedAt = performance.now();
    this.#review();
  }

  #review(): void {
    clearTimeout(this.#timer);
    if (this.#closedAt === undefined || this.#running > 0) return;
    const isReading = this.#sources.some(isBusy) && performance.now() - this.#closedAt < ABANDONED_MS;
    if (isReading) this.#timer = setTimeout(() => this.#review(), CLEAN_UP_MS).unref();
    // The code that follows `end()`, and the other listeners of `close`, still have the scope.
    else if (this.#isAnswered) setImmediate(() => this.#running === 0 && this.#release());
    else if (this.#hasReturned || this.#isCancelled || this.#sources.length > 0) {
      this.#timer = setTimeout(this.#release, CLEAN_UP_MS);
    } else this.#timer = setTimeout(this.#release, ABANDONED_MS).unref();
  }
}

/** Node emits these events from the socket, whose async context is not the request's. */
function emitInScope(emitter: EventEmitter, held: HeldScope): void {
  const emit = emitter.emit.bind(emitter);
  emitter.emit = (...args: Parameters<typeof emit>) => held.run(() => emit(...args));
}

/** As Express and Connect do for an error after the headers. A client that leaves ends the socket or resets it. */
function wasDestroyedHere(socket: Socket | undefined): boolean {
  return socket?.destroyed === true && !socket.readableEnded && !socket.errored;
}

/** `pipe` leaves its source open when the client goes, and no event tells when that has stopped filling its buffer. */
function isBusy(source: Readable): boolean {
  if (source.destroyed) return source.closed === false;
  return (source as { _readableState?: { reading?: boolean } })._readableState?.reading === true;
}
