import { childOf, descendantsOf, is, valueIn, type Element } from '../input/element';
import { quote, refusal, type Faults } from '../input/faults';
import type { Usage } from '../input/limits';

const SINGLE = ['classloader', 'constructor', 'create', 'start', 'stop', 'destroy', 'restart'];

/** The beans that can be inherited from, by any of their names. */
export interface Parents {
  get(name: string): Element | undefined;
  keys(): Iterable<string>;
}

/** A bean with all that it inherits, and the number of its ancestors. */
interface Resolved {
  readonly whole: Element;
  readonly ancestors: number;
}

/** Gives beans what their `parent` says. */
export class Inheritance {
  private readonly resolved = new Map<Element, Resolved | undefined>();

  constructor(
    private readonly parents: Parents,
    private readonly usage: Usage,
    readonly faults: Faults,
  ) {}

  /** The bean with all that it inherits, or undefined after a fault. Each call counts against the limit. */
  complete(bean: Element): Element | undefined {
    if (bean.attributes.parent === undefined) return bean;
    const whole = this.resolve(bean, [])?.whole;
    if (whole) this.usage.addInherited(descendantsOf(whole).length - descendantsOf(bean).length, bean.location);
    return whole;
  }

  private resolve(bean: Element, heirs: readonly Element[]): Resolved | undefined {
    const { parent: name } = bean.attributes;
    if (name === undefined) return { whole: bean, ancestors: 0 };
    if (this.resolved.has(bean)) return this.resolved.get(bean);
    const parent = this.parents.get(name);
    let resolved: Resolved | undefined;
    if (!parent) {
      const otherwise = 'A parent must be a top-level bean of this file or of an imported file.';
      this.faults.add(
        bean,
        `No bean is named ${quote(name)}. ${this.faults.hint(name, this.parents.keys(), otherwise)}`,
      );
    } else if (heirs.includes(bean)) {
      const circle = [...heirs.slice(heirs.indexOf(bean)), bean].map(({ attributes }) => attributes.name);
      this.faults.add(bean, `These beans inherit from each other: ${circle.join(' → ')}. Remove one \`parent\`.`);
    } else {
      this.assertDepth(heirs.length + 1, heirs[0] ?? bean);
      const above = this.resolve(parent, [...heirs, bean]);
      if (above) {
        // The parent may have been resolved earlier, and its ancestors count all the same.
        this.assertDepth(above.ancestors + 1, bean);
        resolved = { whole: merged(above.whole, bean), ancestors: above.ancestors + 1 };
        if (bean.attributes.abstract === 'true') this.usage.addInherited(resolved.whole.children.length, bean.location);
      }
    }
    this.resolved.set(bean, resolved);
    return resolved;
  }

  private assertDepth(ancestors: number, { location }: Element): void {
    const { depth } = this.usage.limits;
    if (ancestors <= depth) return;
    throw refusal(location, `This bean has a chain of more than ${depth} parents. Shorten it, or raise limits.depth.`);
  }
}

function over(lower: Element['attributes'], upper: Element['attributes']): Element['attributes'] {
  return { ...lower, ...Object.fromEntries(Object.entries(upper).filter(([, value]) => value !== undefined)) };
}

/** The child wins where both speak, and lists add up. Names, `abstract` and `primary` are not inherited. */
function merged(parent: Element, child: Element): Element {
  const attributes = over(
    { ...parent.attributes, name: undefined, abstract: undefined, primary: undefined },
    child.attributes,
  );
  if (childOf(child, 'restart')) attributes.restart = child.attributes.restart;
  const slots = new Map<unknown, Element>();
  for (const part of [...parent.children.filter(({ name }) => name !== 'alias'), ...child.children]) {
    const slot =
      part.name === 'property' ? `property ${part.attributes.name}` : SINGLE.includes(part.name) ? part.name : part;
    const earlier = slots.get(slot);
    if (earlier && part.name === 'property') slots.set(slot, mergedProperty(earlier, part));
    else
      slots.set(slot, earlier && part.name === 'constructor' && child.spring ? mergedConstructor(earlier, part) : part);
  }
  return { ...child, attributes: { ...attributes, parent: undefined }, children: [...slots.values()] };
}

function mergedProperty(parent: Element, child: Element): Element {
  const [above, own] = [valueIn(parent), valueIn(child)];
  if (!above || own?.attributes.merge !== 'true' || !is(above, own.name)) return child;
  const both = {
    ...own,
    attributes: over(above.attributes, own.attributes),
    children: [...above.children, ...own.children],
  };
  return { ...child, children: child.children.map((part) => (part === own ? both : part)) };
}

/** Spring adds a child's arguments to its parent's, and replaces those of the same index. */
function mergedConstructor(parent: Element, child: Element): Element {
  const indexes = new Set(child.children.flatMap(({ attributes }) => attributes.index ?? []));
  const kept = parent.children.filter(({ name, attributes }) =>
    name === 'factory' ? !childOf(child, name) : !indexes.has(attributes.index!),
  );
  return { ...child, attributes: over(parent.attributes, child.attributes), children: [...kept, ...child.children] };
}
