import type { Readable } from 'node:stream';

/** Says whether a file is wanted. */
export type FileFilter = (file: VirtualFile) => boolean;

/** Accepts the names that have one of these endings. */
export function suffixFilter(...suffixes: string[]): FileFilter {
  return ({ name }) => suffixes.some((suffix) => name.endsWith(suffix));
}

/** Which files a walk visits. */
export interface VisitorAttributes {
  /** Whether to go into the directories and archives that it meets, or which of them. Default true. */
  readonly recurse?: boolean | FileFilter;
  /** Default false. */
  readonly leavesOnly?: boolean;
  /** Whether the file that it starts from comes first. Default false. */
  readonly includeRoot?: boolean;
  /** Default false. */
  readonly includeHidden?: boolean;
}

/** Visits each file that its attributes select. */
export interface VirtualFileVisitor extends VisitorAttributes {
  visit(file: VirtualFile): void;
}

/** A file, a directory or an archive, wherever it is. It can be used until its root is closed. */
export interface VirtualFile {
  /** The last name of its path. */
  readonly name: string;
  /** The path from the root, with `/` between names. The root's is empty. */
  readonly pathName: string;
  /** Undefined for the root. */
  readonly parent: VirtualFile | undefined;
  /** In bytes. A directory's is 0. */
  readonly size: number;
  /** In milliseconds since 1970. */
  readonly lastModified: number;
  /** `VFS.getRoot` turns it back into this file. */
  toURL(): URL;
  /** Whether it is there now. */
  exists(): boolean;
  /** Whether it has changed or gone since it was found, or since the last call. An archive that has is opened anew. */
  hasBeenModified(): boolean;
  /** Whether it is neither a directory nor an archive. */
  isLeaf(): boolean;
  /** False for an archive. */
  isDirectory(): boolean;
  /** An archive has both children and content. */
  isArchive(): boolean;
  /** Whether its name begins with a dot. */
  isHidden(): boolean;
  /** The file at a path from here, which may lead into archives and never leads above the root. */
  getChild(path: string): VirtualFile | undefined;
  /** In the order of their names. A leaf has none. */
  getChildren(filter?: FileFilter): VirtualFile[];
  /** All files below this one, including hidden files and those in nested archives. */
  getChildrenRecursively(filter?: FileFilter): VirtualFile[];
  /** The files below it, each before its own children. */
  walk(attributes?: VisitorAttributes): IterableIterator<VirtualFile>;
  /** Calls the visitor for each file that its attributes select. */
  visit(visitor: VirtualFileVisitor): void;
  /** The same file, by a path that has no link in it. */
  resolveLinks(): VirtualFile;
  /** The whole content. A directory has none, and throws. */
  read(): Buffer;
  /** The content as UTF-8, or as UTF-16 if a byte-order mark says so. The mark is dropped. */
  readText(): string;
  /** The content, as a stream. Closing the root destroys it. */
  openStream(): Readable;
  /** Removes it with all that is in it, and says whether it was there. An archive's entries cannot be removed. */
  delete(): boolean;
  /** Its path on disk or its URL, for messages. */
  toString(): string;
}

/** The file that was opened. It owns the handles and temporary files of all that is reached through it. */
export interface RootFile extends VirtualFile, Disposable {
  /** Frees the handles and temporary files. A second call does nothing. */
  close(): void;
}
