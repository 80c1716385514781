import type { BeanDefinition } from '@microcontainer/core';
import { readDocument, type Reading } from './formats/document';
import { extensionsWith, type DescriptorExtension } from './grammar/extension';
import { vocabularyOf } from './grammar/vocabulary';
import { assertOptions, badArgument } from './input/arguments';
import { is, type Element } from './input/element';
import { distinctWarnings, Faults, quote, reasonOf, refusal, type WarningListener } from './input/faults';
import { limitsOf, type Limits } from './input/limits';
import { identityOnDisk, importedPath, pathOf, readFromDisk, type DescriptorSource } from './loading/files';
import { fromModules, importFromDisk, type ImportModule } from './loading/modules';
import { Assembly, type PlacedEntry } from './wiring/assembly';
import { adviceOnPackage } from './wiring/built-in-names';
import { ClassFinder, type Classes } from './wiring/class-finder';
import { expand, templateOf } from './wiring/placeholders';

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
  const profiles = (): string => expand(templateOf('${spring.profiles.active:}'), settings) || 'default';
  const reading = { vocabulary: vocabularyOf(extensions), limits: limitsOf(options.limits), faults, profiles };
  const entries = await entriesOf(source, options, extensions, reading);
  let definitions: BeanDefinition[] = [];
  try {
    definitions = await new Assembly(entries, reading, settings, extensions).assemble();
  } catch (error) {
    faults.absorb(error, { location: { file: source.file, line: 1, column: 1 } });
  }
  faults.throwIfAny();
  return definitions;
}

/** The entries of a file, with those of each import in its place. A file that is imported twice counts once. */
async function entriesOf(
  root: DescriptorSource,
  options: SourceOptions,
  extensions: readonly DescriptorExtension[],
  reading: Reading,
): Promise<PlacedEntry[]> {
  const { faults, limits } = reading;
  const { importModule = importFromDisk, readImport } = options;
  const identityOf = readImport ? (file: string) => file : identityOnDisk;
  const entries: PlacedEntry[] = [];
  const seen = new Set<string>();
  let imports = 0;

  async function add({ file, content }: DescriptorSource, importers: readonly string[]): Promise<void> {
    const path = [...importers, identityOf(file)];
    seen.add(path.at(-1)!);
    const document = readDocument(content, file, reading);
    for (const element of document.unhandled) faults.add(element, whyUnhandled(element, reading));
    const finder = new ClassFinder(options.classes, extensions, (name) => fromModules(name, file, importModule));
    for (const entry of document.entries) {
      if (!is(entry.element, 'import')) entries.push({ ...entry, finder });
      else if (!entry.isBroken) await follow(entry.element, file, path);
    }
  }

  async function follow(element: Element, from: string, importers: readonly string[]): Promise<void> {
    const resource = element.attributes.resource!;
    if (++imports > limits.imports) {
      throw refusal(
        element.location,
        `There are more than ${limits.imports} imports. Use fewer, or raise limits.imports.`,
      );
    }
    let source: DescriptorSource;
    try {
      source = await (readImport
        ? readImport(resource, from)
        : readFromDisk(importedPath(resource, from), limits.bytes));
    } catch (error) {
      return faults.add(element, `The import ${quote(resource)} cannot be read. ${reasonOf(error)}`, error);
    }
    const identity = identityOf(source.file);
    if (importers.includes(identity))
      faults.add(element, `The import ${quote(resource)} leads back to this file. Remove it.`);
    else if (!seen.has(identity)) await add(source, importers);
  }

  try {
    await add(root, []);
  } catch (error) {
    if (faults.count === 0) throw error;
    faults.absorb(error, { location: { file: root.file, line: 1, column: 1 } });
    faults.throwIfAny();
  }
  return entries;
}

function whyUnhandled({ namespace, name }: Element, { faults, vocabulary }: Reading): string {
  const otherwise = faults.hint(namespace, vocabulary.keys(), 'Remove it, or register an extension for it.');
  const where = namespace ? `of the namespace ${quote(namespace)}` : 'with no namespace';
  return `Nothing handles <${name}> ${where}. ${adviceOnPackage(namespace || name) ?? otherwise}`;
}
