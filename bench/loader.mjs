// Loads real packages through Node's loader and through ours, each time in a new process. Our time includes opening
// the module. Run after a build: node bench/loader.mjs [<package>...]
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installDependencies } from './containers/install.mjs';

const ROUNDS = Number(process.env.ROUNDS ?? 15);
const GOALS = { require: 1.5, import: 2 };
const PACKAGES = {
  require: ['lodash', 'date-fns', 'express', 'fastify'],
  import: ['lodash-es', 'date-fns', 'zod', 'got', 'd3', './busy.mjs'],
};
/** These have no dependencies, so their own tarballs load. Node has nothing like it, so that time has no goal. */
const PACKED = ['lodash', 'lodash-es', 'date-fns', 'zod'];

const project = fileURLToPath(new URL('loader', import.meta.url));
const chosen = process.argv.slice(2);
installDependencies(project);
const scratch = mkdtempSync(join(tmpdir(), 'bench-loader-'));

function tarballOf(name) {
  const path = join(scratch, `${name}.tgz`);
  execFileSync('tar', ['-czf', path, name], { cwd: join(project, 'node_modules') });
  return path;
}

function bestTimes(kind, name) {
  const ways = [[], [project], ...(PACKED.includes(name) ? [[tarballOf(name)]] : [])];
  const best = ways.map(() => Infinity);
  const exported = new Set();
  for (let round = 0; round < ROUNDS; round++) {
    for (const [at, root] of ways.entries()) {
      const { time, names } = JSON.parse(
        execFileSync(process.execPath, [join(project, 'load.mjs'), kind, name, ...root]),
      );
      best[at] = Math.min(best[at], time);
      exported.add(names);
    }
  }
  if (exported.size > 1) throw new Error(`${name} has other exports in a module than in Node`);
  return best;
}

const ms = (time) => `${time.toFixed(0).padStart(4)} ms`;
try {
  for (const [kind, names] of Object.entries(PACKAGES)) {
    for (const name of names.filter((each) => chosen.length === 0 || chosen.includes(each))) {
      const [node, ours, packed] = bestTimes(kind, name);
      const ratio = `ratio ${(ours / node).toFixed(2)} (goal ${GOALS[kind].toFixed(1)})`;
      const rest = packed ? `  from a tarball ${ms(packed)}` : '';
      console.log(`${kind.padEnd(8)}${name.padEnd(10)} Node ${ms(node)}  loader ${ms(ours)}  ${ratio}${rest}`);
      if (ours / node > GOALS[kind]) process.exitCode = 1;
    }
  }
} finally {
  rmSync(scratch, { recursive: true });
}
