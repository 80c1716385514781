// Plugins that bring libraries which write to globals, in a host that is a plain process.
import { join } from 'node:path';
import { nodeBinary, run } from '../../../../test/e2e/support/install';
import { made, write } from '../support/workbench';

/** A plugin with its dependencies installed. */
function pluginWith(dependencies) {
  const home = made('plugin', { 'package.json': { name: 'plugin', version: '1.0.0', dependencies } });
  run('npm', ['install', '--prefer-offline', '--ignore-scripts', '--silent'], home);
  return home;
}

/** Runs `body` in a host with a server on loopback at `url`, and gives what it returns. */
function resultOf(node, home, code, options, body) {
  write(join(home, 'index.js'), `const { value } = require('@microcontainer/core'); ${code}`);
  const program = `
    const { MainDeployer, mainDeployer } = require('@microcontainer/deployers');
    const kernel = new (require('@microcontainer/core').Kernel)();
    const server = require('node:http').createServer((_, response) =>
      response.setHeader('content-type', 'text/html').end('<b>pong</b>'));
    server.listen(0, '127.0.0.1', async () => {
      const url = 'http://127.0.0.1:' + server.address().port;
      await kernel.deploy(mainDeployer(${JSON.stringify(options)}));
      const main = kernel.get(MainDeployer);
      const deploy = () => main.deploy(${JSON.stringify(home)});
      const ask = () => kernel.bus.invoke('plugin', 'ask', [url]);
      console.log(JSON.stringify(await (async () => { ${body} })()));
      process.exit();
    });`;
  return JSON.parse(run(node, ['--expose-gc', '-e', program], __dirname));
}

describe.each([
  [
    'cheerio',
    { cheerio: '1.2.0' },
    [20, 22, 24],
    `const { fromURL } = require('cheerio');
    exports.p = value('plugin', { ask: async (url) => (await fromURL(url)).html('b') });`,
  ],
  [
    'undici 6 with a dispatcher of its own',
    { undici: '6.29.2' },
    [20, 22, 24],
    `const { Agent, request, setGlobalDispatcher } = require('undici');
    setGlobalDispatcher(new Agent());
    exports.p = value('plugin', { ask: async (url) => (await request(url)).body.text() });`,
  ],
  [
    'undici 8',
    { undici: '8.14.1' },
    [22, 24],
    `const { request } = require('undici');
    exports.p = value('plugin', { ask: async (url) => (await request(url)).body.text() });`,
  ],
])('a plugin that imports %s', (_, dependencies, majors, code) => {
  let home;
  beforeAll(() => void (home = pluginWith(dependencies)));

  test.each(majors)("works after a redeploy, and leaves the host's fetch working, on Node %d", (major) => {
    const body = `await deploy();
      await deploy();
      const plugin = await ask();
      await main.undeploy('plugin');
      return { plugin, host: await (await fetch(url)).text() };`;
    expect(resultOf(nodeBinary(major), home, code, {}, body)).toEqual({ plugin: '<b>pong</b>', host: '<b>pong</b>' });
  });
});

// bench/isolation.mjs measures 200 redeploys.
test('an isolated plugin with TypeORM and undici leaves no thread, no global and no memory in the host', () => {
  const code = `const { Entity, getMetadataArgsStorage } = require('typeorm');
    const { request } = require('undici');
    Entity()(class User {});
    exports.p = value('plugin', {
      ask: async (url) => [getMetadataArgsStorage().tables.length, await (await request(url)).body.text()],
    });`;
  const body = `let workers = 0;
    process.on('worker', (worker) => (workers++, worker.on('exit', () => workers--)));
    const answers = new Set();
    const heapAfter = async (count) => {
      for (let round = 0; round < count; round++) answers.add(String(await deploy().then(ask)));
      gc();
      return process.memoryUsage().heapUsed / 2 ** 20;
    };
    const first = await heapAfter(2);
    const growthMb = (await heapAfter(8)) - first;
    await main.undeploy('plugin');
    const globals = Reflect.ownKeys(globalThis).map(String).filter((key) => /typeorm|undici/i.test(key));
    return { answers: [...answers], workers, globals, growthMb };`;
  const home = pluginWith({ typeorm: '1.1.4', undici: '6.29.2' });
  const { answers, workers, globals, growthMb } = resultOf(process.execPath, home, code, { isolate: true }, body);
  expect(answers).toEqual(['1,<b>pong</b>']);
  expect(workers).toBe(0);
  expect(globals).toEqual([]);
  expect(growthMb).toBeLessThan(5);
});
