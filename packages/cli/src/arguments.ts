// What the flags accept. Each check here fails as wrong usage, before any of the user's code is loaded.
import { InvalidArgumentError } from 'commander';
import { statSync } from 'node:fs';
import { resolve } from 'node:path';

export type Settings = Readonly<Record<string, string>>;

export const FORMATS = ['mermaid', 'dot', 'json', 'html'] as const;
export type Format = (typeof FORMATS)[number];

export const TOKEN_VARIABLE = 'MICROCONTAINER_ADMIN_TOKEN';

export const isCode = (path: string): boolean => /(?<!\.d)\.[cm]?ts$|\.[cm]?js$/i.test(path);

export function addSetting(text: string, settings: Settings = {}): Settings {
  const [, name, value] = /^([^=\s]+)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Write name=value with no space before the =, as in --set http.port=8080.');
  return { ...settings, [name]: value };
}

export function addPath(path: string, paths: readonly string[] = []): string[] {
  if (path === '') throw new InvalidArgumentError('A path cannot be empty. For the working directory, write a dot.');
  return [...paths, path];
}

export function addDirectory(path: string, directories: readonly string[] = []): readonly string[] {
  if (isFile(path)) throw new InvalidArgumentError('It names a file. Give the directory that the file is in.');
  return directories.some((other) => resolve(other) === resolve(path)) ? directories : addPath(path, directories);
}

function isFile(path: string): boolean {
  try {
    return !statSync(path).isDirectory();
  } catch (error) {
    // The hot deployer makes what is absent, and reports what it cannot read.
    return (error as NodeJS.ErrnoException).code === 'ENOTDIR';
  }
}

export function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) < 65536) return Number(text);
  throw new InvalidArgumentError('Give a port from 1 to 65535, or 0 for any that is free.');
}

export function addGlob(glob: string, globs: readonly string[] = []): string[] {
  if (glob === '' || glob.startsWith('!'))
    throw new InvalidArgumentError("Give the paths to leave out, as in --ignore 'shop/data' or --ignore '*.log'.");
  return [...globs, glob];
}

export function parseMilliseconds(text: string): number {
  if (/^\d{1,8}$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give a whole number of milliseconds above 0, as in --quiet-ms 500.');
}
