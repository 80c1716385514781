import { KernelError } from '@microcontainer/core';
import type { OpenModule } from './module';
import { ModuleFace } from './module-face';
import { optionsOf, type ModuleOptions, type Root } from './options';
import { Resident } from './resident';
import { planFor } from './wiring/plan';
import { describe } from './wiring/specification';

/** Opens a module outside any kernel. Only the host can meet its requirements. Close it to unload it. */
export function openModule(source: Root | ModuleOptions): OpenModule {
  const [specification, content] = describe(optionsOf(source, 'openModule()'));
  const resident = new Resident(specification);
  resident.open(content);
  const close = (): void => {
    resident.unresolve();
    resident.close();
  };
  const plan = planFor(resident, [resident]);
  if ('what' in plan) {
    close();
    throw new KernelError('MC_MISSING', [plan.what, ...(plan.details ?? []), plan.fix].join('\n'));
  }
  resident.resolve(plan.wires);
  return Object.assign(new ModuleFace(specification, () => resident.classLoader()), { close, [Symbol.dispose]: close });
}
