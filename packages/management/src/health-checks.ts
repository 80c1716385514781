import { AsyncResource } from 'node:async_hooks';
import { annotation, type BeanContext } from '@microcontainer/core';
import { factsOf, UsePlugin, type KernelPlugin } from '@microcontainer/core/spi';
import { assertOptions, badArgument, describeError, type Shape } from './arguments';
import { assertSingleton } from './managed/annotations';

/** The options of `HealthCheck`. */
export interface HealthCheckOptions {
  /** Milliseconds from the end of one run to the start of the next. Default 5,000. */
  interval?: number;
  /** Milliseconds after which a run has failed. Default 2,000. */
  timeout?: number;
  /** Whether readiness depends on it. Default true. */
  critical?: boolean;
}

/** A longer delay would make `setTimeout` fire at once. */
const LONGEST_DELAY = 2 ** 31 - 1;
const DELAY: Shape[string] = [
  `a number of milliseconds above 0, and at most ${LONGEST_DELAY}`,
  (ms) => typeof ms === 'number' && ms > 0 && ms <= LONGEST_DELAY,
];
const OPTIONS: Shape = {
  interval: DELAY,
  timeout: DELAY,
  critical: ['true or false', (critical) => typeof critical === 'boolean'],
};

const Checked = annotation<HealthCheckOptions | undefined>('HealthCheck');

/**
 * On a method of a singleton. It runs in the background while the bean is Installed, so a probe never waits for it, and
 * it keeps no process alive. It fails by throwing, returning false or timing out. Until a critical check has passed, and
 * while it fails, readiness is 503. The console and the metrics show each check.
 */
export function HealthCheck(options?: HealthCheckOptions): {
  (method: () => unknown, context: ClassMethodDecoratorContext): void;
  (prototype: object, member: string | symbol, descriptor?: PropertyDescriptor): void;
};
export function HealthCheck(...args: [HealthCheckOptions?]): (...target: unknown[]) => void {
  type Decorator = (...target: unknown[]) => void;
  const decorators = [Checked(...(args as [HealthCheckOptions])), UsePlugin(plugin)] as Decorator[];
  assertOptions(args[0] ?? {}, OPTIONS, '@HealthCheck');
  return (...target) => {
    try {
      for (const decorate of decorators) decorate(...target);
    } catch (error) {
      const place = / is on (.*?)\. Put/.exec(describeError(error).message)?.[1];
      throw place ? badArgument(`@HealthCheck is on ${place}. Put it on a public method of the instance.`) : error;
    }
  };
}

/** The checks would otherwise run in the async context of whatever started the bean, such as a request's scope. */
const detached = new AsyncResource('microcontainer.HealthCheck');

/** One check of one instance, from when that is Installed. */
export class Check {
  readonly name: string;
  readonly critical: boolean;
  status: 'pending' | 'passing' | 'failing' = 'pending';
  /** Why it is failing. */
  error: unknown;
  #timer: NodeJS.Timeout | undefined;
  /** Changes when a run ends or the check stops, so that a late outcome is ignored. */
  #turn = 0;

  constructor(
    private readonly instance: Record<string | symbol, () => unknown>,
    private readonly member: string | symbol,
    private readonly options: HealthCheckOptions,
  ) {
    this.name = String(member);
    this.critical = options.critical ?? true;
    // The kernel is in the middle of a step, so the method is not called from here.
    detached.runInAsyncScope(() => void Promise.resolve().then(() => (this.#turn === 0 ? this.#run() : undefined)));
  }

  stop(): void {
    this.#turn++;
    clearTimeout(this.#timer);
  }

  async #run(): Promise<void> {
    const { interval = 5000, timeout = 2000 } = this.options;
    const turn = this.#turn;
    const end = (status: Check['status'], error?: unknown): void => {
      if (turn !== this.#turn) return;
      this.stop();
      [this.status, this.error] = [status, error];
      this.#timer = setTimeout(() => void this.#run(), interval).unref();
    };
    this.#timer = setTimeout(() => end('failing', new Error(`It took more than ${timeout} ms.`)), timeout).unref();
    try {
      if ((await this.instance[this.member]()) === false) end('failing', new Error('It returned false.'));
      else end('passing');
    } catch (error) {
      end('failing', error);
    }
  }
}

const running = new WeakMap<BeanContext, readonly Check[]>();

/** A bean that is not Installed has none. */
export function checksOf(bean: BeanContext): readonly Check[] {
  return running.get(bean) ?? [];
}

/** It throws for a use that is wrong. A subclass's options replace those that it inherits for the same method. */
function declaredChecks({ definition, label }: BeanContext): Map<string | symbol, HealthCheckOptions> {
  const uses = factsOf(definition).annotations.filter((use) => use.annotation === Checked);
  return new Map(
    uses.map(({ member, value, isPrivate }) => {
      const place = `@HealthCheck on ${label}${member === undefined ? '' : `.${String(member)}`}`;
      if (member === undefined || isPrivate) {
        throw badArgument(`${place}: put it on a public method of the instance.`);
      }
      assertSingleton(definition, place);
      return [member, value ?? {}];
    }),
  );
}

const plugin: KernelPlugin = {
  name: 'management.health-checks',
  attach(host) {
    const followed = new WeakSet<BeanContext>();
    const follow = (bean: BeanContext): void => {
      if (declaredChecks(bean).size === 0 || followed.has(bean)) return;
      followed.add(bean);
      host.intercept(bean, {
        arrived() {
          const start = ([member, options]: [string | symbol, HealthCheckOptions]): Check =>
            new Check(bean.instance as never, member, options);
          running.set(bean, Array.from(declaredChecks(bean), start));
        },
        departing() {
          for (const check of checksOf(bean)) check.stop();
          running.delete(bean);
        },
      });
    };
    return { registered: (beans) => beans.forEach(follow), loaded: follow };
  },
};
