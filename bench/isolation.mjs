// What a call to an isolated plugin costs beside the bare RPC library, what a worker costs, and what redeploys leave behind.
// Run after a build: node --expose-gc bench/isolation.mjs [package...]
// The plugin that is redeployed loads each package that is named, such as typeorm, from the working directory.
import { Kernel } from '@microcontainer/core';
import { MainDeployer, mainDeployer } from '@microcontainer/deployers';
import { createBirpc } from 'birpc';
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';

const GOALS = { ratio: 1.5, heapGrowthMb: 2, residentGrowthMb: 50 };
const ORDER = { id: 7, customer: 'Ada', lines: [{ item: 'tea', count: 2 }] };
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const megabytes = (bytes) => bytes / 2 ** 20;

const channelOn = (port, functions) =>
  createBirpc(functions, { timeout: -1, post: (data) => port.postMessage(data), on: (fn) => port.on('message', fn) });

function show(line, isMet = true) {
  console.log(`${line}${isMet ? '' : '  MISSED'}`);
  if (!isMet) process.exitCode = 1;
}

async function host(home) {
  const kernel = new Kernel();
  await kernel.deploy(mainDeployer({ isolate: true, host: process.cwd() }));
  const deploy = (name, head = '') => {
    const file = join(home, `${name}.beans.js`);
    writeFileSync(file, `${head}\nexports.p = require('@microcontainer/core').value('${name}', { echo: (x) => x });`);
    return kernel.get(MainDeployer).deploy(file);
  };
  return { kernel, deploy };
}

/** The two take turns, so that a busy machine slows both. */
async function calls(home) {
  const { kernel, deploy } = await host(home);
  await deploy('plugin');
  const worker = new Worker(new URL(import.meta.url));
  const ways = { bare: channelOn(worker, {}), isolated: kernel.get('plugin') };
  const times = { bare: [], isolated: [] };
  for (let round = 0; round < 60; round++) {
    for (const [way, remote] of Object.entries(ways)) {
      const start = performance.now();
      for (let call = 0; call < 500; call++) await remote.echo(ORDER);
      if (round >= 10) times[way].push(((performance.now() - start) * 1000) / 500);
    }
  }
  await Promise.all([worker.terminate(), kernel.shutdown()]);
  const [bare, isolated] = [median(times.bare), median(times.isolated)];
  const figures = `bare birpc ${bare.toFixed(1)} µs  isolated ${isolated.toFixed(1)} µs  ratio ${(isolated / bare).toFixed(2)}`;
  show(`one call        ${figures}`, isolated / bare <= GOALS.ratio);
}

async function workers(home) {
  const { kernel, deploy } = await host(home);
  await deploy('first');
  const before = process.memoryUsage.rss();
  const times = [];
  for (let at = 0; at < 10; at++) {
    const start = performance.now();
    await deploy(`plugin${at}`);
    times.push(performance.now() - start);
  }
  const memory = megabytes(process.memoryUsage.rss() - before) / times.length;
  // V8 keeps collecting garbage for most of a minute after a thread has become idle.
  await pause(60_000);
  const idleFrom = process.cpuUsage();
  await pause(5000);
  const { user, system } = process.cpuUsage(idleFrom);
  await kernel.shutdown();
  show(`one worker      start ${median(times).toFixed(0)} ms  resident memory ${memory.toFixed(0)} MB`);
  show(`11 idle workers processor ${((user + system) / 5000).toFixed(1)} ms a second`);
}

/** Each version leaves 8 MB in a global, a timer and a listener. */
async function residue(home, packages) {
  const { kernel, deploy } = await host(home);
  const head = `${packages.map((name) => `require(${JSON.stringify(name)});`).join('')}
    globalThis.kept = Array(1e6).fill(1); setInterval(() => kept, 1000); process.on('kept', () => kept);`;
  const after = async (count) => {
    for (let round = 0; round < count; round++) await deploy('plugin', head);
    globalThis.gc();
    const { heapUsed, rss } = process.memoryUsage();
    // Only Linux tells the number of threads.
    const threads = existsSync('/proc/self/task') ? readdirSync('/proc/self/task').length : 0;
    return { heap: megabytes(heapUsed), resident: megabytes(rss), threads };
  };
  const [first, last] = [await after(20), await after(200)];
  await kernel.shutdown();
  const figures = [
    `heap ${first.heap.toFixed(1)} → ${last.heap.toFixed(1)} MB`,
    `resident ${first.resident.toFixed(0)} → ${last.resident.toFixed(0)} MB`,
    `threads ${first.threads} → ${last.threads}`,
  ];
  const isFlat =
    last.heap - first.heap <= GOALS.heapGrowthMb &&
    last.resident - first.resident <= GOALS.residentGrowthMb &&
    last.threads <= first.threads;
  show(`200 redeploys   ${figures.join('  ')}`, isFlat);
}

if (isMainThread) {
  const home = mkdtempSync(join(tmpdir(), 'bench-isolation-'));
  try {
    await workers(home);
    await calls(home);
    await residue(home, process.argv.slice(2));
  } finally {
    rmSync(home, { recursive: true });
  }
} else channelOn(parentPort, { echo: (value) => value });
