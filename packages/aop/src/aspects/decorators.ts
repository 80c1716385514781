import { Bean, type BeanOptions, type Class, type State } from '@microcontainer/core';
import { badArgument, isObject, labelOf, oneOf, UsePlugin } from '@microcontainer/core/spi';
import { assertClass, unexpected } from '../arguments';
import { weavingPlugin } from '../kernel/weaver';
import type { MemberName } from '../pointcuts/expression';
import { formulaOf, type PointcutLike } from '../pointcuts/pointcut';
import { Declares, SCOPES, STATES, type AdviceKind, type AspectScope, type RuleDeclaration } from './declaration';

type AnyDecorator = (target: any, contextOrKey?: any, descriptor?: any) => void;

/** The options of `@Aspect`. */
export interface AspectOptions extends Omit<BeanOptions, 'scope'> {
  /** Lower is outermost. Default 0; aspects of one order nest as they were registered. */
  order?: number;
  /** How many instances the aspect has. The default, `kernel`, gives one for each kernel. */
  per?: AspectScope;
  /** Also run its lifecycle callbacks for singletons that started before the aspect, and for those that outlast it. */
  catchUp?: boolean;
  /** Do not raise a `problem` event for a pointcut that matches nothing. */
  mayMatchNothing?: boolean;
}

/** @internal */
export function assertSettings({ order, per }: Pick<AspectOptions, 'order' | 'per'>, place: string): void {
  if (per !== undefined) oneOf(SCOPES)(per, `${place}.per`);
  if (order !== undefined && (typeof order !== 'number' || Number.isNaN(order))) {
    throw unexpected(`${place}.order`, 'a number', order);
  }
}

/** An aspect is a bean. Deploying one is all that a kernel needs to begin weaving. */
export function Aspect(options: AspectOptions = {}): AnyDecorator {
  if (typeof options === 'function') throw badArgument('@Aspect is missing its parentheses. Write @Aspect().');
  if (!isObject(options)) throw unexpected('@Aspect: options', 'an object', options);
  if ('scope' in options) throw badArgument('@Aspect has no option "scope". Use `per`.');
  assertSettings(options, '@Aspect: options');
  const { order = 0, per = 'kernel', catchUp, mayMatchNothing, ...beanOptions } = options;
  return onClass('Aspect', [
    Bean({ ...beanOptions, scope: per === 'kernel' ? 'singleton' : 'prototype' } as BeanOptions),
    Declares({ is: 'aspect', order, per, catchUp, mayMatchNothing }),
    UsePlugin(weavingPlugin),
  ]);
}

/** `(invocation) => result`. It runs in place of the call, which goes on if it calls `invocation.proceed()`. */
export function Around(where: PointcutLike): AnyDecorator {
  return advice('Around', 'around', where);
}

/** `(invocation) => void`. If it throws, the call does not go on. */
export function Before(where: PointcutLike): AnyDecorator {
  return advice('Before', 'before', where);
}

/** `(invocation, result) => void`. It waits for a promise or a generator, but not for other thenables. */
export function After(where: PointcutLike): AnyDecorator {
  return advice('After', 'after', where);
}

/** `(invocation, error) => void`, also when a promise or a generator fails. The caller still gets the error. */
export function Throwing(where: PointcutLike): AnyDecorator {
  return advice('Throwing', 'throwing', where);
}

/** `(invocation) => void`, however the call ends. It waits for a promise to settle or a generator to end. */
export function Finally(where: PointcutLike): AnyDecorator {
  return advice('Finally', 'finally', where);
}

/**
 * `(context, instance) => void | Promise<void>`, just after the action for `state` of each bean that `where` matches.
 * Its failure fails the bean.
 */
export function OnEnter(state: State, where: PointcutLike): AnyDecorator {
  return callback('OnEnter', 'enter', state, where);
}

/** `(context, instance) => void | Promise<void>`, just before each bean that `where` matches undoes `state`. */
export function OnLeave(state: State, where: PointcutLike): AnyDecorator {
  return callback('OnLeave', 'leave', state, where);
}

/** On an aspect: matching beans gain the mixin's methods and accessors. Each has a `new mixin(bean)` of its own. */
export function Introduce(where: PointcutLike, mixin: Class): AnyDecorator {
  const formula = formulaOf(where, 'The pointcut of @Introduce');
  assertClass(mixin, 'The mixin of @Introduce');
  return onClass('Introduce', [Declares({ is: 'introduction', where: formula, mixin })]);
}

function advice(name: string, kind: AdviceKind, pointcut: PointcutLike): AnyDecorator {
  const where = formulaOf(pointcut, `The pointcut of @${name}`);
  return onMethod(name, (method) => ({ is: 'advice', kind, method, where }));
}

function callback(name: string, on: 'enter' | 'leave', state: State, pointcut: PointcutLike): AnyDecorator {
  oneOf(STATES)(state, `The state of @${name}`);
  const where = formulaOf(pointcut, `The pointcut of @${name}`);
  return onMethod(name, (method) => ({ is: 'callback', on, state, method, where }));
}

function onClass(name: string, decorators: readonly AnyDecorator[]): AnyDecorator {
  return (target: unknown, second?: DecoratorContext | MemberName): void => {
    if (isObject(second) ? second.kind !== 'class' : second !== undefined) {
      throw badArgument(`@${name} is on ${labelOf(isObject(second) ? second.name : second)}. Put it on the class.`);
    }
    for (const decorate of decorators) decorate(target, second);
  };
}

function onMethod(name: string, declare: (method: MemberName) => RuleDeclaration): AnyDecorator {
  return (target: object, second?: DecoratorContext | MemberName, descriptor?: PropertyDescriptor): void => {
    const isStandard = isObject(second);
    const member = isStandard ? second.name : second;
    const fits = isStandard
      ? second.kind === 'method' && !second.static && !second.private
      : member !== undefined &&
        typeof target !== 'function' &&
        typeof (descriptor ?? Object.getOwnPropertyDescriptor(target, member))?.value === 'function';
    if (!fits) {
      const fix = 'Put it on a method of the aspect that is neither static nor #private.';
      throw badArgument(`@${name} is on ${labelOf(member ?? target)}. ${fix}`);
    }
    Declares({ ...declare(member!), origin: isStandard ? second.metadata : target })(target, second, descriptor);
  };
}
