// The TypeScript of one module: which project each file belongs to, and what that makes of the file and of its imports.
import type { Content } from '../content/content';
import type { Entry } from '../content/entry';
import { splitSpecifier } from '../content/file-lookup';
import type { DeclaredFormat, Format } from '../content/format';
import { invalidModule } from '../errors';
import { isDeclaration } from './compiler';
import { CompilerFiles, type Answer } from './compiler-files';
import { readConfig, type Config } from './config';
import { Emitter } from './emitter';
import { formatOf } from './format';
import { resolveModule } from './resolution';

export interface Compiled {
  readonly code: string;
  readonly format: Format;
}

export class Projects {
  /** Each `tsconfig.json` that has been read, and the files that it extends. */
  readonly configFiles = new Set<string>();
  private readonly configs = new Map<Entry, Config>();
  private readonly resolved = new Map<string, string | null>();
  private readonly files: CompilerFiles;
  private readonly emitter = new Emitter();

  constructor(content: Content) {
    this.files = new CompilerFiles(content);
  }

  /** For when files have changed. */
  clear(): void {
    this.configs.clear();
    this.resolved.clear();
    this.files.clear();
  }

  compile(file: Entry, source: string, declared: DeclaredFormat): Answer<Compiled> {
    const options = this.optionsFor(file);
    return this.files.answer(file, 'compile', [source, declared, options], (host) => {
      const format = formatOf(file.filename, source, declared, options);
      return { format, code: this.emitter.emit(file.filename, source, format, options, host) };
    });
  }

  /** The source file that the project's configuration gives for a specifier that is not a path, if it gives one. */
  resolve(specifier: string, from: Entry, kind: 'import' | 'require'): Entry | undefined {
    const options = this.optionsFor(from);
    const isOwnPackage = specifier.startsWith('#') || splitSpecifier(specifier)[0] === from.scope?.manifest?.name;
    if (!options.paths && !('baseUrl' in options) && !(isOwnPackage && options.outDir)) return undefined;
    const directory = from.parent ?? from;
    const topic = `resolve ${kind} ${specifier} ${options.configFilePath as string}`;
    const key = `${topic} ${directory.filename}`;
    if (!this.resolved.has(key)) {
      const request = { specifier, importer: from.filename, kind, wantsTypes: false, seesPackages: false };
      const answer = this.files.answer(
        directory,
        topic,
        options,
        (host) => resolveModule(request, options, host) ?? null,
      );
      this.resolved.set(key, answer.value);
    }
    const path = this.resolved.get(key);
    return path && !isDeclaration(path) ? this.files.at(path) : undefined;
  }

  /** Those of the nearest `tsconfig.json`, or of the project that it refers to for this file. */
  optionsFor(file: Entry): Config['options'] {
    let directory = file.parent;
    while (directory && directory.child('tsconfig.json')?.isDirectory !== false) directory = directory.parent;
    if (!directory) return {};
    const nearest = this.configIn(directory.child('tsconfig.json')!);
    const path = `${file.filename.replaceAll('\\', '/')}/`;
    const referred = nearest.references
      .flatMap((reference) => this.files.at(reference) ?? [])
      .map((entry) => this.configIn(entry))
      .find(({ included }) => included.some((each) => path.startsWith(`${each}/`)));
    return (referred ?? nearest).options;
  }

  private configIn(file: Entry): Config {
    const known = this.configs.get(file);
    if (known) return known;
    this.configFiles.add(file.filename);
    const { value: config, read } = this.files.answer(file, 'config', '', (host) => readConfig(file.filename, host));
    for (const path of read) this.configFiles.add(path);
    // An archive is often packed without the files that its configuration extends, and cannot be corrected where it runs.
    const isPacked = !file.root.isOnDisk;
    if (config.errors.length > 0 && !isPacked) {
      const fix = 'Correct it, or install the package that it extends.';
      throw invalidModule(`The TypeScript configuration cannot be read. ${fix}\n${config.errors.join('\n')}`);
    }
    for (const fault of [...config.errors, ...config.warnings]) {
      process.emitWarning(`${fault} That part of the configuration is ignored.`, { code: 'MC_MODULE_INVALID' });
    }
    this.configs.set(file, config);
    return config;
  }
}
