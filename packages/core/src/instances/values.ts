import type { BeanDependency, Source } from '../blueprints/dependency';
import type { Task, Work } from '../controller/task';
import type { Facet } from '../definitions/injectables';
import { WithResolvers } from '../matching/bind';
import { finalTarget, isChoice, Selected, targetsOf } from '../matching/binding';
import type { ExternalResolver } from '../matching/external-resolver';
import { isObject, isPromise } from '../platform/host';
import type { InstanceHolder, InstanceHost } from './holder';

/** Appends the value of each source to `values`. Returns a task only if one of them has to be made or waited for. */
export function evaluate(holder: InstanceHolder, sources: readonly Source[], values: unknown[]): Work {
  for (let at = 0; at < sources.length; at++) {
    const work = append(holder, sources[at], values);
    if (work) return at === sources.length - 1 ? work : evaluateAfter(work, holder, sources, values, at + 1);
  }
  return undefined;
}

function* evaluateAfter(
  first: Task,
  holder: InstanceHolder,
  sources: readonly Source[],
  values: unknown[],
  from: number,
): Task {
  yield* first;
  for (let at = from; at < sources.length; at++) {
    const work = append(holder, sources[at], values);
    if (work) yield* work;
  }
}

function append(holder: InstanceHolder, source: Source, values: unknown[]): Work {
  const { bean } = holder;
  switch (source.kind) {
    case 'literal':
      return void values.push(source.value);
    case 'self':
      return void values.push(holder.value);
    case 'setting':
      return appendAwaited(holder, source.read(bean.container.settings), values);
    case 'facet':
      return void values.push(facetOf(holder, source.facet, source.of && finalTarget(bean.bound[source.of.index])));
    case 'computed':
      return appendComputed(holder, source, values);
    case 'lazy':
    case 'provider':
      return void values.push(bean.container.lookupFor(bean, source, holder.owner));
    default:
      return appendInjected(holder, source, values);
  }
}

function appendAwaited(holder: InstanceHolder, result: unknown, values: unknown[]): Work {
  return isPromise(result) ? appendResult(holder, holder.wait(result), values) : void values.push(result);
}

function* appendResult(holder: InstanceHolder, task: Task<unknown>, values: unknown[]): Task {
  // A chain of prototypes may be of any length, so `task` runs on the stack of the `Run`, which is on the heap.
  values.push(yield task);
  holder.assertWanted();
}

function* appendComputed(holder: InstanceHolder, source: Source & { kind: 'computed' }, values: unknown[]): Task {
  const inputs: unknown[] = [];
  const evaluating = evaluate(holder, source.inputs, inputs);
  if (evaluating) yield* evaluating;
  const waiting = appendAwaited(holder, source.compute(...inputs), values);
  if (waiting) yield* waiting;
}

function appendInjected(holder: InstanceHolder, dependency: BeanDependency, values: unknown[]): Work {
  const binding = holder.bean.bound[dependency.index];
  if (binding instanceof Selected) return void values.push(binding.value);
  if (binding instanceof WithResolvers)
    return appendWithExternal(holder, binding as WithResolvers<InstanceHost>, dependency.key, values);
  if (dependency.kind === 'all') return appendAll(holder, targetsOf(binding), values);
  const target = finalTarget(binding);
  if (!isChoice(binding) || !binding.external) return appendInstance(holder, target, values);
  return appendAwaited(holder, (target!.instance.value as ExternalResolver).get(dependency.key), values);
}

function* appendAll(holder: InstanceHolder, targets: readonly InstanceHost[], values: unknown[]): Task {
  const instances: unknown[] = [];
  for (const target of targets) {
    const work = appendInstance(holder, target, instances);
    if (work) yield* work;
  }
  values.push(instances);
}

function* appendWithExternal(
  holder: InstanceHolder,
  { beans, resolvers }: WithResolvers<InstanceHost>,
  key: unknown,
  values: unknown[],
): Task {
  const lists: unknown[][] = [];
  yield* appendAll(holder, beans, lists);
  for (const { instance } of resolvers) {
    const waiting = appendAwaited(holder, (instance.value as ExternalResolver).getAll!(key), lists);
    if (waiting) yield* waiting;
  }
  // The other container may have been given one of the beans.
  const [own, ...external] = lists;
  values.push([...own, ...external.flat().filter((value) => !isObject(value) || !own.includes(value))]);
}

function appendInstance(holder: InstanceHolder, target: InstanceHost | undefined, values: unknown[]): Work {
  if (!target || target.singleton || !target.serving) return void values.push(target?.instance.value);
  return appendResult(holder, target.produceFor(holder), values);
}

function facetOf(holder: InstanceHolder, facet: Facet, other: InstanceHost | undefined): unknown {
  const bean = other ?? holder.bean;
  switch (facet) {
    case 'name':
      return bean.definition.name;
    case 'aliases':
      return bean.definition.aliases;
    case 'state':
      return bean.state;
    case 'definition':
      return bean.definition;
    case 'context':
      return bean.container.viewOf(bean);
    case 'fail':
      return bean.fail;
    case 'owner':
      return bean.definition.scope === 'prototype' ? holder.dependent?.container.viewOf(holder.dependent) : undefined;
    case 'signal':
      return (other?.instance ?? holder).aborter.signal;
  }
}
