import type { Source } from '@microcontainer/deployers';
import { readdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { sourceOf } from '../deploying';
import { ABSENT, DIRECTORY, stampOf } from './stamp';

const DESCRIPTOR = /\.(xml|ya?ml|jsonc?)$/i;
/** Other files, such as the data that the application writes, cause no redeploy. */
const SOURCE = /(\.[cm]?[jt]s|\.tsx|\.xml|\.properties|-beans\.(ya?ml|json)|[\\/](package|tsconfig)\.json)$/i;

/** A descriptor, directory or archive. It is redeployed whole when it changes, or a source file in it or beside it does. */
export class WholePath {
  private readonly stamps = new Map<string, string>();

  /** @param skipped - The paths that are deployed separately. */
  constructor(
    private readonly path: string,
    private readonly skipped: readonly string[],
    private readonly watch: (path: string) => void,
  ) {
    this.add(resolve(path));
    if (DESCRIPTOR.test(path)) this.add(dirname(resolve(path)));
  }

  get source(): Source {
    const isArchive = !DESCRIPTOR.test(this.path) && stampOf(this.path) !== DIRECTORY;
    // The running version needs a private copy of an archive, because the next build overwrites the file.
    return isArchive ? this.path : sourceOf(this.path);
  }

  /** Those of some paths that have changed since the last call, with the source files in new directories. */
  takeChanges(paths: readonly string[]): string[] {
    return paths.flatMap((path) => {
      const isKnown = this.stamps.has(path);
      if (isKnown ? this.stamps.get(path) === stampOf(path) : !this.isNewSource(path)) return [];
      this.stamps.delete(path);
      const sources = this.add(path);
      return isKnown && sources.length === 0 && SOURCE.test(path) ? [path] : sources;
    });
  }

  private isNewSource(path: string): boolean {
    const stamp = stampOf(path);
    const isHidden = /^(\.|node_modules$)/.test(basename(path));
    const isSource = stamp === DIRECTORY || (stamp !== ABSENT && SOURCE.test(path));
    return this.stamps.get(dirname(path)) === DIRECTORY && isSource && !isHidden;
  }

  /** Watches a file, or the source files in a directory. It gives the files that were not watched before. */
  private add(path: string): string[] {
    if (this.stamps.has(path) || this.skipped.some((other) => resolve(other) === path)) return [];
    const stamp = stampOf(path);
    this.watch(path);
    this.stamps.set(path, stamp);
    if (stamp !== DIRECTORY) return stamp === ABSENT ? [] : [path];
    // A directory is watched once a path in it is.
    this.watch(join(path, 'package.json'));
    return namesIn(path)
      .map((name) => join(path, name))
      .flatMap((child) => (this.isNewSource(child) ? this.add(child) : []));
  }
}

/** Links to directories are left out, since they may form a cycle. So is a directory that cannot be read. */
function namesIn(directory: string): string[] {
  try {
    return readdirSync(directory, { withFileTypes: true })
      .filter((entry) => !entry.isSymbolicLink() || SOURCE.test(entry.name))
      .map(({ name }) => name);
  } catch {
    return [];
  }
}
