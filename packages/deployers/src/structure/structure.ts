import type { VirtualFile } from '@microcontainer/vfs';

/** How a deployment is laid out. Paths are from its root, and paths that do not exist are skipped. */
export interface Structure {
  /** The directories that hold its descriptors, beside the root itself. Default: `META-INF`. */
  readonly metaDataPaths?: readonly string[];
  /** The directories and archives that its code is loaded from. Default: the root. */
  readonly classpath?: readonly string[];
  /** Its sub-deployments, in order. One with no `structure` is recognised separately. Descriptors need not be listed. */
  readonly children?: readonly (string | { readonly path: string; readonly structure: Structure })[];
  /** Whether, inside another deployment, it has a module of its own. Default: only with a `package.json`. */
  readonly isolated?: boolean;
}

/** Recognises a layout of deployments. A bean that extends this class is added to the `MainDeployer` while it is Installed. */
export abstract class StructureDeployer {
  /** The lowest is asked first. Default 0. `jboss-structure.xml` goes before all, and the standard layouts after. */
  declare readonly relativeOrder?: number;

  /**
   * Gives undefined for what it does not recognise.
   * @param root - The file, directory or archive. Of an archive that wraps everything in one folder, it is that folder.
   * @param name - The name of the file, directory or archive.
   */
  abstract determineStructure(root: VirtualFile, name: string): Structure | undefined;
}
