// How soon a changed plugin serves, what other plugins add to a redeploy, and what redeploys leave behind.
// Run after a build: node bench/hot-deploy.mjs [large]
import { Kernel } from '@microcontainer/core';
import { hotDeployer, MainDeployer, mainDeployer } from '@microcontainer/deployers';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { json } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';
import { getHeapSnapshot } from 'node:v8';
import { create } from 'tar';

const GOALS = { latencyMs: 500, ratio: 1.5, bytesPerRedeploy: 1024, blockedMs: 100 };
const home = mkdtempSync(join(tmpdir(), 'bench-hot-deploy-'));
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

function show(line, isMet) {
  console.log(`${line}${isMet ? '' : '  MISSED'}`);
  if (!isMet) process.exitCode = 1;
}

function write(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

function writePackage(path, name, code) {
  write(join(path, 'package.json'), JSON.stringify({ name, version: '1.0.0', type: 'module' }));
  write(join(path, 'index.js'), code);
}

/** Each writes a plugin in one of its forms. */
const FORMS = {
  file: (path, _, code) => write(`${path}.beans.mjs`, code),
  typescript: (path, _, code) => write(`${path}.beans.ts`, code),
  directory: writePackage,
  tarball(path, name, code) {
    writePackage(join(home, 'package'), name, code);
    create({ file: `${path}.tgz`, cwd: home, gzip: true, sync: true }, ['package']);
  },
};

async function host(vfs = {}) {
  const directory = mkdtempSync(join(home, 'deploy-'));
  const tempDirectory = mkdtempSync(join(home, 'temp-'));
  const kernel = new Kernel();
  await kernel.deploy(mainDeployer({ vfs: { tempDirectory, ...vfs } }));
  const main = kernel.get(MainDeployer);
  let version = 0;
  const put = (form, name, { start = '', ballast = 0 } = {}) => {
    const code = `import { bean } from '@microcontainer/core';
      const ballast = '${String(++version).padEnd(ballast, '.')}';
      class Plugin { start() { ${start} } version() { return parseInt(ballast); } }
      export const plugin = bean(Plugin, { name: '${name}', start: 'start' });`;
    FORMS[form](join(directory, name), name, code);
    return version;
  };
  const next = (emitter, event) =>
    new Promise((resolve) => {
      const stop = emitter.on(event, (value) => (stop(), resolve(value)));
    });
  return {
    kernel,
    main,
    directory,
    tempDirectory,
    put,
    watch: (options) => kernel.deploy(hotDeployer(directory, options)),
    /** The milliseconds from the last write of a new version to its first answer. */
    async change(form, name, options) {
      const wanted = put(form, name, options);
      const start = performance.now();
      while ((await kernel.bus.invoke(name, 'version')) !== wanted) await next(main, 'deployment');
      return performance.now() - start;
    },
    async break(form, name, options) {
      const refusal = next(kernel, 'problem');
      put(form, name, options);
      await refusal;
    },
  };
}

async function latency() {
  for (const form of Object.keys(FORMS)) {
    const { kernel, put, watch, change } = await host();
    put(form, 'plugin');
    await watch();
    const times = [];
    for (let round = 0; round < 20; round++) times.push(await change(form, 'plugin'));
    await kernel.shutdown();
    const worst = Math.max(...times);
    const figures = `median ${median(times).toFixed(0)} ms  worst of 20 ${worst.toFixed(0)} ms`;
    show(`last write to serving, ${form.padEnd(10)}  ${figures}`, worst <= GOALS.latencyMs);
  }
}

/** The two hosts take turns, so that a busy machine slows both. The quiet time would hide the cost, and is left out. */
async function scaling(form) {
  const hosts = [];
  for (const count of [20, 200]) {
    const each = await host();
    for (let at = 0; at < count; at++) each.put(form, `plugin${at}`);
    await each.watch({ quietMs: 1 });
    hosts.push({ ...each, watched: [], called: [] });
  }
  await pause(500);
  for (let round = 0; round < 150; round++) {
    for (const { main, change, watched, called } of hosts) {
      const { name } = main.deployments().find(({ beans }) => beans[0] === `plugin${round % 20}`);
      watched.push(await change(form, `plugin${round % 20}`));
      await pause(10);
      const start = performance.now();
      await main.redeploy(name);
      called.push(performance.now() - start);
    }
  }
  for (const way of ['called', 'watched']) {
    const [few, many] = hosts.map((each) => median(each[way]));
    const figures = `of 20 ${few.toFixed(1)} ms  of 200 ${many.toFixed(1)} ms  ratio ${(many / few).toFixed(2)}`;
    show(`one redeploy, ${`${form}, ${way}`.padEnd(18)}  ${figures}`, many / few <= GOALS.ratio);
  }
  for (const { kernel } of hosts) await kernel.shutdown();
}

/** A one-line edit in a plugin of 25,000 files, in 2,500 folders. */
async function large() {
  const { kernel, directory, put, watch, change } = await host();
  put('directory', 'plugin');
  for (let at = 0; at < 25_000; at++) {
    const folder = `plugin/node_modules/package${Math.floor(at / 50)}/lib${Math.floor(at / 10) % 5}`;
    write(join(directory, folder, `${at}.js`), `// ${at}`.padEnd(2000));
  }
  const measure = async (work) => {
    const delay = monitorEventLoopDelay({ resolution: 5 });
    delay.enable();
    const before = process.cpuUsage();
    await work();
    await pause(20);
    const { user, system } = process.cpuUsage(before);
    delay.disable();
    return { blocked: delay.max / 1e6, cpu: (user + system) / 1000 };
  };
  const results = { 'first deployment': [await measure(watch)], 'one-line edit': [] };
  for (let round = 0; round < 10; round++)
    results['one-line edit'].push(await measure(() => change('directory', 'plugin')));
  for (const [what, runs] of Object.entries(results)) {
    const blocked = Math.max(...runs.map((run) => run.blocked));
    const figures = `longest block ${blocked.toFixed(0)} ms  processor ${median(runs.map((run) => run.cpu)).toFixed(0)} ms`;
    show(`25,000 files, ${what.padEnd(16)}  ${figures}`, runs.length === 1 || blocked < GOALS.blockedMs);
  }
  const before = process.cpuUsage();
  await pause(3000);
  const { user, system } = process.cpuUsage(before);
  show(`25,000 files, idle              processor ${((user + system) / 3000).toFixed(1)} ms a second`, true);
  await kernel.shutdown();
}

/** What each open descriptor leads to, and each watch of a file. Only Linux tells. */
function openFiles() {
  const numbers = existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd') : [];
  return numbers
    .filter((number) => existsSync(`/proc/self/fdinfo/${number}`))
    .flatMap((number) => [
      readlinkSync(`/proc/self/fd/${number}`),
      ...(readFileSync(`/proc/self/fdinfo/${number}`, 'utf8').match(/^inotify/gm) ?? []),
    ]);
}

/** V8 goes on optimising the framework for thousands of redeploys, so what it has compiled is counted apart. */
async function liveBytes() {
  const { snapshot, nodes } = await json(getHeapSnapshot());
  const fields = snapshot.meta.node_fields;
  const [type, size] = [fields.indexOf('type'), fields.indexOf('self_size')];
  const bytes = { heap: 0, code: 0 };
  for (let at = 0; at < nodes.length; at += fields.length)
    bytes[snapshot.meta.node_types[type][nodes[at + type]] === 'code' ? 'code' : 'heap'] += nodes[at + size];
  return bytes;
}

/** Each version has 100 kB of code, its copy goes to a temporary file, and one in five is broken. */
async function residue(form) {
  const each = await host({ limits: { memory: 0 } });
  const ballast = 100_000;
  each.put(form, 'plugin', { ballast });
  await each.watch({ quietMs: 10 });
  const after = async (count) => {
    for (let round = 0; round < count; round++) {
      if (round % 5 !== 2) await each.change(form, 'plugin', { ballast });
      else await each.break(form, 'plugin', { ballast, start: round % 2 ? '}' : "throw new Error('broken')" });
    }
    await pause(500);
    const open = openFiles();
    return {
      handles: process.getActiveResourcesInfo().length + open.length,
      // A temporary file is unlinked at once, and lasts as long as its descriptor.
      files: readdirSync(each.tempDirectory).length + open.filter((path) => path.startsWith(each.tempDirectory)).length,
      ...(await liveBytes()),
    };
  };
  const [first, last] = [await after(200), await after(500)];
  await each.kernel.shutdown();
  const megabytes = (bytes) => (bytes / 1e6).toFixed(2);
  const figures = [
    `heap ${megabytes(first.heap)} → ${megabytes(last.heap)} MB`,
    `compiled code ${megabytes(first.code)} → ${megabytes(last.code)} MB`,
    `handles ${first.handles} → ${last.handles}`,
    `temporary files ${first.files} → ${last.files}`,
  ];
  const isFlat =
    last.heap - first.heap <= 500 * GOALS.bytesPerRedeploy &&
    last.handles <= first.handles &&
    last.files <= first.files;
  show(`500 redeploys, ${form.padEnd(9)}  ${figures.join('  ')}`, isFlat);
}

try {
  if (process.argv[2] !== 'large') {
    for (const form of ['file', 'directory', 'tarball']) await residue(form);
    for (const form of ['file', 'directory', 'tarball']) await scaling(form);
    await latency();
  }
  await large();
} finally {
  rmSync(home, { recursive: true });
}
