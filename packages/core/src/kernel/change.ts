import type { Bean } from '../beans/bean';
import { Operation } from '../controller/operation';
import { planRetreat } from '../controller/retreat';
import { oneOf } from '../definitions/options';
import { Diagnosis } from '../diagnostics/diagnosis';
import { teardownError } from '../diagnostics/failures';
import { KernelError } from '../platform/errors';
import { arrival, assertNotAwaitedBy, cancelled, conclude, Verdict } from './arrival';
import type { Runtime } from './runtime';

/** Moves a bean to a state, and keeps it there. */
export async function change(runtime: Runtime, bean: Bean, state: string): Promise<void> {
  const { controller } = runtime;
  const { states } = bean.blueprint;
  oneOf(states)(state, 'change(): the state');
  const level = states.indexOf(state);
  const operation = new Operation(true);
  if (bean.failure || (bean.definition.mode === 'disabled' && level > 0)) {
    throw new Verdict(new Diagnosis([bean], { level })).error(bean.label);
  }
  const plan = level < bean.reach ? planRetreat([bean], level) : undefined;
  assertNotAwaitedBy(operation, 'change()', (caller) => plan?.has(caller) ?? (caller === bean && level > bean.level));
  controller.run(operation, () => {
    if (level !== bean.wanted) bean.ownRare.lowered = level < bean.wanted || (bean.rare.lowered && level < bean.top);
    if (plan) controller.retreat(plan);
    controller.want(bean, level);
  });
  await arrive(runtime, operation, bean, level, 'change()');
}

/** Clears a bean's failure, so that it climbs again. */
export async function retry(runtime: Runtime, bean: Bean): Promise<void> {
  if (bean.activity?.stalled) {
    throw new KernelError(
      'MC_STILL_RUNNING',
      `The ${bean.box.phase} of ${bean.label} timed out and is still running. Retry once it has finished and been undone.`,
    );
  }
  const operation = new Operation(true);
  runtime.controller.run(operation, () => revive(bean));
  await arrive(runtime, operation, bean, bean.wanted, 'retry()');
}

/** Only within a run of the controller. */
export function revive(bean: Bean): void {
  const runtime = bean.container.face as Runtime;
  if (!bean.failure) return;
  bean.failure = undefined;
  runtime.transition(bean, 'Error', bean.state);
  runtime.controller.want(bean, bean.wanted);
}

async function arrive(runtime: Runtime, operation: Operation, bean: Bean, level: number, call: string): Promise<void> {
  const overtaken = (): boolean => bean.withdrawn || bean.wanted < level;
  try {
    const diagnosis = await arrival(runtime, operation, { call, beans: [bean], level, givenUp: overtaken });
    if (diagnosis) throw new Verdict(diagnosis).error(bean.label, operation);
    const teardown = teardownError(operation.teardownFailures.splice(0));
    if (teardown) throw teardown;
    if (!overtaken() || level === 0 || bean.offers(level)) return;
    runtime.assertOpen();
    throw cancelled(bean);
  } finally {
    conclude(runtime, operation);
  }
}
