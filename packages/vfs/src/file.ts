import { Readable } from 'node:stream';
import type { ArchiveBackend, FileStats } from './backend';
import { concat } from './byte-sources';
import { notFound, unsupported, VFSError } from './errors';
import { signatureOf, type Mount } from './mount';
import { below, childURL, join, placeOf } from './paths';
import type { FileFilter, RootFile, VirtualFile, VirtualFileVisitor, VisitorAttributes } from './virtual-file';

/** One opening of a root, which all the files below it share. */
export interface Lease {
  closed: boolean;
  readonly streams: Set<Readable>;
  release(): void;
}

/** Where a file is. */
interface Position {
  readonly name: string;
  readonly mount: Mount;
  /** Its path in the mount. The last name may be a link. */
  readonly entry: string;
}

export class File implements VirtualFile {
  readonly name: string;
  /** As of the last `hasBeenModified`. */
  #seen: FileStats | undefined;
  #directory: boolean;
  /** Its path in the mount, free of links. */
  #path: string;
  #href: string | undefined;
  readonly #position: Position;
  readonly #lease: Lease;
  readonly #parent: File | undefined;

  /** @param origin - Its parent, or for a root its URL. */
  constructor(lease: Lease, origin: File | string, position: Position, stats: FileStats) {
    this.name = position.name;
    this.#lease = lease;
    this.#position = position;
    this.#seen = stats;
    this.#directory = stats.directory;
    this.#path = stats.target ?? position.entry;
    if (typeof origin === 'string') this.#href = origin;
    else this.#parent = origin;
  }

  get parent(): File | undefined {
    return this.#parent;
  }

  get pathName(): string {
    return this.#parent ? join(this.#parent.pathName, this.name) : '';
  }

  get size(): number {
    return this.#stats().size;
  }

  get lastModified(): number {
    return this.#stats().lastModified;
  }

  toURL(): URL {
    return new URL(this.#url());
  }

  toString(): string {
    return placeOf(this.#url());
  }

  exists(): boolean {
    return this.#freshStats() !== undefined;
  }

  hasBeenModified(): boolean {
    const before = signatureOf(this.#seen);
    this.#seen = this.#freshStats();
    return signatureOf(this.#seen) !== before;
  }

  isLeaf(): boolean {
    return !this.#directory && !this.isArchive();
  }

  isDirectory(): boolean {
    return this.#directory;
  }

  isArchive(): boolean {
    return this.#format() !== undefined;
  }

  isHidden(): boolean {
    return this.name.startsWith('.');
  }

  getChild(path: string): File | undefined {
    this.#assertOpen();
    return path.split('/').reduce<File | undefined>((at, name) => {
      return !at || name === '' || name === '.' ? at : name === '..' ? at.#parent : at.#child(name, at.#inside());
    }, this);
  }

  getChildren(filter?: FileFilter): File[] {
    this.#stats();
    const inside = this.#inside();
    const names = inside ? [...inside.mount.files.list(inside.path)].sort() : [];
    const children = names.map((name) => this.#child(name, inside));
    return children.filter((child): child is File => child !== undefined && (!filter || filter(child)));
  }

  getChildrenRecursively(filter?: FileFilter): VirtualFile[] {
    const all = [...this.walk({ includeHidden: true })];
    return filter ? all.filter((file) => filter(file)) : all;
  }

  *walk({ recurse = true, leavesOnly, includeRoot, includeHidden }: VisitorAttributes = {}): Generator<File> {
    if (includeRoot && (!leavesOnly || this.isLeaf())) yield this;
    const followed = new Set<string>();
    const ahead = this.getChildren().reverse();
    for (let file = ahead.pop(); file; file = ahead.pop()) {
      if (file.isHidden() && !includeHidden) continue;
      const leaf = file.isLeaf();
      if (leaf || !leavesOnly) yield file;
      if (leaf || !(typeof recurse === 'function' ? recurse(file) : recurse)) continue;
      if (!file.#leadsOn(followed) || !file.#stat()) continue;
      for (const child of file.getChildren().reverse()) ahead.push(child);
    }
  }

  visit(visitor: VirtualFileVisitor): void {
    for (const file of this.walk(visitor)) visitor.visit(file);
  }

  resolveLinks(): File {
    if (!this.#parent) return this;
    if (this.#isLink()) {
      const top = this.#top();
      return top.resolveLinks().getChild(below(top.#inside()!.path, this.#path)!) ?? this;
    }
    const parent = this.#parent.resolveLinks();
    return parent === this.#parent ? this : (parent.getChild(this.name) ?? this);
  }

  read(): Buffer {
    return concat(this.pieces());
  }

  readText(): string {
    const bytes = this.read();
    const mark = bytes.length < 2 ? 0 : bytes.readUInt16BE();
    return new TextDecoder(mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8').decode(bytes);
  }

  openStream(): Readable {
    const { streams } = this.#lease;
    const stream = Readable.from(this.pieces(), { objectMode: false });
    streams.add(stream);
    return stream.once('close', () => streams.delete(stream));
  }

  delete(): boolean {
    const { mount, entry } = this.#position;
    if (!this.#stat()) return false;
    if (!mount.files.delete) throw unsupported(this.toString(), 'is read-only', 'Delete its archive or its source.');
    mount.closeArchives((path) => below(entry, path) !== undefined);
    mount.files.delete(entry);
    return true;
  }

  pieces(): Iterable<Uint8Array> {
    if (this.#stats().directory) throw unsupported(this.toString(), 'is a directory', 'Read the files in it.');
    return this.#position.mount.files.read(this.#path);
  }

  /** This file as a root. An archive is opened now, so that a bad one is refused at once. */
  asRoot(): RootFile {
    const inside = this.#inside();
    inside?.mount.refresh();
    inside?.mount.files.stat('');
    const lease = this.#lease;
    const close = (): void => lease.release();
    const root = new File(lease, this.#url(), this.#position, this.#stats());
    return Object.assign(root, { close, [Symbol.dispose]: close });
  }

  #url(): string {
    return (this.#href ??= childURL(this.#parent!.#url(), this.name));
  }

  #assertOpen(): void {
    if (!this.#lease.closed) return;
    throw new VFSError('MC_VFS_CLOSED', `${this.toString()} cannot be used, since its root is closed. Open it again.`);
  }

  #stat(): FileStats | undefined {
    this.#assertOpen();
    const { mount, entry } = this.#position;
    const stats = mount.files.stat(entry);
    if (!stats || (stats.target !== undefined && this.#parent && !this.#holds(stats.target))) return undefined;
    this.#path = stats.target ?? entry;
    this.#directory = stats.directory;
    return stats;
  }

  #stats(): FileStats {
    const stats = this.#stat();
    if (!stats) throw notFound(this.toString());
    return stats;
  }

  #freshStats(): FileStats | undefined {
    this.#assertOpen();
    try {
      (this.#inside() ?? this.#position).mount.refresh();
      return this.#stat();
    } catch (error) {
      // The archive that it was in is gone.
      if (error instanceof VFSError && error.code === 'MC_VFS_NOT_FOUND') return undefined;
      throw error;
    }
  }

  #format(): ArchiveBackend | undefined {
    return this.#directory ? undefined : this.#position.mount.environment.formatOf(this.name);
  }

  /** Where its children are. */
  #inside(): ChildLocation | undefined {
    const { mount } = this.#position;
    if (this.#directory) return { mount, path: this.#path };
    const format = this.#format();
    return format && { mount: mount.archiveAt(this.#path, format, this.toString()), path: '' };
  }

  #child(name: string, inside: ChildLocation | undefined): File | undefined {
    if (!inside) return undefined;
    const { mount } = inside;
    const entry = join(inside.path, name);
    const stats = mount.files.stat(entry);
    const child = stats && new File(this.#lease, this, { name, mount, entry }, stats);
    return child && (!child.#isLink() || child.#holds(child.#path)) ? child : undefined;
  }

  #isLink(): boolean {
    return this.#path !== this.#position.entry;
  }

  /** The root, or the archive that this file is in if that is nearer. */
  #top(): File {
    let top = this.#parent!;
    while (top.#parent && top.#position.mount === this.#position.mount) top = top.#parent;
    return top;
  }

  /** Whether a path in this file's mount is within its root. */
  #holds(path: string): boolean {
    return below(this.#top().#inside()!.path, path) !== undefined;
  }

  /** A walk follows no link to a directory that it is in, and only the first link to any other. */
  #leadsOn(followed: Set<string>): boolean {
    if (!this.#isLink()) return true;
    const target = this.resolveLinks().pathName;
    if (below(this.#path, this.#position.entry) !== undefined || followed.has(target)) return false;
    followed.add(target);
    return true;
  }
}

interface ChildLocation {
  readonly mount: Mount;
  readonly path: string;
}
