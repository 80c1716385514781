import type { Task, Work } from '../controller/task';
import type { Facet } from '../definitions/injectables';
import { readSetting } from '../definitions/setting';
import { isPromise } from '../platform/host';
import type { Bean } from './bean';
import { Choice, finalTarget, Selected } from './binding';
import type { ExternalResolver } from './external-resolver';
import type { Instance } from './instance';
import type { Need, Source } from './need';
import { providerOf, standInFor } from './stand-ins';

/** The values of `sources`, if each is a literal or a singleton and so can be had without doing anything. */
function immediateValues({ bean }: Instance, sources: readonly Source[]): unknown[] | undefined {
  const values = new Array<unknown>(sources.length);
  for (let at = 0; at < sources.length; at++) {
    const source = sources[at];
    if (source.kind === 'one') {
      const target = bean.bound[source.index];
      if (target instanceof Choice || !target!.singleton) return undefined;
      values[at] = target!.box.value;
    } else if (source.kind === 'literal') values[at] = source.value;
    else return undefined;
  }
  return values;
}

/** Evaluates `sources`, and goes on with `use`. */
export function withValues(instance: Instance, sources: readonly Source[], use: (values: unknown[]) => Work): Work {
  const values = immediateValues(instance, sources);
  return values ? use(values) : evaluateAndUse(instance, sources, use);
}

function* evaluateAndUse(instance: Instance, sources: readonly Source[], use: (values: unknown[]) => Work): Task {
  const work = use(yield* evaluateAll(instance, sources));
  if (work) yield* work;
}

function* evaluateAll(instance: Instance, sources: readonly Source[]): Task<unknown[]> {
  const values: unknown[] = [];
  for (const source of sources) values.push(yield* evaluate(instance, source));
  return values;
}

function* evaluate(instance: Instance, source: Source): Task<unknown> {
  const { bean } = instance;
  switch (source.kind) {
    case 'literal':
      return source.value;
    case 'self':
      return instance.value;
    case 'setting':
      return yield* settled(instance, readSetting(source, bean.container.settings));
    case 'facet':
      return facetOf(instance, source.facet, source.of && finalTarget(bean.bound[source.of.index]));
    case 'computed':
      return yield* settled(instance, source.compute(...(yield* evaluateAll(instance, source.inputs))));
    case 'lazy':
      return standInFor(instance, source.key);
    case 'provider':
      return providerOf(instance, source.key);
    default:
      return yield* injected(instance, source);
  }
}

function* settled(instance: Instance, result: unknown): Task<unknown> {
  if (!isPromise(result)) return result;
  const value = yield* instance.wait(result);
  instance.assertOnTime();
  return value;
}

function* injected(instance: Instance, need: Need): Task<unknown> {
  const binding = instance.bean.bound[need.index];
  if (binding instanceof Selected) return binding.value;
  if (need.kind === 'all') {
    const values: unknown[] = [];
    for (const target of (binding as Choice).targets) values.push(yield* instanceOf(instance, target));
    return values;
  }
  const target = finalTarget(binding);
  if (binding instanceof Choice && binding.external) {
    return yield* settled(instance, (target!.box.value as ExternalResolver).get(need.key));
  }
  return target && (yield* instanceOf(instance, target));
}

function* instanceOf(owner: Instance, target: Bean): Task<unknown> {
  // A chain of prototypes may be of any length, so this call goes through the task's own stack.
  return target.singleton ? target.box.value : target.serving ? yield target.produce(owner.custody) : undefined;
}

function facetOf(instance: Instance, facet: Facet, other: Bean | undefined): unknown {
  const bean = other ?? instance.bean;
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
      return bean.container.face.viewOf(bean);
    case 'signal':
      return (other?.box ?? instance).custody.signal;
  }
}
