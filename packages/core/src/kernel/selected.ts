import { dependency, type Dependency, type Objection, type Selection, type Selector } from '../definitions/injectables';
import type { Target } from '../definitions/keys';
import type { State } from '../definitions/states';
import type { BeanContext } from './bean-context';

/**
 * A dependency that makes its own choice among the registered candidates for `key`, such as by version. The owner holds
 * those that are chosen at `stage`. While it waits, `select` is asked again whenever a candidate comes or goes. Checks and
 * reports ask too, so it must change nothing. `candidates` leaves out the owner, and is up to date at each call.
 */
export function selected<T>(
  key: Target,
  select: (owner: BeanContext, candidates: () => BeanContext[]) => Selection<T, BeanContext> | Objection,
  stage = 'Installed',
): Dependency<T> {
  return dependency({ kind: 'selected', key, select: select as Selector, state: stage as State });
}
