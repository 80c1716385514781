import { factory, type BeanDefinition } from '@microcontainer/core';
import { fromSettings, refine } from '@microcontainer/core/spi';
import { Section } from './formats/section';
import { withOverrides } from './formats/spring-profiles';
import { extensionsWith, type DescriptorExtension } from './grammar/extension';
import { vocabularyOf } from './grammar/vocabulary';
import { assertOptions, badArgument } from './input/arguments';
import { DescriptorError, distinctWarnings, Faults, reasonOf, refusal, type WarningListener } from './input/faults';
import { limitsOf, Usage, type Limits } from './input/limits';
import { EntryReader, type Origin } from './loading/entry-reader';
import { identityOnDisk, importedPath, pathOf, readFromDisk, type DescriptorSource } from './loading/files';
import { fromModules, importFromDisk, type ImportModule } from './loading/modules';
import { PropertyFiles } from './loading/property-files';
import { Assembly } from './wiring/assembly';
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
  /** Reads what `<import resource>` or a Spring `location` names, from the descriptor whose `file` is `from`. It throws if it cannot. */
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
  const usage = new Usage(limitsOf(options.limits));
  const reading = { vocabulary: vocabularyOf(extensions), usage, settings };
  const properties = new PropertyFiles(settings, usage);
  const reader = new EntryReader(originOf(options, extensions, usage.limits.bytes), reading, properties);
  const start = { location: { file: source.file, line: 1, column: 1 } };
  try {
    await reader.add(source, whole);
  } catch (error) {
    if (faults.count === 0) throw error;
    faults.absorb(error, start);
    faults.throwIfAny();
  }
  let definitions: BeanDefinition[] = [];
  try {
    definitions = await new Assembly(withOverrides(reader.entries), reading, properties, extensions).assemble();
  } catch (error) {
    faults.absorb(error, start);
  }
  faults.throwIfAny();
  return [...definitions, ...whole.deferred.flatMap(refusalOf)];
}

function originOf(options: SourceOptions, extensions: readonly DescriptorExtension[], mostBytes: number): Origin {
  const { classes, importModule = importFromDisk, readImport } = options;
  return {
    read: readImport ?? ((resource, from) => readFromDisk(importedPath(resource, from), mostBytes)),
    identityOf: readImport ? (file) => file : identityOnDisk,
    classesOf: (file) => new ClassFinder(classes, extensions, (name) => fromModules(name, file, importModule)),
  };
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
