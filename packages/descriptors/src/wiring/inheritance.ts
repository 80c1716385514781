import { childOf, descendantsOf, is, valueIn, type Element } from '../input/element';
import { quote, refusal, type Faults } from '../input/faults';
import type { Limits } from '../input/limits';

const SINGLE = ['classloader', 'constructor', 'create', 'start', 'stop', 'destroy'];

/** Gives beans what their `parent` says. */
export class Inheritance {
  private readonly beans = new Map<string, Element>();
  private readonly resolved = new Map<Element, Element | undefined>();
  private inherited = 0;

  /** @param parents - The beans that can be inherited from, by any of their names. */
  constructor(
    parents: readonly Element[],
    private readonly limits: Required<Limits>,
    private readonly faults: Faults,
  ) {
    for (const bean of parents) {
      for (const child of bean.children) if (child.name === 'alias') this.beans.set(child.text.trim(), bean);
      if (bean.attributes.name) this.beans.set(bean.attributes.name, bean);
    }
  }

  /** The bean with all that it inherits, or undefined after a fault. Each call counts against the limit. */
  complete(bean: Element): Element | undefined {
    if (bean.attributes.parent === undefined) return bean;
    const whole = this.resolve(bean, []);
    if (whole) this.charge(descendantsOf(whole).length - descendantsOf(bean).length, bean);
    return whole;
  }

  /** Counts elements that a bean takes from elsewhere, since a small file could ask for very many. */
  charge(elements: number, at: Element): void {
    const { inherited } = this.limits;
    if ((this.inherited += Math.max(elements, 1)) <= inherited) return;
    throw refusal(
      at.location,
      `Beans inherit more than ${inherited} elements. Inherit less, or raise limits.inherited.`,
    );
  }

  private resolve(bean: Element, heirs: readonly Element[]): Element | undefined {
    const { parent: name } = bean.attributes;
    if (name === undefined) return bean;
    if (this.resolved.has(bean)) return this.resolved.get(bean);
    const parent = this.beans.get(name);
    let whole: Element | undefined;
    if (!parent) {
      const hint = this.faults.hint(
        name,
        this.beans.keys(),
        'A parent is a top-level bean of this file or of one that it imports.',
      );
      this.faults.add(bean, `No bean is named ${quote(name)}. ${hint}`);
    } else if (heirs.includes(bean)) {
      const circle = [...heirs.slice(heirs.indexOf(bean)), bean].map(({ attributes }) => attributes.name);
      this.faults.add(bean, `These beans inherit from each other: ${circle.join(' → ')}. Remove one \`parent\`.`);
    } else if (heirs.length >= this.limits.depth) {
      throw refusal(
        bean.location,
        `This has more than ${this.limits.depth} heirs in a line. Shorten it, or raise limits.depth.`,
      );
    } else {
      const above = this.resolve(parent, [...heirs, bean]);
      whole = above && merged(above, bean);
      if (whole && bean.attributes.abstract === 'true') this.charge(whole.children.length, bean);
    }
    this.resolved.set(bean, whole);
    return whole;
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
