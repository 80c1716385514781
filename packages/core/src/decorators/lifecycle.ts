import { HOOK_SHAPE, INSTALL_SHAPE, type HookOptions, type InstallOptions } from '../definitions/bean-options';
import { NONE, type Phase } from '../definitions/definition';
import type { ArgumentsOf, Callable, ListedArguments, Only } from '../definitions/fitting';
import type { Injectable, Injected, InjectedAll } from '../definitions/injectables';
import { optionsOf } from '../definitions/options';
import { badArgument } from '../platform/errors';
import type { AnyClassDecorator, MethodDecoratorFor } from './decorator-types';
import { assertCalled, decorator, type AnyDecorator } from './target';

const hookOptions = optionsOf(HOOK_SHAPE);
const installOptions = optionsOf(INSTALL_SHAPE);

/** Makes the decorator for a lifecycle hook. The method must fit `inject`. */
export type HookDecoratorFactory = <const L extends readonly Injectable[] = any[]>(options?: {
  /** The method's arguments. */
  inject?: L;
}) => MethodDecoratorFor<InjectedAll<L>>;

/** Makes the decorator for an install action: for a class if the options name a `bean`, and otherwise for a method. */
export type InstallDecoratorFactory = <const O extends InstallOptions = Record<never, never>>(
  options?: O &
    NoInfer<
      Only<O, InstallOptions> &
        (O extends { bean: infer B; method: infer M } ? Callable<Injected<B>, M, ListedArguments<O>> : unknown)
    >,
) => 'bean' extends keyof O
  ? O extends { method: string }
    ? AnyClassDecorator
    : AnyDecorator
  : MethodDecoratorFor<ArgumentsOf<O>>;

function hook(name: string, phase: Phase): HookDecoratorFactory {
  const injecting = (options: HookOptions | undefined): AnyDecorator =>
    decorator({ name, on: ['method'] }, ({ member, index: parameters }) => {
      if (options !== undefined) hookOptions(options, 'options');
      return { kind: 'hook', phase, member, inject: options?.inject ?? (parameters === 0 ? NONE : undefined) };
    });
  const bare = injecting(undefined);
  return (...args: unknown[]): AnyDecorator => {
    assertCalled(name, args);
    return args[0] === undefined ? bare : injecting(args[0] as HookOptions);
  };
}

function installAction(name: string, kind: 'install' | 'uninstall'): InstallDecoratorFactory {
  const factory = (...args: unknown[]): AnyDecorator => {
    assertCalled(name, args);
    const [options = {}] = args as [InstallOptions?];
    return decorator({ name, on: ['method', 'class'] }, (decorated) => {
      installOptions(options, 'options');
      const { method, inject, state, whenRequired } = options;
      const on = 'bean' in options ? { key: options.bean } : undefined;
      if (decorated.kind === 'method' && (on || method !== undefined)) {
        throw badArgument('it runs that method. To call another bean, put it on the class.');
      }
      if (decorated.kind === 'class' && (!on || method === undefined)) {
        throw badArgument('it needs the options `bean` and `method`. To run a method, put it on that method.');
      }
      return { kind, member: method ?? decorated.member, inject, state, whenRequired, on };
    });
  };
  return factory as InstallDecoratorFactory;
}

/** Runs the method on entering Create, after the properties are set. */
export const Create: HookDecoratorFactory = hook('Create', 'create');
/** Runs the method on entering Start. Dependents wait for a promise that it returns. */
export const Start: HookDecoratorFactory = hook('Start', 'start');
/** Runs the method on leaving Start, after the bean's dependents have stopped. */
export const Stop: HookDecoratorFactory = hook('Stop', 'stop');
/** Runs the method on leaving Create, also after a failed start. */
export const Destroy: HookDecoratorFactory = hook('Destroy', 'destroy');
/** On a method: runs it on entering `whenRequired`. On a class, with `bean` and `method`: calls another bean. */
export const Install: InstallDecoratorFactory = installAction('Install', 'install');
/** The counterpart of `@Install`, run on leaving `whenRequired`. */
export const Uninstall: InstallDecoratorFactory = installAction('Uninstall', 'uninstall');
