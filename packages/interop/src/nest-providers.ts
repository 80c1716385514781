// Nest's providers as values in a kernel. Several nestModules may inject one provider, so the last of them removes it.
import { KernelError, value, type Deployment, type Kernel, type Key } from '@microcontainer/core';
import { factsOf, labelOf } from '@microcontainer/core/spi';

interface SharedValue {
  readonly service: unknown;
  readonly deployment: Promise<Deployment>;
  isTransient: boolean;
  users: number;
}

const byKernel = new WeakMap<Kernel, Map<Key, SharedValue>>();

function isBeanAlready(kernel: Kernel, key: Key, service: unknown): boolean {
  const context = kernel.context(key);
  return context !== undefined && factsOf(context.definition).scope === 'singleton' && kernel.find(key) === service;
}

/**
 * Makes `service` the value of `key`, and gives the undo.
 * @param isTransient - Whether Nest makes a new instance for each module. The kernel then keeps the first.
 */
export async function shareProvider(
  kernel: Kernel,
  key: Key,
  service: unknown,
  isTransient: boolean,
): Promise<() => Promise<void>> {
  const values = byKernel.get(kernel) ?? new Map<Key, SharedValue>();
  byKernel.set(kernel, values);
  if (!values.has(key)) {
    if (isBeanAlready(kernel, key, service)) return () => Promise.resolve();
    const deployment = kernel.deploy(value(key, service), { name: 'nest' });
    values.set(key, { service, deployment, isTransient, users: 0 });
    deployment.catch(() => values.delete(key));
  }
  const shared = values.get(key)!;
  shared.isTransient ||= isTransient;
  if (!Object.is(shared.service, service) && !shared.isTransient) {
    throw new KernelError(
      'MC_NAME_TAKEN',
      `Two nestModules of one kernel inject different Nest providers as ${labelOf(key)}. ` +
        'Give one of them another key, as in inject: [[OtherKey, Token]].',
    );
  }
  shared.users++;
  const deployment = await shared.deployment;
  return async () => {
    if (--shared.users > 0) return;
    values.delete(key);
    await deployment.undeploy();
  };
}
