import type { VirtualFile } from '@microcontainer/vfs';
import { posix } from 'node:path';
import { assertOptions, badArgument } from '../errors';
import { hasSuffix } from '../processing/chain';
import { isPacked, librariesIn, manifestOf, visibleIn } from './files';
import { childrenNamed, faultAt, readMetadata } from './metadata';
import { StructureDeployer, type Structure } from './structure';

/** The paths of the archives at a root, and of the directories there that are deployments. */
export function nestedIn(root: VirtualFile): string[] {
  const manifest = manifestOf(root);
  // What `npm pack` leaves in a package's directory is that package again.
  const ownPack = manifest && `${String(manifest.name).replace(/^@/, '').replace('/', '-')}-`;
  const isOwnPack = ({ name }: VirtualFile): boolean =>
    ownPack !== undefined && name.startsWith(ownPack) && /^\d.*\.tgz$/.test(name.slice(ownPack.length));
  const isDeployment = (file: VirtualFile): boolean =>
    isPacked(file) || !!file.getChild('META-INF') || (!manifest && !!file.getChild('package.json'));
  return visibleIn(root).flatMap((file) => (isDeployment(file) && !isOwnPack(file) ? file.name : []));
}

function earStructure(root: VirtualFile): Structure {
  const file = root.getChild('META-INF/application.xml');
  const application = file && readMetadata(file);
  const listed = childrenNamed(application, 'module').flatMap(({ children }) =>
    children.flatMap((kind) => {
      const element =
        kind.name === 'web' ? childrenNamed(kind, 'web-uri').at(0) : kind.name === 'alt-dd' ? undefined : kind;
      const path = element?.text.trim();
      if (path && !root.getChild(path))
        throw faultAt(element!, `The archive has no "${path}". Pack it, or remove the module.`);
      return path || [];
    }),
  );
  const libraries = childrenNamed(application, 'library-directory').at(0)?.text.trim() ?? 'lib';
  return {
    classpath: ['', ...(libraries ? librariesIn(root, libraries) : [])],
    children: listed.length > 0 ? listed : nestedIn(root),
  };
}

/** The layouts of an ear, a war, and all else. */
export function standardStructure(root: VirtualFile, name: string): Structure {
  if (root.isLeaf()) return {};
  if (hasSuffix(name, ['.ear'])) return earStructure(root);
  if (!hasSuffix(name, ['.war']) && !root.getChild('WEB-INF')) return { children: nestedIn(root) };
  return {
    metaDataPaths: ['WEB-INF', 'META-INF', 'WEB-INF/classes/META-INF'],
    classpath: ['', 'WEB-INF/classes', ...librariesIn(root, 'WEB-INF/lib')],
    isolated: true,
  };
}

/** The options of a `GroupingStructure`. */
export interface GroupingOptions {
  /** The endings of the directories and archives that it recognises. */
  readonly suffixes: readonly string[];
  /** The directories whose entries are sub-deployments, in order. */
  readonly groups?: readonly string[];
  /** The directories whose archives and packages are on the classpath. Default: `lib`. */
  readonly libs?: readonly string[];
  /** Default: `META-INF`. */
  readonly metaDataPaths?: readonly string[];
}

/** A layout of your own, in which some directories hold sub-deployments and others hold libraries. */
export class GroupingStructure extends StructureDeployer {
  readonly #options: GroupingOptions;

  constructor(options: GroupingOptions) {
    super();
    assertOptions(options, ['suffixes', 'groups', 'libs', 'metaDataPaths'], 'new GroupingStructure(): options');
    if (!options.suffixes || !Object.values(options).every((list) => list === undefined || Array.isArray(list))) {
      throw badArgument("A GroupingStructure takes lists, as in { suffixes: ['.suite'], groups: ['services'] }.");
    }
    this.#options = options;
  }

  override determineStructure(root: VirtualFile, name: string): Structure | undefined {
    const { suffixes, groups = [], libs = ['lib'], metaDataPaths } = this.#options;
    if (root.isLeaf() || !hasSuffix(name, suffixes)) return undefined;
    return {
      metaDataPaths,
      classpath: ['', ...libs.flatMap((path) => librariesIn(root, path))],
      children: groups.flatMap((path) => visibleIn(root.getChild(path)).map((file) => posix.join(path, file.name))),
    };
  }
}
