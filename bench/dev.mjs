// The time from saving a file to the first response that has the change, under `microcontainer dev` and `tsx watch`,
// and the heap over many saves. Run after a build: node bench/dev.mjs
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { installDependencies } from './containers/install.mjs';
import { FEATURES, service, sources } from './dev/application.mjs';

const ROUNDS = Number(process.env.ROUNDS ?? 7);
const SAVES = Number(process.env.SAVES ?? 500);
const GOAL = 0.2;
const MODES = {
  'standard decorators': {},
  'legacy decorators with metadata': { experimentalDecorators: true, emitDecoratorMetadata: true },
};

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const OURS = [here('../packages/cli/dist/main.js'), 'dev', 'src/app.ts'];
const TSX = [here('dev/node_modules/tsx/dist/cli.mjs'), 'watch', 'src/main.ts'];
installDependencies(here('dev'));

function projectOf(options) {
  const home = mkdtempSync(join(tmpdir(), 'bench-dev-'));
  for (const [path, text] of Object.entries(sources(options))) {
    mkdirSync(dirname(join(home, path)), { recursive: true });
    writeFileSync(join(home, path), text);
  }
  mkdirSync(join(home, 'node_modules'));
  for (const name of readdirSync(here('dev/node_modules')))
    symlinkSync(here(`dev/node_modules/${name}`), join(home, 'node_modules', name));
  symlinkSync(here('../node_modules/@microcontainer'), join(home, 'node_modules/@microcontainer'));
  return home;
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function start(args, options) {
  const [home, port] = [projectOf(options), await freePort()];
  const env = { ...process.env, PORT: port, NODE_OPTIONS: '--expose-gc', MICROCONTAINER_CACHE: join(home, '.cache') };
  const child = spawn(process.execPath, args, { cwd: home, env, stdio: ['ignore', 'ignore', 'pipe'] });
  let log = '';
  child.stderr.on('data', (text) => (log = (log + text).slice(-2000)));
  const ask = (path) =>
    new Promise((resolve, reject) =>
      get({ host: '127.0.0.1', port, path, agent: false }, (response) => resolve(json(response))).on('error', reject),
    );
  async function until(n, version) {
    const deadline = performance.now() + 120_000;
    while ((await ask(`/feature${n}`).catch(() => ({}))).version !== version) {
      if (performance.now() < deadline) await sleep(5);
      else throw (child.kill(), new Error(`Version ${version} was never served.\n${log}`));
    }
  }
  await until(0, 0);
  let version = 0;
  return {
    megabytes: async () => (await ask('/heap')) / 2 ** 20,
    async save() {
      const n = ++version % FEATURES;
      const began = performance.now();
      writeFileSync(join(home, `src/feature${n}/service.ts`), service(n, version));
      await until(n, version);
      return performance.now() - began;
    },
    async stop() {
      child.kill();
      await once(child, 'close');
      rmSync(home, { recursive: true });
    },
  };
}

const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];

for (const [mode, options] of Object.entries(MODES)) {
  const [ours, tsx] = [await start(OURS, options), await start(TSX, options)];
  const times = { ours: [], tsx: [] };
  // They take turns, so that the machine's other work falls on both.
  for (let round = 0; round < ROUNDS; round++) {
    await sleep(300);
    times.ours.push(await ours.save());
    await sleep(300);
    times.tsx.push(await tsx.save());
  }
  await tsx.stop();
  const [a, b] = [median(times.ours), median(times.tsx)];
  console.log(
    `${mode}: dev ${a.toFixed(0)} ms, tsx watch ${b.toFixed(0)} ms, ratio ${(a / b).toFixed(2)} (goal ${GOAL})`,
  );
  if (a / b > GOAL) process.exitCode = 1;

  const heaps = [await ours.megabytes()];
  for (let save = 1; save <= SAVES; save++) {
    await ours.save();
    if (save % Math.ceil(SAVES / 5) === 0) heaps.push(await ours.megabytes());
  }
  console.log(`  heap over ${SAVES} more saves: ${heaps.map((each) => each.toFixed(1)).join(', ')} MB`);
  await ours.stop();
}
