// An installed package may load an application's files by path, as ORMs and route loaders do. Node loads the package, so
// Node's loader is made to hand those requests back. Otherwise there would be two copies of each file, or none of TypeScript.
import NodeModule from 'node:module';
import { dirname, isAbsolute, join, resolve, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { IN_SANDBOX } from '../syntax/compile';
import { isInstalled } from '../typescript/resolution';
import type { HookData } from './import-hooks';

/** A module that is a single file on disk, with the files around it. */
export interface PathOwner {
  /** All the files that it may own are below this. */
  readonly directory: string;
  /** Its copy of the file, if the file is its own. `importer` is the file of the package that asks. */
  fileAt(path: string, importer: string): OwnedFile | undefined;
}

export interface OwnedFile {
  readonly isLoaded: boolean;
  require(): unknown;
  import(suffix: string): Promise<unknown>;
}

type Load = (this: unknown, request: string, parent?: { filename?: string | null }, ...rest: unknown[]) => unknown;

const LOADER = dirname(__dirname) + sep;
/** Newest first. */
let owners: readonly PathOwner[] = [];
let isInstalledInNode = false;
let hooks: MessagePort | undefined;

/** From now on, packages get the owner's copies of its files. It returns the function that ends this. */
export function shareWithPackages(owner: PathOwner): () => void {
  // A test runner's sandbox has a loader of its own.
  if (IN_SANDBOX) return () => undefined;
  if (!isInstalledInNode) {
    isInstalledInNode = true;
    interceptRequire();
    interceptImport();
  }
  setOwners([owner, ...owners]);
  return () => setOwners(owners.filter((other) => other !== owner));
}

function setOwners(next: readonly PathOwner[]): void {
  owners = next;
  hooks?.postMessage(next.map(({ directory }) => directory));
}

/** Of the modules that share a directory, one that has loaded the file goes first. */
function ownedFile(path: string, importer: string): OwnedFile | undefined {
  if (!isInstalled(importer) || importer.startsWith(LOADER) || isInstalled(path)) return undefined;
  const files = owners.flatMap((owner) => owner.fileAt(path, importer) ?? []);
  return files.find(({ isLoaded }) => isLoaded) ?? files.at(0);
}

function interceptRequire(): void {
  const internals = NodeModule as unknown as { _load: Load };
  const load = internals._load;
  internals._load = function (request, parent, ...rest) {
    const importer = parent?.filename;
    const mayLeavePackage = importer && (isAbsolute(request) || request.startsWith('..'));
    const file = mayLeavePackage ? ownedFile(resolve(importer, '..', request), importer) : undefined;
    return file ? file.require() : load.call(this, request, parent, ...rest);
  };
}

/** Node has had `register` since 20.6. */
function interceptImport(): void {
  if (!NodeModule.register) return;
  const key = `microcontainer.importByPath ${LOADER}`;
  Object.defineProperty(globalThis, Symbol.for(key), {
    value(url: string, importer: string): Promise<unknown> | undefined {
      const { search, hash } = new URL(url);
      return ownedFile(fileURLToPath(url), fileURLToPath(importer))?.import(search + hash);
    },
  });
  const { port1, port2 } = new MessageChannel();
  const data: HookData = { key, port: port2, loader: pathToFileURL(LOADER).href };
  try {
    NodeModule.register(pathToFileURL(join(__dirname, 'import-hooks.js')), { data, transferList: [port2] });
    hooks = port1;
  } catch (error) {
    const fact = "A package that imports the application's files by path will get second copies of them";
    process.emitWarning(`${fact}, since Node refused a loader hook: ${(error as Error).message}`);
  }
}
