/** What a route answers. */
export interface Reply {
  /** Default 200. */
  readonly status?: number;
  readonly headers?: Readonly<Record<string, string>>;
  /** It is sent as JSON. */
  readonly body?: unknown;
}

/** A bean with a name such as `GET /hello`. That is the whole contract, so a plugin imports nothing of the host. */
export interface Route {
  /** The query is a `Map`, because that can be copied to the worker of an isolated plugin. */
  handle(query: ReadonlyMap<string, string>): Reply | Promise<Reply>;
}
