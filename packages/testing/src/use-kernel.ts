import { KernelError, type Beans } from '@microcontainer/core';
import { requireRunner } from './runner';
import { Harness, type TestKernel, type TestKernelOptions } from './test-kernel';

function concurrentUse(): KernelError {
  return new KernelError(
    'MC_CONCURRENT_TEST',
    'useKernel has one kernel at a time, so concurrent tests cannot share it. Call createTestKernel in each of them.',
  );
}

/** Call it in a `describe`: each test gets a new kernel, and a failing teardown fails that test. */
export function useKernel(beans: Beans, options: TestKernelOptions | (() => TestKernelOptions) = {}): TestKernel {
  const { beforeEach, afterEach } = requireRunner('useKernel', 'Under another runner, use createTestKernel.');
  const open: Harness[] = [];
  /** Tests that have begun and not ended. */
  let running = 0;
  let overlapped = false;

  // Jest takes a hook with a parameter for one that calls back, so Vitest's context comes as a rest argument.
  beforeEach(async (...args) => {
    if (++running > 1) overlapped = true;
    const [context] = args as [{ task?: { concurrent?: boolean } }?];
    if (overlapped || context?.task?.concurrent) throw concurrentUse();
    const harness = new Harness(typeof options === 'function' ? options() : options);
    open.push(harness);
    await harness.start(beans);
  });

  afterEach(async () => {
    // If an earlier hook fails, our `beforeEach` does not run, but this `afterEach` still does.
    running = Math.max(running - 1, 0);
    if (running > 0) return;
    overlapped = false;
    await open.pop()?.[Symbol.asyncDispose]();
  });

  const current = (): Harness => {
    if (overlapped) throw concurrentUse();
    if (open.length > 0) return open[0];
    throw new KernelError(
      'MC_OUTSIDE_TEST',
      'The kernel of useKernel exists only inside a test and its beforeEach and afterEach hooks. ' +
        'In beforeAll, in a describe or in a concurrent test, use createTestKernel.',
    );
  };
  return {
    get kernel() {
      return current().kernel;
    },
    get transitions() {
      return current().transitions;
    },
    get: (key) => current().get(key),
    mock: (key) => current().mock(key),
    [Symbol.asyncDispose]: () => current()[Symbol.asyncDispose](),
  };
}
