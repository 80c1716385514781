// Node's `fetch` and each copy of undici share one dispatcher, in a global. A copy that has been unloaded cannot serve as it.
const SLOT = Symbol.for('undici.globalDispatcher.1');
const globals = globalThis as { [SLOT]?: object };

export function usesDispatcher(source: string): boolean {
  return source.includes('undici.globalDispatcher');
}

let hostDispatcher: object | undefined;

/** Call it before such code runs. Node sets its own dispatcher when `Headers` is first used, unless undici has set one. */
export function keepHostDispatcher(): void {
  void globalThis.Headers;
  hostDispatcher ??= globals[SLOT];
}

/** Puts the host's dispatcher back, if the present one is an instance of one of these exports. */
export function restoreHostDispatcher(exports: readonly unknown[]): void {
  for (let type: unknown = globals[SLOT]?.constructor; type; type = Object.getPrototypeOf(type)) {
    if (hostDispatcher && exports.includes(type)) globals[SLOT] = hostDispatcher;
  }
}
