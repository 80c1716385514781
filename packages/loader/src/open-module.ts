import { KernelError } from '@microcontainer/core';
import type { FileHistory } from './content/file-history';
import type { OpenModule } from './module';
import { ModuleHandle } from './module-handle';
import { optionsOf, type ModuleOptions, type Root } from './options';
import { LoadedModule } from './loaded-module';
import { planFor } from './wiring/plan';
import { describe } from './wiring/specification';

/** Opens a module outside any kernel. Only the host can meet its requirements. Close it to unload it. */
export function openModule(source: Root | ModuleOptions): OpenModule {
  return openAlone(optionsOf(source, 'openModule()')).handle;
}

export function openAlone(options: ModuleOptions, history?: FileHistory): { handle: OpenModule; module: LoadedModule } {
  const [specification, content] = describe(options, history);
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
  const handle = new ModuleHandle(specification, () => module.classLoader());
  return { handle: Object.assign(handle, { close, [Symbol.dispose]: close }), module };
}
