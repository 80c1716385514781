// Which bean a `parent` names, where that depends on the active profiles.
import type { Entry } from '../formats/document';
import { noneOf, type Section } from '../formats/section';
import { descendantsOf, is, type Element } from '../input/element';
import { quote } from '../input/faults';
import type { Usage } from '../input/limits';
import { Inheritance } from './inheritance';

interface Candidate {
  readonly bean: Element;
  readonly section: Section;
}

/** One way to read an entry: where `section` holds, the entry inherits through `inheritance`. */
export interface Variant {
  readonly section: Section;
  readonly inheritance: Inheritance;
}

export class ParentChoices {
  private readonly candidates = new Map<string, Candidate[]>();
  private readonly plain = new Map<Section, Variant[]>();
  /** Whether the same parent is certain for each name. */
  private readonly isCertain: boolean;

  constructor(
    entries: readonly Entry[],
    private readonly usage: Usage,
  ) {
    for (const { element: written, isBroken, section } of entries) {
      if (!is(written, 'bean')) continue;
      // What is wrong with a broken parent has been said, so its children see only its name and class.
      const bean = isBroken ? { ...written, children: [] } : written;
      const aliases = bean.children.filter(({ name }) => name === 'alias').map(({ text }) => text.trim());
      for (const name of new Set(bean.attributes.name ? [bean.attributes.name, ...aliases] : aliases)) {
        if (!this.candidates.get(name)?.push({ bean, section })) this.candidates.set(name, [{ bean, section }]);
      }
    }
    this.isCertain = entries.every(({ section, element }) => section.tests.length === 0 && !element.attributes.when);
  }

  /** For the defaults of a deployment and the elements of extensions, which take the last bean of a name. */
  inheritanceIn(section: Section): Inheritance {
    return this.plainVariants(section)[0].inheritance;
  }

  variantsOf({ element, section }: Entry): Variant[] {
    const wanted = this.isCertain ? [] : parentsIn(element);
    if (wanted.length === 0) return this.plainVariants(section);
    return this.choose(wanted, new Map(), section, element);
  }

  private choose(wanted: string[], chosen: Map<string, Element | undefined>, section: Section, at: Element): Variant[] {
    for (let name; (name = wanted.pop()) !== undefined;) {
      if (chosen.has(name)) continue;
      const candidates = this.candidates.get(name) ?? [];
      this.usage.addInherited(candidates.length, at.location);
      if (candidates.length > 1 && candidates.some(({ bean }) => bean.attributes.when)) {
        section.faults.add(
          at,
          `Several beans are named ${quote(name)}, so the parent is ambiguous. Give the parent a unique name.`,
        );
      }
      const certain = candidates.findLast((candidate) => section.implies(candidate.section));
      if (certain || candidates.length === 0) {
        chosen.set(name, certain?.bean);
        if (certain) for (const next of parentsIn(certain.bean)) wanted.push(next);
        continue;
      }
      const none = { bean: undefined, section: { tests: [noneOf(candidates.map((candidate) => candidate.section))] } };
      return [...candidates, none].flatMap(({ bean, section: { tests } }) => {
        this.usage.addInherited(chosen.size, at.location);
        const rest = bean ? [...wanted, ...parentsIn(bean)] : [...wanted];
        return this.choose(
          rest,
          new Map(chosen).set(name, bean),
          section.narrowed(tests, section.faults.separate()),
          at,
        );
      });
    }
    const parents = {
      get: (name: string) => chosen.get(name),
      keys: () => [...this.candidates.keys()].filter((name) => !chosen.has(name)),
    };
    return [{ section, inheritance: new Inheritance(parents, this.usage, section.faults) }];
  }

  private plainVariants(section: Section): Variant[] {
    let variants = this.plain.get(section);
    if (!variants) {
      const { candidates } = this;
      const parents = { get: (name: string) => candidates.get(name)?.at(-1)?.bean, keys: () => candidates.keys() };
      this.plain.set(
        section,
        (variants = [{ section, inheritance: new Inheritance(parents, this.usage, section.faults) }]),
      );
    }
    return variants;
  }
}

function parentsIn(entry: Element): string[] {
  return descendantsOf(entry).flatMap((part) => (is(part, 'bean') ? (part.attributes.parent ?? []) : []));
}
