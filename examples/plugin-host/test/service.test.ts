import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { start, until } from './support/service';

test('a directory, a tarball, a zip and a file of redirects serve, with two majors of one library', async () => {
  const { get, stop } = await start();
  const paths = ['/hello?name=Zoë', '/size?bytes=1337', '/old-size?bytes=1337', '/megabyte', '/nothing'];
  expect(await Promise.all(paths.map(get))).toEqual([
    [200, 'Hello, Zoë'],
    [200, '1.34kB'],
    [200, '1.34 kB'],
    [200, '1MB'],
    [404, 'No plugin has this route.'],
  ]);
  expect((await get('/'))[1].map(({ name, state }) => `${name} ${state}`)).toEqual([
    'hello up',
    'old-sizes.zip up',
    'short.redirects up',
    'sizes-2.0.0.tgz up',
  ]);
  expect(await stop()).toEqual([0, null]);
});

test('routes follow the directory, and a bad file is reported by its line', async () => {
  const { get, directory, output } = await start();
  writeFileSync(join(directory, 'short.redirects'), '/hey -> /hello\n/oops');
  await until(() => output.problems.includes('Line 2 is "/oops"'));
  expect([await get('/hi'), (await get('/hey'))[0]]).toEqual([[200, 'Hello, world'], 404]);

  writeFileSync(join(directory, 'short.redirects'), '/hey -> /hello\n');
  rmSync(join(directory, 'old-sizes.zip'));
  await until(() => /redeployed short/.test(output.log) && /undeployed old-sizes/.test(output.log));
  const statuses = await Promise.all(['/hey', '/hi', '/old-size'].map(async (path) => (await get(path))[0]));
  expect(statuses).toEqual([200, 404, 404]);
});

test('on SIGTERM the request in flight is finished before any plugin stops', async () => {
  const { get, directory, output, stop } = await start();
  const code = `const { bean, Bus } = require('@microcontainer/core');
    class Slow {
      constructor(bus) { this.bus = bus; }
      async handle(query) {
        await new Promise((resolve) => (process.once('SIGTERM', () => setTimeout(resolve, 100)), console.log('in flight')));
        return this.bus.invoke('GET /hello', 'handle', [query]);
      }
    }
    exports.slow = bean(Slow, { name: 'GET /slow', inject: [Bus] });`;
  writeFileSync(join(directory, 'slow.beans.js'), code);
  await until(() => output.log.includes('deployed slow'));
  const answer = get('/slow');
  await until(() => output.log.includes('in flight'));
  expect(await Promise.all([answer, stop()])).toEqual([
    [200, 'Hello, world'],
    [0, null],
  ]);
});
