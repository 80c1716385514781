import { createReadStream, existsSync, realpathSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

/** A descriptor's content, and what places call it. Two with the same `file` are one file. */
export interface DescriptorSource {
  readonly file: string;
  readonly content: string | Uint8Array;
}

/** The path that a path or a `file:` URL stands for. It throws for any other URL. */
export function pathOf(file: string | URL): string {
  if (/^vfs(file|zip):/i.test(String(file))) return pathOf(String(file).replace(/^\w+/, 'file'));
  if (typeof file === 'string' && !/^(file:|[a-z][a-z\d+.-]+:\/\/)/i.test(file)) return file;
  const url = new URL(file);
  if (url.protocol !== 'file:')
    throw new Error('Nothing is fetched from the network. Save the file, and give its path.');
  return fileURLToPath(url);
}

/** Reads one byte more than is allowed at most, which is enough to refuse the file. */
export async function readFromDisk(file: string, mostBytes: number): Promise<DescriptorSource> {
  const end = Math.min(Math.floor(mostBytes), Number.MAX_SAFE_INTEGER);
  try {
    return { file, content: await buffer(createReadStream(file, { end, highWaterMark: 1024 * 1024 })) };
  } catch (cause) {
    if ((cause as { code?: unknown }).code !== 'ENOTDIR') throw cause;
    const fix = 'Deploy an archive with @microcontainer/deployers, or read the entry with @microcontainer/vfs.';
    throw new Error(`The path leads into a file, such as an archive. ${fix}`, { cause });
  }
}

const CLASSPATH = /^classpath\*?:\/?/;

export function importedPath(resource: string, from: string): string {
  const path = pathOf(resource.replace(CLASSPATH, '').replace(/^file:(?![/\\])/, ''));
  if (isAbsolute(path)) return path;
  const folders = [dirname(from), ...(CLASSPATH.test(resource) ? foldersUpToPackage(resolve(dirname(from))) : [])];
  const candidates = folders.map((folder) => join(folder, path.replaceAll('\\', '/')));
  return candidates.find((candidate) => existsSync(candidate)) ?? candidates[0];
}

/** The folders that may be the root of Spring's classpath, nearest first. Outside a package there are none. */
function foldersUpToPackage(start: string): string[] {
  const folders = [start];
  for (let folder = start; !existsSync(join(folder, 'package.json')); folders.push((folder = dirname(folder)))) {
    if (folder === dirname(folder)) return [];
  }
  return folders;
}

/** What is the same for each path to one file. */
export function identityOnDisk(file: string): string {
  try {
    return realpathSync(file);
  } catch {
    return file;
  }
}
