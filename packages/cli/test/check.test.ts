import { beans, folderWith } from './support/command';
import { APP, TYPO } from './support/samples';

test('what is complete exits 0, and no bean is constructed', async () => {
  const folder = folderWith({ 'app.ts': APP });
  expect(await folder.call('check', 'app.ts')).toMatchObject({
    code: 0,
    stdout: 'Deployment "app.ts" is complete: 2 beans, no problems.\n',
    stderr: expect.not.stringContaining('database'),
  });
  const { code, stdout } = await folder.call('check', '--json', 'app.ts');
  expect([code, JSON.parse(stdout)]).toEqual([0, { complete: true, problems: [] }]);
});

test('a problem exits 1, with the report that run gives', async () => {
  const folder = folderWith({ 'shop.mjs': TYPO });
  const [checked, ran] = [await folder.call('check', 'shop.mjs'), await folder.call('run', 'shop.mjs')];
  expect(checked).toMatchObject({ code: 1, stdout: expect.stringContaining('Nothing provides "Gatway"') });
  expect(ran.stderr).toContain(checked.stdout);
});

test('--json has the problems of all paths, those that do not load among them', async () => {
  const folder = folderWith({
    'shop.mjs': TYPO,
    'throws.mjs': 'const error = new Error("no"); error.self = error; throw error;',
  });
  const { code, stdout } = await folder.call('check', 'shop.mjs', 'throws.mjs', 'absent.xml', '--json');
  const { complete, problems } = JSON.parse(stdout);
  expect([code, complete, problems.length]).toEqual([1, false, 3]);
  expect(problems).toContainEqual({
    kind: 'missing',
    message: expect.stringContaining('Did you mean "Gateway"?'),
    beans: ['Checkout'],
    blocked: expect.arrayContaining(['Routes']),
  });
});

test('a missing setting names the flag, which mends it', async () => {
  const folder = folderWith({
    'a.mjs': beans(`export const a = factory('a', [setting('http.port', Number)], () => 1);`),
  });
  expect((await folder.call('check', 'a.mjs')).stdout).toContain('Give it with --set http.port=…, or set HTTP_PORT');
  expect((await folder.call('check', 'a.mjs', '--set', 'http.port=80')).code).toBe(0);
  expect((await folder.call('check', 'a.mjs', '--set', 'http.port=8o')).code).toBe(1);
});

test('code that logs and leaves a timer as it loads neither spoils the result nor keeps it running', async () => {
  const noisy = beans(`console.log('hello'); process.stdout.write('there'); setInterval(() => {}, 1000);
    export const a = value('a', 1);`);
  const { code, stdout, stderr } = await folderWith({ 'a.mjs': noisy }).call('check', 'a.mjs', '--json');
  expect([code, JSON.parse(stdout).complete]).toEqual([0, true]);
  expect(stderr).toContain('hello\nthere');
});

test('code that ends the process as it loads does not pass', async () => {
  const outcome = await folderWith({ 'a.mjs': 'process.exit(0);' }).call('check', 'a.mjs');
  expect(outcome).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining('ended the process') });
});

test('a long report is cut, and --json has it all, through a pipe', async () => {
  const many = beans(
    `export default Array.from({ length: 600 }, (_, n) => factory('bean' + n, ['absent' + n], () => 1));`,
  );
  const folder = folderWith({ 'many.mjs': many });
  expect((await folder.call('check', 'many.mjs')).stdout).toContain('… and 580 more. `microcontainer check --json`');
  expect(JSON.parse((await folder.call('check', 'many.mjs', '--json')).stdout).problems).toHaveLength(600);
});

test('control characters in a name do not reach the terminal', async () => {
  const folder = folderWith({ 'a.mjs': beans(`export const a = factory('a\\x1b[2J', ['b'], () => 1);`) });
  const { stdout } = await folder.call('check', 'a.mjs');
  expect([stdout.includes('a\\u001b[2J'), stdout.includes('\x1b')]).toEqual([true, false]);
});

test('it says which path only a running deployer could judge', async () => {
  const folder = folderWith({
    'deployer.mjs': `import { bean } from '@microcontainer/core';
      import { Deployer } from '@microcontainer/deployers';
      export default bean(class Notes extends Deployer { suffixes = ['.note']; deploy() {} });`,
    'a.note': '',
  });
  const outcome = await folder.call('check', 'deployer.mjs', 'a.note');
  expect(outcome).toMatchObject({ code: 0, stderr: expect.stringContaining('a.note was left out') });
});
