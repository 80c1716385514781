// When a dependency is met. A real climb and a forecast apply these same rules, each with its own `Progress`.
import { isLookup, type BeanDependency } from '../blueprints/dependency';
import { STATES } from '../definitions/states';
import { isChoice, targetsOf, type Binding } from './binding';
import { isAlias } from './matcher';
import type { Candidate } from './registry';

/** How far beans have got: really, or in a forecast. */
export interface Progress<C> {
  isAt(bean: C, level: number): boolean;
  /** Whether the bean is at `level` or is trying to get there. */
  aimsFor(bean: C, level: number): boolean;
  /** Whether its instances belong to a request scope, or inject one that does. */
  needsScope(bean: C): boolean;
}

export const ACTUAL: Progress<Candidate> = {
  isAt: (bean, level) => bean.offers(level),
  aimsFor: (bean, level) => bean.wanted >= level && !bean.failure,
  needsScope: (bean) => bean.scopedBy !== undefined,
};

/** The level that `target` must be at, to meet `dependency`. */
export function levelFor<C extends Candidate>(dependency: BeanDependency, target: C, binding: Binding<C>): number {
  const { kind, level } = dependency;
  if (target === binding && target.plain && kind === 'one') return level;
  if (isLookup(dependency)) return 0;
  const { top, blueprint } = target;
  if (isAlias(target) || (isChoice(binding) && binding.external)) return top;
  if (kind === 'pattern' || (kind === 'demand' && !blueprint.hasName(dependency.key))) return top;
  // An instance of a prototype or request bean can be made only once all its dependencies are there.
  if (dependency.injects && !target.singleton && level > 0) return top;
  const { states } = blueprint.steps;
  if (states === STATES) return level;
  return states.includes(dependency.state) ? states.indexOf(dependency.state) : top;
}

/** Whether a singleton would keep one request's instance by injecting `target`. */
export function isCaptive<C extends Candidate>(
  owner: C,
  dependency: BeanDependency,
  target: C,
  progress: Progress<C>,
): boolean {
  return owner.singleton && dependency.injects && !target.singleton && progress.needsScope(target);
}

export function meets<C extends Candidate>(
  owner: C,
  dependency: BeanDependency,
  target: C,
  binding: Binding<C>,
  progress: Progress<C>,
): boolean {
  return (
    progress.isAt(target, levelFor(dependency, target, binding)) && !isCaptive(owner, dependency, target, progress)
  );
}

export function isMet<C extends Candidate>(
  owner: C,
  dependency: BeanDependency,
  binding: Binding<C>,
  progress: Progress<C>,
): boolean {
  if (!isChoice(binding)) return meets(owner, dependency, binding, binding, progress);
  let short = binding.min;
  for (let at = 0; short > 0 && at < binding.targets.length; at++) {
    if (meets(owner, dependency, binding.targets[at], binding, progress)) short--;
  }
  return short === 0;
}

/** The on-demand beans without which a dependency cannot be met. */
export function toWake<C extends Candidate>(
  dependency: BeanDependency,
  binding: Binding<C>,
  progress: Progress<C>,
): C[] {
  const targets = targetsOf(binding);
  const idle = targets.filter((target) => !progress.aimsFor(target, levelFor(dependency, target, binding)));
  const short = (isChoice(binding) ? binding.min : 1) - (targets.length - idle.length);
  return short > 0 ? idle.filter((target) => target.dormant && !target.failure).slice(0, short) : [];
}
