import type * as Birpc from 'birpc' with { 'resolution-mode': 'import' };
import type { MessagePort } from 'node:worker_threads';
import { packError, unpackError, type PackedError } from './cloning';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- Its CommonJS build has no types of its own.
const { createBirpc } = require('birpc') as typeof Birpc;

/** The part of birpc's messages that holds what a function threw. */
interface Message {
  readonly e?: unknown;
}

export type Channel<Remote, Local extends object> = Birpc.BirpcReturn<Remote, Local>;

/** Serves `functions` on a port, and gives those of the other side. Calls have no time limit. */
export function openChannel<Remote, Local extends object>(port: MessagePort, functions: Local): Channel<Remote, Local> {
  return createBirpc<Remote, Local>(functions, {
    timeout: -1,
    on: (listener) => void port.on('message', listener),
    post: (message) => port.postMessage(message),
    serialize: (message: Message) => (message.e ? { ...message, e: packError(message.e) } : message),
    deserialize: (message: Message) => (message.e ? { ...message, e: unpackError(message.e as PackedError) } : message),
    // A result that cannot be posted rejects its call, and must not also be an uncaught error on this side.
    onGeneralError: (_, name) => name !== undefined,
  });
}
