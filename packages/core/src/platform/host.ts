const LONGEST_DELAY = 2 ** 31 - 1;

export type Timer = ReturnType<typeof setTimeout> | undefined;

/** A limit that `setTimeout` cannot count to, `Infinity` among them, never expires. */
export function startTimer(limit: number, expire: () => void): Timer {
  return limit > LONGEST_DELAY ? undefined : setTimeout(expire, limit);
}

/** True for a real promise of any realm, and for no other thenable. */
export function isPromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== 'object' || value === null) return false;
  // A lazy proxy has no `then`. The other two tests would make it look up its target.
  if (!isThenable(value)) return false;
  return value instanceof Promise || Object.prototype.toString.call(value) === '[object Promise]';
}

export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof (value as { then?: unknown }).then === 'function';
}
