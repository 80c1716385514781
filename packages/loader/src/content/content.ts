import { VFS, type RootFile, type VirtualFile } from '@microcontainer/vfs';
import { existsSync } from 'node:fs';
import { dirname, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { accepts, type ModuleOptions, type Root } from '../options';
import { Entry, type Reader } from './entry';

/** A file's own package, if it is in `node_modules`. */
const BUNDLED = /^node_modules\/((?:@[^/]+\/)?[^/]+)/;

/** The files of a module, open. */
export class Content {
  readonly roots: Entry[] = [];
  /** The file of code that was given in place of the first root. */
  single: Entry | undefined;
  readonly read: Reader;
  private readonly opened: RootFile[] = [];

  /** @param options - Its filters may be replaced once the module's own metadata has been read. */
  constructor(public options: ModuleOptions) {
    const { policy, roots = [] } = options;
    this.read = (file) => (policy?.read ? policy.read(file) : file.read());
    try {
      for (const root of roots) this.add(root);
    } catch (error) {
      this.close();
      throw error;
    }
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
      if (seen.has(entry) || (entry.parent && entry.file.isHidden())) continue;
      seen.add(entry);
      yield entry;
      if (entry.isDirectory && (!entry.parent || enters(entry)))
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
    if (!file.isLeaf()) return void this.roots.push(new Entry(unwrapped(file), this.read));
    const directory = isOpen ? file.parent : this.open(dirname(file.toString()));
    const entry = new Entry(directory ?? file, this.read);
    if (this.roots.length === 0) this.single = directory ? entry.child(file.name) : entry;
    this.roots.push(entry);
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
