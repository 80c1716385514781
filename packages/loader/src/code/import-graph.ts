import type { Entry } from '../content/entry';
import type { LookupMode } from '../content/file-lookup';

export interface Import {
  readonly from: Entry;
  readonly specifier: string;
  readonly mode: LookupMode;
  /** The filename that it led to, or the id of the host's code. */
  readonly target: string;
}

/** Which file depends on which, so that a reload drops a changed file and its importers, and nothing else. */
export class ImportGraph {
  /** By the importer's filename. */
  private readonly imports = new Map<string, Map<string, Import>>();
  /** The files whose types were read to compile a file. */
  private readonly types = new Map<string, readonly string[]>();
  /** The files that an installed package has loaded by path, each with the directory of that package. */
  readonly loadedByPath = new Map<string, string>();

  addImport(edge: Import): void {
    const { filename } = edge.from;
    if (!this.imports.has(filename)) this.imports.set(filename, new Map());
    this.imports.get(filename)!.set(`${edge.mode.kind} ${edge.specifier}`, edge);
  }

  setTypes(filename: string, read: readonly string[]): void {
    this.types.set(filename, read);
  }

  allImports(): Import[] {
    return [...this.imports.values()].flatMap((edges) => [...edges.values()]);
  }

  /** Some files, and all that depend on them, directly or not. Their own imports are forgotten. */
  remove(changed: Iterable<string>): Set<string> {
    const edges = this.allImports();
    const dependents = new Map<string, string[]>();
    const add = (target: string, dependent: string): void =>
      void (dependents.get(target)?.push(dependent) ?? dependents.set(target, [dependent]));
    for (const { from, target } of edges) add(target, from.filename);
    for (const [filename, read] of this.types) for (const target of read) add(target, filename);

    const stale = new Set(changed);
    for (const filename of stale) {
      const loader = this.loadedByPath.get(filename);
      for (const dependent of dependents.get(filename) ?? []) stale.add(dependent);
      for (const user of loader === undefined ? [] : this.usersOf(loader, edges)) stale.add(user);
      this.imports.delete(filename);
      this.types.delete(filename);
    }
    return stale;
  }

  /** The files that may have told a package to load others: those that import the package, or failing that, all. */
  private usersOf(directory: string, edges: readonly Import[]): string[] {
    const candidates = edges.filter(({ from }) => !this.loadedByPath.has(from.filename));
    const users = candidates.filter(({ target }) => target.startsWith(directory));
    return (users.length > 0 ? users : candidates).map(({ from }) => from.filename);
  }
}
