import { descendantsOf, is, type Element } from '../input/element';
import { nameOf } from './bean';

/** For each name, the entries that have it or supply it. */
export type Offers = ReadonlyMap<unknown, readonly Element[]>;

export function offersOf(entries: readonly Element[]): Offers {
  const offering = new Map<unknown, Element[]>();
  for (const entry of entries) {
    const texts = [entry, ...entry.children].filter((part) => is(part, 'alias') || is(part, 'supply')).map(textIn);
    for (const name of is(entry, 'alias') ? texts : [nameOf(entry), ...texts]) {
      const known = offering.get(name);
      if (known) known.push(entry);
      else if (name !== undefined) offering.set(name, [entry]);
    }
  }
  return offering;
}

/** The entries that a deployment's `classloader` needs, directly or not. It cannot be what loads their classes. */
export function neededBy(classloader: Element, offers: Offers): Set<Element> {
  const needed = new Set([classloader]);
  const followed = new Set<unknown>();
  for (const entry of needed) {
    const names = descendantsOf(entry).map((part) =>
      is(part, 'depends') || is(part, 'demand') ? textIn(part) : (part.key ?? part.attributes.bean),
    );
    for (const name of is(entry, 'alias') ? [entry.attributes.name] : names) {
      if (followed.has(name)) continue;
      followed.add(name);
      for (const other of offers.get(name) ?? []) needed.add(other);
    }
  }
  return needed;
}

function textIn(holder: Element): string {
  return (holder.children[0] ?? holder).text.trim();
}
