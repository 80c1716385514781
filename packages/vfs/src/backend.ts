/** What a file system knows of one entry. */
export interface FileStats {
  readonly directory: boolean;
  /** In bytes. */
  readonly size: number;
  /** In milliseconds since 1970. */
  readonly lastModified: number;
  /** Differs after a change that the size and time may not show. */
  readonly version?: string | number;
  /** For a link: the path, free of links, that it leads to. The other fields describe what is there. */
  readonly target?: string;
}

/** A tree of files. A path is names joined by `/`, and the root's is empty. Only its last name can be a link. */
export interface FileSystem {
  /** Undefined where there is nothing, or a link that dangles, loops or leaves the tree. */
  stat(path: string): FileStats | undefined;
  /** The names in a directory, in any order. */
  list(path: string): Iterable<string>;
  /** The content of a file, in pieces that the caller may keep and change. */
  read(path: string): Iterable<Uint8Array>;
  /** Where the file is on disk, if it is. An archive there is read in place. */
  diskPath?(path: string): string;
  /** Removes a file, or a directory with all in it. */
  delete?(path: string): void;
  /** Called when the last root in it is closed, and the cache has released it. */
  close?(): void;
}

/** Serves the URLs of one protocol. */
export interface ProtocolBackend {
  /** With its colon, as in `file:`. */
  readonly protocol: string;
  /** The root of the file system that holds `url`, which is `url` or above it. Undefined leaves it to the next back end. */
  locate(url: URL): URL | undefined;
  /** The file system at a root that `locate` gave. */
  open(root: URL): FileSystem;
}

/** Bytes that can be read at any position. */
export interface ByteSource {
  readonly size: number;
  /** Exactly `length` bytes. It throws if there are fewer. */
  read(position: number, length: number): Buffer;
}

/** Storage for unpacked bytes, in memory or in a temporary file. It is freed with its archive. */
export interface Scratch extends ByteSource {
  append(bytes: Uint8Array): void;
}

/** An archive that is being opened. */
export interface ArchiveInput extends ByteSource {
  /** Its path or URL, for messages. */
  readonly place: string;
  /** The `nameEncoding` option. */
  readonly nameEncoding: string | undefined;
  /** New storage to unpack into, for a format that cannot be read in place. */
  scratch(): Scratch;
}

/** One entry of an archive. A directory that only appears in other entries' paths needs no entry. */
export interface ArchiveEntry extends Omit<FileStats, 'target'> {
  /** As the archiver wrote it. */
  readonly path: string;
  /** For a link: where it points, from its own directory. */
  readonly link?: string;
  /** Its content, in pieces. It may be called at any time while the archive is open, and again. */
  read(): Iterable<Uint8Array>;
}

/** Reads one format of archive. The limits, and the rules for paths and links, are applied to what it yields. */
export interface ArchiveBackend {
  /** The endings of its files' names, in lower case, as in `.zip`. */
  readonly suffixes: readonly string[];
  /** What this or an entry's `read` throws is reported as `MC_VFS_CORRUPT`. */
  entries(archive: ArchiveInput): Iterable<ArchiveEntry>;
}

/** A kind of place that files can be in. */
export type Backend = ProtocolBackend | ArchiveBackend;
