import { BeanController, type Group } from '../beans/bean-controller';
import type { Container } from '../beans/container';
import { blueprintOf, type Blueprint } from '../blueprints/blueprint';
import { Activity } from '../controller/activity';
import { failedCondition } from '../definitions/conditions';
import { flatten } from '../definitions/flatten';
import { labelOf } from '../definitions/keys';
import { locationOf, quote } from '../diagnostics/phrases';
import { RegistrationError } from '../platform/errors';

export function blueprintsOf(beans: unknown, call: string): Blueprint[] {
  return flatten(beans, call).map(blueprintOf);
}

/**
 * Registers beans, tells the plugins, and checks the beans. None of them moves yet. If any step throws, none stays.
 * @param add - Registers the beans, and appends them to the list.
 */
export function registerChecked(
  add: (beans: BeanController[]) => void,
  check?: (beans: BeanController[]) => void,
): BeanController[] {
  const beans: BeanController[] = [];
  try {
    add(beans);
    beans.at(0)?.container.plugins.registered(beans);
    check?.(beans);
  } catch (error) {
    discard(beans);
    throw error;
  }
  return beans;
}

/** Appends each bean to `beans` as it is registered. Throws at a name that is taken. */
export function registerAll(
  container: Container,
  blueprints: readonly Blueprint[],
  group: Group | undefined,
  beans: BeanController[],
): void {
  const caller = Activity.current?.context as BeanController | undefined;
  if (caller) container.tree.installers.add(caller.definition);
  for (let at = 0; at < blueprints.length; at++) {
    if (isLeftOut(container, blueprints[at])) continue;
    beans.push(register(new BeanController(blueprints[at], container, group, ++container.tree.registrations)));
  }
}

/** Whether a condition of the bean does not hold. It notes the reason, for reports of a missing key. */
export function isLeftOut(container: Container, { definition, keys }: Blueprint): boolean {
  if (definition.wiring.conditions.length === 0) return false;
  const reason = failedCondition(definition, container.settings);
  const sentence = `${labelOf(definition.name)} has this key, and was left out because ${reason}.`;
  for (const key of reason ? [...keys, ...definition.wiring.supplies] : [])
    (container.leftOut ??= new Map()).set(labelOf(key), sentence);
  return reason !== undefined;
}

/** Registers a bean in the place of one that is gone, to be brought to the same state. */
export function registerAgain({ blueprint, container, group, order, wanted, lowered }: BeanController): BeanController {
  const original = blueprint.loader ? blueprintOf(blueprint.loader) : blueprint;
  return register(Object.assign(new BeanController(original, container, group, order), { wanted, lowered }));
}

/** Unregisters beans that have never been started. */
export function discard(beans: readonly BeanController[]): void {
  for (const bean of beans) bean.container.unregister(bean);
}

function register(bean: BeanController): BeanController {
  const { container, blueprint } = bean;
  for (let at = 0; at < blueprint.nameCount; at++) {
    const name = blueprint.keys[at];
    const holder = container.index.named(name);
    if (holder && !holder.withdrawn) throw taken(bean, name, holder.label + sourceOf(holder));
    if (holder) bean.predecessors = [...(bean.predecessors ?? []), holder];
    if (container.tree.swaps.size === 0) continue;
    for (const swap of container.tree.swaps) {
      const isReserved = swap.container === container && !swap.groups.has(bean.group) && swap.names.has(name);
      if (isReserved) throw taken(bean, name, 'a deployment that is being redeployed');
    }
  }
  container.register(bean);
  return bean;
}

function sourceOf(bean: BeanController): string {
  return locationOf(bean) + (bean.group?.name ? ` of deployment ${quote(bean.group.name)}` : '');
}

function taken(bean: BeanController, name: unknown, holder: string): RegistrationError {
  const newcomer = quote(bean.definition.type ?? bean.definition.name) + sourceOf(bean);
  return new RegistrationError(
    'MC_NAME_TAKEN',
    bean.label,
    `The name ${quote(name)} is taken by ${holder}, so ${newcomer} cannot have it.`,
    'Give one of them another `name`, or uninstall the first. Nothing was registered.',
  );
}
