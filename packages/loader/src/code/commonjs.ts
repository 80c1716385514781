// `module`, `require` and `require.cache`, as the CommonJS files of one module see them.
import NodeModule from 'node:module';
import { dirname, resolve as resolvePath } from 'node:path';
import type { Entry } from '../content/entry';
import { REQUIRE, TYPESCRIPT_REQUIRE, type LookupMode } from '../content/file-lookup';
import { isTypeScript } from '../typescript/compiler';
import type { Resolver, Target } from './resolver';

export type CommonJsModule = Pick<NodeJS.Module, 'id' | 'filename' | 'path' | 'loaded' | 'require' | 'paths'> & {
  exports: unknown;
  parent: object;
  children: object[];
};

export class CommonJs {
  /** What the code sees as `require.cache`. */
  readonly modules = Object.create(null) as Record<string, CommonJsModule | undefined>;
  /** What `require` gives even after the module has been unloaded, by the requiring file and the specifier. */
  private readonly preloaded = new Map<string, unknown>();

  constructor(
    private readonly resolver: Resolver,
    private readonly load: (specifier: string, from: Entry, mode: LookupMode) => unknown,
  ) {}

  /** The exports of a file. `run` is called unless `require.cache` has them. */
  exportsOf(entry: Entry, run: (module: CommonJsModule) => unknown): unknown {
    const { filename } = entry;
    const { modules } = this;
    if (modules[filename]) return modules[filename].exports;
    const module: CommonJsModule = {
      id: filename,
      filename,
      path: dirname(filename),
      exports: {},
      loaded: false,
      require: this.requireFrom(entry),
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
  }

  /** Requires a file now, so that `from` can require it after the module has been unloaded. Undefined if that fails. */
  preload(specifier: string, from: Entry): Entry | undefined {
    try {
      const target = this.resolver.resolve(specifier, from, REQUIRE);
      this.preloaded.set(`${from.filename}\0${specifier}`, this.load(specifier, from, REQUIRE));
      return 'entry' in target ? target.entry : undefined;
    } catch {
      // It would have failed later too, if it is needed at all.
      return undefined;
    }
  }

  requireFrom(from: Entry): NodeJS.Require {
    const mode = isTypeScript(from.name) ? TYPESCRIPT_REQUIRE : REQUIRE;
    const load = (specifier: string): unknown =>
      this.preloaded.get(`${from.filename}\0${specifier}`) ?? this.load(specifier, from, mode);
    const resolve = (specifier: string, options?: { paths?: string[] }): string => {
      const target = this.resolveAmong(specifier, from, mode, options?.paths ?? []);
      return 'entry' in target ? target.entry.filename : NodeModule.isBuiltin(specifier) ? specifier : target.id;
    };
    load.resolve = Object.assign(resolve, { paths: () => [] });
    load.cache = this.modules;
    load.main = require.main;
    load.extensions = {};
    return load as unknown as NodeJS.Require;
  }

  /** From the first of some directories that has it. From one outside the module, a package is as `from` sees it. */
  private resolveAmong(specifier: string, from: Entry, mode: LookupMode, [path, ...rest]: readonly string[]): Target {
    const { resolver } = this;
    if (path === undefined) return resolver.resolve(specifier, from, mode);
    try {
      const start = resolver.entryAt(path);
      const isElsewhere = !start && /^\.\.?(\/|$)/.test(specifier);
      return resolver.resolve(isElsewhere ? resolvePath(path, specifier) : specifier, start ?? from, mode);
    } catch (error) {
      if (rest.length === 0) throw error;
      return this.resolveAmong(specifier, from, mode, rest);
    }
  }
}
