import { Kernel, KernelError, value } from '@microcontainer/core';
import type { Annotation, BeanDefinition, Beans, Class, Key, KernelOptions, Token } from '@microcontainer/core';
import { definitionsOf, labelOf, survey } from '@microcontainer/core/spi';
import { beansOfDescriptor } from './descriptor';
import { createMock, type Mocked } from './mocks';
import { applyOverrides } from './overrides';
import { requireRunner } from './runner';
import { shuffling } from './shuffle';

/** The kernel's own options, and what a test adds to them. */
export interface TestKernelOptions extends KernelOptions {
  /**
   * Each replaces the bean that its key would resolve to, which is then never built, and takes over its aliases,
   * `provides` and supplies. It may also fill a key that is needed and absent. One that does neither is an error.
   */
  overrides?: Beans;
  /** Build only the listed beans and mock all else that they need. Otherwise `discover` finds it. */
  automock?: boolean;
  /** A descriptor to deploy too. `true` means the one beside the test file, with the same base name. */
  descriptor?: string | true;
  /** Classes for that descriptor. Tokens and annotations go here too. */
  classes?: Readonly<Record<string, Class | Token<unknown> | Annotation<any>>>;
  /** Makes a mock function. Default: jest's or Vitest's `fn`. */
  mockFn?: () => (...args: any[]) => any;
  /** Shuffles the order in which independent beans start and stop, to expose undeclared dependencies. */
  shuffleSeed?: number;
}

/** A kernel whose beans are up. */
export interface TestKernel extends AsyncDisposable {
  /** The real kernel, for all else that a test wants of it. */
  readonly kernel: Kernel;
  /** The same as `kernel.get`. */
  get<T = any>(key: Key<T>): T;
  /** The mock that stands in for `key`. It has no `then`. */
  mock<T = any>(key: Key<T>): Mocked<T>;
  /** Each transition so far, in order. */
  readonly transitions: readonly { bean: string; from: string; to: string }[];
}

/** @internal The kernel exists before `start`, so that it can be shut down even if that never ends. */
export class Harness implements TestKernel {
  readonly kernel: Kernel;
  readonly transitions: { bean: string; from: string; to: string }[] = [];
  readonly #options: TestKernelOptions;
  /** The mocks and the overrides. */
  readonly #standIns = new Set<unknown>();

  constructor(options: TestKernelOptions) {
    const { overrides: _overrides, automock: _automock, mockFn: _mockFn, ...others } = options;
    const { descriptor, classes, shuffleSeed, ...ofKernel } = others;
    if (classes !== undefined && descriptor === undefined) {
      throw new KernelError(
        'MC_BAD_ARGUMENT',
        '`classes` is for a descriptor. Give `descriptor` too, or list them as beans.',
      );
    }
    if (shuffleSeed !== undefined && !Number.isInteger(shuffleSeed)) {
      throw new KernelError('MC_BAD_ARGUMENT', `shuffleSeed must be a whole number, and is ${String(shuffleSeed)}.`);
    }
    const plugins = [...(options.plugins ?? []), ...(shuffleSeed === undefined ? [] : [shuffling(shuffleSeed)])];
    this.#options = options;
    this.kernel = new Kernel({ ...ofKernel, plugins });
    this.kernel.on('transition', ({ bean, from, to }) => this.transitions.push({ bean: bean.label, from, to }));
  }

  async start(given: Beans): Promise<void> {
    const { automock = false, shuffleSeed, descriptor, classes, settings } = this.#options;
    const described = descriptor === undefined ? [] : await beansOfDescriptor(descriptor, { classes, settings });
    const overrides = definitionsOf(this.#options.overrides ?? []);
    const beans = applyOverrides(definitionsOf([given, described]), overrides, !automock);
    const mocks = automock ? this.#mocksFor(beans) : [];
    for (const { name } of [...overrides, ...mocks]) this.#standIns.add(name);
    await this.kernel.deploy([beans, mocks], {
      name: shuffleSeed === undefined ? 'test' : `test, shuffleSeed ${shuffleSeed}`,
    });
  }

  get<T = any>(key: Key<T>): T {
    return this.kernel.get(key);
  }

  mock<T = any>(key: Key<T>): Mocked<T> {
    const context = this.kernel.context(key);
    if (context && this.#standIns.has(context.name)) return this.get(key) as Mocked<T>;
    const reason = context
      ? 'is a real bean here. Leave it out of the list'
      : 'is needed by no bean here. Check the key';
    const fix = this.#options.automock ? '' : ', and set `automock: true`';
    throw new KernelError('MC_NO_MOCK', `There is no mock for ${labelOf(key)}, which ${reason}${fix}.`);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.kernel.shutdown();
  }

  #mocksFor(beans: readonly BeanDefinition[]): BeanDefinition[] {
    const absent = survey(beans).needs.filter((need) => need.required && need.absent && !isPattern(need.key));
    const makeFunction = this.#options.mockFn ?? requireRunner('automock', 'Or give it a `mockFn`.').fn;
    return [...new Set(absent.map(({ key }) => key as Key))].map((key) =>
      value(
        key,
        createMock(key, () => makeFunction()),
      ),
    );
  }
}

/** No mock can know what would meet a demand that is a RegExp or a matcher. */
function isPattern(key: unknown): boolean {
  return typeof key === 'object' && key !== null && ('matches' in key || 'exec' in key);
}

/** For any runner. The caller disposes it. If the beans do not come up, it rejects with the kernel's report. */
export async function createTestKernel(beans: Beans, options: TestKernelOptions = {}): Promise<TestKernel> {
  const harness = new Harness(options);
  try {
    await harness.start(beans);
    return harness;
  } catch (error) {
    // The error to show is the first one. This only clears away what hooks had installed.
    await harness.kernel.shutdown().catch(() => undefined);
    throw error;
  }
}
