import { CALLBACK_SHAPE, names, type CallbackOptions } from '../definitions/bean-options';
import { parseCardinality } from '../definitions/cardinality';
import type { Key, Name, Target } from '../definitions/keys';
import { optionsOf, TIMING } from '../definitions/options';
import { EMITTED } from '../definitions/registry';
import type { Timing } from '../definitions/states';
import type { AnyClassDecorator, CallbackDecorator } from './decorator-types';
import { assertCalled, decorator, type AnyDecorator } from './target';

const callbackOptions = optionsOf(CALLBACK_SHAPE);
const timing = optionsOf(TIMING);

/** Makes the decorator for a callback. With no key, a method's emitted parameter type is used. */
export type CallbackDecoratorFactory = <T = any>(key?: Target<T>, options?: CallbackOptions) => CallbackDecorator<T>;

function callback(name: string, role: 'add' | 'remove'): CallbackDecoratorFactory {
  return (...args: unknown[]): AnyDecorator => {
    assertCalled(name, args);
    const [given, options = {}] = args as [unknown?, CallbackOptions?];
    callbackOptions(options, `@${name}: options`);
    // A lone key that is undefined comes from an import cycle. Before options, it may just be left out.
    const key = given === undefined && args.length !== 1 ? EMITTED : given;
    const cardinality = options.cardinality === undefined ? undefined : parseCardinality(options.cardinality);
    return decorator({ name, on: ['method', 'property'] }, ({ kind, member }) => ({
      ...options,
      kind: 'callback',
      key,
      cardinality,
      [kind === 'method' ? role : 'list']: member,
    }));
  };
}

/** On a method: called with each match. On a field or setter: given the whole list at each change. */
export const InCallback: CallbackDecoratorFactory = callback('InCallback', 'add');
/** On a method: called with each match before it stops, and with all of them when the owner steps down. */
export const UnCallback: CallbackDecoratorFactory = callback('UnCallback', 'remove');

/**
 * Holds the bean back until something is there, without injecting it. A RegExp or `{ matches }` is tried on supplies;
 * `() => Key` defers; all else equals a supply, name or alias.
 */
export function Demand(
  what: Name | (() => Key) | RegExp | { matches(supply: unknown): boolean },
  options: Timing = {},
): AnyClassDecorator {
  return decorator({ name: 'Demand', on: ['class'] }, () => {
    timing(options, 'options');
    return { ...options, kind: 'demand', what };
  });
}

/** Meets demands for these values while the bean is Installed. */
export function Supply(...what: Name[]): AnyClassDecorator {
  return decorator({ name: 'Supply', on: ['class'] }, () => {
    names(what, 'arguments');
    return { kind: 'supply', what };
  });
}

/** Creates the bean after these are created, and starts it after they have started, without injecting them. */
export function Depends(...keys: Target[]): AnyClassDecorator {
  return decorator({ name: 'Depends', on: ['class'] }, () => ({ kind: 'depends', keys }));
}
