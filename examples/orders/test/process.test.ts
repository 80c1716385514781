import { spawn, spawnSync } from 'node:child_process';
import { on, once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { json } from 'node:stream/consumers';

const main = join(__dirname, '../dist/main.js');
const headers = { 'x-customer': 'cafe', 'content-type': 'application/json' };
let folder, child;

beforeEach(() => (folder = mkdtempSync(join(tmpdir(), 'orders-'))));
afterEach(() => {
  child?.kill('SIGKILL');
  rmSync(folder, { recursive: true });
});

async function start() {
  const env = { ...process.env, ORDERS_PORT: '0', ORDERS_DATABASE_FILE: join(folder, 'orders.db') };
  child = spawn(process.execPath, [main], { env, stdio: ['ignore', 'pipe', 'inherit'] });
  const lines = on(createInterface(child.stdout), 'line', { close: ['close'] });
  const logged = async (pattern) => {
    for (let next = await lines.next(); !next.done; next = await lines.next()) {
      if (pattern.test(next.value[0])) return pattern.exec(next.value[0])[0];
    }
    throw new Error(`The service ended without logging ${pattern}.`);
  };
  return { logged, url: await logged(/http:\/\/127[\d.:]+/) };
}

test('on SIGTERM a request in flight is finished and kept, and the process ends by itself', async () => {
  const { url, logged } = await start();
  const posting = request(`${url}/orders`, { method: 'POST', headers });
  posting.write('{ "lines": ');
  await logged(/incoming request/);
  child.kill('SIGTERM');
  await logged(/Finishing/);
  const exit = once(child, 'exit');
  posting.end('[{ "sku": "kettle", "quantity": 1 }] }');

  const [response] = await once(posting, 'response');
  expect([response.statusCode, await json(response)]).toEqual([201, { id: 1, total: 3500 }]);
  expect(await exit).toEqual([0, null]);
  const again = await start();
  expect(await (await fetch(`${again.url}/orders`, { headers })).json()).toEqual([{ id: 1, total: 3500 }]);
});

test('each wrong setting is reported, and nothing starts', () => {
  const env = { ...process.env, ORDERS_PORT: '99999', ORDERS_CREDIT_LIMIT: 'plenty' };
  const { status, stdout, stderr } = spawnSync(process.execPath, [main], { env, encoding: 'utf8' });
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/2 problems.*variable ORDERS_PORT.*variable ORDERS_CREDIT_LIMIT/s);
});
