import type { Task, Work } from '../controller/task';
import type { Class } from '../definitions/keys';
import { INSTANTIATED } from '../definitions/states';
import { isObject, isPromise } from '../platform/host';
import { Turn, type Action } from './action';
import type { Bean } from './bean';
import { Choice } from './binding';
import type { Instance } from './instance';
import { actionsForProduct } from './lifecycle';
import { withValues } from './values';

/** Makes the instance on the way up, and disposes of it on the way down. */
export const CONSTRUCT: Action = {
  level: INSTANTIATED,
  turn: Turn.Make,
  undoOnly: false,

  phase({ bean }: Instance, undoing: boolean): string {
    if (undoing) return 'disposal';
    return bean.definition.origin.kind === 'class' ? 'constructor' : 'factory';
  },

  up(instance: Instance): Work {
    const args = boundSingletons(instance.bean);
    return args ? make(instance, args) : evaluateAndMake(instance);
  },

  down(instance: Instance): Work {
    const { value, bean } = instance;
    const { origin } = bean.definition;
    if (bean.singleton && !instance.borrowed) bean.container.family.disown(value);
    if ((origin.kind === 'factory' || origin.kind === 'value') && origin.dispose) {
      return instance.await(origin.dispose(value as never));
    }
    if (instance.borrowed || origin.kind === 'value' || origin.kind === 'scope-value') return undefined;
    const disposer = disposerOf(value);
    const result = disposer && instance.invoke(disposer, []);
    // Whatever answers to every key answers to these too, and its `then` would never call back.
    return isPromise(result) ? instance.await(result) : undefined;
  },
};

export function disposerOf(value: unknown): symbol | undefined {
  if (!isObject(value)) return undefined;
  const disposable = value as Partial<AsyncDisposable & Disposable>;
  if (typeof disposable[Symbol.asyncDispose] === 'function') return Symbol.asyncDispose;
  return typeof disposable[Symbol.dispose] === 'function' ? Symbol.dispose : undefined;
}

/** The arguments of the commonest kind of bean, which can be had without looking at its needs. */
function boundSingletons({ blueprint: { plainArguments }, bound }: Bean): unknown[] | undefined {
  if (plainArguments === undefined) return undefined;
  const values = new Array<unknown>(plainArguments.length);
  for (let at = 0; at < values.length; at++) {
    const target = bound[at]!;
    if (target instanceof Choice || !target.plain) return undefined;
    values[at] = target.box.value;
  }
  return values;
}

function evaluateAndMake(instance: Instance): Work {
  return withValues(instance, instance.bean.blueprint.arguments, (values) => make(instance, values));
}

function make(instance: Instance, args: unknown[]): Work {
  const { bean } = instance;
  const { origin, type, name } = bean.definition;
  if (origin.kind === 'factory') {
    const product = origin.make(...(args as never[]));
    return isPromise(product) ? adoptLater(instance, product, args) : adopt(instance, product, args);
  }
  if (origin.kind === 'class') instance.value = construct(instance, type!, args);
  else instance.value = origin.kind === 'value' ? origin.value : instance.custody.scope!.valueFor(name);
  if (bean.singleton) bean.container.family.own(instance.value);
  return undefined;
}

function construct({ bean }: Instance, type: Class, args: unknown[]): unknown {
  const constructing = bean.rare.interceptors?.findLast((interceptor) => interceptor.construct);
  return constructing ? constructing.construct!(type, args) : Reflect.construct(type, args);
}

function* adoptLater(instance: Instance, product: Promise<unknown>, args: unknown[]): Task {
  adopt(instance, yield* instance.wait(product), args);
}

/** A product that is already some bean's instance is only borrowed: that bean starts, stops and disposes of it. */
function adopt(instance: Instance, product: unknown, args: unknown[]): undefined {
  const { bean } = instance;
  const { family } = bean.container;
  instance.borrowed = isObject(product) && (args.includes(product) || family.owns(product));
  instance.actions = actionsForProduct(
    instance.actions,
    bean.definition.wiring,
    instance.borrowed ? undefined : product,
  );
  instance.value = product;
  if (instance.borrowed) return;
  for (const interceptor of bean.rare.interceptors ?? []) {
    if (interceptor.adopt) instance.value = interceptor.adopt(instance.value);
  }
  if (bean.singleton) family.own(instance.value);
}
