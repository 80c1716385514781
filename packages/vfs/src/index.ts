/// <reference lib="esnext.disposable" preserve="true" />
export type { Limits } from './quota';
export type {
  ArchiveBackend,
  ArchiveEntry,
  ArchiveInput,
  Backend,
  ByteSource,
  FileStats,
  FileSystem,
  ProtocolBackend,
  Scratch,
} from './backend';
export type { AssembledDirectory, BuiltDirectory, MemoryDirectory } from './backends/built-directories';
export { VFSError } from './errors';
export type { Mirror, MirrorOptions } from './mirror/mirror';
export type { VFSOptions } from './options';
export { VFS } from './vfs';
export { suffixFilter } from './virtual-file';
export type { FileFilter, RootFile, VirtualFile, VirtualFileVisitor, VisitorAttributes } from './virtual-file';
