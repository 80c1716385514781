// Chooses the files of a unit whose exports are beans: `microcontainer.scan` and `jboss-scanning.xml`.
import type { XmlElement } from '@microcontainer/descriptors/spi';
import type { VirtualFile } from '@microcontainer/vfs';
import { posix } from 'node:path';
import picomatch from 'picomatch';
import { choices, invalidMetadata } from '../errors';
import type { Unit } from '../processing/unit-tree';
import { isCode, type Manifest } from '../structure/files';
import { childrenNamed, readMetadata, type Grammar } from '../structure/metadata';

const GRAMMAR: Grammar = {
  scanning: [[], ['path']],
  path: [['name!'], ['include', 'exclude']],
  include: [['name!', 'recurse']],
  exclude: [['name!', 'recurse']],
};

/** The files of code under a root, with their paths from it. Names are compared in Unicode's composed form, because macOS stores them decomposed. */
function codeUnder(root: VirtualFile, stopsAt: readonly string[] = []): [path: string, file: VirtualFile][] {
  const recurse = (file: VirtualFile): boolean =>
    file.isDirectory() && file.name !== 'node_modules' && !stopsAt.includes(file.pathName);
  return [...root.walk({ recurse, leavesOnly: true })]
    .filter(({ name }) => isCode(name))
    .map((file) => [posix.relative(`/${root.pathName}`, `/${file.pathName}`).normalize(), file]);
}

export function scannedByManifest({ root }: Unit, { microcontainer: settings }: Manifest): VirtualFile[] {
  if (settings === undefined) return [];
  const place = `${String(root)}/package.json`;
  const { scan = [], ...rest } = Object(settings) as { scan?: unknown };
  const [stray] = typeof settings === 'object' && !Array.isArray(settings) ? Object.keys(rest) : [];
  if (stray) throw invalidMetadata(place, `"microcontainer" has no "${stray}". ${choices(stray, ['scan'])}`);
  const patterns = typeof scan === 'boolean' ? (scan ? ['**'] : []) : [scan].flat();
  if (
    Object.keys(rest).length > 0 ||
    !patterns.every((each): each is string => typeof each === 'string' && /[^!]/.test(each))
  ) {
    throw invalidMetadata(place, 'Write "microcontainer": { "scan": ["dist/**/*.js", "!**/*.test.js"] }.');
  }
  // A directory stands for all that is in it.
  const globsOf = (pattern: string): string[] => {
    const glob = posix.join('/', pattern.normalize().replaceAll('\\', '/'), '/').slice(1, -1) || '**';
    return [glob, `${glob}/**`];
  };
  const files = patterns.length > 0 ? codeUnder(root) : [];
  const isExcluded = picomatch(
    patterns.flatMap((pattern) => (pattern.startsWith('!') ? globsOf(pattern.slice(1)) : [])),
  );
  return patterns.flatMap((pattern) => {
    if (pattern.startsWith('!')) return [];
    const matches = picomatch(globsOf(pattern));
    const found = files.filter(([path]) => matches(path));
    if (found.length === 0)
      throw invalidMetadata(
        place,
        `No file of code matches "${pattern}" in "scan". Build and pack it, or correct the pattern.`,
      );
    return found.flatMap(([path, file]) => (isExcluded(path) ? [] : file));
  });
}

/** The first `<path>` that is part of a file's location decides, by the package that the file is in. */
function selects(paths: readonly XmlElement[], location: string, folder: string): boolean {
  const path = paths.find(({ attributes }) => location.normalize().includes(attributes.name!.trim().normalize()));
  const covers = ({ attributes: { name, recurse } }: XmlElement): boolean => {
    const wanted = name!.trim().normalize().replaceAll('/', '.');
    return (
      folder === wanted || (recurse?.trim().toLowerCase() === 'true' && (!wanted || folder.startsWith(`${wanted}.`)))
    );
  };
  const includes = childrenNamed(path, 'include');
  return !!path && (includes.some(covers) || (includes.length === 0 && !childrenNamed(path, 'exclude').some(covers)));
}

/** A unit with no `jboss-scanning.xml` uses the file of the nearest unit that contains it. */
export function scannedByXml(unit: Unit): VirtualFile[] {
  let file: VirtualFile | undefined;
  for (let at: Unit | undefined = unit; at && !file; at = at.parent) file = at.getMetaDataFile('jboss-scanning.xml');
  if (!file) return [];
  const paths = readMetadata(file, GRAMMAR).children;
  const { classpath, children } = unit.shape;
  const others = [...classpath, ...children.map(({ root }) => root)].map(({ pathName }) => pathName);
  return classpath.flatMap((root) =>
    codeUnder(root, others).flatMap(([path, code]) => {
      const folder = path.split('/').slice(0, -1).join('.');
      return selects(paths, `${unit.topLevel.name}/${code.pathName}`, folder) ? code : [];
    }),
  );
}
