// The `.properties` files of Spring's `context:property-placeholder` and `util:properties`.
import type { SettingReader } from '@microcontainer/core/spi';
import type { Section } from '../formats/section';
import { decode } from '../input/decode';
import { element, type Element } from '../input/element';
import { DescriptorError, quote, reasonOf } from '../input/faults';
import type { Usage } from '../input/limits';
import { propertiesIn } from '../input/properties';
import { expand, templateOf, type Settings, type Sources } from '../wiring/placeholders';
import type { DescriptorSource } from './files';

/** The files of one `property-placeholder`. */
interface Layer {
  readonly values: ReadonlyMap<string, string>;
  readonly section: Section;
  readonly order: number;
  /** Its values come before the kernel's settings and the environment. */
  readonly overrides: boolean;
}

export type ReadFile = (resource: string, at: Element) => Promise<DescriptorSource>;

const MOST_DEPTH = 50;

/** The settings of a load, with its property files. */
export class PropertyFiles implements Sources {
  private readonly layers: Layer[] = [];
  /** The names whose values are being expanded, outermost first. */
  private readonly open: string[] = [];
  private readonly expanded = new Map<string, string>();

  constructor(
    readonly settings: Settings,
    private readonly usage: Usage,
  ) {}

  readonly fromFiles = (name: string, reader: SettingReader, isSetElsewhere: boolean): string | undefined => {
    const layer = this.layers.find(
      ({ values, section, overrides }) => values.has(name) && (overrides || !isSetElsewhere) && section.holds(reader),
    );
    if (!layer) return undefined;
    if (this.open.includes(name) || this.open.length >= MOST_DEPTH) {
      const fact = `The property ${quote(name)} refers to itself, or starts a chain of more than ${MOST_DEPTH} properties.`;
      return reader.refuse(fact, 'Correct the properties file.');
    }
    this.open.push(name);
    try {
      const text = this.expanded.get(name) ?? expand(templateOf(layer.values.get(name)!), this, reader);
      if (text.length > this.usage.limits.bytes)
        reader.refuse(`The property ${quote(name)} expands to text longer than limits.bytes.`, 'Shorten the value.');
      this.expanded.set(name, text);
      return text;
    } finally {
      this.open.pop();
      // The next lookup may be for another kernel.
      if (this.open.length === 0) this.expanded.clear();
    }
  };

  /** Takes in a `property-placeholder`. Of two that have a name, the one with the lower `order` wins, and then the first. */
  async addPlaceholders(source: Element, section: Section, read: ReadFile): Promise<void> {
    const {
      order,
      'local-override': isLocal,
      'system-properties-mode': mode,
      'trim-values': trims,
    } = source.attributes;
    const values = await this.read(source, section, read);
    if (trims === 'true') for (const [name, value] of values) values.set(name, value.trim());
    const overrides = isLocal === 'true' || mode === 'NEVER' || mode === 'FALLBACK';
    if (order !== undefined && !/^-?\d+$/.test(order)) section.faults.add(source, '"order" must be a whole number.');
    this.layers.push({ values, section, order: Number(order ?? Number.MAX_SAFE_INTEGER), overrides });
    this.layers.sort((a, b) => a.order - b.order);
  }

  /** Puts the content of its files into the map that a `util:properties` became. */
  async fillMap(map: Element, section: Section, read: ReadFile): Promise<void> {
    const text = (name: string, content: string): Element =>
      element(map, name, { trim: 'false', replace: 'false' }, content);
    const entries = [...(await this.read(map, section, read))].map(([name, value]) =>
      element(map, 'entry', {}, [text('key', name), text('value', value)]),
    );
    map.children =
      map.attributes['local-override'] === 'true' ? [...entries, ...map.children] : [...map.children, ...entries];
  }

  /** The values of an element's files. A later file wins. */
  private async read(source: Element, { faults }: Section, read: ReadFile): Promise<Map<string, string>> {
    const { location = '', 'ignore-resource-not-found': isOptional, 'file-encoding': encoding } = source.attributes;
    const values = new Map<string, string>();
    const cannotRead = (resource: string, error: unknown): undefined =>
      faults.add(source, `The properties file ${quote(resource)} cannot be read. ${reasonOf(error)}`, error);
    for (const written of location.match(/(?:\$\{[^}]{0,500}\}|[^,]){1,4096}/g) ?? []) {
      const resource = written.trim();
      if (/\*(?!:)|\.xml$/.test(resource)) {
        faults.add(
          source,
          `The location ${quote(resource)} is not supported. Name each .properties file, with no wildcard.`,
        );
        continue;
      }
      let file: DescriptorSource;
      try {
        file = await read(expand(templateOf(resource), { settings: this.settings }), source);
      } catch (error) {
        if (error instanceof DescriptorError) throw error;
        if (isOptional !== 'true') cannotRead(resource, error);
        continue;
      }
      try {
        for (const [name, value] of propertiesIn(decode(file.content, file.file, this.usage.limits.bytes, encoding))) {
          this.usage.addValues(2, source.location);
          this.usage.addMatches(value, '${', source.location);
          values.set(name, value);
        }
      } catch (error) {
        faults.absorb(error, source);
      }
    }
    return values;
  }
}
