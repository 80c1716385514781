import { watch, type FSWatcher } from 'chokidar';
import { mkdirSync, readdirSync } from 'node:fs';
import { basename, join, relative, sep } from 'node:path';
import { identityOf, isScratch, signatureOf, type Signature } from './signature';

/** How often it looks for what a watcher cannot see: a link that points elsewhere, or the directory itself being replaced. */
const PATROL_MS = 1000;

export interface LookoutOptions {
  readonly quietMs: number;
  readonly poll: boolean;
  readonly ignore: ((path: string) => boolean) | undefined;
  /** An entry has been still for the quiet time. It may be as it was, or gone. */
  still(name: string, signature: Signature | undefined): void;
  /** It is called at each patrol, with the entries that there are. */
  patrol(names: readonly string[]): void;
  failed(error: unknown): void;
}

/** Watches a directory, and says when one of its entries has stopped changing. */
export class Lookout {
  private watcher: FSWatcher | undefined;
  private identity: string | undefined;
  private patrol: NodeJS.Timeout | undefined;
  private readonly timers = new Map<string, NodeJS.Timeout>();
  private readonly inner = new Map<string, { readonly watcher: FSWatcher; readonly digest: string }>();
  private isClosed = false;

  constructor(
    readonly directory: string,
    private readonly options: LookoutOptions,
  ) {}

  async open(): Promise<void> {
    mkdirSync(this.directory, { recursive: true });
    await this.watch();
    if (!this.isClosed) this.patrol = setInterval(() => this.look(), PATROL_MS);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.patrol);
    for (const timer of this.timers.values()) clearTimeout(timer);
    this.timers.clear();
    await Promise.all([this.watcher?.close(), ...[...this.inner.values()].map(({ watcher }) => watcher.close())]);
  }

  names(): string[] {
    try {
      return readdirSync(this.directory)
        .filter((name) => this.isEntry(name))
        .sort();
    } catch {
      return [];
    }
  }

  signatureOf(name: string): Signature | undefined {
    return signatureOf(join(this.directory, name), (path, last) => this.isIgnored(path, last));
  }

  isPending(name: string): boolean {
    return this.timers.has(name);
  }

  /** Looks at an entry again after a while with no news of it. */
  touch(name: string, delay = this.options.quietMs, before?: Signature): void {
    if (this.isClosed) return;
    clearTimeout(this.timers.get(name));
    const look = (): void => {
      this.timers.delete(name);
      const signature = this.signatureOf(name);
      if (signature && !this.isStill(signature) && signature.digest !== before?.digest)
        this.touch(name, undefined, signature);
      else {
        this.follow(name, signature);
        this.options.still(name, signature);
      }
    };
    this.timers.set(name, setTimeout(look, delay));
  }

  /** Where the file system's clock is ahead this says no, and two signatures that are alike decide. */
  isStill({ changed }: Signature): boolean {
    return Date.now() - changed >= this.options.quietMs;
  }

  private isEntry(name: string): boolean {
    return name !== 'node_modules' && !this.isIgnored(join(this.directory, name), name);
  }

  private isIgnored(path: string, name: string): boolean {
    return isScratch(name) || (this.options.ignore?.(relative(this.directory, path).replaceAll(sep, '/')) ?? false);
  }

  /** Watches the inside of an entry that is a directory. A watcher loses folders that are replaced, so each version gets a new one. */
  follow(name: string, signature: Signature | undefined): void {
    const present = this.inner.get(name);
    if (this.isClosed || present?.digest === signature?.digest) return;
    void present?.watcher.close();
    this.inner.delete(name);
    if (!signature?.isDirectory) return;
    const watcher = this.watcherOf(join(this.directory, name), undefined);
    this.inner.set(name, { watcher, digest: signature.digest });
    watcher.once('ready', () => this.touch(name));
  }

  private watcherOf(root: string, depth: number | undefined): FSWatcher {
    const partsOf = (path: string): string[] => relative(this.directory, path).split(sep);
    // Watching each folder of each package would use up the system's watches. Signatures do go into them.
    const ignored = (path: string): boolean => {
      const parts = partsOf(path);
      const isDeep = parts.slice(0, -2).includes('node_modules');
      return path !== this.directory && (isDeep || !this.isEntry(parts[0]) || this.isIgnored(path, basename(path)));
    };
    const note = (path: string): void => {
      const [name] = partsOf(path);
      if (name !== '' && name !== '..' && !ignored(path)) this.touch(name);
    };
    const usePolling = this.options.poll;
    return (
      watch(root, { ignored, depth, usePolling, ignoreInitial: true, atomic: false })
        .on('all', (_, path) => note(path))
        // Chokidar drops changes that follow each other closely, and these do not.
        .on('raw', (_, path, details) => {
          const { watchedPath } = Object(details) as { watchedPath?: string };
          if (watchedPath) note(join(watchedPath, path ?? ''));
        })
        .on('error', (error) => this.options.failed(error))
    );
  }

  private watch(): Promise<void> {
    void this.watcher?.close();
    this.identity = identityOf(this.directory);
    const watcher = (this.watcher = this.watcherOf(this.directory, 0));
    return new Promise((resolve) => watcher.once('ready', resolve));
  }

  private look(): void {
    const identity = identityOf(this.directory);
    if (identity !== undefined && identity !== this.identity) void this.watch();
    this.options.patrol(this.names());
  }
}
