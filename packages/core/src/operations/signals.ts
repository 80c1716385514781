import type { Container } from '../beans/container';
import type { KernelError } from '../platform/errors';
import { hostProcess } from '../platform/process';
import { shutdown } from './shutdown';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** How long a process gets to end by itself, once its kernels are down. */
const LINGER_MS = 1000;
/** A parent such as `npm start` passes on a signal that the terminal has sent already, so one Ctrl-C arrives twice. */
const REPEAT_MS = 500;

let kernelsStopping = 0;

/** Shuts down at the first signal. A later one finds no listener, and so ends the process at once. */
export function shutDownOnSignals(container: Container): void {
  const process = hostProcess();
  if (!process?.on) return;
  const stopListening = (): void => SIGNALS.forEach((signal) => process.off(signal, onSignal));
  let isStopping = false;
  const onSignal = (signal: NodeJS.Signals): void => {
    if (isStopping) return;
    isStopping = true;
    setTimeout(stopListening, REPEAT_MS).unref();
    kernelsStopping++;
    void shutdown(container)
      .catch((error: KernelError) => {
        process.exitCode = 1;
        container.problem(error);
      })
      .finally(() => {
        if (--kernelsStopping > 0 || process.listenerCount(signal) > 0) return;
        // Listening took the signal's default effect away. A process that something else keeps alive gets it back.
        setTimeout(() => process.kill(process.pid, signal), LINGER_MS).unref();
      });
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);
  container.onStopped = stopListening;
}
