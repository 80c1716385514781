import { existsSync } from 'node:fs';
import NodeModule from 'node:module';
import { dirname, extname, resolve as resolvePath } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Entry } from '../content/entry';
import { IMPORT, LENIENT_IMPORT, REQUIRE, type LookupMode } from '../content/file-lookup';
import type { HostCode } from '../content/host';
import { ImportError, syntaxError } from '../errors';
import { compile } from '../syntax/compile';
import { IMPORTER } from '../syntax/outline';
import { ModuleSource, rewriteScript } from '../syntax/rewrite';
import { BuiltIns } from './built-ins';
import { EsUnit } from './es-unit';
import { evaluate, link } from './evaluation';
import { mayBeType, transpile } from '../syntax/typescript';
import type { PackedAt } from './fs-view';
import type { Unit } from './unit';
import { HostUnit, ValueUnit } from './value-units';

/** What a specifier stands for: a file of some module, or the host's code. `suffix` is a URL's query and fragment. */
export type Target = { readonly cache: CodeCache; readonly entry: Entry; readonly suffix?: string } | HostCode;

export interface Resolver {
  resolve(specifier: string, from: Entry | undefined, mode: LookupMode): Target;
  /** The file or directory of the module that has this filename or URL. */
  entryAt(place: string): Entry | undefined;
  atHostPath(path: string): HostCode | undefined;
  /** Finds those of its files that are not on disk, if it has any. */
  packedFiles(): PackedAt | undefined;
}

type Format = 'module' | 'commonjs';
type CommonJsModule = Pick<NodeJS.Module, 'id' | 'filename' | 'path' | 'loaded' | 'require' | 'paths'> & {
  exports: unknown;
  parent: object;
  children: object[];
};

const COMMONJS_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname', IMPORTER];
const LOOKS_LIKE_MODULE = /^\s*(import\s*[^\s(]|export[\s{*])|[;}]\s*(import|export)[\s{*]|\bimport\.meta\b|\bawait\b/m;
const COMMONJS_TYPESCRIPT =
  /\b(__dirname|__filename|module\.exports)\b|^\s*export\s*=|^\s*import\s+\w+\s*=\s*require\b/m;

export function urlOf(target: Target): string {
  if ('entry' in target) return target.entry.file.toURL().href + (target.suffix ?? '');
  return existsSync(target.id) ? pathToFileURL(target.id).href : target.id;
}

/** The code of one module that has been loaded. Nothing outside refers to it but the values that it has given out. */
export class CodeCache {
  private readonly units = new Map<string, Unit>();
  /** What CommonJS code sees as `require.cache`. */
  private readonly modules = Object.create(null) as Record<string, CommonJsModule | undefined>;
  private builtIns: BuiltIns | undefined;

  constructor(private readonly resolver: Resolver) {}

  clear(): void {
    this.units.clear();
    this.builtIns = undefined;
    for (const filename in this.modules) delete this.modules[filename];
  }

  require(specifier: string, from: Entry | undefined): unknown {
    return this.unitFor(this.resolver.resolve(specifier, from, REQUIRE)).required();
  }

  async import(specifier: string, from: Entry | undefined, mode: LookupMode): Promise<unknown> {
    // The importer's own code, and the rest of its graph, run first.
    await Promise.resolve();
    const unit = this.unitFor(this.resolver.resolve(specifier, from, mode));
    link(unit);
    // An async generator is ready for its second step a turn after its first.
    await Promise.resolve();
    await evaluate(unit);
    return unit.namespace.get();
  }

  private unitFor(target: Target): Unit {
    const isFile = 'entry' in target;
    if (isFile && target.cache !== this) return target.cache.unitFor(target);
    const key = isFile ? target.entry.filename + (target.suffix ?? '') : target.id;
    let unit = this.units.get(key);
    if (!unit) this.units.set(key, (unit = isFile ? this.load(target.entry, target) : this.fromHost(target)));
    return unit;
  }

  private fromHost(code: HostCode): Unit {
    const { resolver } = this;
    this.builtIns ??= new BuiltIns((place) => {
      const from = resolver.entryAt(place);
      return from && this.requireFrom(from);
    }, resolver.packedFiles());
    const ours = this.builtIns.named(code.id);
    return ours ? new ValueUnit(code.id, () => ours) : new HostUnit(code);
  }

  private load(entry: Entry, target: Target): Unit {
    const { filename } = entry;
    const extension = extname(entry.name);
    if (extension === '.node') return this.addon(filename);
    const text = entry.text();
    if (extension === '.json') return this.commonJs(entry, (module) => (module.exports = parseJson(text, filename)));

    let format = formatOf(entry, extension);
    const isTypeScript = /^\.[cm]?ts$/.test(extension);
    if (isTypeScript) format ??= COMMONJS_TYPESCRIPT.test(text) ? 'commonjs' : 'module';
    const source = isTypeScript ? transpile(entry, text, format!) : text;
    const importer = this.importerFor(entry, target, isTypeScript ? LENIENT_IMPORT : IMPORT);
    if (format !== 'module') {
      try {
        const run = compile(rewriteScript(source, filename), COMMONJS_PARAMETERS, filename);
        return this.commonJs(entry, (module) =>
          run.call(module.exports, module.exports, module.require, module, filename, module.path, importer),
        );
      } catch (error) {
        // As in Node, a file that does not say what it is, and is not valid CommonJS, may be an ES module.
        if (format || !LOOKS_LIKE_MODULE.test(source)) throw withPlace(error as Error, filename);
      }
    }
    const request = (specifier: string): Unit => this.unitFor(this.resolver.resolve(specifier, entry, importer.mode));
    const types = isTypeScript ? { mayBeType: (local: string) => mayBeType(source, local) } : {};
    return new EsUnit(new ModuleSource(source, filename), filename, { request, importer, ...types });
  }

  private addon(filename: string): Unit {
    const code = this.resolver.atHostPath(filename);
    if (code) return new HostUnit(code);
    const message = `${filename} is a native addon, which loads only from disk. Deploy the module as a directory.`;
    throw new ImportError('ERR_DLOPEN_FAILED', 'MC_IMPORT_UNSUPPORTED', message);
  }

  private commonJs(entry: Entry, run: (module: CommonJsModule) => unknown): Unit {
    const { filename } = entry;
    const { modules } = this;
    const exportsOf = (): unknown => {
      let module = modules[filename];
      if (module) return module.exports;
      const [path, require] = [dirname(filename), this.requireFrom(entry)];
      module = {
        id: filename,
        filename,
        path,
        exports: {},
        loaded: false,
        require,
        parent: {},
        children: [],
        paths: [],
      };
      modules[filename] = module;
      try {
        run(module);
        module.loaded = true;
        return module.exports;
      } finally {
        if (!module.loaded) delete modules[filename];
      }
    };
    return new ValueUnit(filename, exportsOf, !entry.name.endsWith('.json'));
  }

  private requireFrom(from: Entry): NodeJS.Require {
    const load = (specifier: string): unknown => this.require(specifier, from);
    const resolve = (specifier: string, options?: { paths?: string[] }): string => {
      const target = this.resolveAmong(specifier, from, options?.paths ?? []);
      return 'entry' in target ? target.entry.filename : NodeModule.isBuiltin(specifier) ? specifier : target.id;
    };
    load.resolve = Object.assign(resolve, { paths: () => [] });
    load.cache = this.modules;
    load.main = require.main;
    load.extensions = {};
    return load as unknown as NodeJS.Require;
  }

  /** From the first of some directories that has it. From one outside the module, a package is as `from` sees it. */
  private resolveAmong(specifier: string, from: Entry, [path, ...rest]: readonly string[]): Target {
    const { resolver } = this;
    if (path === undefined) return resolver.resolve(specifier, from, REQUIRE);
    try {
      const start = resolver.entryAt(path);
      const isElsewhere = !start && /^\.\.?(\/|$)/.test(specifier);
      return resolver.resolve(isElsewhere ? resolvePath(path, specifier) : specifier, start ?? from, REQUIRE);
    } catch (error) {
      if (rest.length === 0) throw error;
      return this.resolveAmong(specifier, from, rest);
    }
  }

  private importerFor(entry: Entry, target: Target, mode: LookupMode): { readonly mode: LookupMode } {
    const importer = async (specifier: unknown): Promise<unknown> => this.import(String(specifier), entry, mode);
    let meta: object | undefined;
    const makeMeta = (): object =>
      Object.assign(Object.create(null) as object, {
        dirname: dirname(entry.filename),
        filename: entry.filename,
        resolve: (specifier: string): string =>
          /^\.{0,2}\//.test(specifier)
            ? new URL(specifier, urlOf(target)).href
            : urlOf(this.resolver.resolve(specifier, entry, mode)),
        url: urlOf(target),
      });
    importer.mode = mode;
    return Object.defineProperty(importer, 'meta', { get: () => (meta ??= makeMeta()) });
  }
}

function formatOf(entry: Entry, extension: string): Format | undefined {
  if (/^\.[cm][jt]s$/.test(extension)) return extension[1] === 'm' ? 'module' : 'commonjs';
  const type = entry.parent?.scope?.manifest?.type;
  return type === 'module' || type === 'commonjs' ? type : undefined;
}

function parseJson(text: string, filename: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw syntaxError((error as Error).message, filename);
  }
}

/** V8 has the place of a syntax error only in the first line of its stack. */
function withPlace(error: Error, filename: string): Error {
  const place = error.stack?.split('\n', 1)[0];
  return place?.startsWith(filename) ? syntaxError(error.message, place) : error;
}
