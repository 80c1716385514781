// Node's rules for finding a file from a path, a directory or a package.
import { posix } from 'node:path';
import type { Entry } from './entry';
import { mapped } from './package-map';

/** How a specifier is being resolved. */
export interface LookupMode {
  readonly kind: 'import' | 'require';
  /** Whether an extension or an index file may be left out. */
  readonly guesses: boolean;
}

export const REQUIRE: LookupMode = { kind: 'require', guesses: true };
export const IMPORT: LookupMode = { kind: 'import', guesses: false };
/** For TypeScript, and for callers of a `Module`. */
export const LENIENT_IMPORT: LookupMode = { kind: 'import', guesses: true };

const EXTENSIONS = ['.js', '.json', '.node', '.ts', '.mjs', '.cjs', '.mts', '.cts'];

export function missingCode({ kind }: LookupMode): string {
  return kind === 'import' ? 'ERR_MODULE_NOT_FOUND' : 'MODULE_NOT_FOUND';
}

/** A bare specifier's package, and its subpath as `exports` writes it. */
export function splitSpecifier(specifier: string): [name: string, subpath: string] {
  const end = specifier.indexOf('/', specifier.startsWith('@') ? specifier.indexOf('/') + 1 : 0);
  return end < 0 ? [specifier, '.'] : [specifier.slice(0, end), `.${specifier.slice(end)}`];
}

function fileAt(directory: Entry, path: string): Entry | undefined {
  const entry = directory.at(path);
  return entry?.isDirectory ? undefined : entry;
}

function withExtension(directory: Entry, path: string): Entry | undefined {
  for (const extension of EXTENSIONS) {
    const file = fileAt(directory, path + extension);
    if (file) return file;
  }
  return undefined;
}

function mainOf(directory: Entry): Entry | undefined {
  const main = directory.manifest?.main;
  const named =
    typeof main === 'string' && main !== ''
      ? (fileAt(directory, main) ?? withExtension(directory, main) ?? withExtension(directory, `${main}/index`))
      : undefined;
  return named ?? withExtension(directory, 'index');
}

/** The file at a relative path. */
export function lookUp(directory: Entry, relative: string, { guesses }: LookupMode): Entry | undefined {
  const path = relative.includes('..', 2) ? posix.normalize(relative) : relative;
  if (!guesses) return fileAt(directory, path);
  if (!/(^|\/)\.{0,2}$/.test(relative)) {
    const file =
      fileAt(directory, path) ??
      withExtension(directory, path) ??
      fileAt(directory, path.replace(/(\.[cm]?)js$/, '$1ts'));
    if (file) return file;
  }
  const inner = directory.at(path);
  return inner?.isDirectory ? mainOf(inner) : undefined;
}

/** The file that a package gives for a subpath. */
export function lookUpInPackage(directory: Entry, subpath: string, mode: LookupMode): Entry | undefined {
  const { manifest } = directory;
  if (manifest?.exports != null) return fileAt(directory, mapped(manifest, subpath, mode.kind, directory.filename));
  return subpath === '.' ? mainOf(directory) : lookUp(directory, subpath, mode);
}
