import JolokiaSimple from '@jolokia.js/simple';
import { Bean, Stop } from '@microcontainer/core';
import { Managed } from '@microcontainer/management';
import Jolokia from 'jolokia.js';
import { gate, served } from './support/rig';

const PRICES = 'shop:name=prices,type=Cache';

@Managed({
  name: 'shop:type=Cache,name=prices',
  description: 'Prices by article',
  attributes: ['limit', 'label', 'verbose', 'hits', 'stats', 'since', 'tags'],
  readOnly: ['region'],
  operations: ['echo', 'clear', 'fail'],
})
@Bean()
class Prices {
  limit = 10;
  label = 'prices';
  verbose = false;
  region = 'north';
  stats = { heap: { used: 1, max: 9 }, disk: { used: 2 }, 'a/b': [5, 6] };
  since = new Date(0);
  tags = new Set(['a']);
  get hits() {
    return 7;
  }
  echo(first, ...rest) {
    return [first, ...rest];
  }
  async clear() {}
  fail() {
    throw new RangeError('The cache is cold');
  }
}

@Managed({ name: 'shop:type=Cache,name="a/b,c!"', attributes: ['limit', 'Size'] })
@Bean()
class Odd {
  limit = 2;
  #size = 1;
  getSize = () => this.#size;
  setSize = (size) => (this.#size = size);
}

describe.each(['get', 'post'])('the real client, by %s', (method) => {
  let rig, client;
  beforeEach(async () => {
    rig = await served([Prices, Odd]);
    client = new JolokiaSimple({
      url: `${rig.server.url}jolokia`,
      method,
      headers: { Authorization: rig.authorization },
    });
  });

  test('version and search', async () => {
    expect(await client.version()).toMatchObject({ protocol: '7.2' });
    expect(await client.search('shop:*')).toEqual([PRICES, 'shop:name="a/b,c!",type=Cache']);
    expect(await client.search('s?o*:name=p*s,*')).toEqual([PRICES]);
    expect(await client.search('*:type=Cache')).toEqual([]);
    expect(await client.search('*:name=prices,*', { canonicalNaming: false })).toEqual(['shop:type=Cache,name=prices']);
  });

  test('list', async () => {
    const { shop } = await client.list();
    expect(shop['name=prices,type=Cache']).toMatchObject({
      class: 'Prices',
      desc: 'Prices by article',
      attr: {
        limit: { type: 'double', rw: true },
        hits: { rw: false },
        region: { type: 'java.lang.String', rw: false },
      },
      op: { echo: { args: [{ name: 'p1' }] }, clear: { args: [] } },
    });
    expect(await client.list('shop/type=Cache,name=prices/attr/verbose/type')).toBe('boolean');
    expect(await client.list('', { maxDepth: 1 })).toEqual({ shop: 1 });
  });

  test('read, of one attribute, several, all, a pattern and a path', async () => {
    expect(await client.getAttribute('shop:type=Cache,name=prices', 'hits')).toBe(7);
    expect(await client.getAttribute('shop:type=Cache,name="a/b,c!"', 'Size')).toBe(1);
    expect(await client.getAttribute(PRICES, 'stats', 'heap/used')).toBe(1);
    expect(await client.getAttribute(PRICES, 'stats', '*/used')).toEqual({ heap: 1, disk: 2 });
    expect(await client.getAttribute(PRICES, 'since', 'time')).toBe(0);
    expect((await client.request({ type: 'read', mbean: PRICES })).value).toMatchObject({
      since: '1970-01-01T00:00:00.000Z',
      tags: ['a'],
    });
    expect(await client.getAttribute('shop:*', 'Size')).toEqual({ 'shop:name="a/b,c!",type=Cache': { Size: 1 } });
  });

  test('write gives the old value, and keeps the type', async () => {
    const changes = { limit: '25', label: '007', verbose: true, since: 1000, tags: ['x', 'y'] };
    const before = [];
    for (const [name, value] of Object.entries(changes)) before.push(await client.setAttribute(PRICES, name, value));
    expect(before).toEqual([10, 'prices', false, '1970-01-01T00:00:00.000Z', ['a']]);
    expect(await client.setAttribute(PRICES, 'stats', 4, 'heap/used')).toBe(1);
    await client.setAttribute('shop:type=Cache,name="a/b,c!"', 'Size', 3);
    expect(rig.kernel.get(Odd).getSize()).toBe(3);
    expect(rig.kernel.get(Prices)).toMatchObject({
      ...changes,
      limit: 25,
      since: new Date(1000),
      tags: new Set(['x', 'y']),
      stats: { heap: { used: 4, max: 9 } },
    });
  });

  test('exec', async () => {
    expect(await client.execute(PRICES, 'echo', 'a/b!', 2, true, null, '')).toEqual(['a/b!', 2, true, null, '']);
    expect(await client.execute(PRICES, 'clear()')).toBeNull();
    expect(await client.request({ type: 'exec', mbean: PRICES, operation: 'fail' })).toMatchObject({
      status: 500,
      error_type: 'RangeError',
      error: 'RangeError : The cache is cold',
    });
  });
});

test('each part of a bulk request has its own outcome, in order', async () => {
  const { server, authorization } = await served(Prices);
  const client = new Jolokia({ url: `${server.url}jolokia`, headers: { Authorization: authorization } });
  const write = (attribute, value) => ({ type: 'write', mbean: PRICES, attribute, value });
  const responses = await client.request([
    write('limit', 11),
    write('limit', 'many'),
    write('limit', null),
    write('stats', 'text'),
    write('hits', 1),
    write('region', 'south'),
    { type: 'READ', mbean: PRICES, attribute: ['limit', 'region'] },
    { type: 'read', mbean: PRICES, attribute: 'stats', path: 'a!/b/1' },
    { type: 'read', mbean: PRICES, attribute: 'stats', path: 'heap/none' },
    { type: 'read', mbean: 'shop:name=price,type=Cache' },
    { type: 'read', mbean: 'no name' },
    { type: 'exec', mbean: PRICES, operation: 'echo' },
    { type: 'exec', mbean: 'shop:*', operation: 'clear' },
    { type: 'notification' },
    null,
  ]);
  expect(responses.map(({ status, value, error_type }) => value ?? `${status} ${error_type.split('.').pop()}`)).toEqual(
    [
      10,
      ...Array(3).fill('400 IllegalArgumentException'),
      ...Array(2).fill('404 AttributeNotFoundException'),
      { limit: 11, region: 'north' },
      6,
      '404 AttributeNotFoundException',
      '404 InstanceNotFoundException',
      '400 MalformedObjectNameException',
      ...Array(2).fill('400 IllegalArgumentException'),
      '400 UnsupportedOperationException',
      '400 IllegalArgumentException',
    ],
  );
  expect(responses[9].error).toContain(`Did you mean "${PRICES}"?`);
  expect(responses[0]).toMatchObject({ request: write('limit', 11), timestamp: expect.any(Number) });
});

test('a value that JSON lacks, that loops or that has no end is still an answer', async () => {
  const loop = { name: 'loop' };
  loop.self = loop;
  const endless = () => ({
    get next() {
      return endless();
    },
  });
  @Managed({ name: 'a:b=c', attributes: ['odd', 'endless', 'later', 'broken'] })
  class Values {
    odd = [loop, 2n, 2n ** 70n, NaN, undefined, new Map([[1, new URL('a:b')]])];
    endless = endless();
    get later() {
      return Promise.resolve('now');
    }
    get broken() {
      throw new Error('unset');
    }
  }
  const { jolokia, ask } = await served(Values);
  const read = async (attribute, config?) => (await jolokia({ type: 'read', mbean: 'a:b=c', attribute, config })).value;
  expect(await read('odd')).toEqual([
    { name: 'loop', self: '[Reference Object]' },
    2,
    '1180591620717411303424',
    'NaN',
    null,
    { 1: 'a:b' },
  ]);
  expect(JSON.stringify(await read('endless'))).toContain('[Depth limit');
  expect(await read('endless', { maxDepth: 1 })).toEqual({ next: '[Depth limit Object]' });
  expect(await read('odd', { maxCollectionSize: 1 })).toEqual([{ name: 'loop' }]);
  expect(await read('odd', { maxObjects: 1 })).toEqual([
    { name: '[Object limit exceeded]' },
    '[Object limit exceeded]',
  ]);
  expect(await read(['later', 'broken'], { ignoreErrors: true })).toEqual({ later: 'now', broken: 'ERROR: unset' });
  expect((await ask('/jolokia?p=/read/a:b=c/later')).json.value).toBe('now');
  expect((await ask('/jolokia/list/a/b=c/attr/broken/rw')).json.value).toBe(false);
});

test('an operation finishes before its bean stops', async () => {
  const [working, log] = [gate(), []];
  @Managed({ name: 'a:b=c', operations: ['work'] })
  class Worker {
    async work() {
      await working.pass();
      log.push('worked');
    }
    @Stop() stop() {
      log.push('stopped');
    }
  }
  const { jolokia, deployment } = await served(Worker);
  const call = jolokia({ type: 'exec', mbean: 'a:b=c', operation: 'work' });
  await working.reached;
  const leaving = deployment.undeploy();
  working.open();
  await leaving;
  expect([(await call).status, log]).toEqual([200, ['worked', 'stopped']]);
});
