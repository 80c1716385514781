export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as { then?: unknown }).then === 'function';
}

/** True for a real promise of any realm. Another thenable, such as a query builder, may run when it is awaited. */
export function isPromise(value: unknown): value is Promise<unknown> {
  return (
    isThenable(value) && (value instanceof Promise || Object.prototype.toString.call(value) === '[object Promise]')
  );
}

/** Does the work for each item in order, and gives a promise only if some of it had to be waited for. */
export function inTurn<T>(items: readonly T[], work: (item: T) => unknown, from = 0): unknown {
  for (let at = from; at < items.length; at++) {
    const result = work(items[at]);
    if (isThenable(result)) return Promise.resolve(result).then(() => inTurn(items, work, at + 1));
  }
  return undefined;
}

/** Runs `work`, and hands what it throws or rejects with to `failed`. */
export function catching(work: () => unknown, failed: (error: unknown) => void): unknown {
  try {
    const result = work();
    return isThenable(result) ? Promise.resolve(result).catch(failed) : undefined;
  } catch (error) {
    return void failed(error);
  }
}

/** Like `inTurn`, but a failure stops nothing. Failures are thrown at the end. */
export function eachInTurn<T>(items: readonly T[], work: (item: T) => unknown): unknown {
  const errors: unknown[] = [];
  const conclude = (): void => {
    if (errors.length > 0) throw errors.length === 1 ? errors[0] : new AggregateError(errors, errors.join('; '));
  };
  const attempt = (item: T): unknown =>
    catching(
      () => work(item),
      (error) => errors.push(error),
    );
  const pending = inTurn(items, attempt);
  return isThenable(pending) ? pending.then(conclude) : conclude();
}
