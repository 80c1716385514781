// Installs what is missing, and builds what is out of date. It needs nothing but Node, so it works on a new clone.
// Arguments, such as packages/cli, choose the projects to compile. The default is all.
import { execSync } from 'node:child_process';
import { copyFileSync, existsSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { packages, root } from './workspaces.mjs';

const modified = (file) => (existsSync(join(root, file)) ? statSync(join(root, file)).mtimeMs : 0);
// Progress goes to standard error, and standard input is left for the program that runs next.
const run = (command) => execSync(command, { cwd: root, stdio: ['ignore', process.stderr, process.stderr] });

try {
  const isInstalling = process.env.npm_lifecycle_event === 'prepare' && modified('node_modules') > 0;
  if (!isInstalling && modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
    const install = modified('node_modules') ? 'install --no-save' : 'ci';
    run(`npm ${install} --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error`);
    utimesSync(join(root, 'node_modules/.package-lock.json'), new Date(), new Date());
  }
  run(`"${process.execPath}" scripts/bundle-pages.mjs`);
  run(`"${process.execPath}" node_modules/typescript/bin/tsc --build ${process.argv.slice(2).join(' ')}`);
  run(`"${process.execPath}" scripts/bundle-core.mjs`);
  run(`"${process.execPath}" scripts/es-builds.mjs`);
  for (const { folder } of packages) copyFileSync(join(root, 'LICENSE'), join(folder, 'LICENSE'));
} catch (error) {
  process.exit(error.status ?? 1);
}
