import { KernelError } from '@microcontainer/core';
import type { OpenModule } from './module';
import { ModuleHandle } from './module-handle';
import { optionsOf, type ModuleOptions, type Root } from './options';
import { LoadedModule } from './loaded-module';
import { planFor } from './wiring/plan';
import { describe } from './wiring/specification';

/** Opens a module outside any kernel. Only the host can meet its requirements. Close it to unload it. */
export function openModule(source: Root | ModuleOptions): OpenModule {
  const [specification, content] = describe(optionsOf(source, 'openModule()'));
  const module = new LoadedModule(specification);
  module.open(content);
  const close = (): void => {
    module.unresolve();
    module.close();
  };
  const plan = planFor(module, [module]);
  if ('what' in plan) {
    close();
    throw new KernelError('MC_MISSING', [plan.what, ...(plan.details ?? []), plan.fix].join('\n'));
  }
  module.resolve(plan.wires);
  return Object.assign(new ModuleHandle(specification, () => module.classLoader()), { close, [Symbol.dispose]: close });
}
