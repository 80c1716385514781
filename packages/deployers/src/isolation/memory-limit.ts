// A worker whose event loop runs measures its own memory. The host's watchdog covers one that is blocked.
import { getHeapStatistics } from 'node:v8';

export const MB = 2 ** 20;

/** Continues the sentence "The worker of deployment X". */
export function outOfMemory(memoryMb: number): string {
  return `ran out of memory, of which it may use ${memoryMb} MB. Look for a leak, or raise \`workers.memoryMb\`.`;
}

function usedMb(): number {
  const { used_heap_size: heap, external_memory: external } = getHeapStatistics();
  return (heap + external) / MB;
}

async function collectGarbage(): Promise<void> {
  const { Session } = await import('node:inspector/promises');
  const session = new Session();
  session.connect();
  await session.post('HeapProfiler.collectGarbage');
  // Disconnecting inside the inspector's own callback would deadlock.
  await new Promise(setImmediate);
  session.disconnect();
}

/** Whether this thread's heap and buffers together are over the limit, not counting garbage. */
export async function isOverLimit(memoryMb: number): Promise<boolean> {
  if (usedMb() <= memoryMb) return false;
  // The buffers that one collection finds are freed in the background, and are sure to be gone only after the next.
  await collectGarbage();
  const afterFirst = usedMb();
  await collectGarbage();
  return Math.min(afterFirst, usedMb()) > memoryMb;
}
