// Making an instance, and disposing of it.
import { withHooksOf, withoutHooks } from '../blueprints/hooks';
import type { Task, Work } from '../controller/task';
import { definitionOf } from '../definitions/class-definition';
import { NONE, type Definition } from '../definitions/definition';
import { isClass } from '../definitions/keys';
import { isObject, isPromise } from '../platform/host';
import type { InstanceHolder } from './holder';
import { LazyField } from './ownership';

export function construct(holder: InstanceHolder, args: unknown[]): Work {
  const { bean } = holder;
  const { origin, type } = bean.definition;
  if (origin.kind === 'factory') return takeProduct(holder, origin.make(...(args as never[])), args);
  if (origin.kind === 'class') {
    const constructing = bean.interceptors?.constructing;
    holder.value = constructing ? constructing.construct!(type!, args) : Reflect.construct(type!, args);
  } else if (origin.kind === 'value') {
    holder.value = origin.value;
    holder.borrowed = holder.ownership.ownerOf(holder.value) !== undefined;
  }
  if (bean.singleton && !holder.borrowed) holder.ownership.record(holder);
  return undefined;
}

export function takeProduct(holder: InstanceHolder, product: unknown, args: unknown[]): Work {
  return isPromise(product) ? adoptLater(holder, product, args) : adopt(holder, product, args);
}

function* adoptLater(holder: InstanceHolder, product: Promise<unknown>, args: unknown[]): Task {
  adopt(holder, yield* holder.wait(product), args);
}

function adopt(holder: InstanceHolder, product: unknown, args: unknown[]): undefined {
  const { bean, ownership } = holder;
  holder.value = product;
  const earlier = ownership.ownerOf(product);
  // A prototype from a provider belongs to its caller. If a factory returns it, it ends with the factory's instance.
  earlier?.owner.handOver?.(product, holder.owner, bean.singleton ? bean.reach : 0);
  holder.borrowed = isObject(product) && (earlier !== undefined || comesFromElsewhere(holder, product, args));
  const { origin, wiring } = bean.definition;
  if (holder.borrowed || !isObject(product)) holder.actions = withoutHooks(holder.actions);
  else if (neverDisposes(origin)) {
    if (!bean.singleton) (ownership.ownedElsewhere ??= new WeakSet()).add(product);
  } else {
    const type = (Object.getPrototypeOf(product) as object | null)?.constructor;
    const ofClass = isClass(type) ? definitionOf(type) : undefined;
    if (ofClass) holder.actions = withHooksOf(ofClass, holder.actions, wiring);
    if (bean.singleton) for (const plugin of ofClass?.wiring.plugins ?? []) bean.container.plugins.attach(plugin);
  }
  if (holder.borrowed) return;
  for (const interceptor of bean.interceptors?.all ?? NONE) {
    if (interceptor.adopt) holder.value = interceptor.adopt(holder.value);
  }
  if (bean.singleton) ownership.record(holder);
}

function neverDisposes(origin: Definition['origin']): boolean {
  return origin.kind === 'factory' && origin.dispose === false;
}

/** Whether a product with no recorded owner was given to the factory, and not made by it. */
function comesFromElsewhere({ bean, request, ownership }: InstanceHolder, product: object, args: unknown[]): boolean {
  return (
    (ownership.ownedElsewhere?.has(product) === true && !neverDisposes(bean.definition.origin)) ||
    args.some((argument) => argument === product || (Array.isArray(argument) && argument.includes(product))) ||
    (request?.scope?.hasValue(product) ?? false) ||
    bean.container.isBuiltIn(product) ||
    LazyField.read(product) !== undefined
  );
}

function disposerOf(value: unknown): symbol | undefined {
  if (!isObject(value)) return undefined;
  const disposable = value as Partial<AsyncDisposable & Disposable>;
  if (typeof disposable[Symbol.asyncDispose] === 'function') return Symbol.asyncDispose;
  return typeof disposable[Symbol.dispose] === 'function' ? Symbol.dispose : undefined;
}

/** Whether `dispose` would call anything. */
export function needsDisposal({ bean, value, borrowed }: InstanceHolder): boolean {
  const { origin } = bean.definition;
  if (origin.kind === 'factory' && origin.dispose !== undefined) return origin.dispose !== false;
  return !borrowed && disposerOf(value) !== undefined;
}

export function dispose(holder: InstanceHolder): Work {
  const { value, bean } = holder;
  const { origin } = bean.definition;
  holder.ownership.release(holder);
  if ((origin.kind === 'factory' || origin.kind === 'value') && origin.dispose !== undefined) {
    return origin.dispose ? holder.await(origin.dispose(value as never)) : undefined;
  }
  const disposer = holder.borrowed || origin.kind === 'value' ? undefined : disposerOf(value);
  const result = disposer && holder.invoke(disposer, NONE);
  // A mock that has every member has these too, and its `then` would never call back.
  return isPromise(result) ? holder.await(result) : undefined;
}
