import { isLookup } from '../blueprints/dependency';
import { components } from '../controller/components';
import { currentBinding } from '../matching/bind';
import { targetsOf } from '../matching/binding';
import { locate } from '../matching/matcher';
import type { Caches, Candidate } from '../matching/registry';

/** A sequence of beans, as a node of a trie. */
class Sequence extends Map<Candidate, Sequence> {
  /** For each position in the sorted list, the position in the sequence. Null if the two are the same. */
  order: readonly number[] | null | undefined = undefined;
}

const MOST_CACHED = 10_000;

/**
 * Sorts instances so that each comes after those that it uses. The order of creation does that for injected instances.
 * An instance that is reached through `lazy` or `provider`, also a singleton's, may be made after its user.
 */
export class StopOrder {
  private readonly known = new Sequence();
  private cached = 0;

  constructor(private readonly caches: Caches) {}

  /** @param made - In the order of creation. */
  sort<T extends { readonly bean: Candidate }>(made: T[]): T[] {
    if (made.length < 2) return made;
    if (this.cached > MOST_CACHED) this.known.clear();
    if (this.known.size === 0) this.cached = 0;
    let sequence = this.known;
    for (let at = 0; at < made.length; at++)
      sequence = sequence.get(made[at].bean) ?? this.extend(sequence, made[at].bean);
    if (sequence.order === undefined) sequence.order = orderOf(made.map(({ bean }) => bean));
    return sequence.order?.map((at) => made[at]) ?? made;
  }

  private extend(sequence: Sequence, bean: Candidate): Sequence {
    const longer = new Sequence();
    this.cached++;
    if (sequence === this.known) this.caches.set(sequence, bean, longer);
    else sequence.set(bean, longer);
    return longer;
  }
}

/** Beans that use each other stay in the order of creation, so there an injection wins over a lookup. */
function orderOf(beans: readonly Candidate[]): number[] | null {
  let hasLookup = false;
  const rank = components(beans, (bean) =>
    bean.dependencies.flatMap((dependency, at) => {
      if (!isLookup(dependency)) return targetsOf(currentBinding(bean, at));
      hasLookup = true;
      return targetsOf(locate(bean.container, dependency.key, bean));
    }),
  );
  if (!hasLookup) return null;
  const order = beans.map((_, at) => at).sort((a, b) => rank.get(beans[a])! - rank.get(beans[b])!);
  return order.every((from, at) => from === at) ? null : order;
}
