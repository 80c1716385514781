import { factory, type BeanDefinition } from '@microcontainer/core';
import { fromSettings, refine } from '@microcontainer/core/spi';
import { readDocument, type Entry, type Reading } from './formats/document';
import { noneOf, Section } from './formats/section';
import { withOverrides } from './formats/spring-profiles';
import { extensionsWith, type DescriptorExtension } from './grammar/extension';
import { vocabularyOf } from './grammar/vocabulary';
import { assertOptions, badArgument } from './input/arguments';
import { is, type Element } from './input/element';
import {
  DescriptorError,
  distinctWarnings,
  Faults,
  quote,
  reasonOf,
  refusal,
  type WarningListener,
} from './input/faults';
import { limitsOf, Usage, type Limits } from './input/limits';
import { identityOnDisk, importedPath, pathOf, readFromDisk, type DescriptorSource } from './loading/files';
import { fromModules, importFromDisk, type ImportModule } from './loading/modules';
import { Assembly, type PlacedEntry } from './wiring/assembly';
import { adviceOnPackage } from './wiring/built-in-names';
import { ClassFinder, type Classes } from './wiring/class-finder';

/** The options of `loadDescriptor`. */
export interface LoadOptions {
  /** Classes by the name that the descriptor uses, tried before any module. Tokens and annotations go here too. */
  classes?: Classes;
  /** For `${...}`, ahead of the kernel's settings. */
  settings?: Readonly<Record<string, unknown>>;
  /** Bounds on the size of a file, its nesting and the like. */
  limits?: Limits;
  /** Beside those that are registered. */
  extensions?: readonly DescriptorExtension[];
  /** Receives each warning. By default they go to `process.emitWarning`. */
  onWarning?: WarningListener;
}

/** The options of `loadDescriptorSource`. By default, modules and imports come from the disk. */
export interface SourceOptions extends LoadOptions {
  /**
   * Gives a module's exports, or a promise of them, or undefined if there is no such module. `specifier` is as for
   * `require`, and may have no ending: `a.b.C` asks for `a.b.C`, then `./a/b/C`, then `a/b/C`. `from` is a `file`.
   */
  importModule?: ImportModule;
  /** Reads what `<import resource>` names, from the descriptor whose `file` is `from`. It throws if it cannot. */
  readImport?(resource: string, from: string): DescriptorSource | Promise<DescriptorSource>;
}

const OPTIONS = ['classes', 'settings', 'limits', 'extensions', 'onWarning'];

function assertLoadOptions(options: LoadOptions, known: readonly string[], place: string): void {
  assertOptions(options, known, place);
  const { classes = {}, settings = {} } = options;
  const isTable = (value: unknown): boolean => typeof value === 'object' && !!value && !(Symbol.iterator in value);
  if (typeof classes !== 'function' && !isTable(classes)) {
    throw badArgument(`${place}: \`classes\` must be an object such as { 'app.Server': Server }, or a function.`);
  }
  if (!isTable(settings)) throw badArgument(`${place}: \`settings\` must be an object of values by name.`);
}

/** Ready for `kernel.deploy`, `kernel.install` and `check`. It rejects with a `DescriptorError` that has every fault. */
export async function loadDescriptor(file: string | URL, options: LoadOptions = {}): Promise<BeanDefinition[]> {
  assertLoadOptions(options, OPTIONS, 'loadDescriptor(): options');
  if ((typeof file !== 'string' && !(file instanceof URL)) || /^\s*[<{]|\n|^$/.test(String(file))) {
    throw badArgument('loadDescriptor() needs a path or a file: URL. For text, use loadDescriptorSource() of the SPI.');
  }
  const { bytes } = limitsOf(options.limits);
  let source: DescriptorSource;
  try {
    source = await readFromDisk(pathOf(file), bytes);
  } catch (error) {
    throw refusal({ file: String(file), line: 1, column: 1 }, `The file cannot be read. ${reasonOf(error)}`, error);
  }
  return loadDescriptorSource(source, options);
}

/** Like `loadDescriptor`, for content that is already read, such as a file in an archive. */
export async function loadDescriptorSource(
  source: DescriptorSource,
  options: SourceOptions = {},
): Promise<BeanDefinition[]> {
  assertLoadOptions(options, [...OPTIONS, 'importModule', 'readImport'], 'loadDescriptorSource(): options');
  if (typeof source?.file !== 'string') throw badArgument('loadDescriptorSource() needs { file, content }.');
  const extensions = extensionsWith(options.extensions);
  const faults = new Faults(distinctWarnings(options.onWarning));
  const settings = { ...options.settings };
  const whole = new Section(faults);
  const reading = { vocabulary: vocabularyOf(extensions), usage: new Usage(limitsOf(options.limits)), settings };
  const entries = withOverrides(await entriesOf(source, options, extensions, reading, whole));
  let definitions: BeanDefinition[] = [];
  try {
    definitions = await new Assembly(entries, reading, { settings }, extensions).assemble();
  } catch (error) {
    faults.absorb(error, { location: { file: source.file, line: 1, column: 1 } });
  }
  faults.throwIfAny();
  return [...definitions, ...whole.deferred.flatMap(refusalOf)];
}

/** A bean that fails each deployment in which a section with faults is active. */
function refusalOf(section: Section): BeanDefinition[] {
  const faults = section.faults.sorted();
  if (faults.length === 0) return [];
  const what = `An active profile has faults. ${new DescriptorError(faults).message.replace(/^MC_\w+: /, '')}`;
  const refused = fromSettings((reader) => reader.refuse(what, 'Correct the descriptor, or use another profile.'));
  const bean = refine(
    factory(Symbol('profile'), [refused], () => undefined),
    { location: faults[0].location },
  );
  return section.restrict([bean]);
}

/** The entries of a file, with those of each import in its place. A file that is imported twice counts once. */
async function entriesOf(
  root: DescriptorSource,
  options: SourceOptions,
  extensions: readonly DescriptorExtension[],
  reading: Reading,
  whole: Section,
): Promise<PlacedEntry[]> {
  const { faults } = whole;
  const { limits } = reading.usage;
  const { importModule = importFromDisk, readImport } = options;
  const identityOf = readImport ? (file: string) => file : identityOnDisk;
  const entries: PlacedEntry[] = [];
  /** For each file, the sections that have imported it. */
  const seen = new Map<string, Section[]>();
  let imports = 0;

  async function add(
    { file, content }: DescriptorSource,
    importers: readonly string[],
    section: Section,
  ): Promise<void> {
    const path = [...importers, identityOf(file)];
    const document = readDocument(content, file, reading, section);
    for (const [element, own] of document.unhandled) own.add(element, whyUnhandled(element, own, reading));
    const finder = new ClassFinder(options.classes, extensions, (name) => fromModules(name, file, importModule));
    for (const entry of document.entries) {
      if (!is(entry.element, 'import')) entries.push({ ...entry, finder });
      else if (!entry.isBroken) await follow(entry, file, path);
    }
  }

  async function read(resource: string, from: string, at: Element): Promise<DescriptorSource> {
    if (++imports > limits.imports) {
      throw refusal(at.location, `There are more than ${limits.imports} imports. Use fewer, or raise limits.imports.`);
    }
    return readImport ? readImport(resource, from) : readFromDisk(importedPath(resource, from), limits.bytes);
  }

  async function follow({ element, section }: Entry, from: string, importers: readonly string[]): Promise<void> {
    const resource = element.attributes.resource!;
    let source: DescriptorSource;
    try {
      source = await read(resource, from, element);
    } catch (error) {
      if (error instanceof DescriptorError) throw error;
      return section.faults.add(element, `The import ${quote(resource)} cannot be read. ${reasonOf(error)}`, error);
    }
    const identity = identityOf(source.file);
    if (importers.includes(identity))
      return section.faults.add(element, `The import ${quote(resource)} leads back to this file. Remove it.`);
    const earlier = seen.get(identity) ?? [];
    if (earlier.some((other) => section.implies(other))) return;
    seen.set(identity, [...earlier, section]);
    try {
      await add(source, importers, earlier.length === 0 ? section : section.narrowed([noneOf(earlier)]));
    } catch (error) {
      if (section.faults === faults || imports > limits.imports) throw error;
      section.faults.absorb(error, element);
    }
  }

  try {
    await add(root, [], whole);
  } catch (error) {
    if (faults.count === 0) throw error;
    faults.absorb(error, { location: { file: root.file, line: 1, column: 1 } });
    faults.throwIfAny();
  }
  return entries;
}

function whyUnhandled({ namespace, name }: Element, faults: Faults, { vocabulary }: Reading): string {
  const otherwise = faults.hint(namespace, vocabulary.keys(), 'Remove it, or register an extension for it.');
  const where = namespace ? `of the namespace ${quote(namespace)}` : 'with no namespace';
  return `Nothing handles <${name}> ${where}. ${adviceOnPackage(namespace || name) ?? otherwise}`;
}
