// Calls for which a worker blocks until the host has answered. Loading code and reading a setting cannot await.
import { MessageChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { packError, unpackError, type PackedError } from './cloning';

/** The worker's end. */
export interface BlockingPort {
  readonly port: MessagePort;
  /** 1 once the answer has been posted. */
  readonly isAnswered: Int32Array;
}

type Functions = Record<string, (...args: unknown[]) => unknown>;
type Answer = { readonly result: unknown } | { readonly error: PackedError };

/** It stops serving when the worker's end is closed. */
export function serveBlockingCalls(functions: object): BlockingPort {
  const { port1, port2 } = new MessageChannel();
  const isAnswered = new Int32Array(new SharedArrayBuffer(4));
  port1.on('message', ([name, args]: [string, unknown[]]) => {
    try {
      port1.postMessage({ result: (functions as Functions)[name](...args) } satisfies Answer);
    } catch (error) {
      port1.postMessage({ error: packError(error) } satisfies Answer);
    }
    Atomics.store(isAnswered, 0, 1);
    Atomics.notify(isAnswered, 0);
  });
  port1.unref();
  return { port: port2, isAnswered };
}

export function blockingCallsTo<T extends object>({ port, isAnswered }: BlockingPort): T {
  const call = (name: string, args: unknown[]): unknown => {
    Atomics.store(isAnswered, 0, 0);
    port.postMessage([name, args]);
    // The notification of the previous answer may come late.
    while (Atomics.load(isAnswered, 0) === 0) Atomics.wait(isAnswered, 0, 0);
    const answer = receiveMessageOnPort(port)!.message as Answer;
    if ('error' in answer) throw unpackError(answer.error);
    return answer.result;
  };
  return new Proxy({} as T, {
    get:
      (_, name: string) =>
      (...args: unknown[]) =>
        call(name, args),
  });
}
