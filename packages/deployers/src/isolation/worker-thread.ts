import { KernelError } from '@microcontainer/core';
import { join } from 'node:path';
import { MessageChannel, Worker } from 'node:worker_threads';
import { codeOf, messageOf, messageWithPlace } from '../errors';
import type { MainDeployerOptions } from '../options';
import { serveBlockingCalls } from './blocking-calls';
import { openChannel, type Channel } from './channel';
import { outOfMemory } from './memory-limit';
import type { BlockingHostFunctions, HostFunctions, WorkerData, WorkerDeployment, WorkerFunctions } from './protocol';
import { Watchdog } from './watchdog';

/** The path holds from the source folder too, where a test runner loads this file. */
const WORKER_SCRIPT = join(__dirname, '../../dist/isolation/worker-main.js');
const DEFAULT_UNRESPONSIVE_MS = 10_000;
/** With this limit, the watchdog ends a worker well before one array reaches the size at which V8 aborts the process. */
const DEFAULT_MEMORY_MB = 256;

/** One worker thread, as the host sees it. It ends once, and is never started again. */
export class WorkerThread {
  /** Called if the thread ends without having been asked to. */
  onCrash: ((error: KernelError) => void) | undefined;
  /** Why it has ended. */
  endedBy: KernelError | undefined;
  private readonly worker: Worker;
  private readonly channel: Channel<WorkerFunctions, HostFunctions>;
  private readonly name: string;
  private readonly watchdog: Watchdog;

  constructor(
    deployment: WorkerDeployment,
    {
      memoryMb = DEFAULT_MEMORY_MB,
      unresponsiveMs = DEFAULT_UNRESPONSIVE_MS,
    }: NonNullable<MainDeployerOptions['workers']>,
    functions: Omit<HostFunctions, 'fail'>,
    blockingFunctions: BlockingHostFunctions,
  ) {
    this.name = deployment.name;
    this.watchdog = new Watchdog(this.name, { memoryMb, unresponsiveMs }, (reason) => this.crash(reason));
    const { heartbeat, heartbeatMs, workerOptions } = this.watchdog;
    const { port1, port2: port } = new MessageChannel();
    const blockingPort = serveBlockingCalls(blockingFunctions);
    const workerData: WorkerData = {
      deployment,
      port,
      blockingPort,
      heartbeat,
      heartbeatMs,
      memoryMb,
      argv: process.argv,
    };
    try {
      this.worker = new Worker(WORKER_SCRIPT, {
        ...workerOptions,
        workerData,
        transferList: [port, blockingPort.port],
      });
    } catch (cause) {
      this.watchdog.close();
      blockingPort.port.close();
      throw this.error(`could not be made: ${messageOf(cause)}`, cause);
    }
    this.watchdog.watch(this.worker);
    this.channel = openChannel(port1, { ...functions, fail: (reason) => this.crash(reason) });
    this.worker.on('exit', (code) => this.crash(`exited with code ${code}.`));
    this.worker.on('error', (cause) => {
      if (codeOf(cause) === 'ERR_WORKER_OUT_OF_MEMORY') this.crash(outOfMemory(memoryMb), cause);
      else this.crash(`threw an error that nothing caught: ${messageWithPlace(cause)}`, cause);
    });
  }

  call<K extends keyof WorkerFunctions>(
    name: K,
    ...args: Parameters<WorkerFunctions[K]>
  ): ReturnType<WorkerFunctions[K]> {
    const call = this.channel.$call as (name: string, ...args: unknown[]) => Promise<unknown>;
    return (this.endedBy ? Promise.reject(this.endedBy) : call(name, ...args)) as ReturnType<WorkerFunctions[K]>;
  }

  /** From now on, the thread is ended if it blocks its event loop for too long. */
  finishLoading(): void {
    this.watchdog.isLoading = false;
  }

  /** Ends the thread at once, and rejects the calls in flight. It resolves when the thread is gone. */
  async end(): Promise<void> {
    const hadEnded = this.endedBy !== undefined;
    this.close(this.error('has been stopped. Call through the bus to reach its next version.'));
    // A thread that crashed may be stuck in native code, where it cannot be interrupted.
    if (!hadEnded) await this.worker.terminate();
  }

  private crash(reason: string, cause?: unknown): void {
    if (this.endedBy) return;
    const error = this.error(reason, cause);
    // The kernel must know before any caller does, so that a caller's retry waits for the restart.
    this.onCrash?.(error);
    this.close(error);
    void this.worker.terminate();
  }

  private close(error: KernelError): void {
    this.endedBy ??= error;
    this.onCrash = undefined;
    this.watchdog.close();
    void this.channel.$rejectPendingCalls(({ reject }) => reject(error));
    this.channel.$close();
  }

  private error(reason: string, cause?: unknown): KernelError {
    const message = `The worker of deployment ${JSON.stringify(this.name)} ${reason}`;
    return new KernelError('MC_WORKER', message, cause === undefined ? undefined : { cause });
  }
}
