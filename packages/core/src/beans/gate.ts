import { STAYING } from '../controller/context';
import { Hold } from '../controller/hold';
import { INSTALLED, INSTANTIATED } from '../definitions/states';
import type { Bean } from './bean';
import { Choice, levelFor, targetsOf, Unmet, type Binding } from './binding';
import { ExternalResolver } from './external-resolver';
import { bind } from './matching';
import { isLookup, type Need } from './need';

/** The topic of those that wait for any new supply. */
export const ANY_SUPPLY = Symbol('any supply');

/** A need that is not met, and the bean that it waits for, if one is registered. */
type Obstacle = readonly [need: Need, target?: Bean, level?: number];

/** Up to this many obstacles are all watched. */
const FEW = 16;

/** Takes hold of what `bean` needs to enter `level`. If something is not there, it waits for that and returns false. */
export function admit(bean: Bean, level: number): boolean {
  const keys = bean.plainArguments;
  return (keys !== undefined && (level !== INSTANTIATED || admitSimply(bean, keys))) || admitByNeeds(bean, level);
}

function admitByNeeds(bean: Bean, level: number): boolean {
  const { needs, bound } = bean;
  let obstacles: Obstacle[] | undefined;
  for (let at = 0; at < needs.length; at++) {
    const need = needs[at];
    if (need.whenRequired !== level) continue;
    const binding = bind(bean, need);
    if (binding instanceof Unmet) (obstacles ??= []).push(...unmetObstacles(need, binding));
    else if (isReady(bean, need, binding)) bound[at] = binding;
    else addObstacles((obstacles ??= []), bean, need, binding);
  }
  if (obstacles) {
    bean.unbindAbove(bean.level);
    watch(bean, obstacles);
    return false;
  }
  for (let at = 0; at < needs.length; at++) if (needs[at].whenRequired === level) take(bean, at);
  return true;
}

/** The short way, for a bean whose constructor arguments each match one singleton of its own kernel that is up. */
function admitSimply(bean: Bean, keys: readonly unknown[]): boolean {
  const { bound } = bean;
  const { index, family } = bean.container;
  for (let at = 0; at < keys.length; at++) {
    const target = index.sole(keys[at], bound[at] as Bean | undefined);
    if (target === undefined || !target.serving || target.retreat !== STAYING) return false;
    bound[at] = target;
  }
  for (let at = 0; at < keys.length; at++) {
    family.controller.hold(new Hold(bean, INSTANTIATED, bound[at] as Bean, INSTALLED));
  }
  return true;
}

function meets(owner: Bean, need: Need, target: Bean, binding: Binding): boolean {
  return target.offers(levelFor(need, target, binding)) && !(owner.singleton && need.injects && target.scopedBy);
}

export function isReady(owner: Bean, need: Need, binding: Binding): boolean {
  if (!(binding instanceof Choice)) return meets(owner, need, binding, binding);
  return (
    binding.min === 0 || binding.targets.filter((target) => meets(owner, need, target, binding)).length >= binding.min
  );
}

/** Too many matches become few enough when one of them is lowered or fails. */
function unmetObstacles(need: Need, { kind, candidates }: Unmet): Obstacle[] {
  const watched = kind === 'cardinality' ? candidates.slice(0, FEW) : [];
  return [[need], ...watched.map((candidate): Obstacle => [need, candidate, 0])];
}

function addObstacles(obstacles: Obstacle[], owner: Bean, need: Need, binding: Binding): void {
  const { controller } = owner.container.family;
  const targets = targetsOf(binding);
  for (const target of toWake(need, binding)) controller.want(target, target.top);
  const unready = targets.filter((target) => !meets(owner, need, target, binding));
  // Where any few will do, each of them could be the one that arrives.
  const anyWillDo = binding instanceof Choice && binding.min < targets.length;
  if (anyWillDo) for (const target of unready) controller.await(owner, target, levelFor(need, target, binding));
  for (const target of unready) obstacles.push([need, target, levelFor(need, target, binding)]);
}

/** The on-demand beans that a need cannot do without. */
export function toWake(need: Need, binding: Binding, isComing = willCome): Bean[] {
  const targets = targetsOf(binding);
  const idle = targets.filter((target) => !isComing(target, levelFor(need, target, binding)));
  const short = (binding instanceof Choice ? binding.min : 1) - (targets.length - idle.length);
  return short > 0 ? idle.filter((target) => target.dormant).slice(0, short) : [];
}

function willCome(target: Bean, level: number): boolean {
  return target.wanted >= level && !target.failure;
}

/**
 * Each obstacle has to go, so it is enough to hear of one. Of many, the middle one halves the list whether they go in
 * order or in reverse, and a bean with n dependencies looks at them some log n times instead of n.
 */
function watch(bean: Bean, obstacles: readonly Obstacle[]): void {
  const { controller } = bean.container.family;
  for (const [need, target, level] of obstacles.length > FEW ? [obstacles[obstacles.length >> 1]] : obstacles) {
    controller.scheduler.waits.add(bean, need.kind === 'pattern' ? ANY_SUPPLY : need.key);
    if (target) controller.await(bean, target, level!);
    else controller.scheduler.waits.add(bean, ExternalResolver);
  }
}

function take(bean: Bean, at: number): void {
  const need = bean.needs[at];
  let binding = bean.bound[at]!;
  if (isLookup(need) || need.kind === 'callback') {
    bean.bound[at] = undefined;
    if (need.kind === 'callback') bean.subscribe(need, targetsOf(binding));
    return;
  }
  if (!(binding instanceof Choice)) return holdTarget(bean, need, binding, binding);
  const choice = binding;
  if (choice.external) bean.ownRare.asksResolver = true;
  if (choice.min < choice.targets.length) {
    bean.bound[at] = binding = choice.targets.find((target) => meets(bean, need, target, choice))!;
  }
  for (const target of targetsOf(binding)) holdTarget(bean, need, target, binding);
}

function holdTarget(owner: Bean, need: Need, target: Bean, binding: Binding): void {
  owner.container.family.controller.hold(new Hold(owner, need.whenRequired, target, levelFor(need, target, binding)));
}
