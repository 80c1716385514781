import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { Entry } from '../content/entry';
import type { LookupMode } from '../content/file-lookup';
import type { HostCode } from '../content/host';
import type { Projects } from '../typescript/projects';
import type { ModuleFiles } from './module-files';
import type { Unit } from './unit';

/** A file of some module, with the loaded code of that module. `suffix` is a URL's query and fragment. */
export interface FileTarget {
  readonly cache: { unitFor(target: Target): Unit };
  readonly entry: Entry;
  readonly suffix?: string;
}

/** What a specifier stands for. */
export type Target = FileTarget | HostCode;

/** What loading code needs of its module. */
export interface Resolver {
  readonly projects: Projects;
  resolve(specifier: string, from: Entry | undefined, mode: LookupMode): Target;
  /** What `import.meta.resolve` gives for a specifier that is not a path. */
  resolveURL(specifier: string, from: Entry, mode: LookupMode): string;
  /** The file or directory of the module that has this filename or URL. */
  entryAt(place: string): Entry | undefined;
  atHostPath(path: string): HostCode | undefined;
  /** Undefined if all its files are read from the disk. */
  moduleFiles(): ModuleFiles | undefined;
}

export function idOf(target: Target): string {
  return 'entry' in target ? target.entry.filename : target.id;
}

export function urlOf(target: Target): string {
  if ('entry' in target) return target.entry.file.toURL().href + (target.suffix ?? '');
  return existsSync(target.id) ? pathToFileURL(target.id).href : target.id;
}
