import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BUILT, folderWith } from './support/command';
import { APP, TYPO } from './support/samples';

test.each([
  [[], 'Usage: microcontainer'],
  [['rnu', 'app.ts'], 'Did you mean run?'],
  [['run'], 'Give a path, or --watch <dir>'],
  [['check'], "missing required argument 'path'"],
  [['graph'], "missing required argument 'path'"],
  [['run', ''], 'A path cannot be empty'],
  [['run', 'app.ts', '--wach', 'x'], 'Did you mean --watch?'],
  [['run', 'app.ts', '--json'], "unknown option '--json'"],
  [['run', 'app.ts', '--watch'], 'argument missing'],
  [['run', '--watch', 'app.ts'], 'It names a file'],
  [['run', '.', '--watch', './'], 'deployed twice'],
  [['run', 'app.ts', '--set', 'port'], 'Write name=value'],
  [['run', 'app.ts', '--set', '=80'], 'Write name=value'],
  [['run', 'app.ts', '--admin', '65536'], 'Give a port'],
  [['run', '--admin', 'app.ts'], 'Give a port'],
  [['graph', 'app.ts', '--format', 'png'], 'mermaid, dot, json, html'],
])('%j is wrong usage, and starts nothing', async (args, advice) => {
  const outcome = await folderWith({ 'app.ts': APP }).call(...args);
  expect(outcome).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(advice) });
});

test.each([
  ['run', ['--watch <dir>', '--admin <port>', '--set <name=value>', 'MICROCONTAINER_ADMIN_TOKEN']],
  ['check', ['--json', '--set <name=value>']],
  ['graph', ['--format <format>', '--set <name=value>']],
])('the help of %s has its flags, examples and exit codes, in 80 columns', async (command, flags) => {
  const { code, stdout, stderr } = await folderWith().call(command, '--help');
  expect([code, stderr]).toEqual([0, '']);
  for (const text of [...flags, `Examples:\n  microcontainer ${command} `, 'Exit codes'])
    expect(stdout).toContain(text);
  expect(stdout.split('\n').filter((line) => line.length > 80)).toEqual([]);
});

test('the program that --help begins with runs as it says', async () => {
  const folder = folderWith();
  const { code, stdout } = await folder.call('--help');
  expect(code).toBe(0);
  folder.write('app.ts', /^ {2}import .*?^ {2}}$/ms.exec(stdout)[0]);
  const running = folder.start(/microcontainer (run app.*?) {2}/.exec(stdout)[1].split(' '));
  await running.until('Started');
  expect(await running.stop()).toMatchObject({ code: 0, stdout: 'Hello, Ada\nGoodbye\n' });
});

test('--version is that of the package', async () => {
  const { version } = JSON.parse(readFileSync(join(__dirname, '../package.json'), 'utf8'));
  expect(await folderWith().call('--version')).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
});

describe('on a terminal', () => {
  // Python's pty module gives the command a real one.
  const script = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';
  const terminal = () => folderWith({ 'shop.mjs': TYPO }, ['python3', '-c', script, process.execPath, BUILT]);

  test('a report has colour, unless NO_COLOR is set', async () => {
    expect((await terminal().call('check', 'shop.mjs')).stdout).toContain('\x1b[31mMC_MISSING');
    const { stdout } = await terminal().start(['check', 'shop.mjs'], { NO_COLOR: '1' }).ended;
    expect([stdout.includes('MC_MISSING'), stdout.includes('\x1b')]).toEqual([true, false]);
  });

  test('the page is not poured out', async () => {
    const outcome = await terminal().call('graph', 'shop.mjs', '--format', 'html');
    expect(outcome).toMatchObject({ code: 2, stdout: expect.stringContaining('> graph.html') });
  });
});

test.each(['run', 'check'])('in a pipe %s has no colour, even under CI', async (command) => {
  const folder = folderWith({ 'shop.mjs': TYPO });
  const { stdout, stderr } = await folder.start([command, 'shop.mjs'], { CI: 'true', TERM: 'xterm' }).ended;
  expect(stdout + stderr).toContain('MC_MISSING');
  expect(stdout + stderr).not.toContain('\x1b');
});
