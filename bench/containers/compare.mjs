// Measures each contender in each scenario.
import { execSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = fileURLToPath(new URL('.', import.meta.url));
export const LIMIT_SECONDS = 30;

export const contenders = {
  microcontainer: 'Microcontainer',
  'by-hand': 'By hand',
  inferdi: 'inferdi',
  tsyringe: 'tsyringe',
  awilix: 'Awilix',
  inversify: 'Inversify',
  nest: 'NestJS',
  cordis: 'Cordis',
};

function installPeers() {
  const manifest = (...path) => JSON.parse(readFileSync(join(here, ...path, 'package.json'), 'utf8'));
  const isInstalled = ([name, version]) =>
    existsSync(join(here, 'node_modules', name)) && manifest('node_modules', name).version === version;
  if (Object.entries(manifest().dependencies).every(isInstalled)) return;
  // The AOP library names an older NestJS as its peer, and works with this one.
  const flags = '--legacy-peer-deps --no-package-lock --ignore-scripts --no-audit --no-fund --loglevel=error';
  execSync(`npm install --prefix . ${flags}`, { cwd: here, stdio: ['ignore', process.stderr, process.stderr] });
}

/** Infinity if it ran out of time, and null if it cannot take part. */
function measure(contender, scenario) {
  const { status, error, stdout, stderr } = spawnSync(
    process.execPath,
    ['--expose-gc', 'cell.mjs', contender, scenario],
    {
      cwd: here,
      encoding: 'utf8',
      timeout: LIMIT_SECONDS * 1000,
      killSignal: 'SIGKILL',
    },
  );
  if (error?.code === 'ETIMEDOUT') return Infinity;
  if (status !== 0) throw new Error(`${contender} failed in ${scenario}:\n${stderr}`);
  return JSON.parse(stdout);
}

/** For each scenario and contender, the best of its rounds. They take turns, so a busy spell slows all alike. */
export function compare(scenarios, rounds) {
  installPeers();
  const results = Object.fromEntries(scenarios.map((scenario) => [scenario, {}]));
  for (let round = 1; round <= rounds; round++) {
    for (const [scenario, best] of Object.entries(results)) {
      console.error(`Round ${round} of ${rounds}: ${scenario}`);
      for (const contender of Object.keys(contenders)) {
        if (round > 1 && !Number.isFinite(best[contender])) continue;
        const value = measure(contender, scenario);
        if (value !== null) best[contender] = Math.min(value, best[contender] ?? Infinity);
      }
    }
  }
  return results;
}
