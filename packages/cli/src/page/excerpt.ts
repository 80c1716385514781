import type { Excerpt } from '../../../management/src/page/beans-view';
import { MOST_IN_GRAPH } from '../../../management/src/page/diagram';
import type { Model } from '../../../management/src/page/model';

/** The graph trimmed to what is wrong: each cause, and as many of the nearest casualties as a graph has room for. */
export function troubleIn(model: Model): Excerpt | undefined {
  const { nodes } = model.snapshot;
  const troubled = nodes.filter(({ condition }) => condition !== 'ok');
  const ids = new Set(troubled.filter(({ condition }) => condition !== 'blocked').map(({ id }) => id));
  if (ids.size === 0) return undefined;
  for (const id of ids) {
    for (const { from, satisfied } of model.usersOf(id)) if (!satisfied && ids.size < MOST_IN_GRAPH) ids.add(from);
  }
  const rest = troubled.length - ids.size;
  return {
    ids,
    title:
      rest > 0
        ? `the causes and the nearest casualties. ${rest} more ${rest === 1 ? 'is' : 'are'} blocked`
        : 'the causes and their casualties',
  };
}
