import { badArgument, RegistrationError } from '../platform/errors';
import { aCondition, type Condition } from './bean-options';
import { define, type Beans, type Definition } from './definition';
import { flatten, productsOf } from './flatten';
import { dependency, recipeOf, type SettingRecipe } from './injectables';
import { labelOf } from './keys';
import { aString } from './options';
import { SettingError, settingGetter } from './setting';
import type { SettingSources } from './setting-sources';

/** Holds if any of the names is an active profile. `'!prod'` holds if `prod` is not. */
export function profile(...names: string[]): Condition {
  if (names.length === 0) throw badArgument("profile() needs at least one name, as in profile('prod').");
  for (const name of names) {
    aString(name, 'profile(): a name');
    if (!/^!?[^,\s!]+$/.test(name))
      throw badArgument(`profile(): ${JSON.stringify(name)} is not a name. Give each name as an argument of its own.`);
  }
  return derivedCondition(`profile(${names.map((name) => `'${name}'`).join(', ')})`, ({ profiles }) =>
    names.some((name) => (name.startsWith('!') ? !profiles.includes(name.slice(1)) : profiles.includes(name))),
  );
}

/** @param description - What messages call it. */
export function derivedCondition(description: string, derive: NonNullable<SettingRecipe['derive']>): Condition {
  return dependency({ kind: 'setting', name: description, type: undefined, fallback: undefined, derive });
}

/** Puts a condition on each of the beans, in addition to any that they have. */
export function when(condition: Condition, beans: Beans): Beans {
  aCondition(condition, 'when(): the condition');
  return withConditions(flatten(beans, 'when()'), () => condition);
}

/** The products of a bean take their conditions from it, so they are left for `flatten` to add again. */
export function withConditions(
  definitions: readonly Definition[],
  conditionFor: (definition: Definition) => Condition | undefined,
): Definition[] {
  const products = new Set(definitions.flatMap(productsOf));
  return definitions
    .filter((definition) => !products.has(definition))
    .map((definition) => {
      const condition = conditionFor(definition);
      const { wiring } = definition;
      return condition
        ? define({ ...definition, wiring: { ...wiring, conditions: [...wiring.conditions, condition] } })
        : definition;
    });
}

/** Why the bean is left out. Undefined if all its conditions hold. Throws if one of them cannot be read. */
export function failedCondition({ name, wiring }: Definition, sources: SettingSources): string | undefined {
  for (const condition of wiring.conditions) {
    const recipe = recipeOf(condition) as SettingRecipe;
    const subject = recipe.derive ? recipe.name || 'its condition' : `the setting "${recipe.name}"`;
    let holds: unknown;
    try {
      holds = settingGetter(recipe)(sources);
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      const fact = `The condition of ${labelOf(name)} cannot be read. ${error.what}`;
      throw new RegistrationError(error.code, labelOf(name), fact, error.fix);
    }
    if (typeof holds !== 'boolean') {
      const fact = `The condition of ${labelOf(name)} is ${subject}, which gives neither true nor false.`;
      throw new RegistrationError(
        'MC_INVALID',
        labelOf(name),
        fact,
        'Read it as a boolean, as in setting(name, Boolean, false).',
      );
    }
    if (holds) continue;
    return `${subject} is false${recipe.derive ? ` (active profiles: ${sources.profiles.join(', ') || 'none'})` : ''}`;
  }
  return undefined;
}
