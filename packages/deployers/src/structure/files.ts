// The names and files that mean something to the standard deployers.
import type { VirtualFile } from '@microcontainer/vfs';
import { invalidMetadata, messageOf } from '../errors';
import { hasSuffix } from '../processing/chain';

export type Role = 'descriptor' | 'code';

const DESCRIPTORS = ['-beans.xml', '-beans.yaml', '-beans.yml', '-beans.json', '-service.xml', '-aop.xml'];
const CODE = ['js', 'cjs', 'mjs', 'ts', 'cts', 'mts'];
const PACKED = ['.zip', '.jar', '.war', '.ear', '.sar', '.rar', '.har', '.aop', '.beans'];

export function roleOf(name: string): Role | undefined {
  if (hasSuffix(name, DESCRIPTORS)) return 'descriptor';
  return hasSuffix(
    name,
    CODE.map((ending) => `.beans.${ending}`),
  )
    ? 'code'
    : undefined;
}

/** For a file that was asked for by name, the ending is enough. */
export function roleByEnding(name: string): Role | undefined {
  if (/\.(xml|ya?ml|jsonc?)$/i.test(name)) return 'descriptor';
  return isCode(name) ? 'code' : undefined;
}

export function isCode(name: string): boolean {
  return /(?<!\.d)\.[cm]?ts$|\.[cm]?js$/i.test(name);
}

/** Whether it is an archive, or a directory that is named like one. */
export function isPacked(file: VirtualFile): boolean {
  return file.isArchive() || (file.isDirectory() && hasSuffix(file.name, PACKED));
}

export function visibleIn(directory: VirtualFile | undefined): VirtualFile[] {
  return directory?.getChildren((file) => !file.isHidden()) ?? [];
}

/** The paths of the archives and packages in a directory of libraries. */
export function librariesIn(root: VirtualFile, path: string): string[] {
  return visibleIn(root.getChild(path))
    .filter((file) => isPacked(file) || file.getChild('package.json'))
    .map(({ name }) => `${path}/${name}`);
}

export interface Manifest {
  readonly name?: unknown;
  readonly version?: unknown;
  readonly main?: unknown;
  readonly peerDependencies?: unknown;
  readonly microcontainer?: unknown;
}

export function manifestOf(root: VirtualFile): Manifest | undefined {
  const file = root.getChild('package.json');
  if (!file) return undefined;
  const text = file.readText();
  try {
    return Object(JSON.parse(text)) as Manifest;
  } catch (error) {
    throw invalidMetadata(String(file), `It is not JSON. ${messageOf(error)}`, error);
  }
}
