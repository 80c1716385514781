import { freePorts, haproxy, postgres, service, until } from './support/servers';

async function send(port, path, init = {}) {
  const response = await fetch(`http://127.0.0.1:${port}${path}`, init);
  return { status: response.status, text: await response.text() };
}
const statusOf = async (port, path) => (await send(port, path)).status;
const readiness = (port, status) =>
  until(`readiness is ${status}`, async () => (await statusOf(port, '/health/ready')) === status);
const order = (port, customer, quantities = { kettle: 1 }) =>
  send(port, '/orders', {
    method: 'POST',
    headers: { 'x-customer': customer, 'content-type': 'application/json' },
    body: JSON.stringify({ lines: Object.entries(quantities).map(([sku, quantity]) => ({ sku, quantity })) }),
  });

test('it starts before PostgreSQL, turns unready when that is killed, and recovers by itself', async () => {
  const [databasePort, port, admin] = await freePorts(3);
  const database = postgres(databasePort);
  const orders = service({
    ORDERS_DATABASE_URL: database.url,
    ORDERS_PORT: port,
    ORDERS_ADMIN_PORT: admin,
    ORDERS_ADMIN_TOKEN: 'for-the-test',
  });
  const metrics = async () =>
    (await send(admin, '/metrics', { headers: { authorization: 'Bearer for-the-test' } })).text;
  const restarting = () =>
    until('it has tried twice', async () =>
      /restart_attempt\{bean="Postgres".*ECONNREFUSED.* [2-9]$/m.test(await metrics()),
    );

  await restarting();
  expect(await statusOf(admin, '/health/live')).toBe(200);
  expect(await statusOf(admin, '/health/ready')).toBe(503);
  await expect(send(port, '/products')).rejects.toThrow('fetch failed');

  await database.start();
  await readiness(port, 200);
  expect(await order(port, 'cafe')).toEqual({ status: 201, text: '{"id":1,"total":3500}' });
  expect((await order(port, 'cafe', { kettle: 1, urn: 2 ** 40 })).status).toBe(409);
  expect((await order(port, 'cafe', { kettle: 2, urn: 1 })).status).toBe(402);

  await database.kill();
  await readiness(port, 503);
  await restarting();
  expect(await statusOf(port, '/health/live')).toBe(200);
  expect((await order(port, 'cafe')).status).toBe(503);

  await database.start();
  await readiness(port, 200);
  expect((await send(port, '/orders', { headers: { 'x-customer': 'cafe' } })).text).toBe('[{"id":1,"total":3500}]');
  expect((await order(port, 'hotel')).status).toBe(201);
  expect(await database.query("SELECT stock FROM products WHERE sku = 'kettle'")).toEqual([{ stock: 8 }]);

  orders.child.kill('SIGTERM');
  expect(await orders.exit).toEqual([0, null]);
});

test('SIGTERM ends a service that is still waiting for PostgreSQL', async () => {
  const [unused] = await freePorts(1);
  const orders = service({ ORDERS_DATABASE_URL: `postgres://shop@127.0.0.1:${unused}/postgres`, ORDERS_PORT: 0 });
  await until('it has logged a failed attempt', () => orders.output.includes('ECONNREFUSED'));
  orders.child.kill('SIGTERM');
  expect(await orders.exit).toEqual([0, null]);
});

test('two replicas behind HAProxy restart in turn under load, and no order fails, is lost or is doubled', async () => {
  const [databasePort, front, ...ports] = await freePorts(4);
  const database = postgres(databasePort);
  await database.start();
  const replicaOn = (port) =>
    service({ ORDERS_DATABASE_URL: database.url, ORDERS_PORT: port, ORDERS_STOP_DELAY: 2000 });
  const replicas = ports.map(replicaOn);
  for (const port of ports) await readiness(port, 200);
  await database.query('UPDATE products SET stock = 1000000');
  haproxy(front, ...ports);
  await readiness(front, 200);

  const [acknowledged, failures] = [[], []];
  let [sent, isLoaded] = [0, true];
  const client = async () => {
    while (isLoaded) {
      const customer = `customer-${++sent}`;
      const quantities = sent % 2 ? { kettle: 1, teapot: 1 } : { teapot: 1, kettle: 1 };
      const { status, text } = await order(front, customer, quantities).catch((error) => ({ text: `${error.cause}` }));
      if (status === 201) acknowledged.push({ id: JSON.parse(text).id, customer, lines: 2 });
      else failures.push({ customer, status, text });
    }
  };
  const clients = Promise.all(Array.from({ length: 8 }, client));
  const takesOrders = (replica) => until('a replica takes orders', () => replica.output.split('Committed').length > 50);
  try {
    for (const replica of replicas) await takesOrders(replica);
    for (const [at, replica] of replicas.entries()) {
      replica.child.kill('SIGTERM');
      expect(await replica.exit).toEqual([0, null]);
      await takesOrders(replicaOn(ports[at]));
    }
  } finally {
    isLoaded = false;
    await clients;
  }

  expect(failures).toEqual([]);
  const stored = await database.query(
    'SELECT id, customer, CAST(count(sku) AS INTEGER) AS lines FROM orders LEFT JOIN lines ON orderId = id GROUP BY id ORDER BY id',
  );
  expect(stored).toEqual(acknowledged.sort((a, b) => a.id - b.id));
  expect(await database.query("SELECT stock FROM products WHERE sku = 'kettle'")).toEqual([
    { stock: 1_000_000 - sent },
  ]);
});
