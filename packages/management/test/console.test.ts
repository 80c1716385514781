import { bean, factory, setting, value } from '@microcontainer/core';
import { Managed, recordTimeline, serveManagement } from '@microcontainer/management';
import { gate, load, newKernel, send, served } from './support/rig';

const stateOf = async ({ ask }) => (await ask('/console/state')).json;
const conditions = ({ nodes }) => Object.fromEntries(nodes.map(({ label, condition }) => [label, condition]));

test('the page needs no token, is the same for each kernel, and may load nothing from elsewhere', async () => {
  const pages = [await served(value('first', 1)), await served()].map(({ server }) => send(server.url, '/'));
  const [one, other] = await Promise.all(pages);
  expect([one.status, one.text === other.text]).toEqual([200, true]);
  expect(one.headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'sha256-/);
});

test('each bean has a condition, and the root causes that hold it back', async () => {
  const connecting = gate();
  const rig = await served([
    value('config', 1),
    factory('db', ['config'], () => Promise.reject(new Error('refused'))),
    factory('orders', ['db'], () => 1),
    factory('web', ['orders', 'rates'], () => 1),
    factory('reports', [], () => 1, { mode: 'on-demand' }),
  ]);
  const installing = rig.kernel.install(factory('queue', [], connecting.pass));
  const state = await stateOf(rig);
  connecting.open();
  await installing;
  expect(conditions(state)).toEqual({
    config: 'up',
    db: 'failed',
    orders: 'waiting',
    web: 'waiting',
    reports: 'idle',
    queue: 'working',
    rates: 'missing',
  });
  const causes = (id) => state.nodes.find((node) => node.id === id).problems.map((at) => state.problems[at].kind);
  expect([causes('config'), causes('orders'), causes('web').sort()]).toEqual([[], ['failed'], ['failed', 'missing']]);
});

test('a state that has not changed is not sent again', async () => {
  const { ask, kernel } = await served(value('a', 1));
  const headers = { 'if-none-match': (await ask('/console/state')).headers.etag };
  expect((await ask('/console/state', { headers })).status).toBe(304);
  await kernel.deploy(value('b', 1));
  expect((await ask('/console/state', { headers })).status).toBe(200);
});

test('a command moves the bean that it names, of two that are called alike', async () => {
  const twins = [0, 1].map(() => class Client {});
  const { post, kernel } = await served(twins);
  const states = () => twins.map((twin) => kernel.state(twin));
  expect((await post('/console/command', { bean: 'Client#2', command: 'stop' })).status).toBe(200);
  expect(states()).toEqual(['Installed', 'Create']);
  await post('/console/command', { bean: 'Client#2', command: 'start' });
  expect(states()).toEqual(['Installed', 'Installed']);
});

test.each([
  [null, 400],
  [{ bean: 'a' }, 400],
  [{ bean: ['a'], command: 'stop' }, 400],
  [{ bean: 'b', command: 'stop' }, 404],
  [{ bean: 'a', command: 'retry' }, 409],
  [{ bean: 'a', command: 'uninstall' }, 409],
  [{ bean: 'off', command: 'start' }, 409],
])('the command %j gets %i, and changes nothing', async (body, status) => {
  const { post, kernel } = await served([value('a', 1), factory('off', [], () => 1, { mode: 'disabled' })]);
  const before = kernel.graph();
  expect((await post('/console/command', body)).status).toBe(status);
  expect(kernel.graph()).toEqual(before);
});

test('a stop that takes long is answered before it ends', async () => {
  const closing = gate();
  class Server {
    stop() {
      return closing.pass();
    }
  }
  const rig = await served(bean(Server, { stop: 'stop' }));
  expect((await rig.post('/console/command', { bean: 'Server', command: 'stop' })).status).toBe(202);
  expect(conditions(await stateOf(rig))).toEqual({ Server: 'working' });
  closing.open();
  await rig.kernel.settled();
  expect(conditions(await stateOf(rig))).toEqual({ Server: 'stopped' });
});

test('the critical path leads through the dependency that ended last, also for a server that comes late', async () => {
  const slow = gate();
  const kernel = newKernel({ plugins: [recordTimeline] });
  await kernel.deploy([
    factory('web', ['cache', 'db'], () => 1),
    factory('db', ['config'], () => slow.pass().then(() => new Promise((resolve) => setTimeout(resolve, 5)))),
    factory('cache', ['config'], () => slow.open()),
    value('config', 1),
  ]);
  await using server = await serveManagement(kernel, { token: 't' });
  const { rounds, unrecorded } = (await send(server.url, '/console/state', { headers: { authorization: 'Bearer t' } }))
    .json;
  const path = rounds.flatMap(({ bars }) => bars.filter(({ critical }) => critical).map(({ id }) => id));
  expect([new Set(path), unrecorded]).toEqual([new Set(['config', 'db', 'web']), 0]);
});

test("no answer has a setting's value", async () => {
  @Managed({ name: 'app:type=Mailer', operations: ['send'] })
  class Mailer {
    constructor(readonly key) {}
    send() {
      throw new Error(`${this.key} has expired`);
    }
  }
  class Pool {
    size = 1;
    password = '';
  }
  const service = `<server><mbean code="Pool" name="app:type=Pool">
    <attribute name="Size">2</attribute><attribute name="Password">\${pool}</attribute>
  </mbean></server>`;
  const settings = { url: 'db://shop:sesame1@db', key: 'sesame2', pool: 'sesame3', port: 'sesame4' };
  const { ask, post } = await served(
    [
      factory('db', [setting('url')], (url) => Promise.reject(new Error(`${url} refused ${new URL(url).password}`))),
      factory('web', [setting('port', Number)], () => 1),
      factory('rpc', [setting('port', (text) => JSON.parse(text))], () => 1),
      bean(Mailer, { inject: [setting('key')] }),
      await load(service, { Pool }),
    ],
    { settings },
  );
  const paths = ['console/state', 'metrics', 'jolokia/list', 'jolokia/read/*:*', 'jolokia/exec/app:type=Mailer/send'];
  const answers = await Promise.all(paths.map((path) => ask(`/${path}`)));
  const text = [...answers, await post('/console/command', { bean: 'db', command: 'retry' })]
    .map(({ text }) => text)
    .join();
  expect(text).not.toContain('sesame');
  expect(text.match(/••• (refused •••|has expired)/g)).toEqual([
    '••• refused •••',
    '••• has expired',
    '••• refused •••',
  ]);
});
