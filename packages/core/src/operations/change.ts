import type { BeanController } from '../beans/bean-controller';
import { Operation } from '../controller/operation';
import { planRetreat } from '../controller/retreat';
import { oneOf } from '../definitions/options';
import { Diagnosis } from '../diagnostics/diagnosis';
import { assertOpen, teardownError } from '../diagnostics/failures';
import { KernelError } from '../platform/errors';
import { assertNotAwaitedBy, awaitInstalled } from './await-installed';
import { cancelled, conclude, incomplete, takeFindings } from './outcome';

/** Moves a bean to a state, and keeps it there. */
export async function change(bean: BeanController, state: string): Promise<void> {
  const { controller } = bean.container;
  const { states } = bean.blueprint.steps;
  oneOf(states)(state, 'change(): the state');
  const level = states.indexOf(state);
  const operation = new Operation(true);
  if (bean.failure || (bean.definition.mode === 'disabled' && level > 0)) {
    throw incomplete(bean.label, takeFindings(new Diagnosis([bean], { level })));
  }
  const plan = level < bean.reach ? planRetreat([bean], level) : undefined;
  assertNotAwaitedBy(operation, 'change()', (caller) => plan?.has(caller) ?? (caller === bean && level > bean.level));
  controller.run(operation, () => {
    if (level !== bean.wanted) bean.lowered = level < bean.wanted || (bean.lowered && level < bean.top);
    if (plan) controller.retreat(plan);
    controller.want(bean, level);
  });
  await awaitLevel(operation, bean, level, 'change()');
}

/** Clears a bean's failure, so that it climbs again. */
export async function retry(bean: BeanController): Promise<void> {
  if (bean.activity?.stalled) {
    throw new KernelError(
      'MC_STILL_RUNNING',
      `The ${bean.instance.phase} of ${bean.label} timed out and is still running. Retry once it has finished and been undone.`,
    );
  }
  const operation = new Operation(true);
  bean.container.controller.run(operation, () => {
    if (bean.failure && bean.recovery && !bean.awaitsRestart) bean.recovery.attempt = 0;
    bean.clearFailure();
  });
  await awaitLevel(operation, bean, bean.wanted, 'retry()');
}

async function awaitLevel(operation: Operation, bean: BeanController, level: number, call: string): Promise<void> {
  const { container } = bean;
  const overtaken = (): boolean => bean.withdrawn || bean.wanted < level;
  try {
    const diagnosis = await awaitInstalled(container, operation, { call, beans: [bean], level, givenUp: overtaken });
    if (diagnosis) throw incomplete(bean.label, takeFindings(diagnosis), operation);
    const teardown = teardownError(operation.teardownFailures.splice(0));
    if (teardown) throw teardown;
    if (!overtaken() || level === 0 || bean.offers(level)) return;
    assertOpen(container);
    throw cancelled(bean);
  } finally {
    conclude(container, operation);
  }
}
