import { Around, Aspect } from '@microcontainer/aop';
import { provider, value } from '@microcontainer/core';
import { useKernel } from '@microcontainer/testing';
import { pino } from 'pino';
import { application } from '../src/application';
import { Customer } from '../src/customer';
import { Database } from '../src/database';
import { HttpServer, Routes } from '../src/http-server';
import { RootLog } from '../src/log';
import { Payments } from '../src/payments';
import { Transactional } from '../src/transactional';

/** The kernel compiles a request bean after it has made this many instances. */
const WARM_UP = 16;
const [WAVES, AT_ONCE] = [5, 20];
const lines = [];
const witnessed = [];
let waiting = [];

/** Holds each call until its whole wave has arrived, and notes who the customer is on the way in and out. */
@Aspect({ inject: [provider(Customer)], order: -1 })
class Witness {
  constructor(readonly customer) {}

  @Around(Transactional)
  async witness(invocation) {
    const before = this.customer.get();
    await new Promise((resolve) => {
      if (waiting.push(resolve) < AT_ONCE) return;
      for (const goOn of waiting.reverse()) goOn();
      waiting = [];
    });
    const { id } = await invocation.proceed();
    witnessed.push({ id, customer: before.id, isSame: this.customer.get() === before });
    return { id };
  }
}

/** For each Customer that was constructed, whether generated code called the constructor. */
const wasCompiled = [];

/** The constructor of Customer reads this header, so a getter on the header sees who called the constructor. */
class CallerOfCustomer extends Routes {
  addTo(app) {
    app.addHook('preHandler', async ({ headers }) => {
      const id = headers['x-customer'];
      const get = () => (wasCompiled.push(/at new Customer .*\n\s+at eval /.test(new Error().stack)), id);
      Object.defineProperty(headers, 'x-customer', { get });
    });
  }
}

const charge = jest.fn(async () => new Promise(setImmediate));
const t = useKernel([application, Witness, CallerOfCustomer], {
  settings: { orders: { port: 0 } },
  overrides: [value(Payments, { charge }), value(RootLog, pino({}, { write: (line) => lines.push(JSON.parse(line)) }))],
});

test('each of many overlapping requests has its own customer and logger, in providers and aspects, also on the compiled path', async () => {
  const query = (sql) => t.get(Database).query(sql);
  await query('UPDATE products SET stock = 1000000');
  const placed = [];
  for (let wave = 0; wave < WAVES; wave++) {
    const place = async (_, at) => {
      const quantity = wave * AT_ONCE + at + 1;
      const customer = `c${quantity}`;
      const response = await fetch(`${t.get(HttpServer).app.listeningOrigin}/orders?by=${customer}`, {
        method: 'POST',
        headers: { 'x-customer': customer, 'content-type': 'application/json' },
        body: JSON.stringify({ lines: [{ sku: 'kettle', quantity }] }),
      });
      placed.push({ id: (await response.json()).id, customer, quantity });
    };
    await Promise.all(Array.from({ length: AT_ONCE }, place));
  }
  placed.sort((a, b) => a.id - b.id);
  const customerOf = (reqId) => lines.find((line) => line.reqId === reqId && line.req).req.url.split('=')[1];
  const logged = lines.filter(({ result }) => result).map(({ result, reqId }) => [result.id, customerOf(reqId)]);

  expect(placed).toHaveLength(WAVES * AT_ONCE);
  expect(wasCompiled).toEqual(placed.map((_, at) => at >= WARM_UP));
  expect(await query('SELECT id, customer, quantity FROM orders JOIN lines ON orderId = id ORDER BY id')).toEqual(
    placed,
  );
  expect(charge.mock.calls).toEqual(placed.map(({ customer, quantity }) => [customer, 3500 * quantity]));
  expect(witnessed).toEqual(placed.map(({ id, customer }) => ({ id, customer, isSame: true })));
  expect(logged).toEqual(placed.map(({ id, customer }) => [id, customer]));
});
