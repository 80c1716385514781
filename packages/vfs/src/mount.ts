import { Quota, overLimit, type Limits } from './quota';
import type { ArchiveBackend, ByteSource, FileStats, FileSystem } from './backend';
import { DiskSource, Spool } from './byte-sources';
import { directoryEntry, EntryTree } from './entry-tree';
import { asCorrupt, notFound } from './errors';

/** What all the mounts of one `VFS` share. */
export interface Environment {
  readonly limits: Required<Limits>;
  readonly tempDirectory: string;
  readonly nameEncoding: string | undefined;
  formatOf(name: string): ArchiveBackend | undefined;
}

export function signatureOf(stats: FileStats | undefined): string {
  return stats ? `${stats.size} ${stats.lastModified} ${stats.version}` : '';
}

/** A file system, with the archives in it that have been opened. */
export abstract class Mount {
  abstract readonly files: FileSystem;
  /** How many archives it is in, itself included. */
  abstract readonly depth: number;
  readonly quota: Quota | undefined;
  private readonly archives = new Map<string, ArchiveMount>();

  constructor(readonly environment: Environment) {}

  archiveAt(path: string, format: ArchiveBackend, place: string): Mount {
    let archive = this.archives.get(path);
    if (!archive) this.archives.set(path, (archive = new ArchiveMount(this, path, format, place)));
    return archive;
  }

  /** Closes the archives that contain this mount, if they have changed. They open again when they are next used. */
  refresh(): void {}

  closeArchives(at?: (path: string) => boolean): void {
    for (const [path, archive] of this.archives) if (!at || at(path)) archive.close();
  }

  abstract close(): void;
}

/** The outermost file system of some roots. It closes when its last user releases it. */
export class TopMount extends Mount {
  readonly depth = 0;
  private users = 0;

  constructor(
    environment: Environment,
    readonly files: FileSystem,
    readonly url: URL,
    private readonly onClose?: () => void,
  ) {
    super(environment);
  }

  retain(): this {
    this.users++;
    return this;
  }

  close(): void {
    if (--this.users > 0) return;
    this.closeArchives();
    this.files.close?.();
    this.onClose?.();
  }
}

class ArchiveMount extends Mount {
  readonly depth: number;
  override readonly quota: Quota;
  private tree: EntryTree | undefined;
  private signature = '';
  private readonly held: { close(): void }[] = [];

  constructor(
    private readonly outer: Mount,
    private readonly path: string,
    private readonly format: ArchiveBackend,
    private readonly place: string,
  ) {
    super(outer.environment);
    this.depth = outer.depth + 1;
    this.quota = new Quota(place, this.environment.limits, outer.quota);
  }

  get files(): FileSystem {
    try {
      return (this.tree ??= this.open());
    } catch (error) {
      this.close();
      throw asCorrupt(this.place, error);
    }
  }

  override refresh(): void {
    this.outer.refresh();
    if (this.tree && signatureOf(this.outer.files.stat(this.path)) !== this.signature) this.close();
  }

  close(): void {
    this.closeArchives();
    this.tree = undefined;
    for (const resource of this.held.splice(0)) resource.close();
    this.quota.release();
  }

  private open(): EntryTree {
    const { place, environment } = this;
    if (this.depth > environment.limits.nesting) throw overLimit(place, 'nesting', environment.limits);
    const stats = this.outer.files.stat(this.path);
    if (!stats) throw notFound(place);
    this.signature = signatureOf(stats);
    const source = this.bytes();
    const tree = new EntryTree(this.quota, directoryEntry(stats.lastModified));
    const entries = this.format.entries({
      place,
      size: source.size,
      nameEncoding: environment.nameEncoding,
      read: (position, length) => source.read(position, length),
      scratch: () => this.spool(),
    });
    for (const entry of entries) tree.addRaw(entry);
    return tree;
  }

  private bytes(): ByteSource {
    const { files } = this.outer;
    if (files.diskPath) return this.hold(new DiskSource(files.diskPath(this.path)));
    const copy = this.spool();
    for (const piece of files.read(this.path)) copy.append(piece);
    return copy;
  }

  private spool(): Spool {
    return this.hold(new Spool(this.quota, this.environment.tempDirectory));
  }

  private hold<T extends { close(): void }>(resource: T): T {
    this.held.push(resource);
    return resource;
  }
}
