// Reads the heap size of workers from outside, which works even while a worker is in an endless loop.
import type { Session } from 'node:inspector';
import { isMainThread } from 'node:worker_threads';

/** What the inspector knows of one worker. */
interface Target {
  sessionId?: string;
  /** So that requests do not pile up for a worker that is in native code. */
  isAsked: boolean;
  readonly onSize: (bytes: number) => void;
}

/** By the name of the worker. One session serves them all. */
const targets = new Map<string, Target>();
let session: Session | undefined;

function connect(): Session {
  // A Node that was built without the inspector throws when this is loaded.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const opened = new (require('node:inspector') as { Session: typeof Session }).Session();
  opened.connect();
  opened.on('NodeWorker.attachedToWorker', ({ params: { sessionId, workerInfo } }) => {
    for (const [name, target] of targets) if (workerInfo.title.endsWith(name)) target.sessionId = sessionId;
  });
  opened.on('NodeWorker.receivedMessageFromWorker', ({ params: { sessionId, message } }) => {
    const target = [...targets.values()].find((each) => each.sessionId === sessionId);
    const { result } = JSON.parse(message) as { result?: { usedSize: number } };
    if (!target) return;
    target.isAsked = false;
    // This runs in an interrupt, in the middle of any other code of the host.
    if (result) setImmediate(target.onSize, result.usedSize);
  });
  opened.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
  return opened;
}

export interface HeapMonitor {
  /** Asks for the size, garbage included. The answer goes to `onSize`. */
  ask(): void;
  close(): void;
}

/**
 * Undefined where Node's inspector cannot be used.
 * @param name - The unique `name` option of a worker that is about to be made.
 */
export function monitorHeap(name: string, onSize: Target['onSize']): HeapMonitor | undefined {
  if (!isMainThread) return undefined;
  try {
    session ??= connect();
  } catch {
    return undefined;
  }
  const target: Target = { isAsked: false, onSize };
  targets.set(name, target);
  return {
    ask() {
      const { sessionId, isAsked } = target;
      if (sessionId === undefined || isAsked) return;
      target.isAsked = true;
      const message = JSON.stringify({ id: 1, method: 'Runtime.getHeapUsage' });
      session!.post('NodeWorker.sendMessageToWorker', { sessionId, message }, () => undefined);
    },
    close() {
      if (!targets.delete(name) || targets.size > 0) return;
      session!.disconnect();
      session = undefined;
    },
  };
}
