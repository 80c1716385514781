// The state of a directory at one moment. Nodes never change, so two trees share all that is the same in both.
import type { FileStats, FileSystem } from '../backend';
import type { Disk } from '../backends/disk';
import { piecesOf, type Spool } from '../byte-sources';
import { join } from '../paths';

interface Totals {
  /** The bytes of the files in it. */
  readonly size: number;
  /** The files, links and directories in it, itself included. */
  readonly entries: number;
  readonly lastModified: number;
}

export interface FileNode extends Totals {
  readonly kind: 'file';
  /** Its inode, size and times. While they stay the same, the file is not read again. */
  readonly stamp: string;
  readonly digest: string;
  /** Where its content is in the tree's spool. */
  readonly start: number;
}

export interface LinkNode extends Totals {
  readonly kind: 'link';
  /** The path from the root that it leads to, with no link in it. Undefined if it dangles or leaves the root. */
  readonly target: string | undefined;
}

export interface DirectoryNode extends Totals {
  readonly kind: 'directory';
  readonly children: ReadonlyMap<string, TreeNode>;
  /** The number of links below it. */
  readonly links: number;
}

export type TreeNode = FileNode | LinkNode | DirectoryNode;

export function childrenOf(node: TreeNode | undefined): ReadonlyMap<string, TreeNode> | undefined {
  return node?.kind === 'directory' ? node.children : undefined;
}

export function directoryNode(children: ReadonlyMap<string, TreeNode>, lastModified: number): DirectoryNode {
  let [size, entries, links] = [0, 1, 0];
  for (const child of children.values()) {
    size += child.size;
    entries += child.entries;
    links += child.kind === 'directory' ? child.links : Number(child.kind === 'link');
  }
  return { kind: 'directory', children, size, entries, links, lastModified };
}

export function* linksIn(node: TreeNode | undefined, path = ''): Generator<string> {
  if (node?.kind === 'link') yield path;
  if (node?.kind !== 'directory' || node.links === 0) return;
  for (const [name, child] of node.children) yield* linksIn(child, join(path, name));
}

function contentOf(node: TreeNode | undefined): string | undefined {
  if (node?.kind === 'file') return node.digest;
  return node?.kind === 'link' && node.target !== undefined ? `-> ${node.target}` : undefined;
}

/** Adds the paths of the files and links that differ to `found`. */
export function collectChanges(a: TreeNode | undefined, b: TreeNode | undefined, path: string, found: string[]): void {
  if (a === b) return;
  if (contentOf(a) !== contentOf(b)) found.push(path);
  const [before, after] = [childrenOf(a), childrenOf(b)];
  for (const [name, child] of before ?? []) {
    const other = after?.get(name);
    if (child !== other) collectChanges(child, other, join(path, name), found);
  }
  for (const [name, child] of after ?? []) {
    if (!before?.has(name)) collectChanges(undefined, child, join(path, name), found);
  }
}

/** A tree as a file system. An ignored path is not listed, and is read from the disk if it is asked for by name. */
export class TreeFiles implements FileSystem {
  constructor(
    private readonly root: TreeNode,
    private readonly spool: Spool,
    private readonly disk: Disk,
    private readonly isIgnored: (path: string) => boolean,
  ) {}

  stat(path: string): FileStats | undefined {
    const node = this.find(path);
    if (node === 'ignored') return this.disk.stat(path);
    if (node?.kind !== 'link') {
      const directory = node?.kind === 'directory';
      return node && { directory, size: directory ? 0 : node.size, lastModified: node.lastModified };
    }
    const { target } = node;
    // A target has no link in it, unless the disk changed during the scan. Following one could then loop.
    const stats =
      target === undefined || (this.find(target) as TreeNode)?.kind === 'link' ? undefined : this.stat(target);
    return stats && { ...stats, target };
  }

  list(path: string): Iterable<string> {
    const node = this.find(path);
    return node === 'ignored' ? this.disk.list(path) : (childrenOf(node)?.keys() ?? []);
  }

  read(path: string): Iterable<Uint8Array> {
    const node = this.find(path) as FileNode | 'ignored';
    return node === 'ignored' ? this.disk.read(path) : piecesOf(this.spool, node.start, node.size);
  }

  private find(path: string): TreeNode | 'ignored' | undefined {
    let node = this.root;
    let at = '';
    for (const name of path === '' ? [] : path.split('/')) {
      const children = childrenOf(node);
      const child = children?.get(name) ?? children?.get(name.normalize());
      at = join(at, name);
      if (!child) return children && this.isIgnored(at) ? 'ignored' : undefined;
      node = child;
    }
    return node;
  }
}
