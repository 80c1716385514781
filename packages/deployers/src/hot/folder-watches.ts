import { watch, type FSWatcher } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../errors';
import { isAbsence } from './file-status';
import { isInNodeModules } from './ignored-names';

/** The system has few watches, so the folders of packages get only this many in one process. */
const MAX_PACKAGE_WATCHES = 4096;
let packageWatches = 0;

/** A watch on each folder of one tree. One for each file, as general watchers take, costs seconds for a large plugin. */
export class FolderWatches {
  /** The folders whose changes raise no event, and so have to be looked at with each other change. */
  readonly unwatched = new Set<string>();
  private readonly watches = new Map<string, FSWatcher>();

  /** Paths are from `root`, with `/` between names. */
  constructor(
    private readonly root: string,
    private readonly onChange: (path: string) => void,
    private readonly onError: (error: unknown) => void,
  ) {}

  add(folder: string): void {
    if (this.watches.has(folder)) return;
    this.unwatched.add(folder);
    const isPackage = isInNodeModules(folder);
    if (isPackage && packageWatches >= MAX_PACKAGE_WATCHES) return;
    try {
      const watcher = watch(join(this.root, folder), (event, name) => {
        const path = folder && name ? `${folder}/${name}` : (name ?? folder);
        // A watch follows its folder when that is moved, and ends when it is deleted.
        if (event === 'rename' && this.watches.has(path)) this.remove(path);
        this.onChange(path);
      });
      watcher.on('error', () => {
        this.remove(folder);
        this.onChange(folder);
      });
      this.watches.set(folder, watcher);
      this.unwatched.delete(folder);
      if (isPackage) packageWatches++;
    } catch (error) {
      if (isAbsence(error)) this.unwatched.delete(folder);
      // Listing the folder reports that it cannot be read.
      else if (codeOf(error) !== 'EACCES') this.onError(error);
    }
  }

  /** Stops watching a folder, by default the root, and all below it. */
  remove(top = ''): void {
    const isBelow = (folder: string): boolean => top === '' || folder === top || folder.startsWith(`${top}/`);
    for (const folder of this.unwatched) if (isBelow(folder)) this.unwatched.delete(folder);
    for (const [folder, watcher] of this.watches) {
      if (!isBelow(folder)) continue;
      watcher.close();
      this.watches.delete(folder);
      if (isInNodeModules(folder)) packageWatches--;
    }
  }
}
