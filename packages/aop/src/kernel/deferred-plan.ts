import type { AdvisedBean } from './advised-bean';
import type { AspectDependency } from './aspect-dependency';

/**
 * Whether a bean's advice can be planned when a member is first looked up, instead of during the boot. That holds for a
 * singleton whose aspects advise methods of its class and do nothing else to it.
 */
export function mayPlanLater(bean: AdvisedBean, dependencies: readonly AspectDependency[]): boolean {
  if (!bean.isSingleton || bean.facts.origin !== 'class' || bean.weavings.length > 1) return false;
  // A precedence may be gone by the time the plan is made, as during a shutdown.
  if (bean.weaver.rankingFor(bean.context.kernel)) return false;
  const { subject } = bean.weavings[0];
  let isAdvised = false;
  for (const { aspect } of dependencies) {
    for (const rule of aspect.rules) {
      const { applies, hitsOnlyMethods } = rule.match(subject, bean.names);
      if (applies && (!hitsOnlyMethods || aspect.instances.isPerObject)) return false;
      isAdvised ||= applies;
    }
  }
  return isAdvised;
}
