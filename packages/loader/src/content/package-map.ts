// Node's rules for the `exports` and `imports` of a package.
import { unescape } from 'node:querystring';
import { notFound } from '../errors';
import type { Manifest } from './entry';

const CONDITIONS = new Set(['default', 'node', 'node-addons', 'module-sync']);
const LEAVES_PACKAGE = /(^|[/\\])(\.\.?|node_modules)([/\\]|$)/i;

/** A target is a URL, so it may have escapes. A `%` that begins none stands for itself. */
export function decodePath(url: string): string {
  if (!/%2f|%5c/i.test(url)) return url.replace(/(%[\da-f]{2})+/gi, (escapes) => unescape(escapes));
  throw notFound(
    `"${url}" cannot have an encoded slash or backslash. Write a plain "/".`,
    'ERR_INVALID_MODULE_SPECIFIER',
  );
}

/** The entry for a subpath, and what its `*` stands for. Of the patterns, the one with the longest start wins. */
function entryFor(table: Record<string, unknown>, subpath: string): [value: unknown, star?: string] {
  if (Object.hasOwn(table, subpath) && !subpath.includes('*')) return [table[subpath]];
  const [best] = Object.keys(table)
    .map((key) => key.split('*'))
    .filter(([start, end, more]) => {
      const isPattern = end !== undefined && more === undefined;
      return (
        isPattern && subpath.length > start.length + end.length && subpath.startsWith(start) && subpath.endsWith(end)
      );
    })
    .sort((a, b) => b[0].length - a[0].length || b[1].length - a[1].length);
  return best ? [table[best.join('*')], subpath.slice(best[0].length, subpath.length - best[1].length)] : [null];
}

/** The targets to try, in order. It is undefined where no condition holds, and empty where the subpath is hidden. */
function targetsIn(value: unknown, kind: string): string[] | undefined {
  if (typeof value === 'string') return [value];
  if (value === null || value === undefined) return [];
  if (typeof value !== 'object') return [JSON.stringify(value)];
  if (Array.isArray(value)) {
    const found = value.map((item) => targetsIn(item, kind));
    return found.length > 0 && found.every((targets) => !targets) ? undefined : found.flatMap((each) => each ?? []);
  }
  for (const [condition, inner] of Object.entries(value)) {
    const targets = condition === kind || CONDITIONS.has(condition) ? targetsIn(inner, kind) : undefined;
    if (targets) return targets;
  }
  return undefined;
}

/** The target that `exports` gives for a subpath, or `imports` for a `#name`. `place` is the package's directory. */
export function mapped(manifest: Manifest, subpath: string, kind: 'import' | 'require', place: string): string {
  const internal = subpath.startsWith('#');
  const field = internal ? 'imports' : 'exports';
  const given = Object(manifest[field]) as Record<string, unknown>;
  const isTable = internal || Object.keys(given).some((key) => key.startsWith('.'));
  const [value, star] = entryFor(isTable ? given : { '.': manifest.exports }, subpath);
  const targets = targetsIn(value, kind);
  if (!targets?.length) {
    const code = internal ? 'ERR_PACKAGE_IMPORT_NOT_DEFINED' : 'ERR_PACKAGE_PATH_NOT_EXPORTED';
    throw notFound(`"${subpath}" is not in the "${field}" of ${place}/package.json for ${kind}. Add it there.`, code);
  }
  const target = targets.find((each) =>
    each.startsWith('./')
      ? !LEAVES_PACKAGE.test(decodePath(each.slice(2)))
      : internal && !/^([./]|[\w+.-]+:)/.test(each),
  );
  if (target === undefined) {
    const fact = `The "${field}" of ${place}/package.json map "${subpath}" to "${targets[0]}"`;
    throw notFound(`${fact}. A target must begin with "./" and stay in the package.`, 'ERR_INVALID_PACKAGE_TARGET');
  }
  if (star === undefined || !LEAVES_PACKAGE.test(decodePath(star))) {
    const filled = star === undefined ? target : target.split('*').join(star);
    return filled.startsWith('./') ? decodePath(filled) : filled;
  }
  throw notFound(
    `"${subpath}" of ${place} cannot have ".", ".." or "node_modules" in it.`,
    'ERR_INVALID_MODULE_SPECIFIER',
  );
}
