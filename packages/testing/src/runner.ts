import { KernelError } from '@microcontainer/core';

export type AnyFunction = (...args: any[]) => any;

/** The parts of jest or Vitest that this package uses. */
export interface Runner {
  beforeEach(hook: (...args: unknown[]) => unknown): void;
  afterEach(hook: () => unknown): void;
  expect: {
    extend(matchers: object): void;
    getState(): { testPath?: string };
  };
  fn(): AnyFunction;
}

type Api = Omit<Runner, 'fn'> & { jest?: Pick<Runner, 'fn'>; vi?: Pick<Runner, 'fn'> };

function jestApi(): Api | undefined {
  if (process.env.JEST_WORKER_ID === undefined) return undefined;
  try {
    // Jest provides this module itself, whether or not the package is installed or its globals are injected.
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    return require('@jest/globals') as Api;
  } catch {
    return undefined;
  }
}

/** Vitest cannot be required. It leaves its API here, also when its globals are off. */
function vitestApi(): Api | undefined {
  const globals = globalThis as Partial<Api> & { __vitest_index__?: Api };
  return globals.__vitest_index__ ?? (globals.vi ? (globals as Api) : undefined);
}

export function currentRunner(): Runner | undefined {
  const api = vitestApi() ?? jestApi();
  if (!api) return undefined;
  const { beforeEach, afterEach, expect, jest, vi } = api;
  return { beforeEach, afterEach, expect, fn: () => (vi ?? jest)!.fn() };
}

export function requireRunner(what: string, otherwise: string): Runner {
  const runner = currentRunner();
  if (runner) return runner;
  throw new KernelError('MC_NO_RUNNER', `${what} needs jest or Vitest. ${otherwise}`);
}
