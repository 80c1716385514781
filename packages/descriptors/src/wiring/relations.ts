// A bean's names, and what it demands, supplies and follows.
import type { Class, Key, Name, State, Target } from '@microcontainer/core';
import { memberOf, type Refinement } from '@microcontainer/core/spi';
import { cardinalityOf } from '../grammar/bean-grammar';
import { childrenOf, valueIn, type Element } from '../input/element';
import { quote, reasonOf } from '../input/faults';
import { keyForName } from './built-in-names';
import { noKey, timingOf } from './injections';
import { factsOfProperty, setterFor } from './members';
import type { Scope } from './scope';
import { assignmentOf, heldValue } from './values';

/** The value of an `alias` or a `supply`. It is needed before there is a kernel. */
export async function nameIn(source: Element, scope: Scope): Promise<Name | undefined> {
  const before = scope.faults.count;
  const inner = valueIn(source) ?? source;
  const { class: className = source.attributes.class, replace = source.attributes.replace } = inner.attributes;
  const isText = inner === source || inner.name === 'value';
  const text = isText && replace !== 'false' ? scope.expand(inner.text, inner) : inner.text;
  const holder = isText ? { ...inner, text, attributes: { replace: 'false' } } : source;
  const value = await heldValue(
    holder,
    { className: className ?? (isText && !inner.written ? 'string' : undefined) },
    scope,
  );
  if (scope.faults.count > before) return undefined;
  try {
    const name = value.now?.() as Name | null | undefined;
    return (
      name ?? scope.faults.add(source, `This ${source.name} must be text or a javabean, and cannot depend on a bean.`)
    );
  } catch (error) {
    return scope.faults.absorb(error, source);
  }
}

export async function each<T>(
  elements: readonly Element[],
  read: (element: Element) => Promise<T | undefined>,
): Promise<T[]> {
  const results: T[] = [];
  for (const element of elements) {
    const result = await read(element);
    if (result !== undefined) results.push(result);
  }
  return results;
}

type Demand = NonNullable<Refinement['timedDemands']>[number];

/** On a demand, `state` is the owner's, and `targetState` is the target's. */
export async function demandOf(source: Element, scope: Scope): Promise<Demand> {
  const { whenRequired = source.attributes.state ?? 'Described', targetState } = source.attributes;
  const what = source.key ?? (await demanded(source, scope));
  return {
    what,
    whenRequired: whenRequired as State,
    state: targetState as State | undefined,
    location: source.location,
  };
}

async function demanded(source: Element, scope: Scope): Promise<unknown> {
  const { transformer = 'default' } = source.attributes;
  const text = scope.expand(source.text.trim(), source);
  try {
    switch (transformer.toLowerCase()) {
      case 'default':
        return keyForName(text);
      case 'regexp':
        return new RegExp(`^(?:${text})$`);
      case 'interval':
        return intervalOf(text);
    }
    const hint = (await scope.perhaps(transformer))
      ? ''
      : scope.faults.hint(transformer, ['default', 'regexp', 'interval']);
    if (hint) return scope.faults.add(source, `No transformer is named ${quote(transformer)}. ${hint}`);
    const type = await scope.classOf(transformer, source);
    const matcher = type && (Reflect.construct(type, [text]) as { matches?: unknown });
    if (!matcher || typeof matcher.matches === 'function') return matcher;
    return scope.faults.add(source, `The transformer ${quote(transformer)} needs a method matches(supply).`);
  } catch (error) {
    return scope.faults.add(source, `The text of this demand does not suit its transformer: ${reasonOf(error)}`, error);
  }
}

function intervalOf(text: string): { matches(supply: unknown): boolean } {
  const [, open = '[', from = text, to = '', close = ']'] = /^([[(])([^,]*),([^,]*)([\])])$/.exec(text) ?? [];
  const [least, most] = [from.trim() ? Number(from) : -Infinity, to.trim() ? Number(to) : Infinity];
  if (!(least <= most)) throw new SyntaxError('Write an interval as [1,10], (1,10] or [1,), lowest first.');
  return {
    matches: (supply) =>
      (typeof supply === 'number' || typeof supply === 'bigint') &&
      (open === '[' ? supply >= least : supply > least) &&
      (close === ']' ? supply <= most : supply < most),
  };
}

export type Callback = NonNullable<Refinement['callbacks']>[number];

export async function callbacksOf(bean: Element, type: Class | undefined, scope: Scope): Promise<Callback[]> {
  const [ins, outs] = [childrenOf(bean, 'incallback'), childrenOf(bean, 'uncallback')];
  const keys = new Map<Element, Key | undefined>();
  for (const source of [...ins, ...outs]) {
    const { signature, method, property } = source.attributes;
    // The emitted type of a list says nothing of what is in it, so a property has a key only from its decorator.
    const facts = type && (method ? memberOf(type, method) : factsOfProperty(type, property!));
    const declared = property && facts?.keys[0] === facts?.types[0] ? undefined : (facts?.keys[0] as Key | undefined);
    keys.set(source, signature === undefined ? declared : await scope.keyOf(signature, source));
  }
  const lists = new Set(ins.map(({ attributes }) => attributes.property));
  return [...keys].flatMap(([source, own], at): Callback[] => {
    const { method, property, cardinality } = source.attributes;
    const isIn = source.name === 'incallback';
    // A list is given afresh when a match leaves too, so its uncallback adds nothing.
    if (property && !isIn && lists.has(property)) return [];
    const partner = ins.length !== outs.length ? undefined : isIn ? outs[at] : ins[at - ins.length];
    const key = own ?? (partner && keys.get(partner)) ?? (noKey('`signature` on the callback') as unknown as Target);
    const member = property ? { property: listMember(source, bean, type) } : { [isIn ? 'add' : 'remove']: method };
    return [{ key, cardinality: cardinality && cardinalityOf(cardinality), ...timingOf(source), ...member }];
  });
}

function listMember(source: Element, bean: Element, type: Class | undefined): Callback['property'] {
  const name = source.attributes.property!;
  const wantsSet = type && factsOfProperty(type, name).types[0] === Set;
  const property = { ...source, attributes: { name } };
  const fit = (items: unknown, present: unknown): { value: unknown } => ({
    value: wantsSet || present instanceof Set ? new Set(items as unknown[]) : items,
  });
  return { name, set: setterFor(assignmentOf(property, bean, fit)) };
}
