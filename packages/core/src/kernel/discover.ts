import { blueprintOf } from '../blueprints/blueprint';
import type { BeanDependency } from '../blueprints/dependency';
import type { Condition } from '../definitions/bean-options';
import { isBeanClass } from '../definitions/class-definition';
import { derivedCondition, failedCondition, withConditions } from '../definitions/conditions';
import { isDefinition, type BeanDefinition, type Beans, type Definition } from '../definitions/definition';
import { flatten } from '../definitions/flatten';
import { canonical } from '../definitions/keys';
import type { SettingSources } from '../definitions/setting-sources';

const FOLLOWED: readonly BeanDependency['kind'][] = ['one', 'lazy', 'provider', 'demand'];

function isExportedBean(value: unknown): boolean {
  if (Array.isArray(value)) return value.length > 0 && value.every(isExportedBean);
  return isDefinition(value) || isBeanClass(value);
}

/**
 * The roots (or a module's exported beans), plus each `@Bean` class that they require and nothing given provides.
 * It does not follow `optional`, `all` or callbacks. A class that only conditional beans require is registered only
 * when one of them is. Only `bootstrap` calls it for you.
 */
export function discover(roots: Beans | Record<string, unknown>): BeanDefinition[] {
  const isModule = typeof roots === 'object' && roots !== null && !Array.isArray(roots) && !isDefinition(roots);
  const given = new Set(flatten(isModule ? Object.values(roots).filter(isExportedBean) : roots, 'discover()'));
  const isCertain = ({ wiring }: Definition): boolean => wiring.conditions.length === 0;
  const possible = follow(given, isCertain, () => true);
  if (possible.every(isCertain)) return possible;
  const certain = new Set(follow(given, () => true, isCertain));
  const known = new WeakMap<SettingSources, Set<Definition>>();
  const neededWith = (sources: SettingSources): Set<Definition> => {
    const holds = (definition: Definition): boolean => failedCondition(definition, sources) === undefined;
    return known.get(sources) ?? known.set(sources, new Set(follow(given, holds, holds))).get(sources)!;
  };
  const needs = (found: Definition): Condition =>
    derivedCondition('the condition of each bean that needs it', (_, sources) => neededWith(sources).has(found));
  return flatten(
    withConditions(possible, (found) => (certain.has(found) ? undefined : needs(found))),
    'discover()',
  );
}

type Test = (definition: Definition) => boolean;

/** Only the definitions that pass `provides` count as providing keys, and only those that pass `needs` are followed. */
function follow(given: ReadonlySet<Definition>, provides: Test, needs: Test): Definition[] {
  const definitions = new Set(given);
  const provided = new Set(
    [...definitions]
      .filter(provides)
      .flatMap((definition) => [...blueprintOf(definition).keys, ...definition.wiring.supplies.map(canonical)]),
  );
  const listed = new Set<unknown>(
    [...given].flatMap(({ origin, type, wiring }) =>
      origin.kind === 'class' && wiring.conditions.length > 0 ? [type] : [],
    ),
  );
  for (const definition of definitions) {
    for (const { kind, key, search } of needs(definition) ? blueprintOf(definition).dependencies : []) {
      if (!FOLLOWED.includes(kind) || provided.has(key) || !isBeanClass(key)) continue;
      if (search !== 'default' && search !== 'local') continue;
      // A class that is listed with a condition is not to be found without it.
      if (listed.has(key)) continue;
      provided.add(key);
      for (const found of flatten(key, 'discover()')) {
        definitions.add(found);
        if (found.named) provided.add(found.name);
      }
    }
  }
  // A class may be found before the `@Produces` method that turns out to make it.
  const chosen = new Set([...definitions].filter((found) => found.named && provides(found)).map(({ name }) => name));
  return [...definitions].filter((found) => found.named || given.has(found) || !chosen.has(found.name));
}
