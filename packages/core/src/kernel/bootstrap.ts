import type { Beans } from '../definitions/definition';
import { KernelError } from '../platform/errors';
import { discover } from './discover';
import { Kernel, type KernelOptions } from './kernel';

/** A new kernel with `discover(roots)` deployed. If that fails, the kernel is shut down. */
export async function bootstrap(roots: Beans | Record<string, unknown>, options?: KernelOptions): Promise<Kernel> {
  const beans = discover(roots);
  const kernel = new Kernel(options);
  try {
    await kernel.deploy(beans, { name: options?.name ?? 'bootstrap' });
  } catch (error) {
    // What hooks had installed goes too. The error to throw is the first one.
    await kernel.shutdown().catch((teardown: KernelError) => Kernel.internalsOf(kernel).problem(teardown));
    throw error;
  }
  return kernel;
}
