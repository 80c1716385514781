import { factory, value } from '@microcontainer/core';
import { useKernel } from '@microcontainer/testing';
import '@microcontainer/testing/jest';
import { application } from '../src/application';
import { HttpServer } from '../src/http-server';
import { Payments } from '../src/payments';

const settings = { 'orders.port': 0, 'orders.logLevel': 'silent' };

function clientOf(t) {
  const send = async (path, customer = '', body = undefined) => {
    const response = await fetch(t.get(HttpServer).app.listeningOrigin + path, {
      method: body ? 'POST' : 'GET',
      headers: { 'x-customer': customer, 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
    return [response.status, await response.json()];
  };
  return {
    send,
    order(customer, quantities) {
      const lines = Object.entries(quantities).map(([sku, quantity]) => ({ sku, quantity }));
      return send('/orders', customer, { lines });
    },
    orders: async (customer) => (await send('/orders', customer))[1],
    stock: async () => (await send('/products'))[1].map(({ stock }) => stock),
  };
}

describe('the whole service', () => {
  const t = useKernel(application, { settings });
  const { send, order, orders, stock } = clientOf(t);

  test("an order takes stock, and is its customer's alone", async () => {
    expect(t).toBeFullyDeployed();
    expect(await order('cafe', { kettle: 2, teapot: 1 })).toEqual([201, { id: 1, total: 9200 }]);
    expect(await stock()).toEqual([8, 4, 3]);
    expect([await orders('cafe'), await orders('hotel')]).toEqual([[{ id: 1, total: 9200 }], []]);
  });

  test.each([
    ['a later line is out of stock', { kettle: 2, teapot: 6 }, 409],
    ['the payment is refused', { kettle: 2, urn: 1 }, 402],
  ])('nothing is kept when %s', async (_, quantities, status) => {
    expect((await order('cafe', quantities))[0]).toBe(status);
    expect([await stock(), await orders('cafe')]).toEqual([[10, 5, 3], []]);
  });

  test('it is ready only while each bean is up', async () => {
    expect(await send('/health/ready')).toEqual([200, { status: 'ready' }]);
    await t.kernel.install(factory('report', ['warehouse'], () => ({})));
    expect(await send('/health/ready')).toEqual([503, { status: 'waiting' }]);
    expect((await send('/health/live'))[0]).toBe(200);
  });

  test('a bad order and an unknown caller are refused', async () => {
    expect((await order('cafe', { kettle: -1 }))[0]).toBe(400);
    expect((await send('/orders'))[0]).toBe(401);
  });
});

describe('with a payment provider that is slow, and down for one customer', () => {
  const charge = jest.fn(async (customer) => {
    await new Promise(setImmediate);
    if (customer === 'c2') throw new Error('The provider is down.');
  });
  const t = useKernel(application, { settings, overrides: value(Payments, { charge }) });
  const { order, orders, stock } = clientOf(t);

  test('requests at once each have their own customer and transaction', async () => {
    const customers = ['c1', 'c2', 'c3', 'c4'];
    const answers = await Promise.all(customers.map((customer) => order(customer, { kettle: 2 })));
    expect(answers.map(([status]) => status)).toEqual([201, 500, 201, 201]);
    expect(charge.mock.calls.toSorted()).toEqual(customers.map((customer) => [customer, 7000]));
    expect((await Promise.all(customers.map(orders))).map(({ length }) => length)).toEqual([1, 0, 1, 1]);
    expect(await stock()).toEqual([4, 5, 3]);
  });
});
