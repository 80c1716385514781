// Declares aspects without decorators, for descriptors and other extensions.
import { factory, type BeanDefinition, type Class, type Name, type State } from '@microcontainer/core';
import { labelOf, oneOf, refine, type Refinement } from '@microcontainer/core/spi';
import { assertClass, unexpected } from '../arguments';
import { weavingPlugin } from '../kernel/weaver';
import { formulaOf, type PointcutLike } from '../pointcuts/pointcut';
import {
  ADVICE_KINDS,
  Declares,
  stackName,
  STATES,
  type AdviceKind,
  type AdviceReference,
  type AspectScope,
  type ChainEntry,
  type Declaration,
} from './declaration';
import { assertSettings } from './decorators';

/** What `@Aspect` and the decorators of its methods would say. It adds to those that the class has. */
export interface AspectSpec {
  /** Lower is outermost. Default 0. */
  order?: number;
  /** How many instances the aspect has. The default, `kernel`, gives one for each kernel. */
  per?: AspectScope;
  /** The default `kind` is `around`. */
  advice?: readonly { kind?: AdviceKind; method: string; where: PointcutLike }[];
  /** As `@OnEnter` and `@OnLeave`. */
  callbacks?: readonly { on: 'enter' | 'leave'; state: State; method: string; where: PointcutLike }[];
  /** As `@Introduce`. */
  introductions?: readonly { where: PointcutLike; mixin: Class }[];
  /**
   * When the aspect starts, its `enter` callbacks run for the singletons that are in their state already. When it stops,
   * its `leave` callbacks run for the singletons that keep running. Their failures are `problem` events.
   */
  catchUp?: boolean;
  /** Do not raise a `problem` event for a pointcut that matches nothing. */
  mayMatchNothing?: boolean;
}

function declaring(declarations: readonly Declaration[]): Refinement {
  return { annotationUses: declarations.map((value) => ({ annotation: Declares, value })), plugins: [weavingPlugin] };
}

/** Makes a bean an aspect. For a `loaded` bean, apply it to both the outer definition and the one that is loaded. */
export function asAspect<T>(subject: Class<T> | BeanDefinition<T>, spec: AspectSpec = {}): BeanDefinition<T> {
  const { order, per, catchUp, mayMatchNothing, advice = [], callbacks = [], introductions = [] } = spec;
  const place = 'asAspect(): a pointcut';
  assertSettings(spec, 'asAspect(): spec');
  const declarations: Declaration[] = [{ is: 'aspect', order, per, catchUp, mayMatchNothing }];
  for (const { kind = 'around', method, where } of advice) {
    oneOf(ADVICE_KINDS)(kind, 'asAspect(): the kind of an advice');
    declarations.push({ is: 'advice', kind, method, where: formulaOf(where, place) });
  }
  for (const { on, state, method, where } of callbacks) {
    oneOf(['enter', 'leave'])(on, 'asAspect(): the `on` of a callback');
    oneOf(STATES)(state, 'asAspect(): the state of a callback');
    declarations.push({ is: 'callback', on, state, method, where: formulaOf(where, place) });
  }
  for (const { where, mixin } of introductions) {
    assertClass(mixin, 'asAspect(): a mixin');
    declarations.push({ is: 'introduction', mixin, where: formulaOf(where, place) });
  }
  return refine(subject, { ...declaring(declarations), scope: per && (per === 'kernel' ? 'singleton' : 'prototype') });
}

/** A bean that is there only for what it declares. It waits for the aspects and stacks of `chain`. */
function declarationBean(name: Name, declaration: Declaration, chain: readonly ChainEntry[] = []): BeanDefinition {
  const demands = chain.map((entry) => {
    if ('stack' in entry) return stackName(entry.stack);
    oneOf(ADVICE_KINDS)(entry.kind ?? 'around', `${labelOf(name)}: the kind of an advice`);
    return entry.aspect;
  });
  const empty = factory('', [], () => ({}));
  return refine(empty, { ...declaring([declaration]), name, demands, autowireCandidate: false });
}

/** Applies methods of aspects, outermost first, wherever a pointcut matches. Matching beans wait for it. */
export function binding(name: Name, where: PointcutLike, chain: readonly ChainEntry[]): BeanDefinition {
  const formula = formulaOf(where, 'The pointcut of binding()');
  return declarationBean(name, { is: 'binding', where: formula, chain: [...chain] }, chain);
}

/** A chain that bindings and other stacks can name. */
export function stack(name: string, chain: readonly ChainEntry[]): BeanDefinition {
  return declarationBean(stackName(name), { is: 'stack', chain: [...chain] }, chain);
}

/** Sets the order of this advice wherever several of the entries are in one chain. Other advice keeps its place. */
export function precedence(name: Name, entries: readonly AdviceReference[]): BeanDefinition {
  return declarationBean(name, { is: 'precedence', entries: [...entries] });
}

/** Gives a pointcut a name, which the expressions of aspects that are deployed with it or later can use. */
export function namedPointcut(name: string, where: PointcutLike): BeanDefinition {
  if (typeof name !== 'string' || !/^[\p{ID_Continue}$.]+$/u.test(name) || /^(and|or)$/i.test(name)) {
    throw unexpected('The name of namedPointcut()', 'made of letters, digits and dots', name);
  }
  const formula = formulaOf(where, 'The pointcut of namedPointcut()');
  return declarationBean(`pointcut ${name}`, { is: 'pointcut', name, formula });
}
