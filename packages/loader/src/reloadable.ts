// A module whose changed files can be loaded again while the rest stay loaded.
import { basename, dirname } from 'node:path';
import type { ClassLoader } from './class-loader';
import type { Import } from './code/import-graph';
import { idOf } from './code/resolver';
import { FileHistory } from './content/file-history';
import type { OpenModule } from './module';
import { openAlone } from './open-module';
import { optionsOf } from './options';
import { isTypeScript } from './typescript/compiler';

/** The options of `openReloadable`. */
export interface ReloadableOptions {
  /** The directory that the host's packages are found from. Default: the main script's, then the working directory. */
  readonly host?: string;
  /** Is told of each path just before the module looks at it, whether or not something is there. Watch those paths. */
  readonly onLookup?: (path: string) => void;
}

/** What `invalidate` found. */
export interface Changes {
  /** The given paths that have changed in a way that matters to the module. */
  readonly paths: readonly string[];
  /** Whether one is a `package.json` or a TypeScript configuration. Those apply only to a module that is opened anew. */
  readonly affectsConfiguration: boolean;
}

/** A file of code on disk, with each file outside `node_modules` that it imports. */
export interface ReloadableModule extends OpenModule {
  /**
   * Unloads those of some absolute paths that have changed, and the files that import them. The next `import` loads
   * those again, and shares all other files. It throws if a configuration has changed and cannot be read.
   */
  invalidate(paths: Iterable<string>): Changes;
}

/** Opens a file of code as a module that can be reloaded file by file. `microcontainer dev` is built on this. */
export function openReloadable(file: string, { host, onLookup }: ReloadableOptions = {}): ReloadableModule {
  const history = new FileHistory(onLookup ?? (() => undefined));
  const { handle, module } = openAlone(optionsOf({ roots: [file], host }, 'openReloadable()'), history);
  return Object.assign(handle, {
    invalidate: (paths: Iterable<string>) => invalidate(module.classLoader(), history, paths),
  });
}

function invalidate(loader: ClassLoader, history: FileHistory, candidates: Iterable<string>): Changes {
  const { code, projects } = loader;
  const graph = code.graph!;
  const paths: string[] = [];
  const stale: string[] = [];
  let hasMoved = false;
  for (const path of candidates) {
    // A package that loads the files of a directory would load a new one too.
    const isNewCode = /(^[^.]+|\.[cm]?[jt]sx?)$/.test(basename(path)) && history.isUnseen(path);
    const siblings = isNewCode
      ? [...graph.loadedByPath.keys()].filter((other) => dirname(other) === dirname(path))
      : [];
    const change = history.forgetIfChanged(path);
    if (!change && siblings.length === 0) continue;
    paths.push(path);
    stale.push(path, ...siblings.slice(0, 1));
    hasMoved ||= change === 'moved';
  }
  if (paths.length === 0) return { paths, affectsConfiguration: false };

  projects.clear();
  const configs = paths.filter(
    (path) => /^(package|tsconfig)\.json$/.test(basename(path)) || projects.configFiles.has(path),
  );
  const redirected = hasMoved ? graph.allImports().filter((edge) => targetNow(loader, edge) !== edge.target) : [];
  const dropped = graph.remove([...stale, ...redirected.map(({ from }) => from.filename), ...code.unfinished()]);
  code.drop(({ filename }) => dropped.has(filename));
  for (const path of configs) assertReadable(loader, path);
  return { paths, affectsConfiguration: configs.length > 0 };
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
