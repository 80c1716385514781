import type { BeanContext, Key } from '@microcontainer/core';
import type { Root } from '@microcontainer/loader';
import type { RootFile, VFS, VirtualFile } from '@microcontainer/vfs';
import { existsSync, realpathSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { assertOptions, badArgument } from '../errors';
import type { Source, SourceOptions } from '../source';

const URL_START = /^(file:|[a-z][\w+.-]+:\/)/i;

const isFile = (location: unknown): location is VirtualFile => typeof (location as VirtualFile)?.toURL === 'function';

function isLocation(source: unknown): source is SourceOptions['location'] {
  return (typeof source === 'string' && source !== '') || isFile(source) || typeof (source as URL)?.href === 'string';
}

export function optionsOf(source: Source): SourceOptions {
  if (isLocation(source)) return { location: source };
  if (!isLocation(source?.location)) {
    const list = Array.isArray(source) ? ' Spread a list of them, as in deploy(...paths).' : '';
    throw badArgument(`A deployment is a path, a URL, a VirtualFile or { location }.${list}`);
  }
  assertOptions(source, ['location', 'name', 'attachments', 'snapshot'], 'The source of a deployment');
  return { ...source, attachments: [...(source.attachments ?? [])] };
}

/** An absolute path, or the URL of what is not on disk. */
export function placeOf(location: SourceOptions['location']): string {
  const text = isFile(location) ? location.toURL().href : String(location);
  if (!URL_START.test(text)) return resolve(text);
  return /^file:/i.test(text) ? resolve(fileURLToPath(text)) : text.replace(/\/$/, '');
}

export function lastPartOf(place: string): string {
  return (URL_START.test(place) ? decodeURIComponent(basename(place)) : basename(place)) || place;
}

/** The files of a deployment, as they were at one moment. Each version that is made from them retains them. */
export class Origin {
  readonly place: string;
  readonly attachments: ReadonlyMap<Key, unknown>;
  /** Undefined if it could not be opened. */
  readonly root: VirtualFile | undefined;
  readonly failure: unknown;
  /** The root for its module, if it is a single file. That is the real file, so that it finds those beside it. */
  readonly single: Root | undefined;
  /** What the module of a single file has read, by path. Loading it again gives the same code. */
  reads = new Map<string, Buffer>();
  /** The packages that its `package.json` wants from other deployments or from the host. */
  peerNames: readonly string[] = [];
  /** What its hot deployer leaves out of a copy. */
  ignore: ((path: string) => boolean) | undefined;
  /** The hot deployer that found it, if that is a bean. */
  hotDeployer: BeanContext | undefined;
  /** Whether this is the worker's view of an isolated deployment. */
  isInWorker = false;
  private readonly opened: RootFile | undefined;
  private users = 0;

  /**
   * @param openCopy - Gives a copy that has already been made.
   * @param wasAskedFor - False for an entry that was found in a watched directory, and may not be a deployment.
   */
  constructor(
    readonly name: string,
    readonly source: SourceOptions,
    vfs: VFS,
    openCopy?: () => RootFile,
    readonly wasAskedFor = true,
  ) {
    const { location, attachments, snapshot = true } = source;
    this.place = placeOf(location);
    this.attachments = new Map(attachments);
    try {
      const given = isFile(location) ? location : undefined;
      if (openCopy) this.opened = openCopy();
      else this.opened = snapshot ? vfs.snapshot(given ?? this.place) : given ? undefined : vfs.getRoot(this.place);
      this.root = this.opened ?? given!;
      if (!this.root.isLeaf()) return;
      const real = existsSync(this.place) ? realpathSync(this.place) : undefined;
      this.single = real ?? given ?? this.place;
      this.reads.set(real ?? String(this.root), this.root.read());
    } catch (error) {
      this.root = undefined;
      this.failure = error;
    }
  }

  get isRetained(): boolean {
    return this.users > 0;
  }

  read(file: VirtualFile): Buffer {
    const place = String(file);
    if (!this.reads.has(place)) this.reads.set(place, file.read());
    return this.reads.get(place)!;
  }

  retain(): this {
    this.users++;
    return this;
  }

  release(): void {
    if (--this.users > 0) return;
    this.opened?.close();
    this.reads = new Map();
  }
}
