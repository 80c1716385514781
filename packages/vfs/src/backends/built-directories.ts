import type { ProtocolBackend } from '../backend';
import { badArgument } from '../errors';
import { join } from '../paths';
import type { FileFilter, RootFile, VirtualFile } from '../virtual-file';
import { BuiltTree } from './built-tree';

/** A directory that a program fills. Its URLs work in its `VFS` until it is closed. */
export interface BuiltDirectory extends Disposable {
  /** The directory, to read from. */
  readonly root: VirtualFile;
  /** Makes a directory, and those above it. */
  mkdir(path: string): this;
  /** Closes `root`, and frees the name. */
  close(): void;
}

/** Files that exist only in memory. */
export interface MemoryDirectory extends BuiltDirectory {
  /** Writes or overwrites a file, and makes the directories above it. */
  put(path: string, content: string | Uint8Array): this;
}

/** A directory that is made of files from other roots. Nothing is copied, so their own roots must stay open. */
export interface AssembledDirectory extends BuiltDirectory {
  /** Adds a file, an archive or a directory as `path`, by default under its own name. */
  addChild(file: VirtualFile, path?: string): this;
  /** Adds what is in a directory or archive now, below `at`. `filter` chooses among the files. */
  addPath(directory: VirtualFile, options?: { at?: string; filter?: FileFilter }): this;
}

interface Registry {
  register(backend: ProtocolBackend): () => void;
  createNewRoot(url: URL): RootFile;
}

abstract class BuiltDirectoryBase implements BuiltDirectory {
  readonly root: RootFile;
  protected readonly tree = new BuiltTree();
  private readonly unregister: () => void;

  /** @param taken - The URLs of the built directories that are open. */
  constructor(vfs: Registry, protocol: string, name: string, taken: Set<string>) {
    if (typeof name !== 'string' || name === '') throw badArgument('A directory needs a name.');
    const url = new URL(`${protocol}//${encodeURIComponent(name)}/`);
    if (taken.has(url.href)) throw badArgument(`${url.href} exists. Close it first, or choose another name.`);
    const locate = ({ host }: URL): URL | undefined => (host === url.host ? url : undefined);
    const unregister = vfs.register({ protocol, locate, open: () => this.tree });
    this.root = vfs.createNewRoot(url);
    taken.add(url.href);
    let open = true;
    this.unregister = () => {
      if (open) taken.delete(url.href);
      open = false;
      unregister();
    };
  }

  mkdir(path: string): this {
    this.tree.mkdir(path);
    return this;
  }

  close(): void {
    this.root.close();
    this.unregister();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

export class Memory extends BuiltDirectoryBase implements MemoryDirectory {
  private writes = 0;

  put(path: string, content: string | Uint8Array): this {
    const bytes = Buffer.from(content);
    const stats = { directory: false, size: bytes.length, lastModified: Date.now(), version: ++this.writes };
    this.tree.put(path, { stat: () => stats, read: () => [Buffer.from(bytes)] });
    return this;
  }
}

export class Assembled extends BuiltDirectoryBase implements AssembledDirectory {
  addChild(file: VirtualFile, path = file.name): this {
    if (file.isDirectory()) return this.mkdir(path).addPath(file, { at: path });
    this.tree.put(path, {
      stat: () => (file.exists() ? { directory: false, size: file.size, lastModified: file.lastModified } : undefined),
      read: () => [file.read()],
    });
    return this;
  }

  addPath(directory: VirtualFile, { at = '', filter }: { at?: string; filter?: FileFilter } = {}): this {
    const start = directory.pathName === '' ? 0 : directory.pathName.length + 1;
    for (const file of directory.walk({ includeHidden: true, recurse: (inner) => inner.isDirectory() })) {
      const path = join(at, file.pathName.slice(start));
      if (file.isDirectory()) {
        if (!filter) this.mkdir(path);
      } else if (!filter || filter(file)) this.addChild(file, path);
    }
    return this;
  }
}
