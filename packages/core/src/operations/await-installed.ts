import type { BeanController, Group } from '../beans/bean-controller';
import type { Container } from '../beans/container';
import type { Operation } from '../controller/operation';
import { Diagnosis } from '../diagnostics/diagnosis';
import { assertOpen } from '../diagnostics/failures';
import { KernelError } from '../platform/errors';

/** Refuses a call that would wait for one of the hooks that are waiting for it. */
export function assertNotAwaitedBy(
  operation: Operation,
  call: string,
  waitsFor: (caller: BeanController) => boolean,
): void {
  if (!operation.caller) return;
  const bean = ([...operation.callers()] as BeanController[]).find(waitsFor);
  if (!bean) return;
  throw new KernelError(
    'MC_REENTRANT',
    `${call} was called from the ${bean.instance.phase} of ${bean.label}, and would have to wait for that same hook. ` +
      'Make the call once the hook has returned.',
  );
}

export interface Expectation {
  /** The call, for messages. */
  readonly call: string;
  readonly beans: readonly BeanController[];
  /** Default: the level that each bean wants. */
  readonly level?: number;
  /** Whether the caller no longer needs the beans. */
  readonly givenUp?: (() => boolean) | undefined;
  /** Default true. */
  readonly awaitsRestarts?: boolean;
  /** Whether to go on waiting for the other beans when one of them is certain not to get there. */
  readonly isLenient?: boolean;
  /** The deployments whose entry points it lets start, once nothing else can. */
  readonly groups?: readonly Group[];
}

/**
 * Waits until the beans are where they should be, also for dependencies that other calls are starting. If they cannot
 * get there, it gives the reason. Beans that are withdrawn meanwhile no longer count.
 */
export async function awaitInstalled(
  container: Container,
  operation: Operation,
  { call, beans, level, givenUp, awaitsRestarts = true, isLenient, groups }: Expectation,
): Promise<Diagnosis | undefined> {
  const { controller, tree } = container;
  for (;;) {
    const rest = controller.rest(operation);
    if (rest) await rest;
    if (givenUp?.()) return undefined;
    assertOpen(container);
    const short = beans.filter((bean) => !bean.withdrawn && (bean.failure || !bean.offers(level ?? bean.wanted)));
    if (short.length === 0) return undefined;

    const diagnosis = new Diagnosis(short, { level, awaitsRestarts });
    if (diagnosis.isCertainToFail && !isLenient) return diagnosis;
    const { awaited } = diagnosis;
    assertNotAwaitedBy(operation, call, (caller) => awaited.includes(caller));
    const moving = awaited.filter((bean) => bean.moving);
    const holding = awaited.flatMap((bean) => (bean.group?.heldEntryPoints?.has(bean) ? [bean.group] : []));
    const isDelayed = awaited.some((bean) => bean.pauses > 0 || bean.awaitsRestart);
    // A hook that asks for an entry point would otherwise wait for itself.
    const due = holding.filter((group) =>
      groups?.includes(group) ? !isDelayed && moving.length === 0 : operation.caller,
    );
    if (due.length > 0) releaseEntryPoints(container, operation, due);
    else if (moving.length > 0)
      controller.run(operation, () => moving.forEach((bean) => controller.scheduler.wake(bean)));
    else if (isDelayed || holding.length > 0) await controller.waitFor(operation, tree.whenResumed());
    else return diagnosis;
  }
}

export function releaseEntryPoints(
  { controller, tree }: Container,
  operation: Operation,
  groups: readonly Group[],
): void {
  controller.run(operation, () => groups.forEach((group) => group.releaseEntryPoints(tree)));
}
