import * as core from '@microcontainer/core';
import * as spi from '@microcontainer/core/spi';
import * as vfs from '@microcontainer/vfs';
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { decode, type Manifest } from './entry';
import { splitSpecifier, type LookupMode } from './file-lookup';
import { mainScript } from './ownership';
import { mapped } from './package-map';

/** Code that Node's own loader gives. It is shared by all modules, and never unloads. */
export interface HostCode {
  /** A filename, or the name of a built-in or of a package of the framework. */
  readonly id: string;
  require(): unknown;
  /** For an ES module that `require` refuses. */
  import?(): Promise<unknown>;
}

/** A package that the application has installed. */
export interface HostPackage {
  readonly directory: string;
  readonly manifest: Manifest;
}

const FRAMEWORK = /^(?:@microcontainer|microcontainer)(?:\/(.+))?$/;
/** These must be the very copies that the loader runs on. */
const OWN_COPIES = new Map<string, unknown>([
  ['core', core],
  ['core/spi', spi],
  ['spi', spi],
  ['vfs', vfs],
]);

export function isAlwaysFromHost(name: string): boolean {
  return isBuiltin(name) || FRAMEWORK.test(name) || splitSpecifier(name)[0] === 'reflect-metadata';
}

/** The application that loads modules, as a source of code. */
export class Host {
  private readonly directories: readonly string[];
  private readonly packages = new Map<string, HostPackage>();

  /** @param single - The file of code that is the module, if it is only that. */
  constructor(directory: string | undefined, single?: string) {
    const script = [mainScript() ?? []].flat().map((path) => dirname(path));
    const beside = single !== undefined && existsSync(single) ? [dirname(single)] : [];
    this.directories = [...beside, ...(directory === undefined ? [...script, process.cwd()] : [resolve(directory)])];
  }

  /** For a specifier that `isAlwaysFromHost`. */
  shared(specifier: string): HostCode | undefined {
    if (isBuiltin(specifier)) return this.file(specifier.replace(/^(node:)?/, 'node:'));
    const match = FRAMEWORK.exec(specifier);
    // Core has loaded the polyfill, and a second copy would split the metadata.
    if (!match) return { id: 'reflect-metadata', require: () => ({}) };
    const rest = match[1] ?? 'core';
    if (OWN_COPIES.has(rest)) return { id: `@microcontainer/${rest}`, require: () => OWN_COPIES.get(rest) };
    // Where the host has the framework in both forms, the one that the loader is part of goes first.
    const isOnePackage = dirname(resolved(require, 'microcontainer/loader') ?? '') === dirname(__dirname);
    const names = [`@microcontainer/${rest}`, `microcontainer/${rest}`];
    if (isOnePackage) names.reverse();
    for (const load of [require, ...this.directories.map((directory) => createRequire(join(directory, '_')))]) {
      const id = names.find((name) => resolved(load, name));
      if (id) return { id, require: () => load(id) as unknown };
    }
    return undefined;
  }

  /** @param near - A directory to look from before the host's own. */
  packageNamed(name: string, near?: string): HostPackage | undefined {
    const key = near ? `${name} ${near}` : name;
    for (let directory of this.packages.has(key) ? [] : [...(near ? [near] : []), ...this.directories]) {
      for (let below = ''; directory !== below; below = directory, directory = dirname(directory)) {
        const file = join(directory, 'node_modules', name, 'package.json');
        const hasManifest = existsSync(file);
        if (!hasManifest && !existsSync(join(file, '../index.js'))) continue;
        const manifest = hasManifest ? (JSON.parse(decode(readFileSync(file))) as Manifest) : {};
        return this.packages.set(key, { directory: realpathSync(dirname(file)), manifest }).get(key);
      }
    }
    return this.packages.get(key);
  }

  inPackage({ directory, manifest }: HostPackage, subpath: string, mode: LookupMode): HostCode | undefined {
    const path = manifest.exports == null ? subpath : mapped(manifest, subpath, mode.kind, directory);
    return this.atPath(join(directory, path === '.' ? './' : path));
  }

  atPath(path: string): HostCode | undefined {
    const filename = resolved(require, path);
    return filename === undefined ? undefined : this.file(filename);
  }

  private file(id: string): HostCode {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    return { id, require: () => require(id) as unknown, import: () => import(pathToFileURL(id).href) };
  }
}

function resolved(load: NodeJS.Require, specifier: string): string | undefined {
  try {
    return load.resolve(specifier);
  } catch {
    return undefined;
  }
}
