// Descriptors, directories and archives are deployed whole, so a change to one of them restarts the process.
import { readdirSync, statSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';

const DESCRIPTOR = /\.(xml|ya?ml|jsonc?)$/i;
/** Other files, such as the data that the application writes, cause no restart. */
const SOURCE = /(\.[cm]?[jt]s|\.tsx|\.xml|-beans\.(ya?ml|json)|[\\/](package|tsconfig)\.json)$/i;

function stampOf(path: string): string {
  try {
    const stats = statSync(path);
    return stats.isDirectory() ? 'directory' : `${stats.mtimeMs} ${stats.size}`;
  } catch {
    return 'absent';
  }
}

/** The given paths, and the source files in each directory or beside each descriptor. */
export class WholePaths {
  private readonly stamps = new Map<string, string>();

  /** @param skipped - The directories that a hot deployer follows. */
  constructor(
    paths: readonly string[],
    private readonly skipped: readonly string[],
    private readonly follow: (path: string) => void,
  ) {
    for (const path of paths.map((each) => resolve(each))) {
      this.add(path);
      if (DESCRIPTOR.test(path)) this.add(dirname(path));
    }
  }

  /** The first of some paths that has changed or is a new source file. */
  changedAmong(paths: readonly string[]): string | undefined {
    return paths.find((path) => {
      const isFollowed =
        SOURCE.test(path) && this.stamps.get(dirname(path)) === 'directory' && !path.includes(`${sep}.#`);
      const before = this.stamps.get(path) ?? (isFollowed ? 'absent' : undefined);
      return before !== undefined && before !== stampOf(path);
    });
  }

  private add(path: string): void {
    if (this.stamps.has(path) || this.skipped.some((directory) => resolve(directory) === path)) return;
    this.follow(path);
    this.stamps.set(path, stampOf(path));
    if (this.stamps.get(path) !== 'directory') return;
    // A directory is watched once a path in it is followed.
    this.follow(join(path, 'package.json'));
    for (const entry of readdirSync(path, { withFileTypes: true })) {
      const child = join(path, entry.name);
      const isHidden = entry.name.startsWith('.') || entry.name === 'node_modules';
      if (!isHidden && (entry.isDirectory() || SOURCE.test(child))) this.add(child);
    }
  }
}
