import { plainTarget } from '../beans/admission';
import type { BeanController } from '../beans/bean-controller';
import type { BeanDependency } from '../blueprints/dependency';
import { bind } from '../matching/bind';
import { beanOf, isChoice } from '../matching/binding';

/** How long a chain of beans that are listed after their dependents is followed. */
const DEEPEST = 32;

/**
 * The fast path of a check: whether each new bean needs only singletons that are up, or that are automatic and new as
 * well. Where this says no, a forecast may still say yes.
 * @param beans - The beans that were registered last, in their order. None has started.
 */
export function isTriviallySatisfiable(beans: readonly BeanController[]): boolean {
  // The matches that this finds stay in `bound`, for the beans' admission.
  if (beans.length > 0) beans[0].container.tree.matchedFrom = beans[0].order;
  const proven = new Set<BeanController>();
  return beans.every((bean) => isProven(bean, bean.order, proven, 0));
}

/** The new beans that come before `turn` are proven already, and so are those in `proven`. */
function isProven(bean: BeanController, turn: number, proven: Set<BeanController>, depth: number): boolean {
  const { blueprint, plainArguments: keys } = bean;
  if (blueprint.steps.faults.length > 0 || blueprint.steps.settings.length > 0) return false;
  const length = keys ? keys.length + (bean.added?.list.length ?? 0) : bean.dependencies.length;
  for (let at = 0; at < length; at++) {
    const target = keys ? plainTarget(bean, keys, at) : soleTarget(bean, bean.dependencies[at]);
    if (!target?.plain) return false;
    const isNew = target.group === bean.group && target.wanted === target.top;
    if ((isNew && target.order < turn) || target.offers(keys ? target.top : bean.dependencies[at].level)) continue;
    if (proven.has(target)) continue;
    if (!isNew || depth === DEEPEST || !isProven(target, turn, proven, depth + 1)) return false;
    proven.add(target);
  }
  return true;
}

function soleTarget(bean: BeanController, dependency: BeanDependency): BeanController | undefined {
  const binding = dependency.kind === 'one' || dependency.kind === 'fixed' ? bind(bean, dependency) : undefined;
  return isChoice(binding) ? undefined : beanOf(binding);
}
