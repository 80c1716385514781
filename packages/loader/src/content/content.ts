import { VFS, type RootFile, type VirtualFile } from '@microcontainer/vfs';
import { existsSync, lstatSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, parse, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { accepts, type ModuleOptions, type Root } from '../options';
import { Entry, type EntrySource } from './entry';
import type { FileHistory } from './file-history';

/** A file's own package, if it is in `node_modules`. */
const BUNDLED = /^node_modules\/((?:@[^/]+\/)?[^/]+)/;

/** The files of a module, open. */
export class Content {
  readonly roots: Entry[] = [];
  /** The file of code that was given in place of the first root. */
  single: Entry | undefined;
  private readonly opened: RootFile[] = [];
  /** The top of each file system that has been looked into outside the roots. */
  private readonly disks = new Map<string, Entry>();
  private readonly source: EntrySource = {
    read: (entry) => {
      // A policy is for the module's files, and the configuration of the project around the module is not one of them.
      const isForeign = !this.contains(entry) && entry.name.endsWith('.json');
      const read = (): Uint8Array => (isForeign ? entry.file.read() : this.read(entry.file));
      return this.history ? this.history.read(entry, read) : read();
    },
    beforeLookup: (directory, name) => this.history?.noteLookup(directory, name),
    linkTarget: (directory, name) => {
      const path = directory.root.parent ? directory.pathOf(name) : undefined;
      const isLink = path !== undefined && existsSync(path) && lstatSync(path).isSymbolicLink();
      return isLink ? this.onDisk(realpathSync(path)) : undefined;
    },
  };

  /**
   * @param options - Its filters may be replaced once the module's own metadata has been read.
   * @param history - For a module that can be reloaded.
   */
  constructor(
    public options: ModuleOptions,
    readonly history?: FileHistory,
  ) {
    const { roots = [] } = options;
    try {
      for (const root of roots) this.add(root);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  get isReloadable(): boolean {
    return this.history !== undefined;
  }

  /** Whether it is a single file on disk, which belongs to the project around it. */
  get isInProject(): boolean {
    return this.single !== undefined && this.roots[0].isOnDisk;
  }

  read(file: VirtualFile): Uint8Array {
    const { policy } = this.options;
    return policy?.read ? policy.read(file) : file.read();
  }

  contains(entry: Entry): boolean {
    return this.roots.includes(entry.root);
  }

  /** Whether anyone who can read the disk sees what the module sees here. */
  isPlainOnDisk(entry: Entry): boolean {
    if (!entry.root.isOnDisk) return false;
    if (entry.isDirectory || !this.options.policy?.read) return true;
    return existsSync(entry.filename) && readFileSync(entry.filename).equals(entry.bytes());
  }

  /** What is at an absolute path, in the roots or outside them. */
  onDisk(path: string): Entry | undefined {
    if (!isAbsolute(path)) return undefined;
    const { root: top } = parse(path);
    if (!this.disks.has(top)) this.disks.set(top, new Entry(this.open(top), this.source));
    return this.disks.get(top)!.at(path.slice(top.length).replaceAll(sep, '/'));
  }

  close(): void {
    for (const root of this.opened.splice(0)) root.close();
  }

  /** The root that is the package `name`, the package in a root's `node_modules`, or for `a.b` the directory `a/b`. */
  packageNamed(name: string): Entry | undefined {
    if (!this.admits([name])) return undefined;
    // What is installed beside a single file on disk is the host's, so that both have one copy.
    const isHosted = this.single && this.options.importAll !== false && existsSync(this.single.filename);
    const found =
      this.roots.find((root) => root.manifest?.name === name) ??
      (isHosted ? undefined : this.first(`node_modules/${name}`)) ??
      (name.includes('.') ? this.first(name.replaceAll('.', '/')) : undefined);
    return found?.isDirectory ? found : undefined;
  }

  /** The names of the packages at the top of each root's `node_modules`. */
  bundledNames(): string[] {
    const namesIn = (directory?: Entry): string[] =>
      directory?.isDirectory ? directory.file.getChildren((file) => !file.isHidden()).map(({ name }) => name) : [];
    return this.roots.flatMap((root) =>
      namesIn(root.child('node_modules')).flatMap((name) =>
        name.startsWith('@') ? namesIn(root.at(`node_modules/${name}`)).map((inner) => `${name}/${inner}`) : [name],
      ),
    );
  }

  /** Whether the filters leave it in. */
  shows(entry: Entry): boolean {
    if (!this.options.included && !this.options.excluded) return true;
    const bundled = BUNDLED.exec(entry.path)?.[1];
    const directory = (entry.parent?.path ?? '').replaceAll('/', '.');
    return this.admits(bundled ? [bundled] : [entry.root.manifest?.name ?? directory, directory]);
  }

  /** The directories and files of each root that are not hidden, each directory before what is in it. */
  *walk(enters: (directory: Entry) => boolean): Generator<Entry> {
    const seen = new Set(this.single ? [this.roots[0]] : []);
    if (this.single) yield this.single;
    const ahead = this.roots.toReversed();
    for (let entry = ahead.pop(); entry; entry = ahead.pop()) {
      if (seen.has(entry) || !this.contains(entry) || (!entry.isRoot && entry.file.isHidden())) continue;
      seen.add(entry);
      yield entry;
      if (entry.isDirectory && (entry.isRoot || enters(entry)))
        for (const child of entry.list().reverse()) ahead.push(child);
    }
  }

  /** The root that a filename or URL is in, and its path there. */
  locate(place: string): readonly [root: Entry, path: string] | undefined {
    const filename = place.startsWith('file:') ? fileURLToPath(place) : place;
    // One root may be inside another, as a jar is in an ear.
    for (const root of this.roots.toSorted((a, b) => b.filename.length - a.filename.length)) {
      const isURL = root.filename.includes('://');
      // What `path.join` makes of a URL has one slash after the colon.
      const plain = (text: string): string => `${text.replaceAll(sep, '/')}/`.replace(/\/+/g, '/');
      if (!plain(filename).startsWith(plain(root.filename))) continue;
      const path = plain(filename).slice(plain(root.filename).length, -1);
      return [root, isURL ? decodeURIComponent(path) : path];
    }
    return undefined;
  }

  private first(path: string): Entry | undefined {
    return this.roots.map((root) => root.at(path)).find(Boolean);
  }

  private admits(names: readonly string[]): boolean {
    const { included, excluded } = this.options;
    return names.some((name) => accepts(included, name) ?? true) && !names.some((name) => accepts(excluded, name));
  }

  private add(root: Root): void {
    const isOpen = typeof root === 'object' && 'toURL' in root;
    const file = (isOpen ? root : this.open(root)).resolveLinks();
    if (!file.isLeaf()) return void this.roots.push(new Entry(unwrapped(file), this.source));
    const directory = isOpen ? file.parent : this.open(dirname(file.toString()));
    const isInProject = directory && this.roots.length === 0 && existsSync(file.toString());
    const entry = isInProject ? this.mounted(directory) : new Entry(directory ?? file, this.source);
    if (this.roots.length === 0) this.single = directory ? entry.child(file.name) : entry;
    this.roots.push(entry);
  }

  /** A root from which the directories above it can be reached. */
  private mounted(directory: VirtualFile): Entry {
    const path = realpathSync(directory.toString());
    const parent = path === dirname(path) ? undefined : this.onDisk(dirname(path));
    const root = new Entry(directory, this.source, parent, true);
    parent?.mount(basename(path), root);
    return root;
  }

  private open(location: string | URL): RootFile {
    const root = (this.options.vfs ?? new VFS()).getRoot(location);
    this.opened.push(root);
    return root;
  }
}

/** `npm pack`, and zipping a folder, put the package in one directory of the archive. */
function unwrapped(root: VirtualFile): VirtualFile {
  const children = root.isArchive() ? root.getChildren((file) => !file.isHidden()) : [];
  return children.length === 1 && children[0].isDirectory() && children[0].getChild('package.json')
    ? children[0]
    : root;
}
