/** True for a promise of any realm. Under a test runner, the other container's may not be an instance of our `Promise`. */
export function isPromise(value: unknown): value is Promise<unknown> {
  const isThenable = typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
  return isThenable && Object.prototype.toString.call(value) === '[object Promise]';
}
