import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { folder } from './packages';

/** What a program logs and throws. It runs in other processes too, as text. */
export async function outcomeOf(start) {
  const lines = [];
  globalThis.log = (...values) => void lines.push(JSON.stringify(values));
  const failure = await start().then(
    () => [],
    (error) => [`threw ${error.name} ${error.code}`],
  );
  await new Promise((resolve) => setImmediate(resolve));
  return [...lines, ...failure];
}

/** Runs the main.mjs of each folder in a plain process, by Node's own loader or else by the package at `loader`. */
export function outcomesInProcess(homes, node = process.execPath, loader = '') {
  const script = `
    import { readFileSync } from 'node:fs';
    import { createRequire } from 'node:module';
    import { pathToFileURL } from 'node:url';
    ${outcomeOf}
    const { homes, loader } = JSON.parse(readFileSync(0));
    const start = (home) => loader
      ? createRequire(import.meta.url)(loader).openModule(home).import('./main.mjs')
      : import(pathToFileURL(home + '/main.mjs'));
    const outcomes = [];
    for (const home of homes) outcomes.push(await outcomeOf(() => start(home)));
    console.log(JSON.stringify(outcomes));`;
  const args = ['--no-warnings', join(folder({ 'run.mjs': script }), 'run.mjs')];
  const input = JSON.stringify({ homes, loader });
  return JSON.parse(execFileSync(node, args, { input, encoding: 'utf8', maxBuffer: 1 << 26 }));
}
