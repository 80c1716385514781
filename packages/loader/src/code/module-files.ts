import { readFileSync, statSync } from 'node:fs';
import { dirname, join, posix, resolve as resolvePath } from 'node:path';
import type { VirtualFile } from '@microcontainer/vfs';
import type { Entry } from '../content/entry';

/** A larger file is compared by its size and time alone. */
const LARGEST_COMPARED = 1 << 20;
const CODE = /\.[cm]?[jt]sx?$/;

/** Which of a module's files are not to be read from the disk: packed files, and those that others have changed since its snapshot. */
export class ModuleFiles {
  /** What the module's own code has changed. It expects to read that back. */
  private readonly written = new Set<string>();
  private readonly compared = new Map<string, { readonly stamp: string; readonly differs: boolean }>();

  /** @param locate - Gives the root that a path or URL is in, and the path from that root. */
  constructor(
    private readonly locate: (place: string) => readonly [root: Entry, path: string] | undefined,
    private readonly isSnapshot: (path: string) => boolean = () => false,
  ) {}

  /** The entry at a path or URL. It is null where the module would have it and does not, and undefined for the disk. */
  entryAt(place: string): Entry | null | undefined {
    const [root, path = ''] = this.locate(place) ?? [];
    if (!root) return undefined;
    if (!root.isOnDisk) return root.at(path) ?? null;
    const file = this.isSnapshot(path) ? root.file.getChild(path) : undefined;
    const onDisk = resolvePath(root.filename, path);
    return file && !this.isWritten(onDisk) && this.differs(file, onDisk) ? root.at(path) : undefined;
  }

  noteWrite(place: string): void {
    const [root, path = ''] = this.locate(place) ?? [];
    const isTracked = root?.isOnDisk && this.isSnapshot(path) && (CODE.test(path) || root.file.getChild(path));
    if (isTracked) this.written.add(resolvePath(root.filename, path));
  }

  /** What others have deleted from a directory on disk, and the code that they have added, which the module cannot load. */
  changesIn(place: string, namesOnDisk: readonly string[]): { deleted: Entry[]; addedCode: Set<string> } {
    const [root, path = ''] = this.locate(place) ?? [];
    if (!root?.isOnDisk || !this.isSnapshot(path)) return { deleted: [], addedCode: new Set() };
    const directory = resolvePath(root.filename, path);
    const isByOthers = (name: string): boolean =>
      this.isSnapshot(posix.join(path, name)) && !this.isWritten(join(directory, name));
    const own = new Set(
      root.file
        .getChild(path)
        ?.getChildren()
        .map(({ name }) => name),
    );
    const onDisk = new Set(namesOnDisk);
    const deleted = [...own].filter((name) => !onDisk.has(name) && isByOthers(name));
    return {
      deleted: deleted.flatMap((name) => root.at(posix.join(path, name)) ?? []),
      addedCode: new Set(namesOnDisk.filter((name) => CODE.test(name) && !own.has(name) && isByOthers(name))),
    };
  }

  private isWritten(path: string): boolean {
    for (let at = path; this.written.size > 0 && at !== dirname(at); at = dirname(at)) {
      if (this.written.has(at)) return true;
    }
    return false;
  }

  private differs(file: VirtualFile, path: string): boolean {
    try {
      const stats = statSync(path);
      if (file.isDirectory() || stats.isDirectory()) return file.isDirectory() !== stats.isDirectory();
      if (stats.size !== file.size) return true;
      if (stats.size > LARGEST_COMPARED) return stats.mtimeMs !== file.lastModified;
      const stamp = `${stats.ino} ${stats.ctimeMs}`;
      const known = this.compared.get(path);
      if (known?.stamp === stamp) return known.differs;
      const differs = !readFileSync(path).equals(file.read());
      // File times are coarse, so a file that has just changed may change again and keep its stamp.
      if (Math.abs(Date.now() - stats.ctimeMs) > 20) this.compared.set(path, { stamp, differs });
      return differs;
    } catch {
      return true;
    }
  }
}
