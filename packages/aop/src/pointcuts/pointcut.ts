import type { Annotation, Class } from '@microcontainer/core';
import { isObject, labelOf } from '@microcontainer/core/spi';
import { assertClass, isConstructor, unexpected } from '../arguments';
import { MOST_TERMS, type Expression, type Formula, type MemberName } from './expression';
import { parse } from './parser';
import { pointcutError } from './scanner';

/** An expression, an annotation (on the member or its class), a class (all its methods), or a typed builder. */
export type PointcutLike = string | Annotation<any> | Class | Pointcut;

/** Picks the calls that advice applies to. It never changes: each method gives a new one. */
export interface Pointcut {
  /** What both match. */
  and(other: PointcutLike): Pointcut;
  /** What either matches. */
  or(other: PointcutLike): Pointcut;
  /** The ordinary methods that it does not match. In an `and`, it takes away from the other side. */
  not(): Pointcut;
}

/** A registered symbol, so that each copy of this package recognises the others' pointcuts. */
const FORMULA = Symbol.for('microcontainer.pointcut');

class BuiltPointcut implements Pointcut {
  readonly [FORMULA]: Formula;

  constructor(formula: Formula) {
    if (formula.size > MOST_TERMS) {
      throw pointcutError({ text: formula.text, at: 0 }, `It has more than ${MOST_TERMS} terms. Split it.`);
    }
    this[FORMULA] = formula;
  }

  and(other: PointcutLike): Pointcut {
    return this.joined('and', other);
  }

  or(other: PointcutLike): Pointcut {
    return this.joined('or', other);
  }

  not(): Pointcut {
    const { expression, size, ignored } = this[FORMULA];
    const text = `!${grouped(this[FORMULA])}`;
    return new BuiltPointcut({ expression: { is: 'not', of: expression }, text, size: size + 1, ignored });
  }

  toString(): string {
    return this[FORMULA].text;
  }

  private joined(is: 'and' | 'or', other: PointcutLike): Pointcut {
    const [left, right] = [this[FORMULA], formulaOf(other, `The argument of ${is}()`)];
    return new BuiltPointcut({
      expression: { is, left: left.expression, right: right.expression },
      text: `${left.text} ${is.toUpperCase()} ${grouped(right)}`,
      size: left.size + right.size,
      ignored: [...new Set([...left.ignored, ...right.ignored])],
    });
  }
}

function grouped({ expression, text }: Formula): string {
  return expression.is === 'and' || expression.is === 'or' ? `(${text})` : text;
}

function term(expression: Expression, text: string): Formula {
  return { expression, text, size: 1, ignored: [] };
}

/** @internal */
export function formulaOf(where: unknown, place: string): Formula {
  if (typeof where === 'string') return parse(where);
  if (isObject(where) && FORMULA in where) return where[FORMULA] as Formula;
  if (typeof where === 'function' && 'annotationName' in where) {
    const annotation = where as Annotation;
    return term({ is: 'annotated', annotation }, `@${annotation.annotationName}`);
  }
  if (isConstructor(where)) return methodsOf(where, []);
  const isDecorator = typeof where === 'function';
  const expected = `an expression, an annotation${isDecorator ? ' without parentheses' : ''}, a class or a pointcut`;
  throw unexpected(place, expected, where);
}

function methodsOf(type: Class, names: readonly MemberName[]): Formula {
  const member = names.length > 0 ? ({ is: 'listed', names } as const) : undefined;
  const text = `methods(${[type, ...names].map(labelOf).join(', ')})`;
  return term({ is: 'selector', kinds: ['method'], type: { is: 'class', type }, member }, text);
}

/** These methods of a class and its subclasses, or all of them. It holds the class itself, so it survives minifying. */
export function methods<T>(type: Class<T>, ...names: (keyof T)[]): Pointcut {
  assertClass(type, 'The first argument of methods()');
  const keys = names.map((name: PropertyKey) => (typeof name === 'number' ? String(name) : name));
  for (const key of keys) {
    if (typeof key !== 'string' && typeof key !== 'symbol') throw unexpected('methods(): a name', 'a string', key);
  }
  return new BuiltPointcut(methodsOf(type, keys));
}

/** The construction of a class or a subclass. It holds the class itself, so it survives minifying. */
export function construction(type: Class): Pointcut {
  assertClass(type, 'The argument of construction()');
  const selector: Expression = { is: 'selector', kinds: ['constructor'], type: { is: 'class', type } };
  return new BuiltPointcut(term(selector, `construction(${labelOf(type)})`));
}

/** Makes a pointcut that can be shared and combined. Bad text throws `MC_POINTCUT` at once. */
export function pointcut(expression: PointcutLike): Pointcut {
  return new BuiltPointcut(formulaOf(expression, 'The argument of pointcut()'));
}
