import { Wait, type Task } from '../controller/task';
import { KernelError } from '../platform/errors';
import type { Bean } from './bean';
import type { Custody } from './custody';
import { Instance } from './instance';
import type { ScopeStore } from './scope-store';

/** Makes an instance of a prototype, or gets the scope's instance of a request bean. */
export function* produce(bean: Bean, custody: Custody): Task<unknown> {
  const { scope } = custody;
  if (bean.scopedBy && !scope) throw outsideScope(bean);
  const plan = bean.currentPlan;
  if (plan) return plan(scope);
  if (bean.definition.scope === 'request') return yield* produceOnce(bean, scope!, custody);
  const instance = yield* build(bean, custody, custody);
  custody.made.push(instance);
  return instance.value;
}

function* produceOnce(bean: Bean, scope: ScopeStore, asker: Custody): Task<unknown> {
  const position = scope.positionOf(bean);
  if (position >= 0) return scope.instances[position];
  scope.assertOpen();
  const pending = scope.making?.get(bean);
  if (pending) {
    const wait = new Wait(pending(), Infinity, true, () => `The making of ${bean.label}`);
    yield wait;
    if (wait.overdue) throw wait.overdue;
    return yield produceOnce(bean, scope, asker);
  }
  if (bean.draining) throw bean.container.face.unavailable(bean.definition.name, bean);

  // Only a second asker costs a promise.
  const waiters: { resolve(): void; reject(error: unknown): void }[] = [];
  scope.making ??= new Map();
  scope.making.set(bean, () => new Promise((resolve, reject) => waiters.push({ resolve, reject })));
  try {
    const instance = yield* build(bean, scope.custody, asker, scope);
    scope.custody.made.push(instance);
    return scope.add(bean, instance.value);
  } catch (error) {
    // That one asker could not wait is no reason for the others to fail.
    if (!(error instanceof KernelError && error.code === 'MC_ASYNC')) for (const { reject } of waiters) reject(error);
    const leftovers = scope.closed ? scope.custody.end() : undefined;
    if (leftovers) yield leftovers;
    throw error;
  } finally {
    scope.making.delete(bean);
    for (const { resolve } of waiters) resolve();
  }
}

/** Takes a new instance through every state. If that fails, it is undone. */
function* build(bean: Bean, custody: Custody, asker: Custody, scope?: ScopeStore): Task<Instance> {
  const instance = new Instance(bean, custody);
  try {
    for (let level = 1; level <= bean.top; level++) {
      const work = instance.enter(level);
      if (work) yield* work;
    }
    scope?.assertOpen();
  } catch (error) {
    asker.error = error;
    const undoing = instance.end();
    if (undoing) yield undoing;
    throw error;
  }
  bean.noteProduct(instance.value);
  return instance;
}

function outsideScope(bean: Bean): KernelError {
  const chain = [bean];
  for (let link = bean; link.scopedBy && link.scopedBy !== link; link = link.scopedBy) chain.push(link.scopedBy);
  const reason =
    chain.length === 1 ? 'is a request bean' : `needs a request bean (${chain.map((b) => b.label).join(' → ')})`;
  return new KernelError(
    'MC_NO_SCOPE',
    `${bean.label} ${reason}, and there is no current scope. Use kernel.scope().get(...), or call it inside scope.run(...).`,
  );
}
