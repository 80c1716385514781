// A module whose changed files can be loaded again while the rest stay loaded.
import { basename, dirname } from 'node:path';
import type { ClassLoader } from './class-loader';
import type { Import } from './code/import-graph';
import { link } from './code/evaluation';
import { idOf } from './code/resolver';
import { FileHistory } from './content/file-history';
import { forCallers } from './errors';
import type { OpenModule } from './module';
import { openAlone } from './open-module';
import { optionsOf } from './options';
import { isDeclaration, isTypeScript } from './typescript/compiler';

/** The options of `openReloadable`. */
export interface ReloadableOptions {
  /** The directory that the host's packages are found from. Default: the main script's, then the working directory. */
  readonly host?: string;
  /** Is called with each path just before the module looks at it, even if nothing is there. Watch those paths. */
  readonly onLookup?: (path: string) => void;
}

/** What `invalidate` found. */
export interface Changes {
  /** The given paths that have changed in a way that matters to the module. */
  readonly paths: readonly string[];
  /** Whether one is a `package.json` or a TypeScript configuration. To apply such a change, open the module again. */
  readonly affectsConfiguration: boolean;
}

/** A file of code on disk, with each file outside `node_modules` that it imports. */
export interface ReloadableModule extends OpenModule {
  /**
   * Takes absolute paths, and unloads the files that have changed and their importers. All other files stay loaded.
   * It throws if a configuration has changed and cannot be read.
   */
  invalidate(paths: Iterable<string>): Changes;
  /**
   * Imports the main file, and so loads the files that were unloaded or had failed. It also rejects for a syntax error
   * in an unloaded file that the application loads later, such as with `import()`. Such a file is not run yet.
   */
  reload(): Promise<unknown>;
  /**
   * Remembers the loaded files. The function that it gives puts them back in place of the newer ones, until its result
   * is disposed of. Use it to restart old code that imports files as it starts.
   */
  checkpoint(): () => Disposable;
}

/** Opens a file of code as a module that can be reloaded file by file. `microcontainer dev` is built on this. */
export function openReloadable(file: string, { host, onLookup }: ReloadableOptions = {}): ReloadableModule {
  const history = new FileHistory(onLookup ?? (() => undefined));
  const { handle, module } = openAlone(optionsOf({ roots: [file], host }, 'openReloadable()'), history);
  const reloader = new Reloader(() => module.classLoader(), history);
  return Object.assign(handle, {
    invalidate: (paths: Iterable<string>) => reloader.invalidate(paths),
    reload: () => reloader.reload(() => handle.import()),
    checkpoint() {
      const { code } = module.classLoader();
      const restoreOld = code.snapshot();
      return () => {
        const restoreNew = code.snapshot();
        restoreOld();
        return { [Symbol.dispose]: restoreNew };
      };
    },
  });
}

const isCode = (path: string): boolean => /\.[cm]?[jt]sx?$/.test(path) && !isDeclaration(path);

class Reloader {
  /** The files that were loaded by importing the main file. */
  private readonly eager = new Set<string>();
  /** The other files that were unloaded or are new, until their syntax has been checked. */
  private readonly unchecked = new Set<string>();

  constructor(
    private readonly loader: () => ClassLoader,
    private readonly history: FileHistory,
  ) {}

  invalidate(candidates: Iterable<string>): Changes {
    const loader = this.loader();
    const { code, projects } = loader;
    const paths: string[] = [];
    const stale: string[] = [];
    let hasMoved = false;
    for (const path of candidates) {
      const sibling = this.siblingLoadedByPath(path);
      const change = this.history.forgetIfChanged(path);
      if (!change && !sibling) continue;
      paths.push(path);
      stale.push(path, ...(sibling ? [sibling] : []));
      if (sibling && isCode(path)) this.unchecked.add(path);
      hasMoved ||= change === 'moved';
    }
    if (paths.length === 0) return { paths, affectsConfiguration: false };

    projects.clear();
    const configs = paths.filter(
      (path) => /^(package|tsconfig)\.json$/.test(basename(path)) || projects.configFiles.has(path),
    );
    const imports = hasMoved ? code.graph!.allImports() : [];
    const redirected = imports.filter((edge) => targetNow(loader, edge) !== edge.target);
    this.unload([...stale, ...redirected.map(({ from }) => from.filename)]);
    for (const path of configs) assertReadable(loader, path);
    return { paths, affectsConfiguration: configs.length > 0 };
  }

  async reload(importMain: () => Promise<unknown>): Promise<unknown> {
    const { code } = this.loader();
    const failed = code.unfinished();
    if (failed.length > 0) this.unload(failed);
    const before = new Set(code.filenames());
    const exports = await importMain().finally(() => {
      for (const filename of code.filenames()) if (!before.has(filename)) this.eager.add(filename);
    });
    this.checkLazyFiles();
    return exports;
  }

  /** If a package has loaded the files of a directory, it will load a new file or folder there too. */
  private siblingLoadedByPath(path: string): string | undefined {
    const mayBeLoaded = isCode(path) || !basename(path).includes('.');
    if (!mayBeLoaded || !this.history.isUnseen(path)) return undefined;
    return [...this.loader().code.graph!.loadedByPath.keys()].find((other) => dirname(other) === dirname(path));
  }

  /** Unloads some files and their importers. */
  private unload(filenames: readonly string[]): void {
    const { code } = this.loader();
    const dropped = code.graph!.remove(filenames);
    for (const filename of dropped) {
      if (!this.eager.delete(filename) && code.has(filename)) this.unchecked.add(filename);
    }
    code.drop(({ filename }) => dropped.has(filename));
  }

  /** Otherwise the error would come from a start hook, after the old beans have stopped, and they would fail on it too. */
  private checkLazyFiles(): void {
    const { code, content } = this.loader();
    for (const filename of this.unchecked) {
      const entry = content.onDisk(filename);
      try {
        if (entry && !entry.isDirectory) link(code.unitFor({ cache: code, entry }));
      } catch (error) {
        throw forCallers(error);
      }
      this.unchecked.delete(filename);
    }
  }
}

function targetNow(loader: ClassLoader, { specifier, from, mode }: Import): string {
  try {
    return idOf(loader.resolve(specifier, from, mode));
  } catch {
    return '';
  }
}

function assertReadable({ content, projects }: ClassLoader, path: string): void {
  if (basename(path) === 'package.json') void content.onDisk(dirname(path))?.manifest;
  else if (content.single && isTypeScript(content.single.name)) projects.optionsFor(content.single);
}
