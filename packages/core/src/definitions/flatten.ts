import { assertClass, defineFactory } from './builders';
import { definitionOf } from './class-definition';
import { isRecorded } from './class-records';
import { define, isDefinition, type Definition, type ProducerSpec } from './definition';
import { dependency } from './injectables';
import { labelOf, type Class } from './keys';
import { invoke } from './members';
import { publishedBy } from './publishing';
import { cachedDefinitionOf } from './registry';

/** The definitions in a nested list, each once, and each followed by those of its `@Produces` methods. */
export function flatten(beans: unknown, place: string): Definition[] {
  const definitions = new Set<Definition>();
  const seenLists = new Set<unknown>();
  const path: { readonly list: readonly unknown[]; at: number }[] = [{ list: [beans], at: 0 }];
  while (path.length > 0) {
    const top = path[path.length - 1];
    if (top.at === top.list.length) {
      path.pop();
      continue;
    }
    const item = top.list[top.at++];
    if (Array.isArray(item)) {
      if (!seenLists.has(item)) path.push({ list: item, at: 0 });
      seenLists.add(item);
      continue;
    }
    let definition = typeof item === 'function' ? cachedDefinitionOf(item) : isDefinition(item) && item;
    if (!definition) {
      if (!isRecorded(item))
        assertClass(
          item,
          path.slice(1).reduce((text, { at }) => `${text}[${at - 1}]`, `${place}: beans`),
        );
      definition = definitionOf(item as Class);
    }
    definitions.add(definition);
    const { producers, annotations } = definition.wiring;
    if (producers.length + annotations.length > 0)
      for (const product of productsOf(definition)) definitions.add(product);
  }
  return [...definitions];
}

const products = new WeakMap<Definition, readonly Definition[]>();

export function productsOf(owner: Definition): readonly Definition[] {
  let known = products.get(owner);
  if (known) return known;
  const members = publishedBy(owner).filter(([, { member }]) => member !== undefined);
  known = [
    ...owner.wiring.producers.map((producer) => productOf(owner, producer)),
    ...members.map(([name, { member }]) => publishedMember(owner, name, member!)),
  ].map((product) => withConditionsOf(owner, product));
  products.set(owner, known);
  return known;
}

function withConditionsOf({ wiring: { conditions } }: Definition, product: Definition): Definition {
  const { wiring } = product;
  return conditions.length === 0
    ? product
    : define({ ...product, wiring: { ...wiring, conditions: [...conditions, ...wiring.conditions] } });
}

/** The value stays its owner's, so the kernel does not dispose of it. */
function publishedMember(owner: Definition, name: string, member: string | symbol): Definition {
  const read = (holder: Record<string | symbol, unknown>): unknown => {
    // A descriptor's property may be a `getName` and `setName` pair.
    const reader = member in holder ? member : `get${String(member).replace(/^./, (first) => first.toUpperCase())}`;
    return typeof holder[reader] === 'function' ? invoke(holder, reader, [], labelOf(owner.name)) : holder[member];
  };
  const options = { mode: owner.mode === 'automatic' ? owner.mode : 'on-demand', dispose: () => undefined } as const;
  return defineFactory(name, [dependency({ kind: 'named', key: owner.name })], read, options);
}

function productOf(owner: Definition, { key, member, inject, isStatic, options }: ProducerSpec): Definition {
  const make = (holder: unknown, ...args: unknown[]): unknown => invoke(holder, member, args, labelOf(owner.name));
  const holder = dependency(isStatic ? { kind: 'literal', value: owner.type } : { kind: 'named', key: owner.name });
  // The holder goes last, so that a report numbers the other arguments as the method does.
  return defineFactory(key, [...inject, holder], (...args: unknown[]) => make(args.pop(), ...args), options);
}
