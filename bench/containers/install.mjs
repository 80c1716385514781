import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Installs the exact versions in a folder's package.json, unless they are there. */
export function installDependencies(folder) {
  const manifest = (...path) => JSON.parse(readFileSync(join(folder, ...path, 'package.json'), 'utf8'));
  const isInstalled = ([name, version]) =>
    existsSync(join(folder, 'node_modules', name)) && manifest('node_modules', name).version === version;
  if (Object.entries(manifest().dependencies).every(isInstalled)) return;
  // The AOP library names an older NestJS as its peer, and works with this one.
  const flags = '--legacy-peer-deps --no-package-lock --ignore-scripts --no-audit --no-fund --loglevel=error';
  execSync(`npm install --prefix . ${flags}`, { cwd: folder, stdio: ['ignore', process.stderr, process.stderr] });
}
