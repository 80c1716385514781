import type { VirtualFile } from '@microcontainer/vfs';
import { existsSync } from 'node:fs';
import { sep } from 'node:path';
import { invalidModule } from '../errors';

/** The fields of `package.json` that matter here. Their types are what a file should have, not what it must. */
export interface Manifest {
  readonly name?: string;
  readonly version?: string;
  readonly type?: string;
  readonly main?: string;
  readonly exports?: unknown;
  readonly imports?: unknown;
  readonly dependencies?: Readonly<Record<string, string>>;
  readonly optionalDependencies?: Readonly<Record<string, string>>;
  readonly peerDependencies?: Readonly<Record<string, string>>;
  readonly peerDependenciesMeta?: Readonly<Record<string, { readonly optional?: boolean } | undefined>>;
}

/** What the entries of one module share. */
export interface EntrySource {
  read(entry: Entry): Uint8Array;
  /** Is told of each name before it is looked up. */
  beforeLookup(directory: Entry, name: string): void;
  /** The target of a link that leads out of its root, if such links are followed. */
  linkTarget(directory: Entry, name: string): Entry | undefined;
}

/** Text in UTF-8, or in UTF-16 where a byte-order mark says so. */
export function decode(content: Uint8Array): string {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.length);
  const mark = bytes.length < 2 ? 0 : bytes.readUInt16BE();
  if (mark === 0xfffe || mark === 0xfeff)
    return new TextDecoder(mark === 0xfffe ? 'utf-16le' : 'utf-16be').decode(bytes);
  return bytes.toString('utf8', mark === 0xefbb && bytes[2] === 0xbf ? 3 : 0);
}

/** A file or directory below one root. There is one for each file, however it is reached, and it is looked up once. */
export class Entry {
  readonly isDirectory: boolean;
  readonly root: Entry;
  private children: Map<string, Entry | undefined> | undefined;
  private knownManifest: Manifest | undefined | null = null;
  private knownOnDisk: boolean | undefined;
  private knownFilename: string | undefined;

  /** @param parent - A root has one only if it is the directory of a single file on disk. */
  constructor(
    readonly file: VirtualFile,
    private readonly source: EntrySource,
    readonly parent?: Entry,
    readonly isRoot = !parent,
  ) {
    this.isDirectory = isRoot ? !file.isLeaf() : file.isDirectory();
    this.root = isRoot ? this : parent!.root;
  }

  get name(): string {
    return this.file.name;
  }

  /** From its root. */
  get path(): string {
    return this.isRoot ? '' : this.parent!.isRoot ? this.name : `${this.parent!.path}/${this.name}`;
  }

  /** Its path on disk, which may lead through archives, or else its URL. */
  get filename(): string {
    if (this.knownFilename !== undefined) return this.knownFilename;
    const isPath = !this.isRoot && !this.parent!.filename.includes('://');
    return (this.knownFilename = isPath ? this.parent!.pathOf(this.name) : this.file.toString());
  }

  /** The `package.json` in this directory. */
  get manifest(): Manifest | undefined {
    if (this.knownManifest !== null) return this.knownManifest;
    const entry = this.child('package.json');
    return (this.knownManifest = entry && !entry.isDirectory ? entry.parseManifest() : undefined);
  }

  /** The nearest directory that has a `package.json`. */
  get scope(): Entry | undefined {
    return this.name === 'node_modules' ? undefined : this.manifest ? this : this.parent?.scope;
  }

  /** Whether `node:fs` finds a directory here. */
  get isOnDisk(): boolean {
    return (this.knownOnDisk ??= existsSync(`${this.filename}/.`));
  }

  bytes(): Uint8Array {
    return this.source.read(this);
  }

  text(): string {
    return decode(this.bytes());
  }

  child(name: string): Entry | undefined {
    if (!this.isDirectory) return undefined;
    const children = (this.children ??= new Map<string, Entry | undefined>());
    if (!children.has(name)) {
      this.source.beforeLookup(this, name);
      children.set(name, this.enter(this.file.getChild(name)) ?? this.source.linkTarget(this, name));
    }
    return children.get(name);
  }

  /** The filename that a child of this directory has, or would have. */
  pathOf(name: string): string {
    return this.filename.endsWith(sep) ? this.filename + name : this.filename + sep + name;
  }

  /** Makes a root that was opened on its own the child of this directory. */
  mount(name: string, root: Entry): void {
    (this.children ??= new Map()).set(name, root);
  }

  /** Has a child looked up again when it is next needed. */
  forget(name: string): void {
    if (!this.children?.get(name)?.isRoot) this.children?.delete(name);
    if (name === 'package.json') this.knownManifest = null;
  }

  list(): Entry[] {
    return this.isDirectory ? this.file.getChildren().flatMap(({ name }) => this.child(name) ?? []) : [];
  }

  at(path: string): Entry | undefined {
    return path.split('/').reduce<Entry | undefined>((at, name) => {
      return name === '' || name === '.' ? at : name === '..' ? at?.parent : at?.child(name);
    }, this);
  }

  /** A link stands for its target, as in Node, so that a pnpm layout resolves. */
  private enter(file: VirtualFile | undefined): Entry | undefined {
    if (!file) return undefined;
    const real = file.resolveLinks();
    if (real === file) return new Entry(file, this.source, this);
    const top = this.root.file.pathName;
    const inside = top === '' || `${real.pathName}/`.startsWith(`${top}/`);
    return inside ? this.root.at(real.pathName.slice(top.length)) : undefined;
  }

  private parseManifest(): Manifest {
    const text = this.text();
    try {
      const manifest: unknown = JSON.parse(text);
      if (typeof manifest === 'object' && manifest !== null && !Array.isArray(manifest)) return manifest;
      throw new Error('It is not an object');
    } catch (error) {
      throw invalidModule(`${this.filename} cannot be read: ${(error as Error).message}. Make it valid JSON.`, error);
    }
  }
}
