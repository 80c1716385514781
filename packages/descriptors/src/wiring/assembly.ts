import type { BeanDefinition } from '@microcontainer/core';
import { definitionsOf, factsOf } from '@microcontainer/core/spi';
import type { Entry, Reading } from '../formats/document';
import type { DescriptorExtension, ElementContext } from '../grammar/extension';
import { BEANS, childOf, descendantsOf, element, is, type Element } from '../input/element';
import { placeOf, quote, type Location } from '../input/faults';
import { defineBean } from './bean';
import type { ClassFinder } from './class-finder';
import { defineAlias, defineBeanFactory, defineLazy } from './entries';
import { Inheritance } from './inheritance';
import { neededBy, offersOf, type Offers } from './loader-needs';
import type { Settings } from './placeholders';
import { Scope, type Load } from './scope';
import { textDependency } from './text-values';
import { isBean, Unfolding } from './unfolding';
import { heldValue } from './values';

/** An entry with the classes of the file that it is in. */
export interface PlacedEntry extends Entry {
  readonly finder: ClassFinder;
}

/** An entry that has nothing nested in it any more. */
interface Unit {
  readonly element: Element;
  readonly deployment: Element;
  readonly scope: Scope;
}

/** Turns the entries of one load into definitions. */
export class Assembly implements Load {
  readonly provided = new Set<string>();
  private readonly definitions: BeanDefinition[] = [];
  private readonly unfolding: Unfolding;
  private readonly units: Unit[] = [];
  /** For each class loader of a deployment, what it does not apply to. */
  private readonly exempt = new Map<Element, Set<Element>>();
  private offers: Offers | undefined;

  constructor(
    private readonly entries: readonly PlacedEntry[],
    private readonly reading: Reading,
    readonly settings: Settings,
    readonly extensions: readonly DescriptorExtension[],
  ) {
    // What is wrong with a broken parent has been said, so its heirs see only its name and class.
    const parents = entries.flatMap(({ element: bean, isBroken }) =>
      is(bean, 'bean') ? [isBroken ? { ...bean, children: [] } : bean] : [],
    );
    this.unfolding = new Unfolding(new Inheritance(parents, reading.limits, reading.faults), reading.limits.depth);
  }

  async assemble(): Promise<BeanDefinition[]> {
    this.unfoldAll();
    for (const unit of this.units) {
      try {
        for (const definition of await this.define(unit)) if (definition) this.definitions.push(definition);
      } catch (error) {
        unit.scope.faults.absorb(error, unit.element);
      }
    }
    this.refuseRepeatedNames();
    return this.definitions;
  }

  async foreignValue(source: Element, scope: Scope): Promise<unknown> {
    const { rule } = this.reading.vocabulary.get(source.namespace)!.get(source.name)!;
    try {
      return await rule.value!(
        source,
        this.contextFor({ element: source, deployment: element(source, 'deployment'), scope }),
      );
    } catch (error) {
      return scope.faults.absorb(error, source);
    }
  }

  private unfoldAll(): void {
    const deployments = new Map<Element, Element>();
    const scopes = new Map<ClassFinder, Scope>();
    for (const { element: entry, deployment: written, isBroken, finder } of this.entries) {
      if (!scopes.has(finder)) scopes.set(finder, new Scope(this, finder, this.reading.faults));
      const scope = scopes.get(finder)!;
      for (const part of descendantsOf(entry)) if (is(part, 'provides')) this.provided.add(part.text.trim());
      if (isBroken || entry.attributes.abstract === 'true') continue;
      let deployment = deployments.get(written);
      if (!deployment) {
        // The beans that are nested in its defaults are shared, and take no defaults themselves.
        const bare = element(written, 'deployment');
        const members = this.unfolding.unfold(written, bare);
        deployments.set(written, (deployment = members.pop()!));
        for (const member of members) this.units.push({ element: member, deployment: bare, scope });
      }
      const members = isBean(entry) ? this.unfolding.unfold(entry, deployment) : [entry];
      for (const member of members) this.units.push({ element: member, deployment, scope });
    }
  }

  private async define(unit: Unit): Promise<(BeanDefinition | undefined)[]> {
    const { element: source, scope } = unit;
    if (source.namespace !== BEANS) {
      const { rule } = this.reading.vocabulary.get(source.namespace)!.get(source.name)!;
      return definitionsOf(await rule.define!(source, this.contextFor(unit)));
    }
    if (source.name === 'alias') return [await defineAlias(source, scope)];
    if (source.name === 'lazy') return [defineLazy(source)];
    const bean = this.withLoader(source, unit);
    return source.name === 'bean' ? [await defineBean(bean, scope)] : defineBeanFactory(bean, scope);
  }

  private withLoader(bean: Element, { element: entry, deployment }: Unit): Element {
    const loader = childOf(deployment, 'classloader');
    if (!loader || childOf(bean, 'classloader')) return bean;
    this.offers ??= offersOf(this.units.map((unit) => unit.element));
    let exempt = this.exempt.get(loader);
    if (!exempt) this.exempt.set(loader, (exempt = neededBy(loader, this.offers)));
    return exempt.has(entry) ? bean : { ...bean, children: [loader, ...bean.children] };
  }

  private contextFor(unit: Unit): ElementContext {
    const { deployment, scope } = unit;
    const lifted = async (source: Element): Promise<Element | undefined> => {
      const members = this.unfolding.unfold(source, deployment);
      const root = members.pop();
      for (const member of members) {
        const nested = await this.define({
          ...unit,
          element: this.withLoader(member, unit),
          deployment: element(member, 'deployment'),
        });
        for (const definition of nested) if (definition) this.definitions.push(definition);
      }
      return root;
    };
    return {
      bean: async (source, finish) => {
        const bean = await lifted({ ...(source as Element), namespace: BEANS, name: 'bean' });
        const definition = bean && (await defineBean(this.withLoader(bean, unit), scope, finish));
        return definition ?? defineLazy(element(source, 'lazy', { bean: placeOf(source.location) }));
      },
      value: async (holder) => (await heldValue((await lifted(holder as Element))!, {}, scope)).dependency,
      text: (text, at) => textDependency(text, at as Element, scope),
      expand: (text, at) => scope.expand(text, at),
      classOf: (name, at) => scope.classOf(name, at),
      fault: (at, message) => scope.faults.add(at, message),
    };
  }

  private refuseRepeatedNames(): void {
    const places = new Map<unknown, Location>();
    for (const definition of this.definitions) {
      const { aliases, location } = factsOf(definition);
      for (const name of location ? new Set([definition.name, ...aliases]) : []) {
        const earlier = places.get(name);
        if (!earlier) places.set(name, location!);
        else if (typeof name === 'string') {
          this.reading.faults.add(
            { location: location! },
            `The name ${quote(name)} is taken, at ${placeOf(earlier)}. Rename one.`,
          );
        }
      }
    }
  }
}
