import { KernelError, type BeanContext, type BeanDefinition } from '@microcontainer/core';
import type { Module } from '@microcontainer/loader';
import type { Deployer } from '../deployer';
import { listenerOf } from '../lifecycle/deployers-plugin';
import { DeploymentBeans } from '../lifecycle/deployment-beans';
import type { Unit } from '../processing/unit-tree';
import { manifestOf } from '../structure/files';
import { BEAN } from '../unit';
import { DESCRIBED } from './descriptors';
import { beansAmong, beansOfModule, EXPORTED } from './exports';

/** The beans of a deployment's code. A class that a descriptor wires, or that is a bean of another deployment, is left out. */
async function exportedBeans(
  top: Unit,
  units: readonly Unit[],
  described: readonly BeanDefinition[],
): Promise<BeanDefinition[]> {
  const values = units.flatMap((unit) => unit.getAttachment(EXPORTED) ?? []);
  const found = beansAmong(values);
  if (found.length === 0) return found;
  const { kernel, host } = top.version.environment;
  const own: BeanContext[] = units.flatMap((unit) => unit.moduleContext ?? []);
  const providers = own.flatMap((module) => host.dependenciesOf(module)).filter((module) => !own.includes(module));
  const theirs = await Promise.all(providers.map(({ instance }) => beansOfModule(instance as Module)));
  const taken = new Set([...described, ...theirs.flat()].map(({ type, name }) => type ?? name));
  const exported = new Set(values.flat(Infinity));
  const isAnothers = (definition: BeanDefinition): boolean => {
    const { type } = definition;
    const isClass = type !== undefined && !exported.has(definition);
    if (isClass ? taken.has(type) : theirs.some((list) => list.includes(definition))) return true;
    if (!isClass || exported.has(type)) return false;
    // This class is not exported, but only required by an export. An existing bean may meet that requirement.
    const context = kernel.context(type);
    const listener = context && listenerOf(context);
    return context !== undefined && !(listener instanceof DeploymentBeans && listener.version.isRetiring);
  };
  const others = found.filter(isAnothers);
  if (others.length === 0) return found;
  const foreign = new Set<unknown>(others.flatMap((other) => [other, other.type]));
  const kept = values.flatMap((each) =>
    Array.isArray(each) ? [each.flat(Infinity).filter((item) => !foreign.has(item))] : foreign.has(each) ? [] : [each],
  );
  return beansAmong(kept, others).filter((definition) => !foreign.has(definition));
}

function assertMainExists({ root, module }: Unit): void {
  const main = root.isLeaf() ? undefined : manifestOf(root)?.main;
  if (typeof main !== 'string' || main === '' || module.resolve() !== undefined) return;
  const fix = 'Build it before packing it, and check that "files" lists it.';
  throw new KernelError(
    'MC_NO_BEANS',
    `${String(root)} has no "${main}", which its package.json names as "main". ${fix}`,
  );
}

/** Makes a component of each bean that the descriptors and the code of a deployment have. */
export const beanSplitter: Deployer = {
  stage: 'PreReal',
  units: 'top-level',
  outputs: [BEAN],
  async deploy(top: Unit) {
    if (top.version.isIsolated) return;
    const units = top.version.units.filter((unit) => !unit.isComponent);
    const imported = units.flatMap((unit) => unit.getAttachment(DESCRIBED)?.imported ?? []);
    const descriptors = units.filter((unit) => unit.hasAttachment(DESCRIBED) && !imported.includes(String(unit.root)));
    const described = descriptors.flatMap((unit) => unit.getAttachment(DESCRIBED)!.definitions);
    const exported = await exportedBeans(top, units, described);
    if (described.length + exported.length === 0) assertMainExists(top);
    const beansOf = (unit: Unit): unknown[] =>
      unit === top ? exported : beansAmong(unit.getAttachment(EXPORTED) ?? []);
    const empty = units.find((unit) => unit.shape.role === 'code' && beansOf(unit).length === 0);
    if (empty) {
      const fix = 'Export a class that has @Bean(), or a definition from bean(), factory() or value().';
      throw new KernelError('MC_NO_BEANS', `${empty.name} exports no beans. ${fix}`);
    }
    for (const unit of descriptors) unit.addBeans(unit.getAttachment(DESCRIBED)!.definitions);
    top.addBeans(exported);
  },
};
