import type { Bean } from '../beans/bean';
import type { Group } from '../beans/group';
import { GONE } from '../controller/context';
import { Operation } from '../controller/operation';
import { planRetreat } from '../controller/retreat';
import { Diagnosis } from '../diagnostics/diagnosis';
import { teardownError } from '../diagnostics/failures';
import { surelyClimbs } from '../diagnostics/forecast';
import { admit, blueprintsOf, discard } from './admission';
import { arrival, assertNotAwaitedBy, cancelled, conclude, Verdict } from './arrival';
import type { RemovalCause } from './plugin';
import type { Runtime } from './runtime';

/** Brings all of the beans up, or leaves the kernel as it was. */
export async function deploy(runtime: Runtime, input: unknown, group: Group, subject: string): Promise<void> {
  runtime.assertOpen();
  const operation = new Operation(true);
  const beans = admit(runtime, blueprintsOf(input, 'deploy()'), group);
  try {
    if (!surelyClimbs(beans)) assertSound(new Diagnosis(beans), operation, 'deploy()', subject);
  } catch (error) {
    discard(beans);
    throw error;
  }

  let verdict: Verdict | undefined;
  const rollBack = (): void => {
    group.onFailure = undefined;
    withdraw(runtime, operation, group.list(), 'rollback');
  };
  const failFast = (): void => {
    verdict = new Verdict(new Diagnosis(beans.filter((bean) => !bean.withdrawn)));
    rollBack();
  };
  // V8 puts a function that is written straight into a property in its old space, and the beans would follow it there.
  group.onFailure = failFast;
  try {
    runtime.controller.run(operation, () => runtime.container.start(beans));
    const diagnosis = await arrival(runtime, operation, {
      call: 'deploy()',
      beans,
      givenUp: () => verdict !== undefined,
    });
    if (diagnosis) verdict = new Verdict(diagnosis);
    const lost = beans.find((bean) => bean.withdrawn && !bean.arrived && bean.wanted > 0);
    if (lost && !verdict) throw cancelled(lost);
    if (!verdict) return runtime.deployed(beans);
    rollBack();
    await runtime.controller.rest(operation);
    verdict.include(beans);
    throw verdict.error(subject, operation);
  } catch (error) {
    // During shutdown the beans go anyway, and in the order that it chooses.
    if (runtime.container.closed) await runtime.stopping;
    else if (!verdict) rollBack();
    await runtime.controller.rest(operation);
    throw error;
  } finally {
    group.onFailure = undefined;
    conclude(runtime, operation);
  }
}

/** Throws for what can be told about new beans before any of them is constructed. */
export function assertSound(diagnosis: Diagnosis, operation: Operation, call: string, subject: string): void {
  if (diagnosis.hopeless) throw new Verdict(diagnosis, false).error(subject);
  assertNotAwaitedBy(operation, call, (caller) => diagnosis.awaited.includes(caller as Bean));
}

/** Lets the beans go as far as they can. Only definitions that are wrong in themselves are refused. */
export async function install(runtime: Runtime, input: unknown, group: Group, subject: string): Promise<void> {
  runtime.assertOpen();
  const { controller, container } = runtime;
  const operation = new Operation(false);
  const beans = admit(runtime, blueprintsOf(input, 'install()'), group);
  const invalid = beans.filter((bean) => bean.blueprint.faults.length > 0);
  if (invalid.length > 0) {
    const error = new Verdict(new Diagnosis(invalid, { level: 0 })).error(subject);
    discard(beans);
    throw error;
  }
  controller.run(operation, () => {
    container.start(beans);
    for (const bean of beans) bean.rare.predecessors?.forEach((predecessor) => controller.scheduler.wake(predecessor));
  });
  const rest = controller.rest(operation);
  if (rest) await rest;
  runtime.deployed(beans);
}

/** Sets beans leaving. */
export function withdraw(runtime: Runtime, operation: Operation, beans: readonly Bean[], cause: RemovalCause): void {
  runtime.controller.run(operation, () => {
    const present = beans.filter((bean) => !bean.withdrawn);
    if (present.length > 0) runtime.removing(present, cause);
    runtime.container.withdraw(beans);
  });
}

/** Takes beans out, after their dependents have stepped down. */
export async function remove(runtime: Runtime, beans: readonly Bean[], call: string): Promise<void> {
  const operation = new Operation(true);
  const plan = operation.caller && planRetreat(beans, GONE);
  if (runtime.container.closed) {
    // They are going anyway. A hook that cleans up after itself must not wait for a bean that waits for it.
    if ([...operation.callers()].some((caller) => plan?.has(caller))) return;
  } else assertNotAwaitedBy(operation, call, (caller) => plan!.has(caller));
  withdraw(runtime, operation, beans, runtime.container.closed ? 'shutdown' : 'uninstall');
  const rest = runtime.controller.rest(operation);
  if (rest) await rest;
  runtime.raiseUnreported(operation);
  const error = teardownError(operation.teardownFailures);
  if (error) throw error;
}
