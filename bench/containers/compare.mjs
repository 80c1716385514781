// Measures each contender in each scenario.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { installDependencies } from './install.mjs';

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
  installDependencies(here);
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
