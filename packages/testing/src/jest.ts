// Importing this adds the matchers to `expect`, in jest and in Vitest.
import type { Name, State } from '@microcontainer/core';
import type {} from 'expect';
import { matchers } from './matchers';
import { requireRunner } from './runner';

/** The matchers that this module adds. */
export interface KernelMatchers<R> {
  /** For a kernel or a test kernel. `undefined` is the state of a bean that is not registered. */
  toHaveBeanState(key: Name, state: State | 'Error' | undefined): R;
  /** For a kernel, a test kernel or a deployment. Its failure shows the report. */
  toBeFullyDeployed(): R;
}

/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-namespace -- these extend others' types */
declare global {
  // Both @types/jest and Vitest build on this interface.
  namespace jest {
    interface Matchers<R> extends KernelMatchers<R> {}
  }
}

// For @jest/globals.
declare module 'expect' {
  interface Matchers<R> extends KernelMatchers<R> {}
}

requireRunner('@microcontainer/testing/jest', 'Elsewhere, assert on kernel.state() and kernel.report().').expect.extend(
  matchers,
);
