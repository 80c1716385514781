import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { promisify } from 'node:util';

const fixture = (name) => join(__dirname, 'fixtures', `${name}.cjs`);
const node = async (...args) => (await promisify(execFile)(process.execPath, args)).stdout;

// Optimised code, flushed bytecode and background sweeping each move the heap's size by hundreds of kilobytes.
const STEADY_HEAP = ['--no-opt', '--no-flush-bytecode', '--single-threaded-gc'];

test.each(['scopes', 'prototypes', 'children', 'deployments', 'redeployments'])(
  '100,000 %s leave the heap flat, under a cap',
  async (kind) => {
    const { growth, ...rest } = JSON.parse(
      await node(...STEADY_HEAP, '--expose-gc', '--max-old-space-size=32', fixture('leaks'), kind),
    );
    expect(rest).toEqual({ freed: true, beans: 5 });
    expect(growth).toBeLessThan(250_000);
  },
  300_000,
);

test.each([
  ['SIGINT', 'free', [0, null]],
  ['SIGINT', 'twice', [0, null]],
  ['SIGTERM', 'free', [0, null]],
  ['SIGTERM', 'stuck', [null, 'SIGTERM']],
] as const)('%s shuts down in order, and the process ends (%s)', async (signal, mode, ending) => {
  const child = spawn(process.execPath, [fixture('signals'), mode]);
  let output = '';
  child.stdout.on('data', (text) => (output += text));
  await once(child.stdout, 'data');
  child.kill(signal);
  expect([await once(child, 'close'), output]).toEqual([ending, 'ready\nstopped\n']);
});

test('hot prototypes are made where generating code is forbidden', async () => {
  expect(await node('--disallow-code-generation-from-strings', fixture('hot-prototype'))).toMatch(/100/);
});

test.each(['no-builtin-modules', 'no-disable'])('scopes and the bus work on an edge runtime with %s', async (host) => {
  const stdout = await node(fixture('edge-runtime'), host);
  expect(stdout).toBe('ann 3 stopped\n');
});
