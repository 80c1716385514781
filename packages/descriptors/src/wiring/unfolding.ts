import type { Name } from '@microcontainer/core';
import { BEANS, childOf, descendantsOf, element, is, type Element } from '../input/element';
import { refusal } from '../input/faults';
import type { Usage } from '../input/limits';
import { nameOf, PHASES } from './bean';
import type { Inheritance } from './inheritance';

/** What a bean's definition costs beside its elements, in the units of `limits.values`. */
const VALUES_OF_A_BEAN = 4;

/** One top-level entry being unfolded. */
interface Family {
  readonly name: Name | undefined;
  readonly label: string;
  readonly deployment: Element;
  readonly inheritance: Inheritance;
  readonly members: Element[];
  count: number;
}

/** Turns a bean into a flat list: each with what it inherits and its deployment's defaults, and nested ones lifted out. */
export class Unfolding {
  /** A nested bean that has a name is one bean, however many inherit the element that it is in. */
  private readonly lifted = new Set<Element>();

  private repeated: Set<string> | undefined;

  constructor(
    private readonly usage: Usage,
    private readonly entries: readonly Element[],
  ) {}

  /** The beans that are nested in `root`, deepest first, and then `root` with an `inject` for each. After a fault, none. */
  unfold(root: Element, deployment: Element, inheritance: Inheritance): Element[] {
    const { class: className, bean } = root.attributes;
    const name = is(root, 'deployment') ? undefined : nameOf(root);
    const family: Family = {
      name,
      label: className ?? bean ?? root.name,
      deployment,
      inheritance,
      members: [],
      count: 0,
    };
    if (isBean(root)) this.add(root, undefined, family, 0);
    else family.members.push(this.within(root, root, family, 0));
    return family.members;
  }

  private add(source: Element, owner: Element | undefined, family: Family, depth: number): void {
    if (depth > this.usage.limits.depth) {
      throw refusal(
        source.location,
        'This bean inherits from a bean that contains it, so it would be nested without end. Change `parent`.',
      );
    }
    this.usage.addValues(VALUES_OF_A_BEAN, source.location);
    const whole = family.inheritance.complete(source);
    if (!whole) return;
    let bean = withDefaults(whole, owner, family.deployment);
    const defaults = bean.children.slice(0, bean.children.length - whole.children.length).flatMap(descendantsOf);
    if (defaults.length > 0) this.usage.addInherited(defaults.length, source.location);
    const loader = childOf(bean, 'classloader');
    if (loader) {
      // The beans in a class loader must not be loaded by it.
      const flat = this.within(
        loader,
        { ...element(loader, 'bean'), partOf: bean.partOf ?? bean.attributes.name },
        family,
        depth,
      );
      bean = { ...bean, children: bean.children.map((child) => (child === loader ? flat : child)) };
    }
    family.members.push(this.within(bean, bean, family, depth));
  }

  /** The element with each bean in it lifted out. It is copied only where that changes something. */
  private within(parent: Element, owner: Element, family: Family, depth: number): Element {
    let { children } = parent;
    for (const [at, child] of parent.children.entries()) {
      if (child.attributes.when !== undefined && child.namespace === BEANS) {
        family.inheritance.faults.add(
          child,
          `A nested ${child.name} cannot have "when". Put it on the top-level bean.`,
        );
      }
      const isNested = isBean(child) && !(child.name === 'lazy' && !child.attributes.name);
      const replacement = isNested
        ? this.lift(child, parent, owner, family, depth + 1)
        : child.children.length === 0 || is(child, 'related-class')
          ? child
          : this.within(child, owner, family, depth + 1);
      if (replacement === child) continue;
      if (children === parent.children) children = [...children];
      children[at] = replacement;
    }
    return children === parent.children ? parent : { ...parent, children };
  }

  private isRepeated(name: string | undefined): boolean {
    if (name === undefined) return false;
    if (!this.repeated) {
      const seen = new Set<string>();
      const names = this.entries
        .flatMap(descendantsOf)
        .flatMap((part) => (isBean(part) ? (part.attributes.name ?? []) : []));
      this.repeated = new Set(names.filter((each) => seen.has(each) || !seen.add(each)));
    }
    return this.repeated.has(name);
  }

  private lift(nested: Element, parent: Element, owner: Element, family: Family, depth: number): Element {
    // In Spring the id of an inner bean is only a label, so it may repeat.
    const name = nested.spring && this.isRepeated(nested.attributes.name) ? undefined : nested.attributes.name;
    if (name) {
      const isNew = !this.lifted.has(nested);
      this.lifted.add(nested);
      if (isNew) this.add(nested, owner, family, depth);
      return element(nested, 'inject', { bean: name });
    }
    const suffix = `${is(parent, 'property') ? `$${parent.attributes.name}` : ''}#${++family.count}`;
    // Where the owner has no name, any text might be taken by another file's bean.
    const key = typeof family.name === 'string' ? family.name + suffix : Symbol(family.label + suffix);
    const attributes = { ...nested.attributes, name };
    this.add(
      { ...nested, attributes, key, partOf: owner.partOf ?? (owner.attributes.name || undefined) },
      owner,
      family,
      depth,
    );
    return { ...element(nested, 'inject'), key };
  }
}

export function isBean({ namespace, name }: Element): boolean {
  return namespace === BEANS && (name === 'bean' || name === 'beanfactory' || name === 'lazy');
}

function withDefaults(bean: Element, owner: Element | undefined, deployment: Element): Element {
  if (!owner && deployment.children.length === 0 && deployment.attributes.mode === undefined) return bean;
  const attributes = { ...bean.attributes };
  if (owner && !attributes.name) {
    // It exists only for its owner, so it waits as long as that does, and is made as often.
    attributes.mode ??= owner.attributes.mode && (owner.attributes.mode === 'automatic' ? 'automatic' : 'on-demand');
    if (bean.name === 'bean') attributes.scope ??= owner.attributes.scope;
  }
  attributes.mode ??= deployment.attributes.mode;
  const loader = owner && childOf(owner, 'classloader');
  const added = [...(loader ? [loader] : []), ...deployment.children.filter(({ name }) => name !== 'classloader')]
    .filter(({ name }) => name === 'annotation' || !childOf(bean, name))
    .map((child) =>
      PHASES.some((phase) => phase === child.name)
        ? { ...child, attributes: { ...child.attributes, isDefault: 'true' } }
        : child,
    );
  return { ...bean, attributes, children: [...added, ...bean.children] };
}
