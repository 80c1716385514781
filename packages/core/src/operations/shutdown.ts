import type { BeanController } from '../beans/bean-controller';
import type { Container } from '../beans/container';
import { Operation, type Failure } from '../controller/operation';
import { planRetreat } from '../controller/retreat';
import { complete } from '../controller/task';
import { teardownError } from '../diagnostics/failures';
import { drainScopes } from '../scopes/drain';
import { assertNotAwaitedBy } from './await-installed';
import { withdraw } from './deploy';
import { raiseUnreported } from './outcome';

const outcomes = new WeakMap<readonly Failure[], Error>();

function assertOutside(container: Container, operation: Operation, call: string): void {
  assertNotAwaitedBy(operation, call, (caller) => caller.container.lineage.includes(container));
}

/** Each call has the same outcome as the first. */
export async function shutdown(container: Container): Promise<void> {
  const operation = new Operation(true);
  assertOutside(container, operation, 'shutdown()');
  const stopping = stop(container);
  if (operation.caller) await container.controller.waitFor(operation, stopping);
  const failures = await stopping;
  if (failures.length === 0) return;
  if (!outcomes.has(failures)) outcomes.set(failures, teardownError(failures)!);
  throw outcomes.get(failures)!;
}

function stop(container: Container): Promise<readonly Failure[]> {
  if (container.stopping) return container.stopping;
  for (const member of container.subtree) member.closed = true;
  container.tree.resume();
  // Hooks run before `stopInOrder` returns, and one of them may ask for the outcome.
  let settle!: (failures: Promise<readonly Failure[]>) => void;
  container.stopping = new Promise((resolve) => (settle = resolve));
  settle(stopInOrder(container));
  return container.stopping;
}

async function stopInOrder(container: Container): Promise<readonly Failure[]> {
  const operation = new Operation(true);
  const entryPoints = container.scopes.tracksEach
    ? container.subtree.flatMap(({ beans }) => [...beans].filter((bean) => bean.isEntryPoint))
    : [];
  if (entryPoints.length > 0) await stopEntryPoints(container, operation, entryPoints);
  const children = [...container.children].reverse().map(stop);
  const ofChildren = children.length > 0 ? (await Promise.all(children)).flat() : [];
  // Scope values go last, so that a server can open scopes until it has stopped.
  const first = [...container.beans].filter(({ definition }) => definition.origin.kind !== 'scope-value');
  for (const beans of first.length < container.beans.size ? [first, undefined] : [first]) {
    withdraw(container, operation, beans ?? [...container.beans], 'shutdown');
    const rest = operation.rest();
    if (rest) await rest;
  }
  if (container.parent) container.parent.children.delete(container);
  else container.tree.close();
  container.onStopped?.();
  raiseUnreported(operation);
  return [...ofChildren, ...operation.teardownFailures];
}

/** Stops new work from entering, and lets the work in progress end. */
async function stopEntryPoints(
  container: Container,
  operation: Operation,
  entryPoints: readonly BeanController[],
): Promise<void> {
  const { controller, scopes, subtree } = container;
  controller.run(operation, () => controller.retreat(planRetreat(entryPoints, 0)));
  await operation.rest();
  const open = scopes.list().filter((scope) => subtree.includes(scope.opener as Container) && scope !== scopes.current);
  await complete(drainScopes(entryPoints[0], open, 'at shutdown'));
}

/** Resolves when no bean of the kernel or its descendants is moving. */
export async function settled(container: Container): Promise<void> {
  const { controller } = container;
  const operation = new Operation(false);
  assertOutside(container, operation, 'settled()');
  for (;;) {
    const { subtree } = container;
    const moving = subtree.flatMap(({ beans }) => [...beans].filter((bean) => bean.moving));
    const swap = [...container.tree.swaps].find((running) => subtree.includes(running.container as Container));
    if (moving.length > 0) {
      controller.run(operation, () => moving.forEach((bean) => controller.scheduler.wake(bean)));
      await controller.rest(operation);
    } else if (swap && !operation.caller) await new Promise<void>((resolve) => swap.waiters.add(resolve));
    else return;
  }
}
