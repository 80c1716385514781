// The types that turn wrong wiring into a compile error. Each gives `unknown` where the wiring fits, and otherwise a
// type that the argument cannot have, whose text says what is wrong.
import type { Dependency, Injectable, Injected, InjectedAll } from './injectables';
import type { Class, Token } from './keys';

/** Whether a value of type `T` can be put in a member of type `Member`. */
export type Fits<T, Member> = [T] extends [Member] ? unknown : { error: 'the injected type does not fit this member' };

/** What a bean must be to have a name. Only classes and tokens ask for anything. */
export type Promised<N> = N extends Class<infer T> ? T : N extends Token<infer T> ? T : unknown;

/** What a bean must be to have all of these names. */
export type PromisedAll<Names> = Names extends readonly [infer First, ...infer Rest]
  ? Promised<First> & PromisedAll<Rest>
  : unknown;

/** What a value or a factory must give, to be a `T` that provides the keys `P` and has the aliases `A`. */
export type Product<T, P, A> = T & PromisedAll<P> & PromisedAll<A>;

/** What a bean must be to have these options. */
export type PromisedBy<O> = (O extends { name: infer N } ? Promised<N> : unknown) &
  (O extends { aliases: infer A } ? PromisedAll<A> : unknown) &
  (O extends { provides: infer P } ? PromisedAll<P> : unknown);

/** Whether a bean of type `T` is what its name, aliases and `provides` promise. */
export type KeepsPromises<T, O> = [T] extends [PromisedBy<O>]
  ? unknown
  : { error: 'the bean does not fit its name, an alias or a key that it provides' };

/** The arguments that these options inject. Where they list none, the types cannot tell. */
export type ArgumentsOf<O> = O extends { inject: infer L extends readonly Injectable[] } ? InjectedAll<L> : any[];

/** Names the first entry of an `inject` list that does not fit its parameter, or that is missing. */
export type InjectError<
  Args extends unknown[],
  Params extends unknown[],
  Before extends unknown[] = [],
> = Args extends [infer First, ...infer Rest]
  ? [First] extends [Params[Before['length']]]
    ? InjectError<Rest, Params, [...Before, First]>
    : `inject[${Before['length']}] does not fit its parameter`
  : `inject[${Before['length']}] is missing`;

/** Whether `T` has a method `Name` that takes `Args`. Where `T` or `Name` is not known exactly, it is accepted. */
export type Callable<T, Name, Args extends unknown[], Message = undefined> = unknown extends T
  ? unknown
  : string extends Name
    ? unknown
    : Name extends keyof T
      ? T[Name] extends (...args: Args) => unknown
        ? unknown
        : {
            error: Message extends string
              ? Message
              : InjectError<Args, T[Name] extends (...args: infer P) => unknown ? P : []>;
          }
      : { error: 'the bean has no such public method' };

/** Refuses the options that `Known` does not have, which inferring `O` would let through. */
export type Only<O, Known> = { [K in Exclude<keyof O, keyof Known>]: never };

/** The arguments of a method that a builder names. They are never taken from emitted types. */
export type ListedArguments<O> = 'inject' extends keyof O ? ArgumentsOf<O> : [];

export type HookFits<T, H> = H extends string
  ? Callable<T, H, []>
  : H extends { method: infer M }
    ? Callable<H extends { bean: infer B } ? Injected<B> : T, M, ListedArguments<H>>
    : unknown;

export type CallbackFits<T, C> = C extends { key: infer K }
  ? (C extends { add: infer M } ? Callable<T, M, [Injected<K>], 'the key does not fit this method'> : unknown) &
      (C extends { remove: infer M } ? Callable<T, M, [Injected<K>], 'the key does not fit this method'> : unknown) &
      (C extends { property: infer P extends keyof T } ? Fits<Injected<K>[], T[P]> : unknown)
  : unknown;

export type PropertiesFit<T, P> = {
  [K in keyof P]: K extends keyof T ? (P[K] extends Dependency<infer V> ? Fits<V, T[K]> : unknown) : never;
};

/** Whether the options of `bean` fit the class `C`. */
export type DefinitionFits<C extends Class, O> = KeepsPromises<InstanceType<C>, O> &
  (C extends abstract new (...args: ArgumentsOf<O>) => unknown
    ? unknown
    : { error: InjectError<ArgumentsOf<O>, ConstructorParameters<C>> }) & {
    [K in keyof O]: K extends 'create' | 'start' | 'stop' | 'destroy'
      ? HookFits<InstanceType<C>, O[K]>
      : K extends 'installs' | 'uninstalls'
        ? EachHookFits<InstanceType<C>, O[K]>
        : K extends 'callbacks'
          ? EachCallbackFits<InstanceType<C>, O[K]>
          : K extends 'properties'
            ? PropertiesFit<InstanceType<C>, O[K]>
            : unknown;
  };

export type EachHookFits<T, L> = { [I in keyof L]: HookFits<T, L[I]> };
export type EachCallbackFits<T, L> = { [I in keyof L]: CallbackFits<T, L[I]> };
