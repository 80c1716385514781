// `dev` runs the application in a child process, so that it can start a new one when a reload is not enough.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import inspector from 'node:inspector';
import { constants } from 'node:os';

const CHILD_VARIABLE = 'MICROCONTAINER_DEV_CHILD';
const RESTART = 'microcontainer:restart';

/** Whether this is the child. The processes that the application starts are not. */
export const isSupervised = process.env[CHILD_VARIABLE] !== undefined && process.connected === true;
delete process.env[CHILD_VARIABLE];

/** In the child: asks to be started again once it has ended. */
export function requestRestart(): Promise<void> {
  return new Promise((resolve) => process.send!(RESTART, () => resolve()));
}

/** Runs this command in a child until one ends without asking for a restart, and gives its exit code. */
export async function supervise(): Promise<number> {
  // With --inspect, the child needs the port.
  if (inspector.url()) inspector.close();
  let isSignalled = false;
  for (;;) {
    const child = fork(process.argv[1], process.argv.slice(2), { env: { ...process.env, [CHILD_VARIABLE]: '1' } });
    let wantsRestart = false;
    child.on('message', (message) => (wantsRestart ||= message === RESTART));
    const forward = (signal: NodeJS.Signals): void => {
      isSignalled = true;
      child.kill(signal);
    };
    process.on('SIGINT', forward).on('SIGTERM', forward);
    const [code, signal] = (await once(child, 'close')) as [number | null, NodeJS.Signals];
    process.off('SIGINT', forward).off('SIGTERM', forward);
    if (!wantsRestart || isSignalled) return code ?? 128 + constants.signals[signal];
  }
}
