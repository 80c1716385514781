// Keeps the compiler's answers between runs. Any fault of the cache is a miss, so it never changes a result.
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

const DAY_MS = 24 * 60 * 60 * 1000;
const KEPT_MS = 30 * DAY_MS;
const ENTRY_NAME = /^[\da-f]{64}\.(json|.*\.tmp)$/;

export const digestOf = (text: string): string => createHash('sha256').update(text).digest('hex');

let knownVersion: string | undefined;
let isPruned = false;

/** Changes with the compiler, and with the code that calls it. */
function version(): string {
  if (knownVersion) return knownVersion;
  const own = readdirSync(__dirname).map((name) => join(__dirname, name));
  const files = [require.resolve('typescript/package.json'), ...own];
  return (knownVersion = digestOf(files.map((file) => readFileSync(file, 'utf8')).join()));
}

function directory(): string | undefined {
  const { MICROCONTAINER_CACHE: chosen, XDG_CACHE_HOME: caches } = process.env;
  if (chosen === 'off') return undefined;
  return chosen ? resolve(chosen) : join(caches || join(homedir(), '.cache'), 'microcontainer');
}

const fileFor = (home: string, key: string): string => join(home, `${digestOf(version() + key)}.json`);

export function readCache(key: string): unknown {
  try {
    const home = directory();
    if (!home) return undefined;
    const [checksum, json] = readFileSync(fileFor(home, key), 'utf8').split('\n');
    return checksum === digestOf(key + json) ? JSON.parse(json) : undefined;
  } catch {
    return undefined;
  }
}

/** The rename is atomic, so another process reads a whole entry or none. */
export function writeCache(key: string, value: unknown): void {
  try {
    const home = directory();
    if (!home) return;
    mkdirSync(home, { recursive: true, mode: 0o700 });
    const [file, json] = [fileFor(home, key), JSON.stringify(value)];
    const temporary = file.replace(/json$/, `${randomUUID()}.tmp`);
    writeFileSync(temporary, `${digestOf(key + json)}\n${json}`);
    renameSync(temporary, file);
    if (!isPruned) prune(home);
  } catch {
    // The next run compiles again.
  }
}

/** Deletes old entries, at most once a day. */
function prune(home: string): void {
  isPruned = true;
  const ageOf = (name: string): number =>
    Date.now() - (statSync(join(home, name), { throwIfNoEntry: false })?.mtimeMs ?? 0);
  if (ageOf('last-pruned') < DAY_MS) return;
  writeFileSync(join(home, 'last-pruned'), '');
  for (const name of readdirSync(home)) {
    if (ENTRY_NAME.test(name) && ageOf(name) > KEPT_MS) rmSync(join(home, name), { force: true });
  }
}
