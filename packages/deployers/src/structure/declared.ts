import type { XmlElement } from '@microcontainer/descriptors/spi';
import type { VirtualFile } from '@microcontainer/vfs';
import { posix } from 'node:path';
import { hasSuffix } from '../processing/chain';
import { visibleIn } from './files';
import { childrenNamed, faultAt, readMetadata, type Grammar } from './metadata';
import type { Structure } from './structure';

const GRAMMAR: Grammar = {
  structure: [[], ['context']],
  // These choose Java classes and ways of unpacking, and mean nothing here.
  context: [
    ['comparator', 'modification'],
    ['path', 'metaDataPath', 'classpath'],
  ],
  metaDataPath: [[], ['path']],
  classpath: [[], ['path']],
  path: [['name!', 'suffixes']],
};

const pathOf = (element: XmlElement | undefined): string =>
  posix.join('/', element?.attributes.name?.trim().replaceAll('\\', '/') ?? '', '/').slice(1, -1);

function structureOf(context: XmlElement, top: VirtualFile, own: string): Structure {
  const pathsIn = (name: string): XmlElement[] | undefined => {
    const lists = childrenNamed(context, name);
    return lists.length > 0 ? lists.flatMap(({ children }) => children) : undefined;
  };
  // A classpath is written from the top of the deployment, whichever context it is in.
  const classpath = pathsIn('classpath')?.flatMap((element) => {
    const path = pathOf(element);
    const found = top.getChild(path);
    if (!found) throw faultAt(element, `The deployment has no "${path}". Write the path from its top.`);
    const suffixes = element.attributes.suffixes?.match(/[^\s,]+/g);
    const names = suffixes ? visibleIn(found).flatMap(({ name }) => (hasSuffix(name, suffixes) ? name : [])) : [''];
    return names.map((name) => posix.relative(`/${own}`, posix.join('/', path, name)));
  });
  return { metaDataPaths: pathsIn('metaDataPath')?.map(pathOf), classpath };
}

/** What `META-INF/jboss-structure.xml` says, if there is one. */
export function declaredStructure(root: VirtualFile): Structure | undefined {
  const file = root.getChild('META-INF/jboss-structure.xml');
  if (!file) return undefined;
  const contexts = readMetadata(file, GRAMMAR).children.map((context) => {
    const path = pathOf(childrenNamed(context, 'path')[0]);
    if (!root.getChild(path))
      throw faultAt(context, `The deployment has no "${path}". Correct the path, or remove the context.`);
    return { path, structure: structureOf(context, root, path) };
  });
  return {
    ...contexts.find(({ path }) => path === '')?.structure,
    children: contexts.filter(({ path }) => path !== ''),
  };
}
