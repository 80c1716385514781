// What each kind of action does to an instance.
import type { Action, HookAction } from '../blueprints/action';
import type { Task, Work } from '../controller/task';
import { isDefinition, type Member } from '../definitions/definition';
import { describeValue } from '../definitions/keys';
import { invoke } from '../definitions/members';
import { INSTANTIATED } from '../definitions/states';
import { isChoice } from '../matching/binding';
import { badArgument } from '../platform/errors';
import { isObject, isPromise } from '../platform/host';
import { construct, dispose } from './construct';
import type { InstanceHolder, InstanceHost } from './holder';
import { evaluate } from './values';

const NO_VALUES: never[] = [];

export function runAction(holder: InstanceHolder, action: Action): Work {
  if (action.undoOnly) return undefined;
  if (action.kind === 'stage' && action.make) holder.value = action.make();
  const { bean } = holder;
  const args = action.kind === 'construct' && !bean.interceptors?.wrapsStart ? plainArgumentsOf(bean) : undefined;
  return args ? construct(holder, args) : perform(holder, action);
}

export function undoAction(holder: InstanceHolder, action: Action): Work {
  switch (action.kind) {
    case 'construct':
      return dispose(holder);
    case 'property':
      return action.injectsBeans ? clearProperty(holder, action.member) : undefined;
    case 'load':
      return void holder.bean.load(undefined);
    case 'stage':
      return holder.await(action.step.leave?.(holder.value));
    default:
      return action.undoOnly ? perform(holder, action) : undefined;
  }
}

/** The arguments of the commonest kind of bean, which need no compiled dependencies. */
function plainArgumentsOf({ blueprint: { plainArguments }, bound }: InstanceHost): unknown[] | undefined {
  if (plainArguments === undefined) return undefined;
  const values = new Array<unknown>(plainArguments.length);
  for (let at = 0; at < values.length; at++) {
    const target = bound[at]!;
    if (isChoice(target) || !target.plain) return undefined;
    values[at] = target.instance.value;
  }
  return values;
}

function perform(holder: InstanceHolder, action: Action): Work {
  if (action.kind === 'hook' && action.conventional && !hasConventionalHook(holder.value, action)) return undefined;
  const sources = action.kind === 'construct' ? holder.bean.blueprint.arguments : action.sources;
  if (sources.length === 0 && action.kind === 'hook') return performWith(holder, action, NO_VALUES);
  const values: unknown[] = [];
  const evaluating = evaluate(holder, sources, values);
  return evaluating ? performAfter(evaluating, holder, action, values) : performWith(holder, action, values);
}

function* performAfter(evaluating: Task, holder: InstanceHolder, action: Action, values: unknown[]): Task {
  yield* evaluating;
  const work = performWith(holder, action, values);
  if (work) yield* work;
}

function performWith(holder: InstanceHolder, action: Action, values: unknown[]): Work {
  const { interceptors } = holder.bean;
  return interceptors?.wrapsStart && !holder.undoing
    ? interceptors.start(act.bind(undefined, holder, action, values))
    : act(holder, action, values);
}

function act(holder: InstanceHolder, action: Action, values: unknown[]): Work {
  switch (action.kind) {
    case 'construct':
      return construct(holder, values);
    case 'hook':
      return holder.await(holder.invoke(action.member, values));
    case 'property': {
      const result = holder.assign(action.member, values[0]);
      return isPromise(result) ? holder.await(result) : undefined;
    }
    case 'install': {
      const [receiver, ...args] = values;
      if (action.sources[0].kind === 'self') return holder.await(holder.invoke(action.member, args));
      return holder.await(invoke(receiver, action.member, args, 'The bean that it calls'), receiver);
    }
    case 'load':
      if (isDefinition(values[0])) return void holder.bean.load(values[0]);
      throw badArgument(`A loader must give a definition, and gave ${describeValue(values[0])}.`);
    case 'stage':
      return holder.await(action.step.enter?.(holder.value, ...values));
  }
}

function hasConventionalHook(value: unknown, { hook }: HookAction): boolean {
  const method = isObject(value) && (value as Record<string, unknown>)[hook];
  return typeof method === 'function' && method.length === 0;
}

/** A singleton that keeps its instance must not keep the beans that it no longer holds. */
function clearProperty(holder: InstanceHolder, member: Member): undefined {
  try {
    if (holder.bean.singleton && holder.bean.retreat >= INSTANTIATED) holder.assign(member, undefined);
  } catch {
    // A setter does not have to accept `undefined`.
  }
}
