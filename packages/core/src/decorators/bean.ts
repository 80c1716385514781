import { BEAN_SHAPE, FACTORY_SHAPE, HOOK_SHAPE } from '../definitions/bean-options';
import type { BeanOptions, FactoryOptions, HookOptions } from '../definitions/bean-options';
import type { ArgumentsOf, Only, Product, PromisedBy } from '../definitions/fitting';
import type { Injectable, Injected, InjectedAll } from '../definitions/injectables';
import { assertName, type Key, type Name } from '../definitions/keys';
import { optionsOf } from '../definitions/options';
import { EMITTED } from '../definitions/registry';
import { badArgument } from '../platform/errors';
import type { ClassDecoratorFor, InjectDecorator, MethodDecoratorFor } from './decorator-types';
import { assertCalled, decorator, type AnyDecorator, type Placement } from './target';

const BEAN: Placement = { name: 'Bean', on: ['class'] };
const beanOptions = optionsOf(BEAN_SHAPE);
const producerOptions = optionsOf({ ...FACTORY_SHAPE, ...HOOK_SHAPE });

/** Makes a class a bean. The class must fit `inject`, and each class or token that the options name it by. */
export function Bean<const O extends BeanOptions = Record<never, never>>(
  options?: O & NoInfer<Only<O, BeanOptions>>,
): ClassDecoratorFor<ArgumentsOf<O>, PromisedBy<O>>;
export function Bean(options: BeanOptions = {}): AnyDecorator {
  if (typeof options === 'function') throw badArgument('@Bean is missing its parentheses. Write @Bean().');
  return decorator(BEAN, describeBean, options);
}

function describeBean(_: unknown, options: BeanOptions): { kind: 'bean'; options: BeanOptions } {
  beanOptions(options, 'options');
  if ('name' in options) assertName(options.name, 'options.name');
  return { kind: 'bean', options };
}

/** On a field, accessor, setter or constructor parameter. */
export function Inject<I extends Injectable>(what: I): InjectDecorator<Injected<I>>;
/** Injects by the emitted type, so it needs `emitDecoratorMetadata`. */
export function Inject(): AnyDecorator;
export function Inject(...args: unknown[]): AnyDecorator {
  assertCalled('Inject', args);
  const value = args.length === 0 ? EMITTED : args[0];
  return decorator({ name: 'Inject', on: ['property', 'parameter'] }, ({ kind, member, index }) =>
    kind === 'parameter' ? { kind, index, value } : { kind: 'property', member, value },
  );
}

/** On a static or instance method of a bean: its result is a bean too. */
export function Produces<
  T,
  const L extends readonly Injectable[] = any[],
  const P extends readonly Key[] = readonly Key[],
  const A extends readonly Name[] = readonly Name[],
>(
  key: Key<T>,
  options?: Omit<FactoryOptions<NoInfer<T>>, 'provides' | 'aliases'> & { inject?: L; provides?: P; aliases?: A },
): MethodDecoratorFor<InjectedAll<L>, Product<T, P, A> | Promise<Product<T, P, A>>>;
export function Produces(key: Key, allOptions: FactoryOptions<unknown> & HookOptions = {}): AnyDecorator {
  return decorator({ name: 'Produces', on: ['method'], allowsStatic: true }, ({ member, isStatic }) => {
    assertName(key, 'the key');
    producerOptions(allOptions, 'options');
    const { inject, ...options } = allOptions;
    return { kind: 'producer', key, member, inject, isStatic, options };
  });
}
