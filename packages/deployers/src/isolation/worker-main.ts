// The script of a worker thread.
import { setTimeout as pause } from 'node:timers/promises';
import { workerData } from 'node:worker_threads';
import { blockingCallsTo } from './blocking-calls';
import { openChannel } from './channel';
import { isOverLimit, outOfMemory } from './memory-limit';
import type { HostFunctions, WorkerData, WorkerFunctions } from './protocol';
import { serveCalls } from './remote-bean';
import { WorkerKernel } from './worker-kernel';

const { deployment, port, blockingPort, heartbeat, heartbeatMs, memoryMb, argv } = workerData as WorkerData;
// The loader finds the host's packages from the main script.
process.argv = argv;

const beat = (): void => void Atomics.add(heartbeat, 0, 1);
/** Output is passed to the host piece by piece, and what is left when the thread ends is lost. */
const flush = (stream: NodeJS.WriteStream): Promise<unknown> => new Promise((resolve) => stream.write('', resolve));

const host = openChannel<HostFunctions, WorkerFunctions>(port, {
  load: () => kernel.load(),
  start: (needs) => kernel.start(needs),
  async stop() {
    await kernel.stop();
    await Promise.all([flush(process.stdout), flush(process.stderr)]);
  },
  invoke: serveCalls((bean, method, args) => {
    // A long queue of calls keeps timers from running, although the worker is making progress.
    beat();
    return kernel.invoke(bean, method, args);
  }),
});
const kernel: WorkerKernel = new WorkerKernel(deployment, host, blockingCallsTo(blockingPort));

async function watchMemory(): Promise<void> {
  while (!(await isOverLimit(memoryMb))) await pause(heartbeatMs);
  await host.fail(outOfMemory(memoryMb));
}

setInterval(beat, heartbeatMs);
void watchMemory();
