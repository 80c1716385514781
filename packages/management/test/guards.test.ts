import { once } from 'node:events';
import { connect } from 'node:net';
import { Bean, value } from '@microcontainer/core';
import { Managed, managementHandler, serveManagement } from '@microcontainer/management';
import fc from 'fast-check';
import { newKernel, send, served } from './support/rig';

class Vault {
  combination = 'never listed';
}

@Managed({ name: 'bank:type=Teller', attributes: ['queue', 'vault', 'notes'], operations: ['serve'] })
@Bean()
class Teller {
  queue = 1;
  vault = new Vault();
  notes = { count: 0 };
  pin = 'never listed';
  serve() {
    return this.queue++;
  }
  resign() {
    this.queue = -1;
  }
}
const mbean = 'bank:type=Teller';
const CLOSED = ['/jolokia', `/jolokia/exec/${mbean}/serve`, '/metrics', '/console/state', '/console/command'];

test('no token, or a wrong one, gets 401 and changes nothing', async () => {
  const { server, kernel } = await served(Teller);
  const { token } = server;
  for (const authorization of [
    undefined,
    'Bearer',
    `Bearer ${token}x`,
    `Bearer ${token.slice(1)}`,
    `Basic ${token}`,
    token,
  ]) {
    for (const path of CLOSED) {
      const { status, headers } = await send(server.url, `${path}?token=${token}`, {
        headers: authorization && { authorization },
      });
      expect([path, status, headers['www-authenticate']]).toEqual([path, 401, 'Bearer']);
    }
  }
  expect(kernel.get(Teller).queue).toBe(1);
});

test('a foreign Host or Origin is refused, even with the token', async () => {
  const { server, ask, kernel } = await served(Teller, {}, { hosts: ['Admin.example'] });
  const { host, port } = new URL(server.url);
  const foreign = [
    ...['other.example', `other.example:${port}`, '127.0.0.1.other.example', `${host}@other.example`, '192.0.2.1'].map(
      (name) => ({ host: name }),
    ),
    ...['https://other.example', 'null', 'http://127.0.0.1:1', `http://${host}.other.example`].map((origin) => ({
      origin,
    })),
  ];
  for (const headers of foreign) {
    for (const path of [...CLOSED, '/']) {
      const answer = await ask(path, { headers });
      expect([headers, answer.status, answer.headers['access-control-allow-origin']]).toEqual([
        headers,
        403,
        undefined,
      ]);
    }
  }
  expect(kernel.get(Teller).queue).toBe(1);
  const own = [
    { origin: `http://${host}` },
    { host: 'LOCALHOST:9' },
    { host: '[::1]:9' },
    { host: 'admin.example' },
    { origin: 'https://admin.example' },
  ];
  for (const headers of own) expect([headers, (await ask('/jolokia', { headers })).status]).toEqual([headers, 200]);
});

test.each([
  ['any user and the token', (token) => `jolokia:${token}`, 200],
  ['no user and the token', (token) => `:${token}`, 200],
  ['the token as the user', (token) => `${token}:`, 401],
  ['the token alone', (token) => token, 401],
  ['a wrong password', (token) => `jolokia:${token}x`, 401],
])('Basic authentication with %s', async (_, credentials, status) => {
  const { server, ask } = await served(Teller, {}, { token: 'with:colon' });
  const authorization = `Basic ${btoa(credentials(server.token))}`;
  expect((await ask('/jolokia', { headers: { authorization } })).status).toBe(status);
});

test.each([
  ['/jolokia', 'Java/21', 'Basic realm="microcontainer", Bearer'],
  ['/jolokia', 'Mozilla/5.0', 'Bearer'],
  ['/console/state', 'Java/21', 'Bearer'],
])('a 401 for %s offers the client %s these schemes: %s', async (path, client, schemes) => {
  const { server } = await served(Teller);
  const { headers } = await send(server.url, path, { headers: { 'user-agent': client } });
  expect(headers['www-authenticate']).toBe(schemes);
});

test.each([
  ['same-origin', 200],
  ['same-site', 403],
  ['cross-site', 403],
])('behind a proxy that changes Host, a request that the browser marks %s gets %i', async (site, status) => {
  const { ask } = await served(Teller);
  const headers = { origin: 'https://admin.example', 'sec-fetch-site': site };
  expect((await ask('/jolokia', { headers })).status).toBe(status);
});

test('health is answered under any Host, as a load balancer asks for it', async () => {
  const { server } = await served(Teller);
  expect((await send(server.url, '/health/ready', { headers: { host: 'orders:9000' } })).status).toBe(200);
  const socket = connect(Number(new URL(server.url).port), '127.0.0.1');
  socket.write('GET /health/live HTTP/1.0\r\n\r\n');
  expect(String(Buffer.concat(await socket.toArray()))).toMatch(/^HTTP\/1.1 200/);
});

test('what is not listed cannot be read, written or called, by name or by path', async () => {
  const { jolokia, kernel, ask } = await served([Teller, value('unmanaged', {})]);
  const unlisted = ['pin', 'Pin', 'resign', 'constructor', '__proto__', 'toString'];
  const paths = ['__proto__/polluted', 'constructor/prototype/polluted', 'combination', '__proto__'];
  const responses = await jolokia([
    ...[...unlisted, 'serve'].flatMap((attribute) =>
      ['read', 'write'].map((type) => ({ type, mbean, attribute, value: 1 })),
    ),
    ...[...unlisted, 'queue'].map((operation) => ({ type: 'exec', mbean, operation })),
    ...['vault', 'notes'].flatMap((attribute) =>
      paths.flatMap((path) => ['read', 'write'].map((type) => ({ type, mbean, attribute, path, value: 1 }))),
    ),
    { type: 'write', mbean, attribute: 'vault', value: {} },
    { type: 'read', mbean: 'unmanaged' },
    { type: 'list', path: 'bank/type=Teller/instance' },
  ]);
  expect(responses.filter(({ status }) => status !== 400 && status !== 404)).toEqual([]);
  expect((await jolokia({ type: 'read', mbean })).value).toEqual({ queue: 1, vault: '[Vault]', notes: { count: 0 } });
  expect((await ask('/jolokia/list')).text).not.toMatch(/pin|resign|never/);
  expect(kernel.get(Teller)).toStrictEqual(new Teller());
  expect({}.polluted).toBeUndefined();
});

test('a malformed or oversized request gets a 4xx, and the server goes on', async () => {
  const { ask, server, authorization, kernel } = await served(Teller);
  const post = async (body) => (await ask('/jolokia', { method: 'POST', body })).status;
  const bodies = ['', '{"type":', '7', 'null', Buffer.from([0xff, 0xfe, 0]), '['.repeat(100_000) + ']'.repeat(100_000)];
  for (const body of bodies) expect(await post(body)).toBe(400);
  expect(await post(JSON.stringify(Array(1001).fill({ type: 'exec', mbean, operation: 'serve' })))).toBe(413);
  expect((await ask('/jolokia/read/%E0%A4%A')).status).toBe(400);
  expect((await ask('/jolokia', { method: 'DELETE' })).status).toBe(405);
  expect((await ask('/../package.json')).status).toBe(404);

  // None of these requests is ever finished, so an answer cannot be waiting for its end.
  const unfinished = async (rest) => {
    const socket = connect(Number(new URL(server.url).port), '127.0.0.1');
    socket.write(`POST /jolokia HTTP/1.1\r\nHost: localhost\r\nAuthorization: ${authorization}\r\n${rest}`);
    const [answer] = await once(socket, 'data');
    socket.destroy();
    return String(answer).split(' ')[1];
  };
  expect(await unfinished('Content-Length: 9000000000\r\n\r\n')).toBe('413');
  expect(await unfinished(`Transfer-Encoding: chunked\r\n\r\n200000\r\n${' '.repeat(2 ** 20 + 1)}`)).toBe('413');
  expect(await unfinished('no header\r\n\r\n')).toBe('400');
  expect([(await ask('/health/ready')).status, kernel.get(Teller).queue]).toEqual([200, 1]);
});

test('no request, however odd, is an error of the server', async () => {
  const { jolokia } = await served(Teller);
  const text = fc.string({ unit: fc.constantFrom(...'ab*?:=,"\\!/', 'bank', 'type', 'count') });
  const or = (...known) =>
    fc.oneof({ weight: 4, arbitrary: fc.constantFrom(...known) }, text, fc.jsonValue({ maxDepth: 2 }));
  const request = fc.record(
    {
      type: or('read', 'write', 'exec', 'list', 'search'),
      mbean: or(mbean, '*:*', `${'*a'.repeat(500)}:*`),
      attribute: or('notes', 'queue', 'vault'),
      operation: or('serve'),
      arguments: or([]),
      value: or(1),
      path: or('count', '*'),
      config: or({ maxDepth: 'deep' }, { maxObjects: { toString: 1 } }, { ignoreErrors: { toString: 1 } }, {}),
    },
    { requiredKeys: ['type', 'mbean'] },
  );
  const responses = await jolokia(fc.sample(request, { seed: 8, numRuns: 1000 }));
  expect(responses.filter(({ status }) => status >= 500)).toEqual([]);
  expect(new Set(responses.map(({ status }) => status))).toEqual(new Set([200, 400, 404]));
});

test('it listens on loopback unless it is told otherwise, and makes a token', async () => {
  const kernel = newKernel();
  await using first = await serveManagement(kernel);
  await using second = await serveManagement(kernel, { host: 'localhost', base: '/admin' });
  expect(first.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  expect((await fetch(`${second.url}health/live`)).status).toBe(200);
  expect([first.token.length, first.token === second.token]).toEqual([32, false]);
  await expect(serveManagement(kernel, { port: Number(new URL(first.url).port) })).rejects.toThrow('MC_LISTEN');
});

test.each([
  [{}, 'needs a `token`'],
  [{ token: '' }, '`token` must be'],
  [{ token: 'a', hosts: ['https://a.example'] }, '`hosts` must be'],
  [{ token: 'a', base: 'admin' }, '`base` must be'],
  [{ tokn: 'a' }, 'Did you mean "token"?'],
])('the options %j are refused', (options, message) => {
  expect(() => managementHandler(newKernel(), options)).toThrow(message);
});
