import { Kernel, value } from '@microcontainer/core';
import { MainDeployer, mainDeployer } from '@microcontainer/deployers';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const home = realpathSync(mkdtempSync(join(tmpdir(), 'deployers-')));
const kernels: Kernel[] = [];
let count = 0;
afterEach(() => Promise.all(kernels.splice(0).map((kernel) => kernel.shutdown())));
afterAll(() => rmSync(home, { recursive: true }));

/** Writes a file, or for a table of paths a directory. Any other object is written as JSON. */
export function write(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  if (typeof content === 'string' || Buffer.isBuffer(content)) writeFileSync(path, content);
  else if (path.endsWith('.json')) writeFileSync(path, JSON.stringify(content));
  else {
    mkdirSync(path, { recursive: true });
    for (const [name, inner] of Object.entries(content)) write(join(path, name), inner);
  }
  return path;
}

/** The same, in a new place. */
export const made = (name, content) => write(join(home, String(++count), name), content);

export const zip = (files) => execFileSync('zip', ['-qr', '-', '.'], { cwd: made('tree', files) });
/** Laid out as `npm pack` does. */
export const tgz = (files) => execFileSync('tar', ['-czf', '-', 'package'], { cwd: made('tree', { package: files }) });

/** The code of a bean that logs its life, and answers `version()`. */
export function service(name, version: unknown = 1, { needs = [], start = '', head = '' }: any = {}) {
  return `const { bean } = require('@microcontainer/core');
${head}
class Service {
  constructor(log, ...needed) { Object.assign(this, { log, needed }); log.push('new ${name} ${version}'); }
  async start() { ${start}; this.log.push('start ${name} ${version}'); }
  async stop() { await new Promise(setImmediate); this.log.push('stop ${name} ${version}'); }
  version() { return ${JSON.stringify(version)}; }
}
exports[${JSON.stringify(name)}] = bean(Service, { name: ${JSON.stringify(name)}, inject: ${JSON.stringify(['log', ...needs])}, start: 'start', stop: 'stop' });
`;
}

/** The files of a package with one such bean. */
export const plugin = (name, version: unknown = 1, { manifest = {}, ...options }: any = {}) => ({
  'package.json': { name, version: '1.0.0', ...manifest },
  'index.js': service(name, version, options),
});

export async function workbench(options = {}, kernelOptions = {}) {
  const kernel = new Kernel(kernelOptions);
  kernels.push(kernel);
  const log: string[] = [];
  const problems: any[] = [];
  const events: string[] = [];
  kernel.on('problem', (error) => problems.push(error));
  await kernel.deploy([mainDeployer(options), value('log', log)]);
  const main = kernel.get(MainDeployer);
  main.on('deployment', ({ type, name }) => events.push(`${type} ${name}`));
  /** A deployer that logs. It throws for the unit that `failsOn` names. */
  const recorder = (name, { failsOn, on, ...rest }: any = {}) => ({
    name,
    ...rest,
    deploy(unit) {
      log.push(`${name}+${unit.name}`);
      if (unit.name === failsOn) throw new Error('boom');
      return on?.(unit);
    },
    undeploy: (unit) => log.push(`${name}-${unit.name}`),
  });
  return {
    kernel,
    main,
    log,
    problems,
    events,
    recorder,
    add: (name, more?) => main.addDeployer(recorder(name, more)),
    drain: (pattern = /./) => log.splice(0).filter((line) => pattern.test(line)),
    states: () => Object.fromEntries(main.deployments().map(({ name, state }) => [name, state])),
    versionOf: (name) => kernel.bus.invoke(name, 'version'),
  };
}

/** Deploys the bean `gate`, and gives the function that resolves its promise `opened`. */
export async function gated(kernel) {
  let open!: () => void;
  await kernel.deploy(value('gate', { opened: new Promise<void>((resolve) => (open = resolve)) }));
  return open;
}

export function rejection(promise): Promise<any> {
  return promise.then(
    () => Promise.reject(new Error('It did not reject.')),
    (error) => error,
  );
}

/** Waits for what a watcher brings about. It fails as the last try did. */
export async function eventually(check) {
  for (const deadline = Date.now() + 30_000; ; await new Promise((resolve) => setTimeout(resolve, 10))) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** Calls a bean without pause. `stop` gives the answers, without repeats, and any error in their place. */
export function traffic(kernel, name) {
  const answers: unknown[] = [];
  let running = true;
  const done = (async () => {
    for (let last = false; !last; await new Promise(setImmediate)) {
      last = !running;
      const answer = await kernel.bus.invoke(name, 'version').catch(String);
      if (answer !== answers.at(-1)) answers.push(answer);
    }
  })();
  return { stop: () => ((running = false), done.then(() => answers)) };
}
