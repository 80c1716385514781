import { Quota } from '../quota';
import type { FileSystem } from '../backend';
import { Disk } from '../backends/disk';
import { Spool } from '../byte-sources';
import { notFound, VFSError } from '../errors';
import type { Environment } from '../mount';
import type { RootFile } from '../virtual-file';
import { Scan, selectionOf } from './scan';
import { collectChanges, linksIn, TreeFiles, type TreeNode } from './tree';

/** The options of `VFS.mirror`. A path is from the root, with `/` between names. */
export interface MirrorOptions {
  /** What is not copied. A snapshot does not list it, and reads it from the disk if it is asked for by name. */
  readonly ignore?: (path: string) => boolean;
  /** Called before a directory is listed, which is the moment to start watching it. */
  readonly onDirectory?: (path: string) => void;
}

/** A copy of a file or directory on disk. Its snapshots share the files that did not change between them. */
export interface Mirror extends Disposable {
  /**
   * Copies what has changed at or below `paths`, by default anywhere, without holding up the event loop. It gives the
   * files that it read, each with the time of its last change. If it rejects, the mirror is as it was.
   */
  update(paths?: Iterable<string>): Promise<ReadonlyMap<string, number>>;
  /** The files and links whose content is not what it was at the last `commit`. A single file's path is empty. */
  changes(): string[];
  /** Makes the result of the last update the state that `snapshot` gives. */
  commit(): void;
  /** The files as they were at the last `commit`. The root outlasts the mirror, so close it too. */
  snapshot(): RootFile;
  close(): void;
}

/** Old content may take this many bytes more than the present content before the mirror starts a new spool. */
const SPARE_BYTES = 1 << 15;

/** The content of a mirror's files. It is freed when the last tree that uses it is. */
class SharedSpool extends Spool {
  private users = 0;

  retain(): this {
    this.users++;
    return this;
  }

  release(): void {
    if (--this.users === 0) this.close();
  }
}

interface State {
  readonly tree: TreeNode | undefined;
  readonly spool: SharedSpool;
}

export class DiskMirror implements Mirror {
  readonly #disk: Disk;
  #latest: State | undefined;
  #committed: State | undefined;
  #updating: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(
    path: string,
    private readonly options: MirrorOptions,
    private readonly environment: Environment,
    private readonly open: (files: FileSystem, onClose: () => void) => RootFile,
  ) {
    this.#disk = new Disk(path);
  }

  update(paths: Iterable<string> = ['']): Promise<ReadonlyMap<string, number>> {
    const listed = [...paths];
    const result = this.#updating.then(() => this.#update(listed));
    this.#updating = result.catch(() => undefined);
    return result;
  }

  changes(): string[] {
    const found: string[] = [];
    collectChanges(this.#committed?.tree, this.#latest?.tree, '', found);
    return found;
  }

  commit(): void {
    this.#latest?.spool.retain();
    this.#committed?.spool.release();
    this.#committed = this.#latest;
  }

  snapshot(): RootFile {
    this.#assertOpen();
    if (!this.#committed?.tree) throw notFound(this.#disk.diskPath(''));
    const { tree, spool } = this.#committed;
    return this.open(new TreeFiles(tree, spool.retain(), this.#disk, this.#isIgnored), () => spool.release());
  }

  close(): void {
    this.#isClosed = true;
    this.#latest?.spool.release();
    this.#latest = undefined;
    this.commit();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  readonly #isIgnored = (path: string): boolean => this.options.ignore?.(path) ?? false;

  async #update(paths: readonly string[]): Promise<ReadonlyMap<string, number>> {
    this.#assertOpen();
    const { limits, tempDirectory } = this.environment;
    const latest = this.#latest;
    // A spool only grows. Starting again once half of it is old content keeps the cost in proportion to the changes.
    const earlier = latest && latest.spool.size <= 2 * (latest.tree?.size ?? 0) + SPARE_BYTES ? latest : undefined;
    // The scan applies the limits, to the present content alone.
    const quota = new Quota(this.#disk.diskPath(''), { ...limits, unpackedSize: Infinity });
    const spool = (earlier?.spool ?? new SharedSpool(quota, tempDirectory)).retain();
    const scan = new Scan({
      disk: this.#disk,
      spool,
      limits,
      isIgnored: this.#isIgnored,
      onDirectory: (path) => this.options.onDirectory?.(path),
      assertOpen: () => this.#assertOpen(),
    });
    try {
      // A link may lead somewhere else after a change to any other path.
      const tree = await scan.run(earlier?.tree, selectionOf([...paths, ...linksIn(earlier?.tree)]));
      this.#assertOpen();
      this.#latest = { tree, spool: spool.retain() };
      latest?.spool.release();
      return scan.copied;
    } finally {
      spool.release();
    }
  }

  #assertOpen(): void {
    if (this.#isClosed) throw new VFSError('MC_VFS_CLOSED', `The mirror of ${this.#disk.diskPath('')} is closed.`);
  }
}
