import type { Key } from '@microcontainer/core';
import { badArgument, didYouMean } from '@microcontainer/core/spi';

/** A key that both containers use, or a pair of our key and theirs. */
export type Shared<Theirs> = Theirs | readonly [ours: Key, theirs: Theirs];

/** What crosses a bridge. `Theirs` is what the other container takes as a key. */
export interface BridgeOptions<Theirs> {
  /** Beans that the other container's services can inject. */
  exports?: readonly Shared<Theirs>[];
  /** Services to ask the other container for under another key, or although it does not list them. */
  imports?: readonly Shared<Theirs>[];
}

export interface Pair<Theirs> {
  readonly ours: Key;
  readonly theirs: Theirs;
}

export function assertOptions(options: unknown, known: readonly string[], call: string): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw badArgument(`${call}: the options must be an object, such as { exports: [Key] }.`);
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const hint = didYouMean(unknown, known) || `The options are ${known.join(', ')}.`;
  throw badArgument(`${call} has no option ${JSON.stringify(unknown)}. ${hint}`);
}

export function assertMethods(container: unknown, methods: readonly string[], call: string, what: string): void {
  const missing = methods.find((name) => typeof Reflect.get(Object(container) as object, name) !== 'function');
  if (missing) throw badArgument(`${call} needs ${what}, and got something that has no ${missing}().`);
}

/** What most containers take as a key. */
export function isClassOrName(key: unknown): boolean {
  return typeof key === 'function' || typeof key === 'string' || typeof key === 'symbol';
}

export function pairsOf<Theirs>(
  list: readonly Shared<Theirs>[] | undefined,
  accepts: (key: unknown) => boolean,
  place: string,
): Pair<Theirs>[] {
  if (list !== undefined && !Array.isArray(list)) throw badArgument(`${place} must be an array.`);
  return ((list ?? []) as unknown[]).map((entry, at) => {
    const [ours, theirs] = (Array.isArray(entry) ? entry : [entry, entry]) as [Key | undefined, Theirs | undefined];
    if (ours === undefined || theirs === undefined) {
      throw badArgument(`${place}[${at}] has a key that is undefined. An import cycle is the usual cause.`);
    }
    if (accepts(theirs)) return { ours, theirs };
    throw badArgument(`${place}[${at}] is no key to the other container. Give it a name there, as in [Key, 'name'].`);
  });
}
