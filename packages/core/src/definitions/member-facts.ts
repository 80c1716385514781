import { definitionOf } from './class-definition';
import { ownCallsOf, type Wiring } from './definition';
import { recipeOf, type Injectable } from './injectables';
import { lineageOf, type Class } from './keys';
import { fromEmitted } from './parameters';
import { emittedParameters, emittedType } from './registry';

/** What decorators and the compiler say of a member. A method has an entry for each parameter, and a property has one. */
export interface MemberFacts {
  /** What a decorator injects there, or else the emitted type if that can be a key. */
  readonly keys: readonly (Injectable | undefined)[];
  /** The emitted types, however vague. */
  readonly types: readonly unknown[];
}

/** The facts of an instance member or a static one. Without `member`, those of the constructor. */
export function memberOf(type: Class, member?: string, isStatic = false): MemberFacts {
  const { inject, wiring } = definitionOf(type);
  let types: readonly unknown[] | undefined;
  for (const ancestor of lineageOf(type)) {
    const holder = member === undefined || isStatic ? ancestor : (ancestor.prototype as object);
    types = emittedParameters(holder, member);
    // A lone getter is emitted with no parameters, and a method with the type Function.
    const single = member === undefined || types?.length ? undefined : emittedType(holder, member);
    if (single && (!types || single[0] !== Function)) types = single;
    // A constructor that has parameters is the class's own, whatever was emitted for its superclass's.
    if (types || (member === undefined && ancestor.length > 0)) break;
  }
  const decorated = member === undefined ? inject : isStatic ? [] : decoratedKeys(wiring, member);
  const keys = Array.from({ length: Math.max(decorated.length, types?.length ?? 0) }, (_, at) =>
    [decorated[at], fromEmitted(types, at, '')].find(isUsable),
  );
  return { keys, types: types ?? [] };
}

function decoratedKeys(wiring: Wiring, member: string): readonly unknown[] {
  const property = wiring.properties.find((spec) => spec.member === member);
  const callback = wiring.callbacks.find(({ add, remove, list }) => [add, remove, list].includes(member));
  if (property ?? callback) return [property ? property.value : callback!.key];
  return ownCallsOf(wiring).find((spec) => spec.member === member)?.inject ?? [];
}

function isUsable(injectable: unknown): injectable is Injectable {
  const recipe = recipeOf(injectable);
  if (!recipe) return injectable !== undefined;
  return recipe.kind !== 'fault' && !(recipe.kind === 'literal' && recipe.value === undefined);
}
