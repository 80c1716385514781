// Node's `fetch` and all copies of undici share a dispatcher, in a global for each version of undici's interface.
// undici loads some of its files only at the first request, which a copy that has been unloaded can no longer do.
import type { Entry } from '../content/entry';
import type { CommonJs } from './commonjs';

const GLOBALS = [1, 2].map((version) => Symbol.for(`undici.globalDispatcher.${version}`));
const RELATIVE_REQUIRE = /\brequire\(['"](\.[^'"]+)['"]\)/g;
const globals = globalThis as Record<symbol, object | undefined>;

/** For each global, the last dispatcher in it that does not depend on a module being loaded. */
const lasting = new Map<symbol, object>();
const copies = new Set<UndiciCopy>();

export function usesDispatcher(source: string): boolean {
  return source.includes('undici.globalDispatcher');
}

/** The code in one module that may set the global dispatcher. */
export class UndiciCopy {
  private readonly files = new Set<Entry>();

  constructor(private readonly commonJs: CommonJs) {}

  /** Call it before such a file runs. */
  add(file: Entry): void {
    // Node sets its own dispatcher when `Headers` is first used, unless undici has set one.
    void globalThis.Headers;
    for (const key of GLOBALS) {
      const dispatcher = globals[key];
      if (dispatcher && ![...copies].some((copy) => copy.hasMade(dispatcher))) lasting.set(key, dispatcher);
    }
    this.files.add(file);
    copies.add(this);
  }

  /** Leaves a working dispatcher in each global. Call it while the module can still load code. */
  close(): void {
    copies.delete(this);
    for (const key of GLOBALS) {
      if (!this.hasMade(globals[key])) continue;
      if (lasting.has(key)) globals[key] = lasting.get(key);
      // The global cannot be emptied, because other copies have found it filled and made no dispatcher of their own.
      else this.preload();
    }
  }

  private hasMade(dispatcher: object | undefined): boolean {
    const exported = Object.values(this.commonJs.modules).map((module) => module?.exports);
    for (let type: unknown = dispatcher?.constructor; type; type = Object.getPrototypeOf(type)) {
      if (exported.includes(type)) return true;
    }
    return false;
  }

  /** Loads each file that the dispatcher may require later. */
  private preload(): void {
    for (const file of this.files) {
      for (const [, specifier] of file.text().matchAll(RELATIVE_REQUIRE)) {
        const loaded = this.commonJs.preload(specifier, file);
        if (loaded) this.files.add(loaded);
      }
    }
  }
}
