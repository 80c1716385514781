import { KernelError } from '@microcontainer/core';
import type { VirtualFile } from '@microcontainer/vfs';
import { posix } from 'node:path';
import { badArgument, messageOf } from '../errors';
import { hasSuffix, nameOf, type Chain } from '../processing/chain';
import { declaredStructure } from './declared';
import { isPacked, roleByEnding, roleOf, visibleIn, type Role } from './files';
import { standardStructure } from './layouts';
import type { Structure, StructureDeployer } from './structure';

/** A recognised deployment or sub-deployment. No deployer has run yet. */
export interface Shape {
  /** From its parent's root. */
  readonly path: string;
  readonly root: VirtualFile;
  /** What the standard deployers take a file for. */
  readonly role: Role | undefined;
  readonly metaData: readonly VirtualFile[];
  readonly classpath: readonly VirtualFile[];
  readonly children: readonly Shape[];
  readonly isolated: boolean;
  /** Whether a structure deployer that was added recognised it. */
  readonly isCustom: boolean;
}

/** Two shapes with the same signature are deployed in the same way. */
export function signatureOf({ path, role, metaData, classpath, children, isolated, isCustom }: Shape): string {
  const paths = [metaData, classpath].map((files) => files.map(({ pathName }) => pathName));
  return `${JSON.stringify([path, role, isolated, isCustom, paths])}(${children.map(signatureOf).join()})`;
}

export function metaDataFile({ metaData, root }: Shape, name: string): VirtualFile | undefined {
  return [...metaData, root].map((directory) => directory.getChild(name)).find(Boolean);
}

/** Finds the structure of deployments. It only reads. */
export class Recognizer {
  private structures: StructureDeployer[] = [];

  constructor(private readonly chain: Chain) {}

  add(structure: StructureDeployer): void {
    if (typeof structure?.determineStructure !== 'function') {
      throw badArgument('A structure deployer needs a method determineStructure(root, name).');
    }
    this.structures = [...new Set([...this.structures, structure])].sort(
      (a, b) => (a.relativeOrder ?? 0) - (b.relativeOrder ?? 0),
    );
  }

  remove(structure: StructureDeployer): void {
    this.structures = this.structures.filter((other) => other !== structure);
  }

  /** @param wasAskedFor - Whether a file that nothing else takes counts by its ending alone. */
  recognize(file: VirtualFile, wasAskedFor: boolean): Shape {
    const shape = this.shapeOf(file, '');
    const isLeftOver = wasAskedFor && file.isLeaf() && !shape.isCustom && !this.isClaimed(file);
    return isLeftOver ? { ...shape, role: roleByEnding(file.name) } : shape;
  }

  private isClaimed(file: VirtualFile): boolean {
    if (file.isLeaf() && roleOf(file.name)) return true;
    return [...this.chain.added].some(({ suffixes }) => suffixes && hasSuffix(file.name, suffixes));
  }

  private custom(root: VirtualFile, name: string): Structure | undefined {
    for (const deployer of this.structures) {
      try {
        const structure = deployer.determineStructure(root, name);
        if (structure) return structure;
      } catch (cause) {
        const message = `${nameOf(deployer)} could not examine ${String(root)}: ${messageOf(cause)}`;
        throw new KernelError('MC_DEPLOYER_FAILED', message, { cause });
      }
    }
    return undefined;
  }

  /** `npm pack`, and zipping a folder, put everything in one directory of the archive. */
  private unwrapped(file: VirtualFile): VirtualFile {
    const [only, second] = file.isArchive() ? visibleIn(file) : [];
    if (second || !only?.isDirectory() || /^(META|WEB)-INF$/.test(only.name)) return file;
    if (only.name !== file.name && (isPacked(only) || this.isClaimed(only))) return file;
    const marks = ['package.json', 'META-INF', 'WEB-INF'];
    return visibleIn(only).some((child) => marks.includes(child.name) || this.isClaimed(child)) ? only : file;
  }

  private shapeOf(file: VirtualFile, path: string, given?: Structure): Shape {
    const root = this.unwrapped(file);
    const stated = given ?? declaredStructure(root);
    const custom = stated ? undefined : this.custom(root, file.name);
    const structure = stated ?? custom ?? standardStructure(root, file.name);
    const { metaDataPaths = ['META-INF'], classpath = [''], children = [] } = structure;
    const existing = (paths: readonly string[]): VirtualFile[] =>
      root.isLeaf() ? [] : paths.flatMap((each) => root.getChild(each) ?? []);

    const listed = new Map(
      children.map((child) => (typeof child === 'string' ? [child, undefined] : [child.path, child.structure])),
    );
    const found = [...metaDataPaths, ''].flatMap((directory) =>
      visibleIn(root.getChild(directory))
        .filter((child) => this.isClaimed(child) || (!stated && !custom && this.custom(child, child.name)))
        .map(({ name }) => posix.join(directory, name)),
    );
    const nested = [...new Set([...listed.keys(), ...found])].flatMap((each) => {
      const child = root.getChild(each);
      return child?.pathName.startsWith(root.pathName) && child.pathName !== root.pathName
        ? this.shapeOf(child, each, listed.get(each))
        : [];
    });
    return {
      path,
      root,
      role: root.isLeaf() ? roleOf(file.name) : undefined,
      metaData: existing(metaDataPaths),
      classpath: existing(classpath),
      children: nested,
      isolated: structure.isolated ?? (!!root.getChild('package.json') || hasClassLoading(root)),
      isCustom: custom !== undefined,
    };
  }
}

export function hasClassLoading(root: VirtualFile): boolean {
  return ['META-INF/', 'WEB-INF/', ''].some((directory) => root.getChild(`${directory}jboss-classloading.xml`));
}
