import { KernelError, type Beans, type Kernel } from '@microcontainer/core';
import { labelOf, raiseProblem } from '@microcontainer/core/spi';
import type { NestToken } from './nest-bridge';
import { shareProvider } from './nest-providers';
import type { Pair } from './options';

/** A `nestModule` in one application. It is a provider there, so Nest calls its hooks. */
export class NestRun {
  /** What Nest gave for each entry of `inject`. An entry that is asked for twice has two instances. */
  readonly #received = new Map<Pair<NestToken>, unknown[]>();
  /** Latest first. */
  readonly #undos: (() => Promise<void>)[] = [];

  constructor(
    private readonly kernel: Kernel,
    private readonly beans: Beans,
    private readonly injected: readonly Pair<NestToken>[],
  ) {}

  receive(entry: Pair<NestToken>, service: unknown): void {
    this.#received.set(entry, [...(this.#received.get(entry) ?? []), service]);
  }

  async deploy(): Promise<void> {
    try {
      for (const [{ ours }, services] of this.#received) {
        this.#undos.unshift(await shareProvider(this.kernel, ours, services[0], new Set(services).size > 1));
      }
      const deployment = await this.kernel.deploy(this.beans, { name: 'nest' });
      this.#undos.unshift(() => deployment.undeploy());
    } catch (error) {
      await this.onApplicationShutdown();
      throw error;
    }
  }

  /** By now Nest has made each provider but the request-scoped ones. */
  onModuleInit(): void {
    const entry = this.injected.find((pair) => !this.#received.has(pair));
    if (!entry) return;
    throw new KernelError(
      'MC_CAPTIVE',
      `nestModule(): inject lists ${labelOf(entry.theirs)}, which is request-scoped in Nest, so the kernel would keep ` +
        "one request's instance. Make it a request bean, or declare it with scopeValue() and pass it to kernel.scope().",
    );
  }

  /**
   * The only hook that Nest calls after its server has drained. A module's comes after those of its importers.
   * It never rejects, because Nest 11 would then skip the other modules' hooks, and after a signal exit the process.
   */
  async onApplicationShutdown(): Promise<void> {
    for (const undo of this.#undos.splice(0)) {
      await undo().catch((error: KernelError) => raiseProblem(this.kernel, error));
    }
  }
}
