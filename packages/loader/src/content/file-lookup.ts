// Node's rules for finding a file from a path, a directory or a package.
import { posix } from 'node:path';
import type { Entry } from './entry';
import { mapped } from './package-map';

/** How a specifier is being resolved. */
export interface LookupMode {
  readonly kind: 'import' | 'require';
  /** Whether an extension or an index file may be left out. */
  readonly guesses: boolean;
  /** Whether the importer is TypeScript, to which `a.js` means `a.ts` if there is one. */
  readonly isTypeScript?: boolean;
}

export const REQUIRE: LookupMode = { kind: 'require', guesses: true };
export const IMPORT: LookupMode = { kind: 'import', guesses: false };
/** For callers of a `Module`. */
export const LENIENT_IMPORT: LookupMode = { kind: 'import', guesses: true };
export const TYPESCRIPT_IMPORT: LookupMode = { ...LENIENT_IMPORT, isTypeScript: true };
export const TYPESCRIPT_REQUIRE: LookupMode = { ...REQUIRE, isTypeScript: true };

const NODE_EXTENSIONS = ['.js', '.json', '.node'];
const EXTENSIONS = [...NODE_EXTENSIONS, '.ts', '.tsx', '.mjs', '.cjs', '.mts', '.cts'];
const TYPESCRIPT_FIRST = [...new Set(['.ts', '.tsx', ...EXTENSIONS])];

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

/** The file with exactly this path, or the TypeScript that it is compiled from. */
export function fileOrSource(directory: Entry, path: string, mode?: LookupMode): Entry | undefined {
  const source = (): Entry | undefined =>
    /\.[cm]?js$/.test(path)
      ? (fileAt(directory, path.replace(/js$/, 'ts')) ?? fileAt(directory, path.replace(/js$/, 'tsx')))
      : undefined;
  return mode?.isTypeScript ? (source() ?? fileAt(directory, path)) : (fileAt(directory, path) ?? source());
}

function withExtension(directory: Entry, path: string, extensions = EXTENSIONS): Entry | undefined {
  for (const extension of extensions) {
    const file = fileAt(directory, path + extension);
    if (file) return file;
  }
  return undefined;
}

function mainOf(directory: Entry, extensions = EXTENSIONS): Entry | undefined {
  const main = directory.manifest?.main;
  const named =
    typeof main === 'string' && main !== ''
      ? (fileAt(directory, main) ?? withExtension(directory, main) ?? withExtension(directory, `${main}/index`))
      : undefined;
  return named ?? withExtension(directory, 'index', extensions);
}

/** The file at a relative path. */
export function lookUp(directory: Entry, relative: string, mode: LookupMode): Entry | undefined {
  const path = relative.includes('..', 2) ? posix.normalize(relative) : relative;
  const namesDirectory = /(^|\/)\.{0,2}$/.test(relative);
  const exact = namesDirectory ? undefined : fileOrSource(directory, path, mode);
  if (exact || !mode.guesses) return exact;
  const all = mode.isTypeScript ? TYPESCRIPT_FIRST : EXTENSIONS;
  const file = (extensions: string[]): Entry | undefined =>
    namesDirectory ? undefined : withExtension(directory, path, extensions);
  const main = (): Entry | undefined =>
    directory.at(path)?.isDirectory ? mainOf(directory.at(path)!, all) : undefined;
  // What Node's `require` would find goes before an extension that it does not try.
  return mode === REQUIRE ? (file(NODE_EXTENSIONS) ?? main() ?? file(all)) : (file(all) ?? main());
}

/** The file that a package gives for a subpath. A package is compiled on its own, so its JavaScript goes first. */
export function lookUpInPackage(directory: Entry, subpath: string, { kind, guesses }: LookupMode): Entry | undefined {
  const { manifest } = directory;
  if (manifest?.exports != null) return fileOrSource(directory, mapped(manifest, subpath, kind, directory.filename));
  return subpath === '.'
    ? mainOf(directory)
    : lookUp(directory, subpath, kind === 'require' ? REQUIRE : { kind, guesses });
}
