import { isLookup, type BeanDependency } from '../blueprints/dependency';
import { STAYING } from '../controller/context';
import { Hold } from '../controller/hold';
import { INSTALLED, INSTANTIATED } from '../definitions/states';
import { bind } from '../matching/bind';
import { beanOf, isChoice, isUnmet, targetsOf, type Binding, type Unmet } from '../matching/binding';
import { ExternalResolver } from '../matching/external-resolver';
import { match } from '../matching/matcher';
import { ACTUAL, isMet, levelFor, meets, toWake } from '../matching/rules';
import type { BeanController } from './bean-controller';
import { ANY_SUPPLY } from './container';

/** A dependency that is not met, and the bean that it waits for, if one is registered. */
type Obstacle = readonly [dependency: BeanDependency, target?: BeanController, level?: number];

/** Up to this many obstacles are all watched. */
const FEW = 16;

/** Takes the holds that `bean` needs to enter `level`. If a dependency is not met, it waits for that and returns false. */
export function admit(bean: BeanController, level: number): boolean {
  const keys = bean.plainArguments;
  return (keys !== undefined && (level !== INSTANTIATED || admitPlain(bean, keys))) || admitAny(bean, level);
}

/** For a bean with `plainArguments` that all match Installed singletons. It needs no compiled dependencies. */
function admitPlain(bean: BeanController, keys: readonly unknown[]): boolean {
  const { bound, container } = bean;
  const count = keys.length + (bean.added?.list.length ?? 0);
  for (let at = 0; at < count; at++) {
    const target = plainTarget(bean, keys, at);
    if (target === undefined || !target.plain || !target.serving || target.retreat !== STAYING) return false;
    bound[at] = target;
  }
  for (let at = 0; at < count; at++) {
    container.controller.hold(new Hold(bean, INSTANTIATED, bound[at] as BeanController, INSTALLED));
  }
  return true;
}

/** The bean that matches one of the `plainArguments`, or one of the added dependencies that follow them. */
export function plainTarget(bean: BeanController, keys: readonly unknown[], at: number): BeanController | undefined {
  const { container, bound } = bean;
  if (at >= keys.length) {
    const target = bean.added!.list[at - keys.length].key as BeanController;
    return target.withdrawn ? undefined : target;
  }
  // Matching twice, for the check and for the admission, would take a tenth of a large boot.
  const { matchedFrom } = container.tree;
  if (matchedFrom === undefined || bean.order < matchedFrom) return beanOf(match(container, keys[at], bean));
  const known = (bound[at] ??= beanOf(match(container, keys[at], bean)));
  return isChoice(known) ? undefined : known;
}

function admitAny(bean: BeanController, level: number): boolean {
  const { dependencies, bound } = bean;
  const obstacles: Obstacle[] = [];
  for (let at = 0; at < dependencies.length; at++) {
    const dependency = dependencies[at];
    if (dependency.whenRequired !== level) continue;
    const binding = bind(bean, dependency);
    if (isUnmet(binding)) addUnmet(obstacles, dependency, binding);
    else if (isMet(bean, dependency, binding, ACTUAL)) bound[at] = binding;
    else addUnready(obstacles, bean, dependency, binding);
  }
  if (obstacles.length > 0) {
    unbindAbove(bean, bean.level);
    watch(bean, obstacles);
    return false;
  }
  for (let at = 0; at < dependencies.length; at++) if (dependencies[at].whenRequired === level) take(bean, at);
  return true;
}

/** Forgets the targets of the levels that the bean is not at, so that they can be freed. */
export function unbindAbove(bean: BeanController, level: number): void {
  const { bound } = bean;
  const dependencies = bean.plainArguments ? undefined : bean.dependencies;
  for (let at = 0; at < bound.length; at++) {
    if ((dependencies ? (dependencies[at]?.whenRequired ?? Infinity) : INSTANTIATED) > level) bound[at] = undefined;
  }
}

function addUnmet(
  obstacles: Obstacle[],
  dependency: BeanDependency,
  { kind, candidates }: Unmet<BeanController>,
): void {
  obstacles.push([dependency]);
  // Too many matches become few enough when one of them is lowered or fails.
  if (kind === 'cardinality')
    for (const candidate of candidates.slice(0, FEW)) obstacles.push([dependency, candidate, 0]);
}

function addUnready(
  obstacles: Obstacle[],
  owner: BeanController,
  dependency: BeanDependency,
  binding: Binding<BeanController>,
): void {
  const { controller } = owner.container;
  for (const target of toWake(dependency, binding, ACTUAL)) controller.want(target, target.top);
  for (const target of targetsOf(binding)) {
    if (meets(owner, dependency, target, binding, ACTUAL)) continue;
    const level = levelFor(dependency, target, binding);
    // Where some of the targets are enough, any of them could be the one that meets the dependency.
    if (isChoice(binding) && !binding.needsAll) controller.await(owner, target, level);
    obstacles.push([dependency, target, level]);
  }
}

/**
 * Every obstacle has to go, so watching one is enough. Of many, the middle one halves the list whether they go in
 * order or in reverse. A bean with n dependencies then checks them about log n times instead of n.
 */
function watch(bean: BeanController, obstacles: readonly Obstacle[]): void {
  const { controller } = bean.container;
  for (const [{ kind, key }, target, level] of obstacles.length > FEW
    ? [obstacles[obstacles.length >> 1]]
    : obstacles) {
    controller.scheduler.waits.add(bean, kind === 'pattern' ? ANY_SUPPLY : key);
    if (target) controller.await(bean, target, level!);
    else controller.scheduler.waits.add(bean, ExternalResolver);
  }
}

function take(bean: BeanController, at: number): void {
  const dependency = bean.dependencies[at];
  let binding = bean.bound[at]!;
  if (isLookup(dependency) || dependency.kind === 'callback') {
    bean.bound[at] = undefined;
    if (dependency.kind === 'callback') bean.subscribe(dependency, targetsOf(binding));
    return;
  }
  if (isChoice(binding)) {
    const choice = binding;
    bean.asksResolver ||= choice.external;
    if (!choice.needsAll) binding = choice.targets.find((target) => meets(bean, dependency, target, choice, ACTUAL))!;
    bean.bound[at] = binding;
  }
  for (const target of targetsOf(binding)) {
    bean.container.controller.hold(
      new Hold(bean, dependency.whenRequired, target, levelFor(dependency, target, binding)),
    );
  }
}
