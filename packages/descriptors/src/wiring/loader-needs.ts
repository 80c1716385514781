import { descendantsOf, is, type Element } from '../input/element';
import { nameOf } from './bean';

/** The entries that a deployment's `classloader` needs, directly or not. It cannot be what loads their classes. */
export function neededBy(classloader: Element, entries: readonly Element[]): Set<Element> {
  const offering = new Map<unknown, Element[]>();
  for (const entry of entries) {
    const texts = [entry, ...entry.children].filter((part) => is(part, 'alias') || is(part, 'supply')).map(textIn);
    for (const name of is(entry, 'alias') ? texts : [nameOf(entry), ...texts]) {
      const known = offering.get(name);
      if (known) known.push(entry);
      else if (name !== undefined) offering.set(name, [entry]);
    }
  }
  const needed = new Set([classloader]);
  for (const entry of needed) {
    const names = descendantsOf(entry).map((part) =>
      is(part, 'depends') || is(part, 'demand') ? textIn(part) : (part.key ?? part.attributes.bean),
    );
    for (const name of is(entry, 'alias') ? [entry.attributes.name] : names) {
      for (const other of offering.get(name) ?? []) needed.add(other);
      offering.delete(name);
    }
  }
  return needed;
}

function textIn(holder: Element): string {
  return (holder.children[0] ?? holder).text.trim();
}
