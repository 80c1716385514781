import { openModule } from '@microcontainer/loader';
import { VFS } from '@microcontainer/vfs';
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { folder } from './support/packages';

test('code that outlives its module can still load built-ins', () => {
  const module = openModule(folder({ 'index.js': 'exports.load = (name) => require(name);' }));
  const { load } = module.require();
  module.close();
  expect(load('node:path').sep).toBe('/');
});

test.each(['??=', '='])('fetch works after a module has gone that set its dispatcher with %s', (operator) => {
  const home = folder({
    'index.js': `globalThis[Symbol.for('undici.globalDispatcher.1')] ${operator} new (require('./agent.js'))();`,
    'agent.js': `module.exports = class Agent { dispatch() { require('./parser.js'); } };`,
    'parser.js': '',
  });
  const script = `
    const plugin = require('@microcontainer/loader').openModule(process.argv[1]);
    plugin.require();
    plugin.close();
    const server = require('node:http').createServer((_, response) => response.end('pong'));
    server.listen(0, '127.0.0.1', async () => {
      console.log(await (await fetch('http://127.0.0.1:' + server.address().port)).text());
      process.exit();
    });`;
  expect(execFileSync(process.execPath, ['-e', script, home], { cwd: __dirname, encoding: 'utf8' })).toBe('pong\n');
});

describe("undici's global dispatcher", () => {
  const undiciWith = (operator) => ({
    'index.js': `globalThis[Symbol.for('undici.globalDispatcher.2')] ${operator} new (require('./agent.js'))();`,
    'agent.js': `module.exports = class Agent { dispatch() { return require('./parser.js').parse(); } };`,
    'parser.js': `exports.parse = () => require('./words.js');`,
    'words.js': `module.exports = 'from the module';`,
  });
  function answerAfter(steps, operator) {
    const script = `
      const key = Symbol.for('undici.globalDispatcher.2');
      void Headers;
      globalThis[key] = undefined;
      const open = () => {
        const plugin = require('@microcontainer/loader').openModule(process.argv[1]);
        plugin.require();
        return plugin;
      };
      const setInHost = (answer) => (globalThis[key] = { dispatch: () => answer });
      ${steps}
      process.stdout.write(globalThis[key].dispatch());`;
    const args = ['-e', script, folder(undiciWith(operator))];
    return execFileSync(process.execPath, args, { cwd: __dirname, encoding: 'utf8' });
  }

  test('goes on working after its module has gone, if the host has none', () => {
    expect(answerAfter('const first = open(); open(); first.close();', '??=')).toBe('from the module');
  });

  test("becomes the host's latest again", () => {
    const steps = "setInHost('first'); open().close(); setInHost('second'); open().close();";
    expect(answerAfter(steps, '=')).toBe('second');
  });

  test('does not become that of an earlier version again', () => {
    const steps = "setInHost('host'); for (const plugin of [open(), open()]) plugin.close();";
    expect(answerAfter(steps, '=')).toBe('host');
  });
});

describe('a module that runs from a snapshot', () => {
  function opened() {
    const home = folder({ 'index.js': "module.exports = require('node:fs');", 'page.html': 'old', 'live.txt': 'old' });
    const module = openModule({ roots: [new VFS().snapshot(home)], isSnapshot: (path) => path !== 'live.txt' });
    return { fs: module.require(), home, page: join(home, 'page.html') };
  }

  test.each([
    ['overwritten', (page) => writeFileSync(page, 'new')],
    ['deleted', (page) => rmSync(page)],
  ])('reads its own copy of a file that others have %s', async (_, change) => {
    const { fs, page } = opened();
    change(page);
    expect(await fs.promises.readFile(page, 'utf8')).toBe('old');
  });

  test.each([
    ['readdirSync', (fs, home) => fs.readdirSync(home)],
    ['promises.readdir', (fs, home) => fs.promises.readdir(home, 'utf8')],
    ['readdir', (fs, home) => promisify(fs.readdir)(home)],
    ['withFileTypes', (fs, home) => fs.readdirSync(home, { withFileTypes: true }).map(({ name }) => name)],
  ])('lists with %s what others have deleted, and not the code that they have added', async (_, list) => {
    const { fs, home, page } = opened();
    rmSync(page);
    for (const name of ['added.js', 'upload.txt']) writeFileSync(join(home, name), '');
    expect(await list(fs, home)).toEqual(['index.js', 'live.txt', 'page.html', 'upload.txt']);
  });

  test('lists its own changes', () => {
    const { fs, home, page } = opened();
    fs.renameSync(page, join(home, 'own.js'));
    expect(fs.readdirSync(home)).toEqual(['index.js', 'live.txt', 'own.js']);
  });

  test('reads back what it has written itself', () => {
    const { fs, page } = opened();
    fs.appendFileSync(page, 'er');
    expect(fs.readFileSync(page, 'utf8')).toBe('older');
  });

  test.each(['live.txt', 'later.txt'])('reads %s, which is no part of the snapshot, from the disk', (name) => {
    const { fs, home } = opened();
    writeFileSync(join(home, name), 'new');
    expect(fs.readFileSync(join(home, name), 'utf8')).toBe('new');
  });
});
