// A worker reads the host's private copy of its deployment. So a restart loads the same version, whatever is on disk by then.
import type { ProtocolBackend, VirtualFile } from '@microcontainer/vfs';
import { posix } from 'node:path';
import type { BlockingHostFunctions } from './protocol';

type FileFunctions = Pick<BlockingHostFunctions, 'stat' | 'list' | 'read'>;

/** The host's side. An archive is served as one file, and the worker unpacks it. */
export function serveFiles(root: VirtualFile): FileFunctions {
  const find = (path: string): VirtualFile | undefined => (path === '' ? root : root.getChild(path));
  return {
    stat(path) {
      const file = find(path);
      if (!file) return undefined;
      const target = posix.relative(`/${root.resolveLinks().pathName}`, `/${file.resolveLinks().pathName}`);
      if (target.split('/')[0] === '..') return undefined;
      const { size, lastModified } = file;
      return { directory: file.isDirectory(), size, lastModified, ...(target !== path && { target }) };
    },
    list: (path) => (find(path)?.getChildren() ?? []).map(({ name }) => name),
    read: (path) => find(path)!.read(),
  };
}

/** The worker's side, for a VFS that opens nothing but `root`. */
export function hostFilesBackend(root: URL, host: FileFunctions): ProtocolBackend {
  return {
    protocol: root.protocol,
    locate: () => root,
    open: () => ({
      stat: (path) => host.stat(path),
      list: (path) => host.list(path),
      read: (path) => [host.read(path)],
    }),
  };
}
