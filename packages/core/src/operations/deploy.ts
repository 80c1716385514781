import type { BeanController, Group } from '../beans/bean-controller';
import type { Container, RemovalCause } from '../beans/container';
import { GONE } from '../controller/context';
import { Operation } from '../controller/operation';
import { planRetreat } from '../controller/retreat';
import { Diagnosis } from '../diagnostics/diagnosis';
import { assertOpen, teardownError } from '../diagnostics/failures';
import { subjectOf } from '../diagnostics/phrases';
import type { Finding } from '../diagnostics/report';
import { live } from '../matching/key-index';
import { assertNotAwaitedBy, awaitInstalled, releaseEntryPoints } from './await-installed';
import { cancelled, conclude, incomplete, raiseUnreported, takeFindings, takeLateFindings } from './outcome';
import { assertCanStart, preflight } from './preflight';
import { blueprintsOf, registerAll, registerChecked } from './registration';

/** Brings all of the beans up, or leaves the kernel as it was. */
export async function deploy(container: Container, input: unknown, group: Group): Promise<void> {
  assertOpen(container);
  const { controller } = container;
  const subject = subjectOf(group.name);
  const operation = new Operation(true);
  const beans = registerChecked(
    (added) => registerAll(container, blueprintsOf(input, 'deploy()'), group, added),
    (added) => assertCanStart(preflight(added), operation, 'deploy()', subject),
  );

  let findings: Finding[] | undefined;
  const rollBack = (): void => {
    group.onFailure = undefined;
    withdraw(container, operation, [...group.beans], 'rollback');
  };
  const failFast = (bean: BeanController): void => {
    if (bean.awaitsRestart) return;
    findings = takeFindings(new Diagnosis(live(beans)));
    rollBack();
  };
  // V8 puts a function that is written straight into a property in its old space, and the beans would follow it there.
  group.onFailure = failFast;
  group.heldEntryPoints = new Set();
  try {
    controller.run(operation, () => container.start(beans));
    const givenUp = (): boolean => findings !== undefined;
    const diagnosis = await awaitInstalled(container, operation, { call: 'deploy()', beans, givenUp, groups: [group] });
    if (diagnosis) findings = takeFindings(diagnosis);
    const lost = beans.find((bean) => bean.withdrawn && !bean.hasStarted && bean.wanted > 0);
    if (lost && !findings) throw cancelled(lost);
    if (!findings) return container.plugins.deployed(beans);
    rollBack();
    await controller.rest(operation);
    throw incomplete(subject, [...findings, ...takeLateFindings(beans)], operation);
  } catch (error) {
    // During shutdown the beans go anyway, and in the order that it chooses.
    if (container.closed) await container.stopping;
    else if (!findings) rollBack();
    await controller.rest(operation);
    throw error;
  } finally {
    group.onFailure = undefined;
    releaseEntryPoints(container, operation, [group]);
    conclude(container, operation);
  }
}

/** Lets the beans go as far as they can. Only definitions that are wrong in themselves are refused. */
export async function install(container: Container, input: unknown, group: Group): Promise<void> {
  assertOpen(container);
  const { controller } = container;
  const operation = new Operation(false);
  const beans = registerChecked(
    (added) => registerAll(container, blueprintsOf(input, 'install()'), group, added),
    (added) => {
      const invalid = added.filter((bean) => bean.blueprint.steps.faults.length > 0);
      if (invalid.length > 0) throw incomplete(subjectOf(group.name), new Diagnosis(invalid, { level: 0 }).findings());
    },
  );
  group.heldEntryPoints = new Set();
  controller.run(operation, () => {
    container.start(beans);
    for (const bean of beans) bean.predecessors?.forEach((predecessor) => controller.scheduler.wake(predecessor));
  });
  const rest = controller.rest(operation);
  if (rest) await rest;
  if (group.heldEntryPoints?.size) {
    const starting = startEntryPoints(container, operation, beans, group);
    if (!new Diagnosis(live(beans)).awaitsRestart) await starting;
  } else group.heldEntryPoints = undefined;
  container.plugins.deployed(beans);
}

/** Lets the entry points start once the other beans are up or can go no further. */
async function startEntryPoints(
  container: Container,
  operation: Operation,
  beans: readonly BeanController[],
  group: Group,
): Promise<void> {
  const givenUp = (): boolean => group.heldEntryPoints === undefined;
  const expectation = { call: 'install()', beans, givenUp, isLenient: true, groups: [group] };
  // It rejects at shutdown, and for a hook that these beans wait for. Neither is a failure of a lenient call.
  await awaitInstalled(container, operation, expectation).catch(() => undefined);
  releaseEntryPoints(container, operation, [group]);
  await container.controller.rest(operation);
}

/** Tells the plugins, and makes the beans begin to step down. */
export function withdraw(
  container: Container,
  operation: Operation,
  beans: readonly BeanController[],
  cause: RemovalCause,
): void {
  container.controller.run(operation, () => {
    const present = live(beans);
    if (present.length > 0) container.plugins.removing(present, cause);
    container.withdraw(beans);
  });
}

/** Takes beans out, after their dependents have stepped down. */
export async function remove(container: Container, beans: readonly BeanController[], call: string): Promise<void> {
  const operation = new Operation(true);
  const plan = operation.caller && planRetreat(beans, GONE);
  if (container.closed) {
    // They are going anyway. A hook that cleans up after itself must not wait for a bean that waits for it.
    if ([...operation.callers()].some((caller) => plan?.has(caller))) return;
  } else assertNotAwaitedBy(operation, call, (caller) => plan!.has(caller));
  withdraw(container, operation, beans, container.closed ? 'shutdown' : 'uninstall');
  const rest = container.controller.rest(operation);
  if (rest) await rest;
  raiseUnreported(operation);
  const error = teardownError(operation.teardownFailures);
  if (error) throw error;
}
