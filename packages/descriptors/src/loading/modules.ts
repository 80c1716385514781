import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { didYouMean } from '@microcontainer/core/spi';
import { exports as resolveExports, type Package } from 'resolve.exports';
import { quote } from '../input/faults';

/** Gives the exports of a module, or undefined if there is no such module. `from` is the descriptor's file. */
export type ImportModule = (specifier: string, from: string) => unknown;

export function isDottedName(name: string): boolean {
  return /^[\p{L}_$][\p{L}\p{N}_$]*(\.[\p{L}_$][\p{L}\p{N}_$]*)*$/u.test(name);
}

/** What `./file.js#Export`, `package#Export` or `a.b.C` stands for, or undefined if there is no such module. */
export async function fromModules(name: string, from: string, importModule: ImportModule): Promise<unknown> {
  const hash = name.lastIndexOf('#');
  const specifier = hash > 0 ? name.slice(0, hash) : name;
  const exports = await importModule(specifier, from);
  if (exports !== undefined) return exportOf(exports, specifier, hash > 0 ? [name.slice(hash + 1)] : ['default']);
  if (!isDottedName(name)) return undefined;

  // Java writes a class that is nested in another as Outer$Inner.
  const [path, ...nested] = name.replaceAll('.', '/').split(/(?<=\w)\$/);
  const outer = path.slice(path.lastIndexOf('/') + 1);
  for (const candidate of path === name ? [`./${path}`] : [`./${path}`, path]) {
    const found = await importModule(candidate, from);
    if (found === undefined) continue;
    const wanted = nested.at(-1);
    if (wanted !== undefined && Object.hasOwn(Object(found) as object, wanted))
      return exportOf(found, candidate, [wanted]);
    return nested.reduce(
      (holder, inner) => exportOf(holder, outer, [inner]),
      exportOf(found, candidate, [outer, 'default']),
    );
  }
  return undefined;
}

function exportOf(exports: unknown, specifier: string, names: readonly string[]): unknown {
  const table = Object(exports) as Record<string, unknown>;
  for (const name of names) {
    // A CommonJS module that came through import() has its exports under `default`.
    for (const holder of [table, Object(table.default) as typeof table]) {
      if (name !== 'prototype' && Object.hasOwn(holder, name) && holder[name] !== undefined) return holder[name];
    }
    if (name === 'default' && typeof exports === 'function') return exports;
  }
  const known = Object.keys(table).filter((name) => name !== '__esModule');
  const hint = didYouMean(names[0], known) || (known.length > 0 ? `It exports ${known.slice(0, 10).join(', ')}.` : '');
  throw new Error(`${quote(specifier)} has no export ${quote(names[0])}. ${hint}`.trim());
}

const ABSENT = [
  'MODULE_NOT_FOUND',
  'ERR_PACKAGE_PATH_NOT_EXPORTED',
  'ERR_INVALID_ARG_VALUE',
  'ERR_PACKAGE_IMPORT_NOT_DEFINED',
];
const codeOf = (error: unknown): string => String((Object(error) as { code?: unknown }).code);

/** Loads as Node would from the descriptor's folder. It tries `require` first, which test runners know how to follow. */
export async function importFromDisk(specifier: string, from: string): Promise<unknown> {
  const require = createRequire(resolve(from));
  const request = specifier.startsWith('file:') ? fileURLToPath(specifier) : specifier;
  const isPath = request.startsWith('.') || isAbsolute(request);
  // Under a runner that compiles as it loads, the file that is named may exist only as TypeScript.
  const others = isPath ? [`${request}.cjs`, `${request}.mjs`, request.replace(/(\.[cm]?)js$/, '$1ts')] : [];
  let file: string | undefined;
  for (const candidate of [request, ...others]) {
    try {
      file ??= require.resolve(candidate);
    } catch (error) {
      if (!ABSENT.includes(codeOf(error))) throw error;
    }
  }
  file ??= isPath ? undefined : importOnlyEntry(request, dirname(resolve(from)));
  if (file === undefined) return undefined;
  try {
    return require(file) as unknown;
  } catch (error) {
    if (!['ERR_REQUIRE_ESM', 'ERR_REQUIRE_ASYNC_MODULE'].includes(codeOf(error))) throw error;
    return (await import(pathToFileURL(file).href)) as unknown;
  }
}

/** The file of a package that offers itself to `import` alone. */
function importOnlyEntry(specifier: string, start: string): string | undefined {
  const [, name, subpath] = /^((?:@[^/]+\/)?[^/]+)(.*)$/s.exec(specifier) ?? [];
  for (let folder = start; name !== undefined; folder = dirname(folder)) {
    const manifest = join(folder, 'node_modules', name, 'package.json');
    if (existsSync(manifest)) {
      try {
        const [entry] = resolveExports(JSON.parse(readFileSync(manifest, 'utf8')) as Package, `.${subpath}`) ?? [];
        return entry && join(dirname(manifest), entry);
      } catch {
        // It throws for a path that the package does not export.
        return undefined;
      }
    }
    if (folder === dirname(folder)) break;
  }
  return undefined;
}
