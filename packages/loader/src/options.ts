import { KernelError, type Name } from '@microcontainer/core';
import { didYouMean } from '@microcontainer/core/spi';
import type { VFS, VirtualFile } from '@microcontainer/vfs';

/** A directory, an archive or a single file of code. A `VirtualFile` stays the caller's, to keep open and to close. */
export type Root = string | URL | VirtualFile;

/** What a module offers: itself under a name, or one package. The version defaults to the package's or the module's. */
export type Capability = ({ readonly module: string } | { readonly package: string }) & { readonly version?: string };

/** What a module needs: all that another exports, one package, or a package that it `uses` another's copy of if it can. */
export type Requirement = ({ readonly module: string } | { readonly package: string } | { readonly uses: string }) & {
  /** A semver range, or an interval such as `[1.0.0,2.0.0)`. Default: any version. */
  readonly version?: string;
  readonly optional?: boolean;
  /** It is looked for when it is imported, so its provider may come later. */
  readonly dynamic?: boolean;
  /** Those that require this module as a whole see it too. */
  readonly reExport?: boolean;
};

/** Package names, or a test for them. */
export type PackageFilter = readonly string[] | RegExp | ((name: string) => boolean);

/** Changes how a module finds its resources and reads its files. */
export interface ModulePolicy {
  /** The files that a resource name stands for. Default: the file at that path in each root. */
  find?(name: string, roots: readonly VirtualFile[]): Iterable<VirtualFile>;
  /** The content of a file, be it code or a resource. Default: `file.read()`. */
  read?(file: VirtualFile): Uint8Array;
}

/** What a module is. The first root's `package.json` and `jboss-classloading.xml` give the defaults. */
export interface ModuleOptions {
  readonly roots?: readonly Root[];
  readonly name?: string;
  readonly version?: string;
  /** The name of its context in the kernel. Default: `name:version`. */
  readonly contextName?: Name;
  /** The path of the file that `import()` gives. Default: the entry of its `package.json`. */
  readonly main?: string;
  /** They replace the default, which is the module itself and the package of each root. */
  readonly capabilities?: readonly Capability[];
  /** They add to those of `package.json`, and replace any for the same package. */
  readonly requirements?: readonly Requirement[];
  /** Exports each package in it, `node_modules` included. `NON_EMPTY` leaves out the directories that have no file. */
  readonly exportAll?: 'ALL' | 'NON_EMPTY';
  /** Sees all that its domain exports, and the host's packages, undeclared. Default: only for a single file. */
  readonly importAll?: boolean;
  /** The packages in its roots that count. Default: all. */
  readonly included?: PackageFilter;
  readonly excluded?: PackageFilter;
  /** The packages that it keeps to itself. */
  readonly excludedExport?: PackageFilter;
  /** Default: `DefaultDomain`. */
  readonly domain?: string;
  /** Default: `DefaultDomain`. */
  readonly parentDomain?: string;
  /** Whether the parent domain is asked before the module's own. Default: true. */
  readonly parentFirst?: boolean;
  readonly policy?: ModulePolicy;
  /** While it says true, no new wire leads to this module. Its importers keep theirs. */
  readonly isRetiring?: () => boolean;
  /**
   * For roots that are a snapshot of a directory: whether a path from a root is part of the snapshot. Where such a file
   * has since been overwritten on disk by others, the module's `node:fs` reads the snapshot.
   */
  readonly isSnapshot?: (path: string) => boolean;
  /** The directory that the host's packages are found from. Default: the main script's, then the working directory. */
  readonly host?: string;
  /** Opens the roots that are paths or URLs. Default: one with default options. */
  readonly vfs?: VFS;
}

type Shape = Readonly<Record<string, readonly [what: string, test: (value: unknown) => boolean]>>;

const text = ['a string', (value: unknown) => typeof value === 'string' && value !== ''] as const;
const flag = ['true or false', (value: unknown) => typeof value === 'boolean'] as const;
const list = ['an array', Array.isArray] as const;
const object = ['an object', (value: unknown) => typeof value === 'object' && value !== null] as const;
const filter = ['an array, a RegExp or a function', (value: unknown) => Object(value) === value] as const;

const CAPABILITY: Shape = { module: text, package: text, version: text };
const REQUIREMENT: Shape = { ...CAPABILITY, uses: text, optional: flag, dynamic: flag, reExport: flag };
const OPTIONS: Record<keyof ModuleOptions, Shape[string]> = {
  roots: list,
  name: text,
  version: text,
  contextName: ['a name', (value) => value !== null],
  main: text,
  capabilities: list,
  requirements: list,
  exportAll: ["'ALL' or 'NON_EMPTY'", (value) => value === 'ALL' || value === 'NON_EMPTY'],
  importAll: flag,
  included: filter,
  excluded: filter,
  excludedExport: filter,
  domain: text,
  parentDomain: text,
  parentFirst: flag,
  policy: object,
  isRetiring: ['a function', (value) => typeof value === 'function'],
  isSnapshot: ['a function', (value) => typeof value === 'function'],
  host: text,
  vfs: object,
};

function refuse(message: string): never {
  throw new KernelError('MC_BAD_ARGUMENT', message);
}

function check(given: unknown, shape: Shape, place: string): void {
  if (!object[1](given)) refuse(`${place} must be an object.`);
  for (const [key, value] of Object.entries(given)) {
    const known = Object.keys(shape);
    if (!known.includes(key))
      refuse(`${place} has no "${key}". ${didYouMean(key, known) || `Use ${known.join(', ')}.`}`);
    if (value !== undefined && !shape[key][1](value)) refuse(`${place}.${key} must be ${shape[key][0]}.`);
  }
}

function checkEach(items: readonly object[] = [], shape: Shape, place: string): void {
  const kinds = ['module', 'package', 'uses'].filter((kind) => kind in shape);
  items.forEach((item, at) => {
    check(item, shape, `${place}[${at}]`);
    const given = Object.entries(item).filter(([key, value]) => kinds.includes(key) && value !== undefined);
    if (given.length !== 1) refuse(`${place}[${at}] must have exactly one of ${kinds.join(', ')}.`);
  });
}

/** The options that a public function's argument stands for. */
export function optionsOf(source: Root | ModuleOptions, call: string): ModuleOptions {
  if (typeof source === 'string' || (object[1](source) && ('href' in source || 'toURL' in source))) {
    return { roots: [source] };
  }
  check(source, OPTIONS, `${call}: options`);
  checkEach(source.capabilities, CAPABILITY, `${call}: options.capabilities`);
  checkEach(source.requirements, REQUIREMENT, `${call}: options.requirements`);
  if (!source.roots?.length && !source.name) refuse(`${call}: a module needs \`roots\`, or at least a \`name\`.`);
  return withoutGaps(source);
}

/** Options that can be laid over others. */
export function withoutGaps(options: ModuleOptions): ModuleOptions {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

export function accepts(filter: PackageFilter | undefined, name: string): boolean | undefined {
  if (filter === undefined) return undefined;
  return typeof filter === 'function'
    ? filter(name)
    : 'test' in filter
      ? name.search(filter) >= 0
      : filter.includes(name);
}
