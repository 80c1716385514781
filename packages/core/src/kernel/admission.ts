import { Bean } from '../beans/bean';
import type { Group } from '../beans/group';
import { blueprintOf, type Blueprint } from '../beans/blueprint';
import type { Container } from '../beans/container';
import { flatten } from '../definitions/flatten';
import { locationOf, quote } from '../diagnostics/phrases';
import { KernelError } from '../platform/errors';
import type { Runtime } from './runtime';

export function blueprintsOf(beans: unknown, call: string): Blueprint[] {
  return flatten(beans, call).map(blueprintOf);
}

/** A name that another bean has. */
export class NameTakenError extends KernelError {
  constructor(
    readonly label: string,
    readonly fact: string,
  ) {
    super('MC_NAME_TAKEN', `${fact} ${NameTakenError.FIX}`);
  }

  static readonly FIX = 'Give one of them another `name`, or uninstall the first. Nothing was registered.';
}

/**
 * Registers all of the beans, or none if a name is taken. None of them moves yet.
 * @param originals - For beans that are being put back: those whose place and wanted state each takes over.
 */
export function register(
  container: Container,
  blueprints: readonly Blueprint[],
  group: Group | undefined,
  originals?: readonly Bean[],
): Bean[] {
  const beans: Bean[] = [];
  try {
    for (let at = 0; at < blueprints.length; at++) {
      const original = originals?.[at];
      const bean = new Bean(blueprints[at], container, group, original?.order ?? ++container.family.registrations);
      if (original) bean.wanted = original.wanted;
      if (original?.rare.lowered) bean.ownRare.lowered = true;
      claimNames(bean);
      container.register(bean);
      group?.add(bean);
      beans.push(bean);
    }
  } catch (error) {
    discard(beans);
    throw error;
  }
  return beans;
}

/** Registers the beans and tells the plugins, any of which may refuse them. */
export function admit(runtime: Runtime, blueprints: readonly Blueprint[], group: Group): Bean[] {
  const beans = register(runtime.container, blueprints, group);
  try {
    runtime.registered(beans);
  } catch (error) {
    discard(beans);
    throw error;
  }
  return beans;
}

/** Unregisters beans that have never been started. */
export function discard(beans: readonly Bean[]): void {
  for (const bean of beans) bean.container.unregister(bean);
}

function claimNames(bean: Bean): void {
  const { container, blueprint } = bean;
  for (let at = 0; at < blueprint.nameCount; at++) {
    const name = blueprint.onlyKey ?? blueprint.keys[at];
    const holder = container.index.named(name);
    if (holder && !holder.withdrawn) throw taken(bean, name, holder.label + locationOf(holder));
    if (holder) bean.ownRare.predecessors = [...(bean.rare.predecessors ?? []), holder];
    if (container.family.swaps.size === 0) continue;
    for (const swap of container.family.swaps) {
      const reserved = swap.container === container && !swap.groups.has(bean.group) && swap.names.has(name);
      if (reserved && bean.group) throw taken(bean, name, 'a deployment that is being redeployed');
    }
  }
}

function taken(bean: Bean, name: unknown, holder: string): NameTakenError {
  const { definition } = bean;
  const newcomer = quote(definition.type ?? definition.name) + locationOf(bean);
  return new NameTakenError(
    bean.label,
    `The name ${quote(name)} is taken by ${holder}, so ${newcomer} cannot have it.`,
  );
}
