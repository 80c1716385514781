import { Kernel, KernelError, scopeValue } from '@microcontainer/core';
import type { Annotation, BeanDefinition, Beans, Class, Key, KernelOptions, Scope, Token } from '@microcontainer/core';
import { definitionsOf, didYouMean, labelOf, survey, type PluginHost, type Survey } from '@microcontainer/core/spi';
import { beansOfDescriptor } from './descriptor';
import { createMock, mockBean, type Mocked } from './mocks';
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
  /** Programs the mocks of `automock` before any constructor or start hook runs. */
  mocks?(mock: <T = any>(key: Key<T>) => Mocked<T>): unknown;
  /** Opens a scope with these values for each test. `t.get` and the code under test use it, unless they run in another scope. */
  scope?: Iterable<readonly [Key, unknown]>;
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
  /** The real kernel. */
  readonly kernel: Kernel;
  /** The same as `kernel.get`. */
  get<T = any>(key: Key<T>): T;
  /** The mock that replaces `key`. It has no `then`. */
  mock<T = any>(key: Key<T>): Mocked<T>;
  /** Each transition so far, in order. */
  readonly transitions: readonly { bean: string; from: string; to: string }[];
}

const OWN_OPTIONS = ['overrides', 'automock', 'mocks', 'scope', 'descriptor', 'classes', 'mockFn', 'shuffleSeed'];

/** @internal The kernel exists before `start`, so that it can be shut down even if that never ends. */
export class Harness implements TestKernel {
  readonly kernel: Kernel;
  readonly transitions: { bean: string; from: string; to: string }[] = [];
  readonly #options: TestKernelOptions;
  /** The names of the mocks and the overrides. */
  readonly #replacements = new Set<unknown>();
  #host!: PluginHost;
  #scope: Scope | undefined;

  constructor(options: TestKernelOptions) {
    const { overrides: _overrides, automock: _automock, mockFn: _mockFn, ...others } = options;
    const { descriptor, classes, shuffleSeed, mocks, scope, ...ofKernel } = others;
    // The kernel refuses an unknown option too, but cannot suggest one of ours.
    for (const name of Object.keys(ofKernel)) {
      const hint = didYouMean(name, OWN_OPTIONS);
      if (hint) throw new KernelError('MC_BAD_ARGUMENT', `A test kernel has no option "${name}". ${hint}`);
    }
    if (mocks !== undefined && typeof mocks !== 'function') {
      throw new KernelError('MC_BAD_ARGUMENT', '`mocks` must be a function, as in mocks: (mock) => mock(Key).');
    }
    if (scope !== undefined && !(Symbol.iterator in Object(scope) && typeof scope === 'object')) {
      throw new KernelError('MC_BAD_ARGUMENT', '`scope` takes pairs, as in scope: [[Key, value]].');
    }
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
    if (scope) plugins.push({ name: 'testing.scope', attach: (host) => void (this.#host = host) });
    this.#options = options;
    this.kernel = new Kernel({ ...ofKernel, plugins });
    this.kernel.on('transition', ({ bean, from, to }) => this.transitions.push({ bean: bean.label, from, to }));
  }

  async start(given: Beans): Promise<void> {
    const { automock = false, shuffleSeed, descriptor, classes, settings } = this.#options;
    const described = descriptor === undefined ? [] : await beansOfDescriptor(descriptor, { classes, settings });
    const overrides = definitionsOf(this.#options.overrides ?? []);
    const values = this.#options.scope && [...this.#options.scope];
    const beans = applyOverrides(definitionsOf([given, described]), overrides, !automock, (some) => this.#survey(some));
    // With automock, the list need not declare the values that the test gives.
    const declarations = automock && values ? this.#undeclared(values, beans).map(scopeValue) : [];
    const mocks = automock ? this.#mocksFor([...beans, ...declarations]) : new Map<Key, object>();
    for (const name of [...overrides.map(({ name }) => name), ...mocks.keys()]) this.#replacements.add(name);
    await this.#options.mocks?.(<T>(key: Key<T>) => {
      if (mocks.has(key)) return mocks.get(key) as Mocked<T>;
      const [found] = this.#survey(beans).match(key);
      if (!found || !this.#replacements.has(found.name)) throw this.#noMock(key, found !== undefined);
      throw new KernelError(
        'MC_NO_MOCK',
        `${labelOf(key)} has an override here. Set up the override where you create it, not in \`mocks\`.`,
      );
    });
    await this.kernel.deploy([beans, declarations, Array.from(mocks, ([key, mock]) => mockBean(key, mock))], {
      name: shuffleSeed === undefined ? 'test' : `test, shuffleSeed ${shuffleSeed}`,
    });
    if (values) this.#host.defaultScope((this.#scope = this.kernel.scope(values)));
  }

  get<T = any>(key: Key<T>): T {
    return this.kernel.get(key);
  }

  mock<T = any>(key: Key<T>): Mocked<T> {
    const context = this.kernel.context(key);
    if (context && this.#replacements.has(context.name)) return this.get(key) as Mocked<T>;
    throw this.#noMock(key, context !== undefined);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    try {
      if (this.#scope) await this.#scope.close();
    } finally {
      await this.kernel.shutdown();
    }
  }

  #survey(beans: Beans): Survey {
    return survey(beans, this.#options);
  }

  #noMock(key: Key, isReal: boolean): KernelError {
    const fact = `There is no mock for ${labelOf(key)}`;
    const { automock } = this.#options;
    if (!isReal && !automock)
      return new KernelError('MC_NO_MOCK', `${fact}. Set \`automock: true\`, or give it an override.`);
    const reason = isReal
      ? 'is a real bean here. Leave it out of the list'
      : 'is needed by no bean here. Check the key';
    return new KernelError('MC_NO_MOCK', `${fact}, which ${reason}${automock ? '' : ', and set `automock: true`'}.`);
  }

  #undeclared(values: readonly (readonly [Key, unknown])[], beans: readonly BeanDefinition[]): Key[] {
    const wiring = this.#survey(beans);
    const keys = new Set(values.filter(Array.isArray).map(([key]) => key));
    return [...keys].filter((key) => wiring.match(key).length === 0);
  }

  #mocksFor(beans: readonly BeanDefinition[]): Map<Key, object> {
    const absent = this.#survey(beans).needs.filter((need) => need.required && need.absent && !isPattern(need.key));
    const makeFunction = this.#options.mockFn ?? requireRunner('automock', 'Or give it a `mockFn`.').fn;
    return new Map(absent.map(({ key }) => [key as Key, createMock(key, () => makeFunction())]));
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
    // The error to show is the first one. This shutdown only removes the beans that hooks had installed.
    await harness.kernel.shutdown().catch(() => undefined);
    throw error;
  }
}
