import type { Bean } from '../beans/bean';
import { Operation, type Failure } from '../controller/operation';
import { teardownError } from '../diagnostics/failures';
import { assertNotAwaitedBy } from './arrival';
import { withdraw } from './deploy';
import type { Runtime } from './runtime';

const outcomes = new WeakMap<readonly Failure[], Error>();

function assertOutside(runtime: Runtime, operation: Operation, call: string): void {
  assertNotAwaitedBy(operation, call, (caller) => (caller as Bean).container.lineage.includes(runtime.container));
}

/** Each call has the same outcome as the first. */
export async function shutdown(runtime: Runtime): Promise<void> {
  const operation = new Operation(true);
  assertOutside(runtime, operation, 'shutdown()');
  const stopping = stop(runtime);
  if (operation.caller) await runtime.controller.waitFor(operation, stopping);
  const failures = await stopping;
  if (failures.length === 0) return;
  if (!outcomes.has(failures)) outcomes.set(failures, teardownError(failures)!);
  throw outcomes.get(failures)!;
}

function stop(runtime: Runtime): Promise<readonly Failure[]> {
  if (runtime.stopping) return runtime.stopping;
  for (const container of runtime.container.subtree) container.closed = true;
  // Hooks run before `stopInOrder` returns, and one of them may ask for the outcome.
  let settle!: (failures: Promise<readonly Failure[]>) => void;
  runtime.stopping = new Promise((resolve) => (settle = resolve));
  settle(stopInOrder(runtime));
  return runtime.stopping;
}

async function stopInOrder(runtime: Runtime): Promise<readonly Failure[]> {
  const { container } = runtime;
  const operation = new Operation(true);
  const children = [...container.children].reverse().map((child) => stop(child.face as Runtime));
  const ofChildren = children.length > 0 ? (await Promise.all(children)).flat() : [];
  withdraw(runtime, operation, container.beans.list(), 'shutdown');
  const rest = operation.rest();
  if (rest) await rest;
  container.parent?.children.delete(container);
  runtime.stopListeningToSignals?.();
  runtime.raiseUnreported(operation);
  return [...ofChildren, ...operation.teardownFailures];
}

/** Resolves when no bean of the kernel or its descendants is on the move. */
export async function settled(runtime: Runtime): Promise<void> {
  const { controller, container } = runtime;
  const operation = new Operation(false);
  assertOutside(runtime, operation, 'settled()');
  for (;;) {
    const { subtree } = container;
    const moving = subtree.flatMap(({ beans }) => [...beans].filter((bean) => bean.moving));
    const swap = [...container.family.swaps].find((running) => subtree.includes(running.container));
    if (moving.length > 0) {
      controller.run(operation, () => moving.forEach((bean) => controller.scheduler.wake(bean)));
      await controller.rest(operation);
    } else if (swap && !operation.caller) await new Promise<void>((ended) => swap.waiters.add(ended));
    else return;
  }
}
