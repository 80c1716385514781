import type { FileStats, FileSystem } from '../backend';
import { badArgument } from '../errors';
import { join, normalize, split } from '../paths';

/** Where the content of a file of a built tree is. */
export interface Content {
  stat(): FileStats | undefined;
  read(): Iterable<Uint8Array>;
}

class Folder {
  readonly names = new Set<string>();
  lastModified = Date.now();
  version = 0;

  stat(): FileStats {
    return { directory: true, size: 0, lastModified: this.lastModified, version: this.version };
  }

  change(how: 'add' | 'delete', name: string): void {
    this.names[how](name);
    this.lastModified = Date.now();
    this.version++;
  }
}

/** A tree that a program puts together. */
export class BuiltTree implements FileSystem {
  private readonly nodes = new Map<string, Folder | Content>([['', new Folder()]]);

  stat(path: string): FileStats | undefined {
    return this.nodes.get(path)?.stat();
  }

  list(path: string): Iterable<string> {
    return (this.nodes.get(path) as Folder).names;
  }

  read(path: string): Iterable<Uint8Array> {
    return (this.nodes.get(path) as Content).read();
  }

  delete(path: string): void {
    const node = this.nodes.get(path);
    if (node instanceof Folder) for (const name of [...node.names]) this.delete(join(path, name));
    if (path === '' || !this.nodes.delete(path)) return;
    const [directory, name] = split(path);
    (this.nodes.get(directory) as Folder).change('delete', name);
  }

  mkdir(path: string): Folder {
    const node = this.nodes.get(checked(path)) ?? this.add(checked(path), new Folder());
    if (node instanceof Folder) return node;
    throw badArgument(`${JSON.stringify(path)} is a file, so it cannot be a directory. Delete it first.`);
  }

  put(path: string, content: Content): void {
    const present = this.nodes.get(checked(path));
    if (present instanceof Folder) {
      throw badArgument(`${JSON.stringify(path)} is a directory, so it cannot be a file. Delete it first.`);
    }
    this.add(checked(path), content);
  }

  private add(path: string, node: Folder | Content): Folder | Content {
    const [directory, name] = split(path);
    this.mkdir(directory).change('add', name);
    this.nodes.set(path, node);
    return node;
  }
}

function checked(path: string): string {
  const normal = normalize(path);
  if (normal === undefined) throw badArgument(`The path ${JSON.stringify(path)} leads outside its root.`);
  return normal;
}
