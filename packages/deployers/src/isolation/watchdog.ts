import { randomUUID } from 'node:crypto';
import type { Worker, WorkerOptions } from 'node:worker_threads';
import { monitorHeap, type HeapMonitor } from './heap-monitor';
import { MB, outOfMemory } from './memory-limit';

/** A loop can fill a gigabyte in a second, so a busy worker is measured this often. */
const CHECK_MS = 50;
/** The space for new objects, which V8 collects apart from the rest. */
const YOUNG_MB = 64;
/** With a limit under 2 GB, V8 collects garbage before the heap has doubled. */
const LEAST_V8_LIMIT_MB = 2000;
const LEAST_PROCESS_GROWTH_MB = 1024;

/** One timer runs the checks of all workers, so that an idle host wakes as seldom with many workers as with one. */
const checks = new Set<() => void>();
let timer: NodeJS.Timeout | undefined;

/** Returns the function that stops it. */
function repeat(check: () => void): () => void {
  if (checks.size === 0) timer = setInterval(() => checks.forEach((each) => each()), CHECK_MS).unref();
  checks.add(check);
  return () => {
    if (checks.delete(check) && checks.size === 0) clearInterval(timer);
  };
}

export interface WorkerLimits {
  readonly memoryMb: number;
  readonly unresponsiveMs: number;
}

/**
 * Watches a worker that may be too busy to watch itself. V8's own limit on the heap is no use for that: if one large
 * array or Map grows past it, V8 aborts the whole process. So that limit is set far higher, and this acts first.
 */
export class Watchdog {
  /** A counter that the worker increases while its event loop runs. */
  readonly heartbeat = new Int32Array(new SharedArrayBuffer(4));
  readonly heartbeatMs: number;
  readonly workerOptions: WorkerOptions;
  /** Loading code blocks the event loop for good reasons, and has the kernel's start timeout instead. */
  isLoading = true;
  private readonly heap: HeapMonitor | undefined;
  private stopChecking: (() => void) | undefined;
  private lastBeat = -1;
  private lastIdle = -1;
  /** Checks are counted instead of time, so that a pause of the host itself does not count as a pause of the worker. */
  private checksWithoutHeartbeat = 0;
  /** The size of the process when the worker was last idle, or last increased `heartbeat`. */
  private processBytes: number | undefined;

  /** @param onFault - Its argument continues the sentence "The worker of deployment X". */
  constructor(
    deployment: string,
    private readonly limits: WorkerLimits,
    private readonly onFault: (reason: string) => void,
  ) {
    const { memoryMb, unresponsiveMs } = limits;
    const name = `${deployment} ${randomUUID()}`;
    this.heartbeatMs = Math.min(1000, unresponsiveMs / 10);
    this.heap = monitorHeap(name, (bytes) => bytes / MB > 2 * memoryMb + YOUNG_MB && onFault(outOfMemory(memoryMb)));
    const maxOldGenerationSizeMb = this.heap ? Math.max(LEAST_V8_LIMIT_MB, 3 * memoryMb) : memoryMb;
    this.workerOptions = { name, resourceLimits: { maxOldGenerationSizeMb } };
  }

  watch(worker: Worker): void {
    this.stopChecking = repeat(() => this.check(worker));
  }

  close(): void {
    this.stopChecking?.();
    this.heap?.close();
  }

  private check(worker: Worker): void {
    const { unresponsiveMs } = this.limits;
    const hasBeaten = this.lastBeat !== (this.lastBeat = Atomics.load(this.heartbeat, 0));
    const hasIdled = this.lastIdle !== (this.lastIdle = worker.performance.eventLoopUtilization().idle);
    if (!hasIdled) this.heap?.ask();
    if (hasBeaten || hasIdled) this.processBytes = undefined;
    else this.checkBuffers();
    this.checksWithoutHeartbeat = hasBeaten || this.isLoading ? 0 : this.checksWithoutHeartbeat + 1;
    if (this.checksWithoutHeartbeat * CHECK_MS < unresponsiveMs) return;
    const fix = 'Look for an endless loop, or raise `workers.unresponsiveMs`.';
    this.onFault(`blocked its event loop for ${unresponsiveMs} ms. ${fix}`);
  }

  /** The buffers of a blocked worker cannot be counted. If the process grows a lot meanwhile, they are assumed to be the cause. */
  private checkBuffers(): void {
    const { memoryMb } = this.limits;
    const bytes = process.memoryUsage.rss();
    const growthMb = (bytes - (this.processBytes ??= bytes)) / MB;
    if (growthMb > Math.max(LEAST_PROCESS_GROWTH_MB, 3 * memoryMb)) this.onFault(outOfMemory(memoryMb));
  }
}
