// Node runs these hooks in a thread of its own. They hand a package's `import(path)` to load-by-path.ts.
import type { LoadHook, ResolveHook } from 'node:module';
import { isAbsolute, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';

export interface HookData {
  /** Names the global function that imports a file from its module. */
  readonly key: string;
  /** Brings the directories of the modules, each time that they change. */
  readonly port: MessagePort;
  /** The URL of the loader's directory. Its own imports are meant for Node. */
  readonly loader: string;
}

const MARK = 'microcontainer-importer=';
let data: HookData;
let directories: readonly string[] = [];

export function initialize(given: HookData): void {
  data = given;
}

/** The main thread may be blocked until a hook answers, so a hook never waits for a message. */
function isInModule(url: string): boolean {
  for (let next; (next = receiveMessageOnPort(data.port));) directories = next.message as string[];
  if (url.includes('/node_modules/') || !/\.([cm]?[jt]s|tsx)([?#]|$)/.test(url)) return false;
  return directories.some((directory) => fileURLToPath(url).startsWith(directory + sep));
}

export const resolve: ResolveHook = (specifier, context, next) => {
  const { parentURL = '' } = context;
  const url = isAbsolute(specifier) ? pathToFileURL(specifier).href : specifier;
  const isPackage =
    /^file:.*\/node_modules\/[^?]*$/.test(parentURL) &&
    !parentURL.startsWith(data.loader) &&
    // Tools write code with static imports to directories such as node_modules/.cache.
    !/\/node_modules\/\.(?!pnpm|bun|store)/.test(parentURL);
  if (!isPackage || !url.startsWith('file:') || !isInModule(url)) return next(specifier, context);
  return { url: `${url}#${MARK}${encodeURIComponent(parentURL)}`, format: 'module', shortCircuit: true };
};

/** `import()` calls the `then` that a module exports. So the package gets the real namespace, and Node's cache keeps none of it. */
export const load: LoadHook = (marked, context, next) => {
  const [url, importer] = marked.split(`#${MARK}`);
  if (importer === undefined) return next(marked, context);
  const [key, from, target] = [data.key, decodeURIComponent(importer), url].map((text) => JSON.stringify(text));
  const imported = `globalThis[Symbol.for(${key})](${target}, ${from}) ?? import(${target})`;
  return { format: 'module', source: `export const then = (resolve) => resolve(${imported});`, shortCircuit: true };
};
