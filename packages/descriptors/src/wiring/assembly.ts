import type { BeanDefinition, Name } from '@microcontainer/core';
import { definitionsOf, factsOf, refine } from '@microcontainer/core/spi';
import type { Entry, Reading } from '../formats/document';
import { Section, whenOf } from '../formats/section';
import type { DescriptorExtension, ElementContext } from '../grammar/extension';
import { BEANS, childOf, descendantsOf, element, is, type Element } from '../input/element';
import { placeOf, quote, type Location } from '../input/faults';
import type { Usage } from '../input/limits';
import { defineBean } from './bean';
import type { ClassFinder } from './class-finder';
import { defineAlias, defineBeanFactory, defineLazy } from './entries';
import type { Inheritance } from './inheritance';
import { withAnnotatedRelations } from './kernel-annotations';
import { neededBy, offersOf, type Offers } from './loader-needs';
import { ParentChoices, type Variant } from './parent-choices';
import type { Sources } from './placeholders';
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
  readonly inheritance: Inheritance;
}

/** The units of one entry: its nested beans, and then the entry itself. */
interface Family {
  readonly units: readonly Unit[];
  readonly section: Section;
  /** The units are the beans in a deployment's defaults, and belong to no entry. */
  readonly isShared?: boolean;
}

/** Turns the entries of one load into definitions. */
export class Assembly implements Load {
  readonly provided = new Set<string>();
  readonly usage: Usage;
  /** Those of the family that is being defined. */
  private definitions: BeanDefinition[] = [];
  private readonly unfolding: Unfolding;
  private readonly families: Family[] = [];
  /** For each section and each text of `when`, the place where each name is defined. */
  private readonly names = new Map<Section, Map<string | undefined, Map<unknown, Location>>>();
  /** For each class loader of a deployment, what it does not apply to. */
  private readonly exempt = new Map<Element, Set<Element>>();
  private readonly parents: ParentChoices;
  private offers: Offers | undefined;

  constructor(
    private readonly entries: readonly PlacedEntry[],
    private readonly reading: Reading,
    readonly sources: Sources,
    readonly extensions: readonly DescriptorExtension[],
  ) {
    this.usage = reading.usage;
    this.unfolding = new Unfolding(
      this.usage,
      entries.map((entry) => entry.element),
    );
    this.parents = new ParentChoices(entries, this.usage);
  }

  async assemble(): Promise<BeanDefinition[]> {
    this.unfoldAll();
    const all: BeanDefinition[] = [];
    for (const family of this.families) for (const definition of await this.defineFamily(family)) all.push(definition);
    return all;
  }

  private async defineFamily({ units, section, isShared }: Family): Promise<BeanDefinition[]> {
    const definitions: BeanDefinition[] = (this.definitions = []);
    const root = isShared ? undefined : units.at(-1)?.element;
    const when = root?.namespace === BEANS ? whenOf(root, this.sources.settings) : undefined;
    const parts: [at: number, owner: Name | undefined][] = [];
    for (const unit of units) {
      const { element: source } = unit;
      try {
        for (const definition of await this.define(unit)) {
          if (!definition) continue;
          if (root && source.key !== undefined) parts.push([definitions.length, source.partOf]);
          // The entry's own condition replaces that of its class's decorator.
          definitions.push(when && source === root ? refine(definition, { when: when.condition }) : definition);
        }
      } catch (error) {
        unit.scope.faults.absorb(error, source);
      }
    }
    for (const [at, owner] of parts)
      definitions[at] = refine(definitions[at], { partOf: owner ?? definitions.at(-1)!.name });
    this.refuseRepeatedNames(definitions, section, when && root!.attributes.when);
    return (when && units.length > 1 ? section.narrowed([when]) : section).restrict(definitions);
  }

  async foreignValue(source: Element, scope: Scope): Promise<unknown> {
    const { rule } = this.reading.vocabulary.get(source.namespace)!.get(source.name)!;
    try {
      return await rule.value!(
        source,
        this.contextFor({
          element: source,
          deployment: element(source, 'deployment'),
          scope,
          inheritance: this.parents.inheritanceIn(new Section(scope.faults)),
        }),
      );
    } catch (error) {
      return scope.faults.absorb(error, source);
    }
  }

  private unfoldAll(): void {
    const deployments = new Map<Element, Element>();
    let scope: Scope | undefined;
    for (const entry of this.entries) {
      const { element: source, deployment: written, finder } = entry;
      for (const part of descendantsOf(source)) {
        if (is(part, 'provides')) this.provided.add(part.text.trim());
      }
      if (entry.isBroken || source.attributes.abstract === 'true') continue;
      const add = (
        members: Element[],
        deployment: Element,
        { section, inheritance }: Variant,
        isShared = false,
      ): void => {
        if (scope?.finder !== finder || scope.faults !== section.faults)
          scope = new Scope(this, finder, section.faults);
        const units = members.map((member) => ({ element: member, deployment, scope: scope!, inheritance }));
        this.families.push({ units, section, isShared });
      };
      let deployment = deployments.get(written);
      if (!deployment) {
        // The beans that are nested in its defaults are shared, and take no defaults themselves.
        const bare = element(written, 'deployment');
        const inheritance = this.parents.inheritanceIn(entry.section);
        const members = this.unfolding.unfold(written, bare, inheritance);
        deployments.set(written, (deployment = members.pop()!));
        add(members, bare, { section: entry.section, inheritance }, true);
      }
      for (const variant of this.parents.variantsOf(entry)) {
        add(
          isBean(source) ? this.unfolding.unfold(source, deployment, variant.inheritance) : [source],
          deployment,
          variant,
        );
      }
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
    const bean = withAnnotatedRelations(this.withLoader(source, unit), scope.faults);
    return source.name === 'bean' ? [await defineBean(bean, scope)] : defineBeanFactory(bean, scope);
  }

  private withLoader(bean: Element, { element: entry, deployment }: Unit): Element {
    const loader = childOf(deployment, 'classloader');
    if (!loader || childOf(bean, 'classloader')) return bean;
    this.offers ??= offersOf(this.families.flatMap(({ units }) => units.map((unit) => unit.element)));
    let exempt = this.exempt.get(loader);
    if (!exempt) this.exempt.set(loader, (exempt = neededBy(loader, this.offers)));
    return exempt.has(entry) ? bean : { ...bean, children: [loader, ...bean.children] };
  }

  private contextFor(unit: Unit): ElementContext {
    const { deployment, scope } = unit;
    const lifted = async (source: Element): Promise<Element | undefined> => {
      const members = this.unfolding.unfold(source, deployment, unit.inheritance);
      const root = members.pop();
      for (const member of members) {
        const nested = await this.define({
          ...unit,
          element: this.withLoader(member, unit),
          deployment: element(member, 'deployment'),
        });
        const { partOf } = member;
        for (const definition of nested)
          if (definition) this.definitions.push(partOf === undefined ? definition : refine(definition, { partOf }));
      }
      return root;
    };
    return {
      bean: async (source, finish) => {
        const bean = await lifted({ ...(source as Element), namespace: BEANS, name: 'bean' });
        const definition =
          bean && (await defineBean(withAnnotatedRelations(this.withLoader(bean, unit), scope.faults), scope, finish));
        return definition ?? defineLazy(element(source, 'lazy', { bean: placeOf(source.location) }));
      },
      value: async (holder) => (await heldValue((await lifted(holder as Element))!, {}, scope)).dependency,
      text: (text, at) => textDependency(text, at as Element, scope),
      expand: (text, at) => scope.expand(text, at),
      classOf: (name, at) => scope.classOf(name, at),
      fault: (at, message) => scope.faults.add(at, message),
    };
  }

  /** Beans under different conditions may share a name. The kernel refuses them if both conditions hold. */
  private refuseRepeatedNames(
    definitions: readonly BeanDefinition[],
    section: Section,
    when: string | undefined,
  ): void {
    const byCondition = this.names.get(section) ?? new Map<string | undefined, Map<unknown, Location>>();
    const places = byCondition.get(when) ?? new Map<unknown, Location>();
    this.names.set(section, byCondition.set(when, places));
    for (const definition of definitions) {
      const { aliases, location } = factsOf(definition);
      for (const name of location ? new Set([definition.name, ...aliases]) : []) {
        const earlier = places.get(name);
        if (!earlier) places.set(name, location!);
        else if (typeof name === 'string') {
          section.faults.add(
            { location: location! },
            `The name ${quote(name)} is taken, at ${placeOf(earlier)}. Rename one of the two beans.`,
          );
        }
      }
    }
  }
}
