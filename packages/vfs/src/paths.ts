import { fileURLToPath } from 'node:url';

export function join(directory: string, name: string): string {
  return directory === '' ? name : `${directory}/${name}`;
}

/** The directory of a path, and its last name. */
export function split(path: string): [directory: string, name: string] {
  const at = path.lastIndexOf('/');
  return [path.slice(0, Math.max(at, 0)), path.slice(at + 1)];
}

/** The path without empty names, `.` and `..`, or undefined if it climbs above its start. */
export function normalize(path: string): string | undefined {
  const names: string[] = [];
  for (const name of path.split('/')) {
    if (name === '' || name === '.') continue;
    if (name !== '..') names.push(name);
    else if (names.pop() === undefined) return undefined;
  }
  return names.join('/');
}

/** The rest of `path` below `directory`, or undefined if it is not that or in it. */
export function below(directory: string, path: string): string | undefined {
  if (directory === '') return path;
  return path === directory || path.startsWith(`${directory}/`) ? path.slice(directory.length + 1) : undefined;
}

export function childURL(parent: string, name: string): string {
  return `${parent.replace(/\/$/, '')}/${encodeURI(name).replace(/[?#]/g, encodeURIComponent)}`;
}

/** A URL as messages give it. */
export function placeOf(url: string): string {
  return url.startsWith('file:') ? fileURLToPath(url) : url;
}
