// Work that may be asynchronous, and that costs no promise when it is not.
import { isThenable } from '@microcontainer/core/spi';

/** Does the work for each item in order, and gives a promise only if some of it had to be waited for. */
export function runInOrder<T>(items: readonly T[], work: (item: T) => unknown, from = 0): unknown {
  for (let at = from; at < items.length; at++) {
    const result = work(items[at]);
    if (isThenable(result)) return Promise.resolve(result).then(() => runInOrder(items, work, at + 1));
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

/** Like `runInOrder`, but a failure stops nothing. Failures are thrown at the end. */
export function runAllInOrder<T>(items: readonly T[], work: (item: T) => unknown): unknown {
  const errors: unknown[] = [];
  const conclude = (): void => {
    if (errors.length > 0) throw errors.length === 1 ? errors[0] : new AggregateError(errors, errors.join('; '));
  };
  const attempt = (item: T): unknown =>
    catching(
      () => work(item),
      (error) => errors.push(error),
    );
  const pending = runInOrder(items, attempt);
  return isThenable(pending) ? pending.then(conclude) : conclude();
}
