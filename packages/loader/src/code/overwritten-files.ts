import { readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { VirtualFile } from '@microcontainer/vfs';

/** A larger file is compared by its size and time alone. */
const LARGEST_COMPARED = 1 << 20;

/** For a module that runs from a snapshot of a directory: which files on disk are no longer those of the snapshot. */
export class OverwrittenFiles {
  /** What the module's own code has changed. It expects to read that back. */
  private readonly written = new Set<string>();
  private readonly compared = new Map<string, { readonly stamp: string; readonly differs: boolean }>();

  noteWrite(path: string): void {
    this.written.add(path);
  }

  has(file: VirtualFile, path: string): boolean {
    for (let at = path; this.written.size > 0 && at !== dirname(at); at = dirname(at)) {
      if (this.written.has(at)) return false;
    }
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
