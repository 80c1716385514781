// npm run bench [-- <name>... --rounds 5 --chart docs/performance.svg]
// A name is a scenario of the comparison between containers, or one of the other programs in this folder.
import { spawnSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { chartOf } from './containers/chart.mjs';
import { compare } from './containers/compare.mjs';
import { scenarios } from './containers/scenarios.mjs';
import { tableOf } from './containers/table.mjs';

const here = fileURLToPath(new URL('.', import.meta.url));
const programs = readdirSync(here).flatMap((file) => /^(?!run\.)(.+)\.mjs$/.exec(file)?.[1] ?? []);
const known = [...Object.keys(scenarios), ...programs];
const options = { rounds: { type: 'string', default: '5' }, chart: { type: 'string' } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });

const unknown = positionals.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from ${known.join(', ')}.`);
  process.exit(2);
}
const isChosen = (name) => positionals.length === 0 || positionals.includes(name);

console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0].model}\n`);
const chosen = Object.keys(scenarios).filter(isChosen);
if (chosen.length > 0) {
  const results = compare(chosen, Number(values.rounds));
  console.log(tableOf(results));
  if (values.chart) writeFileSync(values.chart, chartOf(results));
}
for (const program of programs.filter(isChosen)) {
  console.log(`\n${program}`);
  const { status } = spawnSync(process.execPath, ['--expose-gc', `${program}.mjs`], { cwd: here, stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}
