import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beans, folderWith } from './support/command';
import { APP, SLOW, TYPO } from './support/samples';

describe('a run that starts', () => {
  test.each(['SIGINT', 'SIGTERM'] as const)('goes on until %s, then stops in order and exits 0', async (signal) => {
    const running = folderWith({ 'app.ts': APP }).start(['run', 'app.ts']);
    await running.until('Started 2 beans from 1 deployment');
    expect(await running.stop(signal)).toEqual({
      code: 0,
      stdout: 'database made\ndatabase open at memory\nserver up\nserver drained\ndatabase closed\n',
      stderr: expect.stringMatching(`Deployed app.ts\n[^]*Stopping on ${signal}[^]*Stopped.\n$`),
    });
  });

  test('takes code, descriptors, directories and archives in any order, and leaves no temporary file', async () => {
    const folder = folderWith({
      'my app #1.mjs': beans(`export const a = factory('a', ['b', 'c', 'd', 'e'], (...all) => console.log(...all));`),
      'b.yaml': 'beans:\n  - name: b\n    class: string\n    arguments: [yaml]\n',
      'folder/c.beans.cjs': `exports.c = require('microcontainer').value('c', 'folder');`,
      'package/package.json': '{ "name": "d", "version": "1.0.0", "type": "module" }',
      'package/index.js': beans(`export const d = value('d', 'archive');`),
      'e.xml':
        '<deployment><bean name="e" class="string"><constructor><parameter>xml</parameter></constructor></bean></deployment>',
      'tmp/.keep': '',
    });
    execFileSync('tar', ['czf', 'd-1.0.0.tgz', 'package'], { cwd: folder.path });
    const paths = ['my app #1.mjs', 'b.yaml', 'folder', 'd-1.0.0.tgz', 'e.xml'];
    const running = folder.start(['run', ...paths], { TMPDIR: join(folder.path, 'tmp') });
    await running.until('Started 5 beans from 5 deployments');
    expect(await running.stop()).toMatchObject({ code: 0, stdout: 'yaml folder archive xml\n' });
    expect(readdirSync(join(folder.path, 'tmp'))).toEqual(['.keep']);
  });

  test("gives code the working directory's packages, and not the command's own", async () => {
    const running = folderWith({
      'node_modules/commander/package.json': '{ "name": "commander", "version": "1.0.0" }',
      'node_modules/commander/index.js': `module.exports = 'mine';`,
      'app/a.beans.mjs': beans(
        `import which from 'commander'; export const a = factory('a', [], () => console.log(which));`,
      ),
    }).start(['run', 'app']);
    await running.until('Started');
    expect((await running.stop()).stdout).toBe('mine\n');
  });

  test('ends although a bean has left a timer running', async () => {
    const leak = beans(`export const a = factory('a', [], () => setInterval(() => {}, 1000));`);
    const running = folderWith({ 'leak.mjs': leak }).start(['run', 'leak.mjs']);
    await running.until('Started');
    expect((await running.stop()).code).toBe(0);
  });

  test.each([[[]], [['--admin', '0']]])('lets a library send its last data at beforeExit, with %j', async (flags) => {
    const app = beans(`export const a = value('a', 1);
      process.once('beforeExit', () => setImmediate(() => console.log('sent')));`);
    const running = folderWith({ 'app.mjs': app }).start(['run', 'app.mjs', ...flags]);
    await running.until('Started');
    expect(await running.stop()).toMatchObject({ code: 0, stdout: 'sent\n' });
  });

  test('ends when a bean shuts the kernel down, with all that it wrote', async () => {
    const job = beans(`export const job = factory('job', [Kernel], (kernel) => {
      process.stdout.write('x'.repeat(2e6));
      setImmediate(() => kernel.shutdown());
    });`);
    const { code, stdout } = await folderWith({ 'job.mjs': job }).call('run', 'job.mjs');
    expect([code, stdout.length]).toEqual([0, 2e6]);
  });
});

describe('--set', () => {
  test('wins over the environment, the last of a name counts, and the value is whole and never logged', async () => {
    const args = ['run', '--set', 'db.url=first', 'app.ts', '--set=db.url=pg://h/?a=b c'];
    const running = folderWith({ 'app.ts': APP }).start(args, { DB_URL: 'environment' });
    await running.until('Started');
    const { stdout, stderr } = await running.stop();
    expect(stdout).toContain('database open at pg://h/?a=b c\n');
    expect(stderr).not.toContain('pg://');
  });

  test('reaches the values and the aliases of descriptors, and may be empty', async () => {
    const running = folderWith({
      'a.yaml': 'beans:\n  - name: a\n    class: string\n    aliases: ["${alias}"]\n    arguments: ["[${empty}]"]\n',
      'b.mjs': beans(`export const b = factory('b', ['other'], console.log);`),
    }).start(['run', 'a.yaml', 'b.mjs', '--set', 'alias=other', '--set', 'empty=']);
    await running.until('Started');
    expect((await running.stop()).stdout).toBe('[]\n');
  });
});

describe('a run that cannot start exits 1', () => {
  test('with the report, having constructed nothing', async () => {
    const outcome = await folderWith({ 'app.ts': APP, 'shop.mjs': TYPO }).call('run', 'app.ts', 'shop.mjs');
    expect(outcome).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining('Did you mean "Gateway"?') });
  });

  test("after undoing what had started, and says where in the user's code it failed", async () => {
    const { code, stdout, stderr } = await folderWith({
      'app.mjs': beans(`export const pool = value('pool', {}, { dispose: () => console.log('pool closed') });
        export const web = factory('web', ['pool'], () => { throw new Error('no port'); });`),
    }).call('run', 'app.mjs');
    expect([code, stdout]).toEqual([1, 'pool closed\n']);
    expect(stderr).toMatch(/web failed in its factory: .*no port[^]*\n\nweb failed\n +at .*app\.mjs:3:\d+\)?\n$/);
  });

  test.each([
    ['absent.ts', /absent\.ts does not exist/],
    ['broken.mjs', /SyntaxError.*broken\.mjs:2/],
    ['empty.mjs', /MC_NO_BEANS/],
    ['notes.txt', /MC_NO_DEPLOYER/],
  ])('for %s', async (path, reason) => {
    const folder = folderWith({ 'broken.mjs': '\nexport const = 1', 'empty.mjs': '', 'notes.txt': 'x' });
    expect(await folder.call('run', path)).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(reason) });
  });
});

describe('a slow start or stop', () => {
  test('names the bean that it waits for, and then goes on', async () => {
    const running = folderWith({ 'slow.mjs': SLOW }).start(['run', 'slow.mjs']);
    await running.until(/^Waiting for cache \(factory, \d+ s\)$/m);
    running.child.stdin.write('\n');
    await running.until('Started 2 beans');
    running.child.kill();
    await running.until(/Stopping[^]*^Waiting for cache \(dispos.*\)$/m);
    running.child.stdin.write('\n');
    expect((await running.ended).code).toBe(0);
  });

  test('names a file whose loading is stuck', async () => {
    const running = folderWith({ 'stuck.mjs': 'await new Promise(() => {});' }).start(['run', 'stuck.mjs']);
    await expect(running.until(/^Waiting for deployment:stuck\.mjs/m)).resolves.toBeDefined();
  });

  test('is aborted by a signal, which undoes what is up and exits 0', async () => {
    const running = folderWith({
      'app.mjs': beans(`export const pool = value('pool', {}, { dispose: () => console.log('pool closed') });
        export const web = factory('web', [fromContext('signal'), 'pool'], (signal) => {
          console.log('connecting');
          return new Promise((_, reject) => signal.addEventListener('abort', reject));
        });`),
    }).start(['run', 'app.mjs']);
    await running.until('connecting');
    const { code, stdout, stderr } = await running.stop('SIGINT');
    expect([code, stdout]).toEqual([0, 'connecting\npool closed\n']);
    expect(stderr).not.toMatch(/Started|MC_/);
  });

  test.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ] as const)('is cut short by a second %s', async (signal, code) => {
    const running = folderWith({ 'slow.mjs': SLOW }).start(['run', 'slow.mjs']);
    running.child.stdin.write('\n');
    await running.until('Started');
    running.child.kill(signal);
    await running.until(/Stopping[^]*Waiting for cache/);
    expect(await running.stop(signal)).toMatchObject({
      code,
      stderr: expect.stringContaining('Ended without waiting for cache'),
    });
  });

  test('is not cut short by a signal that arrives twice, as under npx', async () => {
    const running = folderWith({
      'app.mjs': beans(`export const a = value('a', {}, { dispose: async () => {
        process.emit('SIGINT');
        console.log('closed');
      } });`),
    }).start(['run', 'app.mjs']);
    await running.until('Started');
    expect(await running.stop('SIGINT')).toMatchObject({ code: 0, stdout: 'closed\n' });
  });
});

describe('a fault after the start', () => {
  const pool = `export const pool = value('pool', {}, { dispose: () => console.log('pool closed') });`;

  test('in a stop hook is reported, the others still run, and it exits 1', async () => {
    const bad = `export const bad = factory('bad', ['pool'], () => ({}), { dispose() { throw new Error('stuck valve'); } });`;
    const running = folderWith({ 'app.mjs': beans(pool + bad) }).start(['run', 'app.mjs']);
    await running.until('Started');
    const { code, stdout, stderr } = await running.stop();
    expect([code, stdout, stderr.match(/stuck valve/g)?.length]).toEqual([1, 'pool closed\n', 1]);
  });

  test.each([
    ['Uncaught exception', 'throw new Error("stray")'],
    ['Unhandled rejection', 'Promise.reject(new Error("stray"))'],
  ])('that is an %s stops the beans in order, and exits 1', async (kind, statement) => {
    const app = beans(`${pool} process.stdin.once('data', () => { ${statement}; });`);
    const running = folderWith({ 'app.mjs': app }).start(['run', 'app.mjs']);
    await running.until('Started');
    running.child.stdin.write('\n');
    const stderr = expect.stringContaining(`${kind}: Error: stray\n    at `);
    expect(await running.ended).toEqual({ code: 1, stdout: 'pool closed\n', stderr });
  });

  test('is left to an application that listens for it', async () => {
    const app = beans(`${pool} process.on('uncaughtException', () => console.log('handled'));
      process.stdin.once('data', () => { throw new Error('stray'); });`);
    const running = folderWith({ 'app.mjs': app }).start(['run', 'app.mjs']);
    await running.until('Started');
    running.child.stdin.write('\n');
    await running.until('handled');
    expect(await running.stop()).toMatchObject({ code: 0, stdout: 'handled\npool closed\n' });
  });
});
