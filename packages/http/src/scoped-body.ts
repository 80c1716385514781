import { ABANDONED_MS, CLEAN_UP_MS, type HeldScope } from './held-scope';

type Reader = ReadableStreamDefaultReader<Uint8Array>;
type Read = ReturnType<Reader['read']>;

/** The body of a web `Response`. It is read in the request's scope, and holds that until it ends or is cancelled. */
export class ScopedBody {
  readonly #reader: Reader;
  readonly #release: () => void;
  /** What `whole` has read. */
  readonly #ahead: Read[] = [];
  #isOver = false;
  #unread: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly held: HeldScope,
    body: ReadableStream<Uint8Array>,
  ) {
    this.#reader = body.getReader();
    this.#release = held.hold();
  }

  /** The bytes of a body that is one chunk and is there at once, such as JSON. A server can then state its length. */
  async whole(): Promise<Uint8Array | undefined> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const late = new Promise<undefined>((resolve) => (timer = setTimeout(() => resolve(undefined))));
    const readAhead = (): Promise<Awaited<Read> | undefined> => {
      const read = this.#read();
      this.#ahead.push(read);
      return Promise.race([read.catch(() => undefined), late]);
    };
    const first = await readAhead();
    const isWhole = first && ArrayBuffer.isView(first.value) && (await readAhead())?.done;
    clearTimeout(timer);
    return isWhole ? first.value : undefined;
  }

  stream(): ReadableStream<Uint8Array> {
    // An earlier middleware may drop the response, and then nothing reads or cancels this.
    if (!this.#isOver) this.#unread = setTimeout(() => void this.cancel(), ABANDONED_MS);
    this.#unread?.unref?.();
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
      clearTimeout(this.#unread);
      const { done, value } = await (this.#ahead.shift() ?? this.#read());
      if (done) controller.close();
      else controller.enqueue(value);
    };
    return new ReadableStream({ pull, cancel: (reason) => this.cancel(reason) }, { highWaterMark: 0 });
  }

  async cancel(reason?: unknown): Promise<void> {
    if (!this.#end()) return;
    // The stream is being thrown away, so its failure to cancel matters to no one.
    await this.held.run(() => this.#reader.cancel(reason)).catch(() => undefined);
    setTimeout(this.#release, CLEAN_UP_MS);
  }

  async #read(): Read {
    let hasMore = false;
    try {
      const result = await this.held.run(() => this.#reader.read());
      hasMore = !result.done;
      return result;
    } finally {
      if (!hasMore && this.#end()) this.#release();
    }
  }

  /** Whether this call is the one that ended it. */
  #end(): boolean {
    if (this.#isOver) return false;
    clearTimeout(this.#unread);
    return (this.#isOver = true);
  }
}
