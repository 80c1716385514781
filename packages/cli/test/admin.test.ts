import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { beans, folderWith } from './support/command';
import { APP, SLOW } from './support/samples';

const ADDRESS = /^Admin URL: (http:\/\/127\.0\.0\.1:\d+\/)$/m;
const ask = (url: string, token?: string) =>
  fetch(url, { headers: { connection: 'close', ...(token && { authorization: `Bearer ${token}` }) } });

test('port 0 picks one, and the token that is made and printed is needed', async () => {
  const running = folderWith({ 'app.ts': APP }).start(['run', 'app.ts', '--admin', '0']);
  const [, url] = await running.until(ADDRESS);
  const [, token] = await running.until(/^Admin token: (\S{32})$/m);
  await running.until('Started');
  expect(running.output.stderr).toContain(`Console: ${url}#token=${token}\n`);
  expect((await ask(`${url}metrics`)).status).toBe(401);
  expect(await (await ask(`${url}metrics`, token)).text()).toMatch(/microcontainer_bean_start_seconds{bean="Server"}/);
  expect((await running.stop()).code).toBe(0);
});

test('the token of the environment is used and not printed, and a service descriptor is managed', async () => {
  const running = folderWith({
    'counter.js': 'exports.Counter = class { Hits = 7; };',
    'counter-service.xml':
      '<server><mbean code="./counter.js#Counter" name="shop:type=Counter"><attribute name="Hits">8</attribute></mbean></server>',
  }).start(['run', 'counter-service.xml', '--admin', '0'], { MICROCONTAINER_ADMIN_TOKEN: 'open-sesame' });
  const [, url] = await running.until(ADDRESS);
  await running.until('Started');
  const reply = await ask(`${url}jolokia/search/shop:*`, 'open-sesame');
  expect(await reply.json()).toMatchObject({ status: 200, value: ['shop:type=Counter'] });
  const { stdout, stderr } = await running.stop();
  expect(stdout + stderr).not.toContain('open-sesame');
});

test('it is live throughout, and ready only between the start and the stop', async () => {
  const running = folderWith({ 'slow.mjs': SLOW }).start(['run', 'slow.mjs', '--admin', '0']);
  const [, url] = await running.until(ADDRESS);
  const health = () => Promise.all(['live', 'ready'].map(async (probe) => (await ask(`${url}health/${probe}`)).status));
  expect(await health()).toEqual([200, 503]);
  await running.until('warming');
  expect(await health()).toEqual([200, 503]);
  running.child.stdin.write('\n');
  await running.until('Started');
  expect(await health()).toEqual([200, 200]);
  running.child.kill();
  await running.until('flushing');
  expect(await health()).toEqual([200, 503]);
  running.child.stdin.write('\n');
  expect((await running.ended).code).toBe(0);
});

test('a watched entry that has never come up keeps it from being ready', async () => {
  const folder = folderWith({ 'plugins/a.beans.mjs': 'export const = ' });
  const running = folder.start(['run', '--watch', 'plugins', '--admin', '0']);
  const [, url] = await running.until(ADDRESS);
  await running.until('Started');
  expect((await ask(`${url}health/ready`)).status).toBe(503);
  folder.write('plugins/a.beans.mjs', beans(`export const a = value('a', 1);`));
  await running.until('Deployed a.beans.mjs');
  expect((await ask(`${url}health/ready`)).status).toBe(200);
});

test('a port that is taken exits 1 before any bean is made', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const outcome = await folderWith({ 'app.ts': APP }).call('run', 'app.ts', '--admin', String(port));
  server.close();
  expect(outcome).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(`^MC_LISTEN: .*127.0.0.1:${port}`) });
});

test('a token that no header could carry is wrong usage, and is not printed', async () => {
  const env = { MICROCONTAINER_ADMIN_TOKEN: 'open sesame' };
  const { code, stderr } = await folderWith({ 'app.ts': APP }).start(['run', 'app.ts', '--admin', '0'], env).ended;
  expect([code, stderr.includes('MICROCONTAINER_ADMIN_TOKEN must be'), stderr.includes('sesame')]).toEqual([
    2,
    true,
    false,
  ]);
});
