import type { BeanController } from '../beans/bean-controller';
import type { Blueprint } from '../blueprints/blueprint';
import { isLookup } from '../blueprints/dependency';

/**
 * The beans that a new version has too, and that need not be registered again. One that holds a bean which goes is
 * stepped down like any other dependent. Holds do not cover a new candidate, or a lookup that loses its target.
 */
export function unchangedBeans(old: readonly BeanController[], next: readonly Blueprint[]): BeanController[] {
  const listed = new Set(next.map(({ definition }) => definition));
  const same = new Set(old.filter((bean) => !bean.failure && listed.has(bean.deployedDefinition)));
  const staying = new Set(Array.from(same, (bean) => bean.deployedDefinition));
  const added = new Set(next.flatMap(({ definition, keys }) => (staying.has(definition) ? [] : keys)));
  const removed = new Set(old.flatMap((bean) => (same.has(bean) ? [] : bean.blueprint.keys)));
  return [...same].filter(({ dependencies }) =>
    dependencies.every(({ kind, key }) =>
      isLookup({ kind }) ? added.has(key) || !removed.has(key) : kind === 'callback' || !added.has(key),
    ),
  );
}
