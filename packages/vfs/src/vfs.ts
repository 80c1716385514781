import { LRUCache } from 'lru-cache';
import { tmpdir } from 'node:os';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { ArchiveBackend, Backend, ProtocolBackend } from './backend';
import { Assembled, Memory, type AssembledDirectory, type MemoryDirectory } from './backends/built-directories';
import { diskBackend } from './backends/disk';
import { tarBackend } from './backends/tar';
import { zipBackend } from './backends/zip';
import { badArgument, notFound, unsupported, VFSError } from './errors';
import { File, type Lease } from './file';
import { DiskMirror, type Mirror, type MirrorOptions } from './mirror/mirror';
import { TopMount, type Environment } from './mount';
import { checkOptions, type VFSOptions } from './options';
import { placeOf } from './paths';
import { snapshotOf } from './snapshot';
import type { RootFile, VirtualFile } from './virtual-file';

/** Opens paths and URLs as trees of files. It holds the back ends, the limits and the cache. */
export class VFS implements Disposable {
  /** The latest first. */
  #backends: Backend[] = [];
  #closed = false;
  readonly #environment: Environment;
  readonly #cache: LRUCache<string, TopMount> | undefined;
  readonly #leases = new Set<Lease>();
  readonly #built = new Set<string>();

  constructor(options: VFSOptions = {}) {
    const limits = checkOptions(options);
    const { backends = [], nameEncoding, tempDirectory = tmpdir(), cache: { max, ttl } = {} } = options;
    this.#environment = { limits, nameEncoding, tempDirectory, formatOf: (name) => this.#formatOf(name) };
    if (max || ttl) {
      const dispose = (mount: TopMount): void => mount.close();
      this.#cache = new LRUCache({ max: max ?? 0, ttl, ttlAutopurge: true, updateAgeOnGet: true, dispose });
    }
    for (const backend of [diskBackend, zipBackend, tarBackend, ...backends]) this.register(backend);
  }

  /** Adds a back end, ahead of those that are there. It returns the function that takes it away. */
  register(backend: Backend): () => void {
    const { entries, locate } = Object(backend) as Partial<ArchiveBackend & ProtocolBackend>;
    if (!entries && !locate) throw badArgument('A back end has { suffixes, entries } or { protocol, locate, open }.');
    this.#backends.unshift(backend);
    return () => {
      if (!this.#backends.includes(backend)) return;
      this.#backends = this.#backends.filter((other) => other !== backend);
      const stale = [...(this.#cache?.entries() ?? [])].filter(([, { url }]) => serves(backend, url));
      for (const [key] of stale) this.#cache!.delete(key);
    };
  }

  /** Opens a path or URL, which may lead into archives. What the cache has unpacked is reused. Close it when done. */
  getRoot(location: string | URL): RootFile {
    return this.#open(urlOf(location), this.#cache);
  }

  /** Like `getRoot`, but without the cache. */
  createNewRoot(location: string | URL): RootFile {
    return this.#open(urlOf(location), undefined);
  }

  /** A copy that stays the same when the original changes. Its files have the URLs of the originals. */
  snapshot(original: string | URL | VirtualFile): RootFile {
    if (original instanceof File) return this.#lease(snapshotOf(original, this.#environment), original.toURL());
    const url = urlOf(original as string | URL);
    return this.#within(this.#mount(url, undefined), url, (file, lease) => {
      const copy = this.snapshot(file);
      lease.release();
      return copy;
    });
  }

  /** A copy of a file or directory on disk that reads only the changed files at each update. It starts empty. */
  mirror(path: string, options: MirrorOptions = {}): Mirror {
    if (typeof path !== 'string' || path === '') throw badArgument('A mirror needs the path of a file or directory.');
    const url = pathToFileURL(path);
    return new DiskMirror(fileURLToPath(url), options, this.#environment, (files, onClose) => {
      this.#assertOpen();
      return this.#lease(new TopMount(this.#environment, files, url, onClose), url);
    });
  }

  /** A new directory in memory, at `vfsmemory://name/`. `files` has contents by path. */
  memory(name: string, files: Readonly<Record<string, string | Uint8Array>> = {}): MemoryDirectory {
    const directory = new Memory(this, 'vfsmemory:', name, this.#built);
    try {
      for (const [path, content] of Object.entries(files)) directory.put(path, content);
    } catch (error) {
      // The caller cannot close a directory that it never gets.
      directory.close();
      throw error;
    }
    return directory;
  }

  /** A new, empty directory to put other files into, at `vfsassembled://name/`. */
  assemble(name: string): AssembledDirectory {
    return new Assembled(this, 'vfsassembled:', name, this.#built);
  }

  /** Closes each root that is open, and empties the cache. */
  close(): void {
    this.#closed = true;
    for (const lease of this.#leases) lease.release();
    this.#cache?.clear();
    this.#backends = [];
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #assertOpen(): void {
    if (this.#closed) throw new VFSError('MC_VFS_CLOSED', 'This VFS is closed. Make a new one.');
  }

  #formatOf(name: string): ArchiveBackend | undefined {
    const lower = name.toLowerCase();
    return this.#backends.find(
      (backend): backend is ArchiveBackend =>
        'suffixes' in backend && backend.suffixes.some((end) => lower.endsWith(end)),
    );
  }

  #open(url: URL, cache: LRUCache<string, TopMount> | undefined): RootFile {
    const mount = this.#mount(url, cache);
    const root = this.#lease(mount, url);
    if (cache && cache.peek(mount.url.href) !== mount) cache.set(mount.url.href, mount.retain());
    return root;
  }

  #mount(url: URL, cache: LRUCache<string, TopMount> | undefined): TopMount {
    this.#assertOpen();
    const backends = this.#backends.filter((backend) => serves(backend, url));
    for (const backend of backends) {
      const root = backend.locate(url);
      if (root) return cache?.get(root.href) ?? new TopMount(this.#environment, backend.open(root), root);
    }
    // JBoss's URLs for files and archives. A `file:` URL leads into both.
    if (backends.length === 0 && /^vfs(file|zip):$/.test(url.protocol))
      return this.#mount(new URL(url.href.replace(url.protocol, 'file:')), cache);
    if (backends.length > 0 || /^vfs(memory|assembled):$/.test(url.protocol)) throw notFound(placeOf(url.href));
    throw unsupported(url.href, 'has a protocol that no back end serves', 'Use a path, or register a back end.');
  }

  #lease(mount: TopMount, url: URL): RootFile {
    return this.#within(mount, url, (file) => file.asRoot());
  }

  /** Finds `url` in the mount, which stays open until the lease is released, or `use` throws. */
  #within(mount: TopMount, url: URL, use: (file: File, lease: Lease) => RootFile): RootFile {
    const lease: Lease = {
      closed: false,
      streams: new Set(),
      release: () => {
        if (!this.#leases.delete(lease)) return;
        lease.closed = true;
        for (const stream of lease.streams) stream.destroy();
        mount.close();
      },
    };
    this.#leases.add(lease);
    mount.retain();
    try {
      const above = namesIn(mount.url);
      const stats = mount.files.stat('');
      const name = above.at(-1) ?? decodeURIComponent(mount.url.host);
      let file = stats && new File(lease, mount.url.href, { name, mount, entry: '' }, stats);
      for (const next of namesIn(url).slice(above.length)) file = file?.exists() ? file.getChild(next) : undefined;
      if (!file) throw notFound(placeOf(url.href));
      return use(file, lease);
    } catch (error) {
      lease.release();
      throw error;
    }
  }
}

function serves(backend: Backend, url: URL): backend is ProtocolBackend {
  return 'protocol' in backend && backend.protocol === url.protocol;
}

function urlOf(location: string | URL): URL {
  // One letter before the colon is a drive.
  if (typeof location === 'string' && location !== '') {
    return /^(file:|[a-z][\w+.-]+:\/)/i.test(location) ? new URL(location) : pathToFileURL(location);
  }
  if (typeof (location as URL | undefined)?.href === 'string') return location as URL;
  throw badArgument(`A root is a path or a URL, and this is ${JSON.stringify(location)}.`);
}

function namesIn({ pathname }: URL): string[] {
  // A percent sign that begins no escape stands for itself.
  const decode = (name: string): string => decodeURIComponent(name.replace(/%(?![\da-f]{2})/gi, '%25'));
  return pathname.split('/').filter(Boolean).map(decode);
}
