import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const built = (file) => join(__dirname, '../../dist', file);
const home = mkdtempSync(join(tmpdir(), 'plugin-host-'));
let child: ChildProcess | undefined;

beforeAll(() => execFileSync(process.execPath, [built('pack-plugins.js'), join(home, 'packed')]));
afterEach(() => child?.kill('SIGKILL'));
afterAll(() => rmSync(home, { recursive: true }));

export const scratch = () => mkdtempSync(join(home, 'scratch-'));

export async function until(holds: () => unknown) {
  for (const deadline = Date.now() + 45_000; !(await holds()); await new Promise((go) => setTimeout(go, 10))) {
    if (Date.now() > deadline) throw new Error(`This never came true: ${holds}`);
  }
}

/** Runs the built service on its own plugins, on a free port of loopback. */
export async function start(...flags: string[]) {
  const [directory, temp] = [scratch(), scratch()];
  cpSync(join(home, 'packed'), directory, { recursive: true });
  const env = { ...process.env, PORT: '0', TMPDIR: temp };
  const running = (child = spawn(process.execPath, [built('main.js'), ...flags, directory], { env }));
  const output = { log: '', problems: '' };
  running.stdout.on('data', (text) => (output.log += text));
  running.stderr.on('data', (text) => (output.problems += text));
  const exit = once(running, 'close');
  await until(() => /http:.*\n/.test(output.log) || running.exitCode !== null);
  expect(output.problems).toBe('');
  const [url] = /http:.*/.exec(output.log)!;
  return {
    directory,
    temp,
    output,
    url,
    async get(path): Promise<[number, any]> {
      const response = await fetch(url + path);
      return [response.status, await response.json()];
    },
    stop: () => (running.kill('SIGTERM'), exit),
  };
}
