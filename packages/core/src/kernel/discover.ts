import { blueprintOf } from '../blueprints/blueprint';
import type { BeanDependency } from '../blueprints/dependency';
import { isBeanClass } from '../definitions/class-definition';
import { isDefinition, type BeanDefinition, type Beans } from '../definitions/definition';
import { flatten } from '../definitions/flatten';
import { canonical } from '../definitions/keys';

const FOLLOWED: readonly BeanDependency['kind'][] = ['one', 'lazy', 'provider', 'demand'];

function isExportedBean(value: unknown): boolean {
  if (Array.isArray(value)) return value.length > 0 && value.every(isExportedBean);
  return isDefinition(value) || isBeanClass(value);
}

/**
 * The roots (or a module's exported beans), plus each `@Bean` class that they require and nothing given provides.
 * It does not follow `optional`, `all` or callbacks. Only `bootstrap` calls it for you.
 */
export function discover(roots: Beans | Record<string, unknown>): BeanDefinition[] {
  const isModule = typeof roots === 'object' && roots !== null && !Array.isArray(roots) && !isDefinition(roots);
  const given = new Set(flatten(isModule ? Object.values(roots).filter(isExportedBean) : roots, 'discover()'));
  const definitions = new Set(given);
  const provided = new Set(
    [...definitions].flatMap((definition) => [
      ...blueprintOf(definition).keys,
      ...definition.wiring.supplies.map(canonical),
    ]),
  );
  for (const definition of definitions) {
    for (const { kind, key, search } of blueprintOf(definition).dependencies) {
      if (!FOLLOWED.includes(kind) || provided.has(key) || !isBeanClass(key)) continue;
      if (search !== 'default' && search !== 'local') continue;
      provided.add(key);
      for (const found of flatten(key, 'discover()')) {
        definitions.add(found);
        if (found.named) provided.add(found.name);
      }
    }
  }
  // A class may be found before the `@Produces` method that turns out to make it.
  const chosen = new Set([...definitions].filter(({ named }) => named).map(({ name }) => name));
  return [...definitions].filter((found) => found.named || given.has(found) || !chosen.has(found.name));
}
