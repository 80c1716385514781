import { KernelError, type Kernel, type Name, type Report, type State } from '@microcontainer/core';
import { labelOf } from '@microcontainer/core/spi';

interface Outcome {
  readonly pass: boolean;
  message(): string;
}

/** What the matcher was given, or the kernel of a test kernel. */
function subjectOf<T>(received: unknown, method: keyof T & string, expected: string): T {
  const given = Object(received) as Record<string, unknown>;
  const subject = Object(method in given ? given : given.kernel) as Record<string, unknown>;
  if (typeof subject[method] === 'function') return subject as T;
  throw new KernelError('MC_BAD_ARGUMENT', `This matcher needs ${expected}, as in expect(kernel).`);
}

export const matchers = {
  toHaveBeanState(received: unknown, key: Name, state: State | 'Error' | undefined): Outcome {
    const kernel = subjectOf<Kernel>(received, 'contexts', 'a kernel or a test kernel');
    const actual = kernel.state(key);
    const pass = actual === state;
    const message = (): string => {
      const expectation = `Expected ${labelOf(key)} ${pass ? 'not ' : ''}to be ${state ? `in ${state}` : 'absent'}`;
      const report = kernel.report();
      const why = pass || report.complete ? '' : `\n\n${report.toString()}`;
      return `${expectation}, and it is ${actual ? `in ${actual}` : 'not registered'}.${why}`;
    };
    return { pass, message };
  },

  toBeFullyDeployed(received: unknown): Outcome {
    const report = subjectOf<{ report(): Report }>(
      received,
      'report',
      'a kernel, a test kernel or a deployment',
    ).report();
    const expectation = report.complete ? 'Expected at least one bean not to be up.' : 'Expected each bean to be up.';
    return { pass: report.complete, message: () => `${expectation}\n\n${report.toString()}` };
  },
};
