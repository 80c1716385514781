// Node's rules for finding a file from a path, a directory or a package.
import { posix } from 'node:path';
import { exports as exportsOf, imports as importsOf } from 'resolve.exports';
import { notFound } from '../errors';
import type { Entry, Manifest } from './entry';

/** How a specifier is being resolved. */
export interface Manner {
  readonly kind: 'import' | 'require';
  /** Whether an extension or an index file may be left out. */
  readonly guesses: boolean;
}

export const REQUIRE: Manner = { kind: 'require', guesses: true };
export const IMPORT: Manner = { kind: 'import', guesses: false };
/** For TypeScript, and for callers of a `Module`. */
export const LENIENT_IMPORT: Manner = { kind: 'import', guesses: true };

const EXTENSIONS = ['.js', '.json', '.node', '.ts', '.mjs', '.cjs', '.mts', '.cts'];

export function missingCode({ kind }: Manner): string {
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
export function lookUp(directory: Entry, relative: string, { guesses }: Manner): Entry | undefined {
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

/** The target that `exports` gives for a subpath, or `imports` for a `#name`. */
export function mapped(manifest: Manifest, subpath: string, { kind }: Manner, place: string): string {
  const internal = subpath.startsWith('#');
  const field = internal ? 'imports' : 'exports';
  const conditions = { require: kind === 'require', conditions: ['module-sync', 'node-addons'] };
  let targets: string[] | void = undefined;
  try {
    targets = (internal ? importsOf : exportsOf)({ name: '\0', [field]: manifest[field] }, subpath, conditions);
  } catch {
    // The library throws where nothing matches.
  }
  if (!targets?.length) {
    const code = internal ? 'ERR_PACKAGE_IMPORT_NOT_DEFINED' : 'ERR_PACKAGE_PATH_NOT_EXPORTED';
    throw notFound(`"${subpath}" is not in the "${field}" of ${place}/package.json for ${kind}. Add it there.`, code);
  }
  const isValid = (target: string): boolean =>
    target.startsWith('./') ? !/\/(\.\.|node_modules)(\/|$)/.test(target) : internal && !/^[./]/.test(target);
  const target = targets.find(isValid);
  if (target !== undefined) return target;
  const fact = `The "${field}" of ${place}/package.json map "${subpath}" to "${targets[0]}"`;
  throw notFound(`${fact}. A target must begin with "./" and stay in the package.`, 'ERR_INVALID_PACKAGE_TARGET');
}

/** The file that a package gives for a subpath. */
export function lookUpInPackage(directory: Entry, subpath: string, manner: Manner): Entry | undefined {
  const { manifest } = directory;
  if (manifest?.exports != null) return fileAt(directory, mapped(manifest, subpath, manner, directory.filename));
  return subpath === '.' ? mainOf(directory) : lookUp(directory, subpath, manner);
}
