import { readDocument, type Entry, type Reading } from '../formats/document';
import { noneOf, type Section } from '../formats/section';
import { counterpartOf } from '../grammar/spring-namespaces';
import { descendantsOf, is, type Element } from '../input/element';
import { quote, reasonOf, refusal, type Faults } from '../input/faults';
import type { PlacedEntry } from '../wiring/assembly';
import { adviceOnPackage } from '../wiring/built-in-names';
import type { ClassFinder } from '../wiring/class-finder';
import type { DescriptorSource } from './files';
import type { PropertyFiles } from './property-files';

/** Where the files of a load come from. */
export interface Origin {
  /** Throws if it cannot read the file. */
  read(resource: string, from: string): DescriptorSource | Promise<DescriptorSource>;
  /** The same text for each path to one file. */
  identityOf(file: string): string;
  classesOf(file: string): ClassFinder;
}

/** Reads the entries of a file, with those of each import in its place. A file that is imported twice counts once. */
export class EntryReader {
  readonly entries: PlacedEntry[] = [];
  /** For each file, the sections that have imported it. */
  private readonly seen = new Map<string, Section[]>();
  private imports = 0;

  constructor(
    private readonly origin: Origin,
    private readonly reading: Reading,
    private readonly properties: PropertyFiles,
  ) {}

  async add({ file, content }: DescriptorSource, section: Section, importers: readonly string[] = []): Promise<void> {
    const path = [...importers, this.origin.identityOf(file)];
    const document = readDocument(content, file, this.reading, section);
    for (const [element, faults] of document.unhandled) faults.add(element, this.whyUnhandled(element, faults));
    const finder = this.origin.classesOf(file);
    for (const entry of document.entries) {
      const { element, isBroken } = entry;
      if (is(element, 'import')) {
        if (!isBroken) await this.follow(entry, path);
      } else if (is(element, 'property-placeholder')) {
        if (!isBroken) await this.properties.addPlaceholders(element, entry.section, this.read);
      } else {
        for (const part of document.hasSpring && !isBroken ? descendantsOf(element) : []) {
          if (is(part, 'map') && part.attributes.location)
            await this.properties.fillMap(part, entry.section, this.read);
        }
        this.entries.push({ ...entry, finder });
      }
    }
  }

  private readonly read = async (resource: string, { location }: Element): Promise<DescriptorSource> => {
    const { imports } = this.reading.usage.limits;
    if (++this.imports <= imports) return this.origin.read(resource, location.file);
    throw refusal(location, `There are more than ${imports} imports. Use fewer, or raise limits.imports.`);
  };

  private async follow({ element, section }: Entry, importers: readonly string[]): Promise<void> {
    const resource = element.attributes.resource!;
    let source: DescriptorSource;
    try {
      source = await this.read(resource, element);
    } catch (error) {
      if (this.imports > this.reading.usage.limits.imports) throw error;
      return section.faults.add(element, `The import ${quote(resource)} cannot be read. ${reasonOf(error)}`, error);
    }
    const identity = this.origin.identityOf(source.file);
    if (importers.includes(identity))
      return section.faults.add(
        element,
        `The import ${quote(resource)} leads back to this file, which makes a cycle. Remove the import.`,
      );
    const earlier = this.seen.get(identity) ?? [];
    if (earlier.some((other) => section.implies(other))) return;
    this.seen.set(identity, [...earlier, section]);
    try {
      await this.add(source, earlier.length === 0 ? section : section.narrowed([noneOf(earlier)]), importers);
    } catch (error) {
      if (!section.deferred.some(({ faults }) => faults === section.faults)) throw error;
      section.faults.absorb(error, element);
    }
  }

  private whyUnhandled(element: Element, faults: Faults): string {
    const { namespace, name } = element;
    const advice =
      adviceOnPackage(namespace || name) ??
      counterpartOf(element) ??
      faults.hint(
        namespace,
        this.reading.vocabulary.keys(),
        'Remove the element, or register an extension for its namespace.',
      );
    return `Nothing handles <${name}> ${namespace ? `of the namespace ${quote(namespace)}` : 'with no namespace'}. ${advice}`;
  }
}
