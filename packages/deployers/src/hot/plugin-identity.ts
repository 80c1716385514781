import type { VirtualFile } from '@microcontainer/vfs';
import { manifestOf } from '../structure/files';

/** What tells whether two entries of a watched directory are versions of one plugin. */
export interface PluginIdentity {
  readonly fileName: string;
  /** The identity of the file or directory on disk, which a rename keeps. */
  readonly inode: string | undefined;
  /** Undefined if it has no `package.json`, or that cannot be read. */
  packageName(): string | undefined;
}

/** `shop-1.2.0.tgz`, `shop-42.zip`, `shop-3f9c2ab` and `shop` all give `shop`. */
function stemOf(fileName: string): string {
  const base = fileName.replace(/\.(tar\.gz|tgz|tar|zip|[jwes]ar)$/i, '');
  return base.replace(/[-_@ ](v?\d+([-+._][\w.+-]*)?|(?=.*\d)[\da-f]{7,40})$/, '');
}

export function hasSimilarName(a: PluginIdentity, b: PluginIdentity): boolean {
  return stemOf(a.fileName) === stemOf(b.fileName);
}

/** Package names decide. File names count only where one is unknown, as for a damaged archive. */
export function isSamePlugin(a: PluginIdentity, b: PluginIdentity): boolean {
  if (a.inode !== undefined && a.inode === b.inode) return true;
  const [first, second] = [a.packageName(), b.packageName()];
  return first !== undefined && second !== undefined ? first === second : hasSimilarName(a, b);
}

export function packageNameOf(root: VirtualFile | undefined): string | undefined {
  try {
    const name = root && manifestOf(root)?.name;
    return typeof name === 'string' ? name : undefined;
  } catch {
    // Deploying it reports what is wrong with it.
    return undefined;
  }
}
