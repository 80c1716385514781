import { readFileSync, statSync } from 'node:fs';
import type { Entry } from './entry';

type Kind = 'file' | 'directory' | 'nothing';

function kindAt(path: string): Kind {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return !stats ? 'nothing' : stats.isDirectory() ? 'directory' : 'file';
  } catch {
    return 'nothing';
  }
}

/** What a module that can be reloaded has seen on disk, so that it can tell what has changed since. */
export class FileHistory {
  private readonly lookups = new Map<
    string,
    { readonly directory: Entry; readonly name: string; readonly kind: Kind }
  >();
  private readonly contents = new Map<string, Uint8Array>();

  /** @param onLookup - Is called before the path is looked at, so a watcher that it starts misses no change. */
  constructor(private readonly onLookup: (path: string) => void) {}

  noteLookup(directory: Entry, name: string): void {
    const path = directory.pathOf(name);
    this.onLookup(path);
    this.lookups.set(path, { directory, name, kind: kindAt(path) });
  }

  /** Whether something is at a path that has never been looked at. */
  isUnseen(path: string): boolean {
    return !this.lookups.has(path) && kindAt(path) !== 'nothing';
  }

  /** The content is kept until the file is forgotten, so each reader of one version sees the same. */
  read({ filename }: Entry, read: () => Uint8Array): Uint8Array {
    if (!this.contents.has(filename)) this.contents.set(filename, read());
    return this.contents.get(filename)!;
  }

  /** Forgets a path if it has changed, and says how. It has `moved` if it has appeared or gone. */
  forgetIfChanged(path: string): 'edited' | 'moved' | undefined {
    const lookup = this.lookups.get(path);
    if (!lookup) return undefined;
    const kind = kindAt(path);
    const hasMoved = kind !== lookup.kind;
    if (!hasMoved && !this.isEdited(path)) return undefined;
    this.contents.delete(path);
    this.lookups.set(path, { ...lookup, kind });
    lookup.directory.forget(lookup.name);
    return hasMoved ? 'moved' : 'edited';
  }

  private isEdited(path: string): boolean {
    const content = this.contents.get(path);
    try {
      return content !== undefined && !readFileSync(path).equals(content);
    } catch {
      return true;
    }
  }
}
