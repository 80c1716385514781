import type { Kernel } from '@microcontainer/core';
import { inspect } from '@microcontainer/core/spi';
import { constants } from 'node:os';
import { awaitedIn } from '../delays';
import { textOf } from '../faults';
import { log } from '../terminal';

/** `npx` and `npm run` pass on a Ctrl+C that the terminal has sent here too. That is one request, and not two. */
const DUPLICATE_MS = 500;

/** Which of the errors that nothing catches are only reported. */
export type Survives = 'nothing' | 'rejections' | 'errors';

/** Listens for each reason to stop: a signal, an error that nothing caught, or a bean that shuts the kernel down. */
export class StopRequest {
  code = 0;
  /** Resolves at the first reason. */
  readonly requested: Promise<void>;
  request!: () => void;
  private signalledAt: number | undefined;

  constructor(
    private readonly kernel: Kernel,
    survives: Survives,
  ) {
    this.requested = new Promise((resolve) => (this.request = resolve));
    const inspector = inspect(kernel);
    kernel.on('transition', () => inspector.closed && this.request());
    for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => this.signalled(signal));
    process.on('uncaughtException', (error, origin) => {
      // An application that listens too has a policy of its own.
      if (process.listenerCount('uncaughtException') > 1) return;
      const isRejection = origin === 'unhandledRejection';
      log.fault(`${isRejection ? 'Unhandled rejection' : 'Uncaught exception'}: ${textOf(error)}`);
      if (survives === 'nothing' || (survives === 'rejections' && !isRejection)) this.fail();
    });
  }

  fail(): void {
    this.code = 1;
    this.request();
  }

  private signalled(signal: 'SIGINT' | 'SIGTERM'): void {
    if (this.signalledAt === undefined) {
      this.signalledAt = performance.now();
      log.info(`Stopping on ${signal}. Send it again to end at once.`);
      this.request();
    } else if (performance.now() - this.signalledAt > DUPLICATE_MS) {
      log.fault(`Ended without waiting for ${awaitedIn(this.kernel) || 'the beans to stop'}.`);
      process.exit(128 + constants.signals[signal]);
    }
  }
}
