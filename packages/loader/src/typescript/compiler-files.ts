// The compiler's view of a module's files. It records what each answer depended on, so that the answer can be cached.
import type { Content } from '../content/content';
import type { Entry } from '../content/entry';
import { digestOf, readCache, writeCache } from './disk-cache';

/** The part of TypeScript's hosts that reads files. */
export interface FileHost {
  readonly fileExists: (path: string) => boolean;
  readonly directoryExists: (path: string) => boolean;
  readonly realpath: (path: string) => string;
  readonly readFile: (path: string) => string | undefined;
}

export interface Answer<T> {
  readonly value: T;
  /** The files whose text it depends on. */
  readonly read: readonly string[];
}

interface CachedAnswer<T> {
  /** The digest of what was asked. */
  readonly question: string;
  readonly value: T;
  /** What was at each path that the compiler looked at. */
  readonly found: Record<string, string>;
  /** The digest of each file that it read. */
  readonly digests: Record<string, string>;
}

const describe = (entry: Entry | undefined): string =>
  entry ? `${entry.isDirectory ? 'directory' : 'file'} ${entry.filename}` : 'nothing';

export class CompilerFiles {
  private readonly entries = new Map<string, Entry | undefined>();
  private readonly digests = new Map<Entry, string>();

  constructor(private readonly content: Content) {}

  /** For when files have changed. */
  clear(): void {
    this.entries.clear();
    this.digests.clear();
  }

  /** A module on disk may also have its configuration and its types outside its roots. */
  at(path: string): Entry | undefined {
    if (this.entries.has(path)) return this.entries.get(path);
    const [root, inner] = this.content.locate(path) ?? [];
    const mayBeOutside = (!root || inner!.includes('node_modules')) && this.content.roots[0].isOnDisk;
    const entry = root?.at(inner!) ?? (mayBeOutside ? this.content.onDisk(path) : undefined);
    this.entries.set(path, entry);
    return entry;
  }

  /**
   * What `compute` gives, from the cache if `question` and all that it looked at are as they were. The cache has one
   * entry for each `subject` and `topic`. Nothing of a file that is packed or encrypted is written there.
   */
  answer<T>(subject: Entry, topic: string, question: unknown, compute: (host: FileHost) => T): Answer<T> {
    const key = this.content.isPlainOnDisk(subject) ? `${topic} ${subject.filename}` : undefined;
    const asked = key ? digestOf(JSON.stringify(question)) : '';
    let answer = key ? (readCache(key) as CachedAnswer<T> | undefined) : undefined;
    if (answer?.question !== asked || !this.stillHolds(answer)) {
      answer = this.record(asked, compute);
      if (key) writeCache(key, answer);
    }
    return { value: answer.value, read: Object.keys(answer.digests) };
  }

  private stillHolds({ found, digests }: CachedAnswer<unknown>): boolean {
    return (
      Object.entries(found).every(([path, what]) => describe(this.at(path)) === what) &&
      Object.entries(digests).every(([path, digest]) => this.digestAt(path) === digest)
    );
  }

  private digestAt(path: string): string | undefined {
    const entry = this.at(path);
    if (entry && !this.digests.has(entry)) this.digests.set(entry, digestOf(entry.text()));
    return entry && this.digests.get(entry);
  }

  private record<T>(question: string, compute: (host: FileHost) => T): CachedAnswer<T> {
    const found: Record<string, string> = {};
    const digests: Record<string, string> = {};
    const look = (path: string): Entry | undefined => {
      const entry = this.at(path);
      found[path] = describe(entry);
      return entry;
    };
    const value = compute({
      fileExists: (path) => look(path)?.isDirectory === false,
      // The directories above a packed module cannot be opened, but they lead to it.
      directoryExists: (path) => look(path)?.isDirectory ?? !this.content.roots[0].isOnDisk,
      realpath: (path) => look(path)?.filename ?? path,
      readFile(path) {
        const entry = look(path);
        if (entry?.isDirectory !== false) return undefined;
        const text = entry.text();
        digests[entry.filename] = digestOf(text);
        return text;
      },
    });
    return { question, value, found, digests };
  }
}
