import { bean, Bus, fromContext, literal, Start, Stop, type BeanDefinition } from '@microcontainer/core';
import { assertOptions, badArgument } from '../errors';
import { placeOf } from '../lifecycle/origin';
import { MainDeployer } from '../main-deployer';
import { Scanner } from './scanner';

/** The options of `hotDeployer`. */
export interface HotDeployerOptions {
  /** How many milliseconds an entry must have been unchanged before it is deployed. Default 100. */
  readonly quietMs?: number;
  /** Further paths that are neither copied nor followed. A path is from the directory, with `/` between names. */
  readonly ignore?: RegExp | ((path: string) => boolean);
  /** For file systems that announce no changes, such as network shares. Default false. */
  readonly poll?: boolean;
}

function assertArguments(directory: string | URL, options: HotDeployerOptions): void {
  if (!directory || (typeof directory !== 'string' && directory.protocol !== 'file:')) {
    throw badArgument('A hot deployer needs the path of a directory.');
  }
  assertOptions(options, ['quietMs', 'ignore', 'poll'], 'The options of a hot deployer');
  const { quietMs = 1, ignore = () => false } = options;
  if (!Number.isFinite(quietMs) || quietMs <= 0) throw badArgument('`quietMs` must be a number above 0.');
  if (typeof ignore !== 'function' && typeof ignore.test !== 'function')
    throw badArgument('`ignore` must be a RegExp or a function.');
}

/** Deploys each entry of a directory, and follows its changes. `hotDeployer(directory)` defines it as a bean. */
export class HotDeployer {
  /** As an absolute path. */
  readonly directory: string;
  readonly #scanner: () => Scanner;
  #running: Scanner | undefined;

  constructor(main: MainDeployer, directory: string | URL, options: HotDeployerOptions = {}) {
    assertArguments(directory, options);
    const { quietMs = 100, ignore, poll = false } = options;
    const test = typeof ignore === 'object' ? (path: string) => path.search(ignore) >= 0 : ignore;
    this.directory = placeOf(directory);
    this.#scanner = () => {
      const context = main.parts.environment.kernel.contexts().find(({ instance }) => instance === this);
      return new Scanner(main, this.directory, { quietMs, poll, ignore: test }, context);
    };
  }

  /** Makes the directory if it is absent, and resolves when what is in it has been tried, or `signal` aborts. */
  @Start({ inject: [fromContext('signal')] })
  async start(signal?: AbortSignal): Promise<void> {
    const scanner = (this.#running = this.#scanner());
    // A plugin may be waiting for a bean that cannot return until this has ended.
    const aborted = new Promise((resolve) => signal?.addEventListener('abort', resolve, { once: true }));
    let isOpen = false;
    try {
      await Promise.race([scanner.open().then(() => (isOpen = true)), aborted]);
    } finally {
      if (!isOpen) await this.stop();
    }
  }

  /** Stops watching, and undeploys what it deployed. */
  @Stop()
  async stop(): Promise<void> {
    await this.#running?.close();
    this.#running = undefined;
  }
}

/** A bean that hot-deploys a directory. It needs the `MainDeployer`, which `bootstrap` and `discover` add by themselves. */
export function hotDeployer(directory: string | URL, options: HotDeployerOptions = {}): BeanDefinition<HotDeployer> {
  assertArguments(directory, options);
  return bean<HotDeployer>(HotDeployer, {
    name: `HotDeployer:${placeOf(directory)}`,
    // With the bus injected, the kernel can tell that a plugin waits for a bean that waits for this one.
    inject: [MainDeployer, literal(directory), literal(options), Bus],
    // The beans that it deploys have timeouts of their own.
    timeouts: { start: Infinity, stop: Infinity },
  });
}
