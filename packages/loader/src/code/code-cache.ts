import { dirname, extname } from 'node:path';
import type { Entry } from '../content/entry';
import { IMPORT, REQUIRE, TYPESCRIPT_IMPORT, type LookupMode } from '../content/file-lookup';
import { declaredFormatOf, type DeclaredFormat, type Format } from '../content/format';
import type { HostCode } from '../content/host';
import { ImportError } from '../errors';
import { compile } from '../syntax/compile';
import { parseJson } from '../syntax/json';
import { mask } from '../syntax/mask';
import { IMPORTER } from '../syntax/outline';
import { parsed } from '../syntax/parse';
import { ModuleSource, rewriteScript } from '../syntax/rewrite';
import { isTypeScript } from '../typescript/compiler';
import { mayBeType } from '../typescript/type-imports';
import { BuiltIns } from './built-ins';
import { CommonJs, type CommonJsModule } from './commonjs';
import { EsUnit } from './es-unit';
import { evaluate, link } from './evaluation';
import { UndiciCopy, usesDispatcher } from './fetch-dispatcher';
import type { ImportGraph } from './import-graph';
import { idOf, urlOf, type FileTarget, type Resolver, type Target } from './resolver';
import type { Unit } from './unit';
import { HostUnit, InteropUnit, ValueUnit } from './value-units';

const COMMONJS_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname', IMPORTER];
const LOOKS_LIKE_MODULE = /^\s*(import\s*[^\s(]|export[\s{*])|[;}]\s*(import|export)[\s{*]|\bimport\.meta\b|\bawait\b/m;
const LOOKS_LIKE_COMMONJS = /(?<![\w$.])(exports|module|require|__dirname|__filename)\b/;

/** The code of one module that has been loaded. Nothing outside refers to it but the values that it has given out. */
export class CodeCache {
  private readonly units = new Map<string, Unit>();
  private readonly commonJs: CommonJs;
  private builtIns: BuiltIns | undefined;
  private undici: UndiciCopy | undefined;

  /** @param graph - For a module that can be reloaded. */
  constructor(
    private readonly resolver: Resolver,
    readonly graph?: ImportGraph,
  ) {
    this.commonJs = new CommonJs(resolver, (specifier, from, mode) => this.require(specifier, from, mode));
  }

  /** Call it before `clear`, while the module can still load code. */
  releaseGlobals(): void {
    this.undici?.close();
    this.undici = undefined;
  }

  clear(): void {
    this.drop(() => true);
    this.builtIns = undefined;
  }

  /** Has the chosen units loaded again when they are next needed. */
  drop(isChosen: (unit: Unit) => boolean): void {
    for (const [key, unit] of this.units) {
      if (!isChosen(unit)) continue;
      this.units.delete(key);
      delete this.commonJs.modules[unit.filename];
    }
  }

  /** The files that have failed, or that were loaded for an import that failed before they could run. */
  unfinished(): string[] {
    const isUnfinished = (unit: Unit): boolean =>
      unit.failure !== undefined || (unit instanceof EsUnit && unit.status === 'new');
    return [...this.units.values()]
      .filter((unit) => isUnfinished(unit) || unit.interop?.failure)
      .map(({ filename }) => filename);
  }

  /** Gives a function that makes the cache hold exactly the units that it holds now. */
  snapshot(): () => void {
    const [units, modules] = [[...this.units], { ...this.commonJs.modules }];
    return () => {
      this.drop(() => true);
      for (const [key, unit] of units) this.units.set(key, unit);
      Object.assign(this.commonJs.modules, modules);
    };
  }

  filenames(): string[] {
    return [...this.units.values()].map(({ filename }) => filename);
  }

  has(filename: string): boolean {
    return this.units.has(filename);
  }

  require(specifier: string, from: Entry | undefined, mode = REQUIRE): unknown {
    return this.unitFor(this.resolve(specifier, from, mode)).required();
  }

  async import(specifier: string, from: Entry | undefined, mode: LookupMode): Promise<unknown> {
    // The importer's own code, and the rest of its graph, run first.
    await Promise.resolve();
    const unit = this.imported(specifier, from, mode);
    link(unit);
    // An async generator is ready for its second step a turn after its first.
    await Promise.resolve();
    await evaluate(unit);
    return unit.namespace.get();
  }

  unitFor(target: Target): Unit {
    const isFile = 'entry' in target;
    if (isFile && target.cache !== this) return target.cache.unitFor(target);
    const key = isFile ? target.entry.filename + (target.suffix ?? '') : target.id;
    let unit = this.units.get(key);
    if (!unit) this.units.set(key, (unit = isFile ? this.load(target) : this.fromHost(target)));
    return unit;
  }

  private resolve(specifier: string, from: Entry | undefined, mode: LookupMode): Target {
    let target: Target | undefined;
    try {
      return (target = this.resolver.resolve(specifier, from, mode));
    } finally {
      if (from) this.graph?.addImport({ from, specifier, mode, target: target ? idOf(target) : '' });
    }
  }

  /** An importer that the project declares to be an ES module sees CommonJS as it would in Node. */
  private imported(specifier: string, from: Entry | undefined, mode: LookupMode): Unit {
    const unit = this.unitFor(this.resolve(specifier, from, mode));
    return unit.interop && !(from && declaredFormatOf(from).format === 'module') ? unit.interop : unit;
  }

  private fromHost(code: HostCode): Unit {
    const { resolver } = this;
    this.builtIns ??= new BuiltIns((place) => {
      const from = resolver.entryAt(place);
      return from && this.commonJs.requireFrom(from);
    }, resolver.moduleFiles());
    const ours = this.builtIns.named(code.id);
    return ours ? new ValueUnit(code.id, () => ours) : new HostUnit(code);
  }

  private load(target: FileTarget): Unit {
    const { entry } = target;
    const { filename } = entry;
    const extension = extname(entry.name);
    if (extension === '.node') return this.addon(filename);
    const text = entry.text();
    if (extension === '.json') return this.script(target, (module) => (module.exports = parseJson(text, filename)));

    if (usesDispatcher(text)) (this.undici ??= new UndiciCopy(this.commonJs)).add(entry);
    const declared = declaredFormatOf(entry);
    if (!isTypeScript(extension)) return this.code(target, text, formatOfJavaScript(text, declared), IMPORT);
    const { value, read } = this.resolver.projects.compile(entry, text, declared);
    this.graph?.setTypes(filename, read);
    const unit = this.code(target, value.code, value.format, TYPESCRIPT_IMPORT);
    if (value.format === 'commonjs' && !declared.isBinding)
      unit.interop = new InteropUnit(filename, () => unit.required());
    return unit;
  }

  private code(target: FileTarget, source: string, format: Format | undefined, mode: LookupMode): Unit {
    const { entry } = target;
    const { filename } = entry;
    const importer = this.importerFor(target, mode);
    if (format !== 'module') {
      try {
        const run = compile(rewriteScript(source, filename), COMMONJS_PARAMETERS, filename);
        return this.script(target, (module) =>
          run.call(module.exports, module.exports, module.require, module, filename, module.path, importer),
        );
      } catch (error) {
        // As in Node, a file that does not say what it is, and is not valid CommonJS, may be an ES module.
        if (format || !LOOKS_LIKE_MODULE.test(source)) {
          // V8's error has no column, so the parser is given the chance to throw one that has.
          parsed(source, filename, 'commonjs');
          throw error;
        }
      }
    }
    const request = (specifier: string): Unit => this.imported(specifier, entry, mode);
    const types = mode.isTypeScript ? { mayBeType: (local: string) => mayBeType(source, local) } : {};
    return new EsUnit(new ModuleSource(source, filename), filename, { request, importer, ...types });
  }

  private addon(filename: string): Unit {
    const code = this.resolver.atHostPath(filename);
    if (code) return new HostUnit(code);
    const message = `${filename} is a native addon, which loads only from disk. Deploy the module as a directory.`;
    throw new ImportError('ERR_DLOPEN_FAILED', 'MC_IMPORT_UNSUPPORTED', message);
  }

  /** A file that is to run again, because it threw or was deleted from `require.cache`, is read again. */
  private script(target: FileTarget, run: (module: CommonJsModule) => unknown): Unit {
    const { entry } = target;
    let hasRun = false;
    const required = (): unknown => {
      if (hasRun && !this.commonJs.modules[entry.filename]) return this.load(target).required();
      hasRun = true;
      return this.commonJs.exportsOf(entry, run);
    };
    return new ValueUnit(entry.filename, required, !entry.name.endsWith('.json'));
  }

  /** What stands for the keyword `import` in a file. */
  private importerFor(target: FileTarget, mode: LookupMode): object {
    const { entry } = target;
    const importer = async (specifier: unknown): Promise<unknown> => this.import(String(specifier), entry, mode);
    let meta: object | undefined;
    const makeMeta = (): object =>
      Object.assign(Object.create(null) as object, {
        dirname: dirname(entry.filename),
        filename: entry.filename,
        resolve: (specifier: string): string =>
          /^(\/|\.\.?(\/|$)|[a-z][\w+.-]*:)/i.test(specifier)
            ? new URL(specifier, urlOf(target)).href
            : this.resolver.resolveURL(specifier, entry, mode),
        url: urlOf(target),
      });
    return Object.defineProperty(importer, 'meta', { get: () => (meta ??= makeMeta()) });
  }
}

/** It is undefined where the file has to be tried as CommonJS. */
function formatOfJavaScript(text: string, { format, isBinding }: DeclaredFormat): Format | undefined {
  if (isBinding) return format;
  return format === 'module' && !LOOKS_LIKE_COMMONJS.test(mask(text) ?? text) ? format : undefined;
}
