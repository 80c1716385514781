import { posix } from 'node:path';
import { Quota } from './quota';
import type { ArchiveEntry } from './backend';
import { piecesOf, Spool } from './byte-sources';
import { directoryEntry, EntryTree } from './entry-tree';
import type { File } from './file';
import { TopMount, type Environment } from './mount';
import { below, split } from './paths';
import type { VirtualFile } from './virtual-file';

/** A private copy of a file, an archive or a directory, under the same URL. */
export function snapshotOf(original: File, environment: Environment): TopMount {
  const quota = new Quota(original.toString(), environment.limits);
  const spool = new Spool(quota, environment.tempDirectory);
  const copy = (file: File): ArchiveEntry => {
    const { lastModified } = file;
    if (file.isDirectory()) return directoryEntry(lastModified);
    const start = spool.size;
    for (const piece of file.pieces()) spool.append(piece);
    const size = spool.size - start;
    return { path: '', directory: false, size, lastModified, read: () => piecesOf(spool, start, size) };
  };
  try {
    const top = original.resolveLinks();
    const tree = new EntryTree(quota, copy(top));
    const recurse = (file: VirtualFile): boolean => file.isDirectory() && file.resolveLinks() === file;
    for (const file of top.isDirectory() ? top.walk({ includeHidden: true, recurse }) : []) {
      const path = below(top.pathName, file.pathName)!;
      const real = file.resolveLinks();
      const target = below(top.pathName, real.pathName);
      if (real === file) tree.add(path, copy(file));
      else if (target !== undefined) tree.add(path, linkEntry(path, target));
    }
    return new TopMount(environment, tree, original.toURL(), () => spool.close());
  } catch (error) {
    spool.close();
    throw error;
  }
}

function linkEntry(path: string, target: string): ArchiveEntry {
  return { ...directoryEntry(0), directory: false, link: posix.relative(`/${split(path)[0]}`, `/${target}`) };
}
