import type { Class } from '@microcontainer/core';
import type { VirtualFile } from '@microcontainer/vfs';

/** A file of a module, read through its policy. */
export interface Resource {
  /** From its root, with `/` between names. */
  readonly path: string;
  readonly file: VirtualFile;
  /** Whether it is JavaScript or TypeScript, other than a declaration file. */
  readonly isCode: boolean;
  read(): Buffer;
  readText(): string;
  /** Runs it, if it has not run yet, and gives its exports. */
  import(): Promise<any>;
}

/** Is shown the files of a module. Hidden files are left out. */
export interface ResourceVisitor {
  /** Default: all files. */
  filter?(resource: Resource): boolean;
  /** Whether to go into the directory at this path. Default: into all but `node_modules`. */
  recurse?(path: string): boolean;
  visit(resource: Resource): void;
}

/** Isolated, versioned code. When it steps down or closes, all that it has loaded can be freed. */
export interface Module {
  readonly name: string;
  readonly version: string;
  /** Of a package in an archive, the root is the directory that has its `package.json`. */
  readonly roots: readonly VirtualFile[];
  /** The exports of its main file, of a file such as `./lib/a.js`, or of a package that it can see. */
  import(specifier?: string): Promise<any>;
  /** Like `import`, by the rules of `require`. */
  require(specifier?: string): any;
  /** The URL of what `import` would load, or undefined if there is no such thing. */
  resolve(specifier?: string): string | undefined;
  /**
   * The class that a descriptor means by `./file.js#Export`, `package#Export`, `#Export` (of the main file) or `a.b.C`.
   * With no `#`, it is the default export. It is undefined where the module has no such file or package.
   */
  loadClass(name: string): Promise<Class<any> | undefined>;
  /** The first of `getResources`. */
  getResource(name: string): Resource | undefined;
  /** The files at a path, one for each root that has it, unless the policy says otherwise. */
  getResources(name: string): Resource[];
  visit(visitor: ResourceVisitor): void;
}

/** A module that is in no kernel. */
export interface OpenModule extends Module, Disposable {
  close(): void;
}
