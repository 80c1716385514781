// `dev` runs the application in a child process, so that it can start a new one when a reload is not enough.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import inspector from 'node:inspector';
import { constants } from 'node:os';
import type { RunOptions } from '../run/run';
import { log } from '../terminal';
import { FileWatcher } from './file-watcher';

const CHILD_VARIABLE = 'MICROCONTAINER_DEV_CHILD';

/** The child says which paths it watches, and what should happen when it has ended. */
type Message = { readonly watches: string } | { readonly next: 'restart' | 'exit' };

/** Whether this is the child. The processes that the application starts are not. */
export const isSupervised = process.env[CHILD_VARIABLE] !== undefined && process.connected === true;
delete process.env[CHILD_VARIABLE];

/** In the child. It resolves once the message is sent, or if the supervisor has gone. */
export function tellSupervisor(message: Message): Promise<void> {
  return new Promise((resolve) => process.send!({ microcontainer: message }, () => resolve()));
}

/** Runs this command in one child after another, and gives the exit code of the last. */
export async function supervise({ poll }: RunOptions): Promise<number> {
  // With --inspect, the child needs the port.
  if (inspector.url()) inspector.close();
  let isSignalled = false;
  let onSignal: (signal: NodeJS.Signals) => void;
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.on(signal, () => {
      isSignalled = true;
      onSignal(signal);
    });
  }

  const watched = new Set<string>();
  for (;;) {
    const child = fork(process.argv[1], process.argv.slice(2), { env: { ...process.env, [CHILD_VARIABLE]: '1' } });
    let next: 'restart' | 'exit' | undefined;
    onSignal = (signal) => child.kill(signal);
    // The application may send messages of its own, such as 'ready'.
    child.on('message', (sent: { microcontainer?: Message } | null) => {
      const message = sent?.microcontainer;
      if (message && 'watches' in message) watched.add(message.watches);
      else if (message) next ??= message.next;
    });
    const [code, signal] = (await once(child, 'close')) as [number | null, NodeJS.Signals];
    if (next === 'exit' || isSignalled || watched.size === 0) return code ?? 128 + constants.signals[signal];
    if (next === 'restart') continue;

    // The application has called `process.exit`, or has crashed.
    await new Promise<void>((resolve) => {
      const watcher = new FileWatcher((_, saved) => saved.length > 0 && stopWaiting());
      const stopWaiting = (onSignal = (): void => resolve(watcher.close()));
      for (const path of watched) watcher.add(path);
      if (poll) watcher.poll();
      log.warn(`The process ended with ${code === null ? signal : `code ${code}`}. It will start at the next save.`);
    });
    if (isSignalled) return 0;
  }
}
