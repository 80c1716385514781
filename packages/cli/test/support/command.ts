// Starts the built command, in a new folder that has no node_modules.
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export const BUILT = join(__dirname, '../../dist/main.js');
const cleanups: (() => unknown)[] = [];

afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

/** A module of that code, with the builders in scope. */
export const beans = (code: string) =>
  `import { factory, fromContext, Kernel, lazy, optional, setting, value } from '@microcontainer/core';\n${code}\n`;

export function folderWith(files: Record<string, string | Buffer> = {}, command = [process.execPath, BUILT]) {
  const path = realpathSync(mkdtempSync(join(tmpdir(), 'cli test-')));
  cleanups.push(() => rmSync(path, { recursive: true }));

  function write(name: string, content: string | Buffer) {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    writeFileSync(join(path, '.writing'), content);
    renameSync(join(path, '.writing'), join(path, name));
  }

  function start(args: string[], env: Record<string, string> = {}) {
    const child = spawn(command[0], [...command.slice(1), ...args], {
      cwd: path,
      env: { PATH: process.env.PATH, ...env },
    });
    const output = { stdout: '', stderr: '' };
    const readers = new Set<() => void>();
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].setEncoding('utf8').on('data', (text) => {
        output[name] += text;
        for (const read of readers) read();
      });
    }
    const ended = new Promise<{ code: number | string; stdout: string; stderr: string }>((resolve) =>
      child.on('close', (code, signal) => resolve({ code: code ?? signal, ...output })),
    );
    cleanups.push(() => (child.kill('SIGKILL'), ended));

    /** Resolves once either stream has the text, and fails if the command ends without it. */
    const until = (wanted: string | RegExp) =>
      new Promise<string[]>((resolve, reject) => {
        const read = () => {
          const all = output.stdout + output.stderr;
          const match = typeof wanted === 'string' ? all.includes(wanted) && [wanted] : wanted.exec(all);
          if (match) resolve(match);
        };
        readers.add(read);
        read();
        void ended.then((outcome) => reject(new Error(`It ended without ${wanted}: ${JSON.stringify(outcome)}`)));
      });
    const stop = (signal: NodeJS.Signals = 'SIGTERM') => (child.kill(signal), ended);
    return { child, output, ended, until, stop };
  }

  for (const [name, content] of Object.entries(files)) write(name, content);
  return { path, write, start, call: (...args: string[]) => start(args).ended };
}
