import type { Fits } from '../definitions/fitting';
import type { Class } from '../definitions/keys';

// The compiler names a parameter in its error after the rest parameter, so a wrong second entry is called `inject_1`.

/** Decorates a class whose constructor takes `Args` and whose instances are `T`. */
export type ClassDecoratorFor<Args extends unknown[], T = unknown> = (
  target: new (...inject: Args) => T,
  context?: ClassDecoratorContext,
) => void;

/** Decorates any class. */
export type AnyClassDecorator = (target: Class, context?: ClassDecoratorContext) => void;

/** Decorates a method that takes `Args` and returns `Result`. */
export interface MethodDecoratorFor<Args extends unknown[], Result = unknown> {
  <This>(target: (this: This, ...inject: Args) => Result, context: ClassMethodDecoratorContext<This, any>): void;
  <M extends (...inject: Args) => Result>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<M> | undefined,
  ): void;
}

/** Decorates a field, accessor or setter that can be given a `T`. */
export interface PropertyDecoratorFor<T> {
  <This, V>(target: undefined, context: ClassFieldDecoratorContext<This, V> & Fits<T, V>): void;
  <This, V>(
    target: ClassAccessorDecoratorTarget<This, V>,
    context: ClassAccessorDecoratorContext<This, V> & Fits<T, V>,
  ): void;
  <This, V>(target: (value: V) => void, context: ClassSetterDecoratorContext<This, V> & Fits<T, V>): void;
  <O extends object, K extends string | symbol>(
    target: O & (K extends keyof O ? Fits<T, O[K]> : unknown),
    key: K,
    descriptor?: PropertyDescriptor,
  ): void;
}

/** Decorates a field, accessor, setter or constructor parameter that can be given a `T`. */
export interface InjectDecorator<T> extends PropertyDecoratorFor<T> {
  <C extends Class, I extends number>(target: C & Fits<T, ConstructorParameters<C>[I]>, key: undefined, index: I): void;
}

/** Decorates a method that takes a `T`, or a field, accessor or setter that can be given a list of them. */
export interface CallbackDecorator<T> extends MethodDecoratorFor<[T]>, PropertyDecoratorFor<T[]> {}
