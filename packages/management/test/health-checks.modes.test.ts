import { AsyncLocalStorage } from 'node:async_hooks';
import { Bean, bean, fromContext, setting, Start } from '@microcontainer/core';
import { health, HealthCheck } from '@microcontainer/management';
import { gate, newKernel, served } from './support/rig';

afterEach(() => void jest.useRealTimers());
const fakeTimers = () => jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate', 'performance'] });
const pass = (ms) => jest.advanceTimersByTimeAsync(ms);

function databaseWith(ping, options = undefined) {
  @Bean()
  class Database {
    @HealthCheck(options) ping() {
      return ping.call(this);
    }
  }
  return Database;
}

async function deployed(beans) {
  fakeTimers();
  const kernel = newKernel();
  const deployment = await kernel.deploy(beans);
  await pass(0);
  return Object.assign(kernel, { deployment });
}

test('the kernel is not ready until a critical check has passed', async () => {
  const answer = gate();
  const kernel = await deployed(databaseWith(answer.pass));
  expect(health(kernel)).toEqual({ live: true, ready: false, status: 'waiting', down: ['Database.ping'] });
  answer.open();
  await pass(0);
  expect(health(kernel).status).toBe('ready');
});

test.each([
  ['throws', () => JSON.parse('{')],
  ['rejects', () => Promise.reject(new Error('Gone.'))],
  ['returns false', () => false],
  ['resolves to false', async () => false],
  ['never ends', () => new Promise(() => {})],
])('a check that %s makes the kernel unready until its next run passes', async (_, failure) => {
  const ping = jest.fn().mockReturnValueOnce(true).mockImplementationOnce(failure);
  const kernel = await deployed(databaseWith(ping));
  await pass(7000);
  expect(health(kernel)).toEqual({ live: true, ready: false, status: 'failed', down: ['Database.ping'] });
  await pass(5000);
  expect(health(kernel).status).toBe('ready');
});

test('an answer after the timeout does not count', async () => {
  const answer = gate();
  const kernel = await deployed(databaseWith(answer.pass, { timeout: 10 }));
  await pass(10);
  answer.open(true);
  await pass(0);
  expect(health(kernel).status).toBe('failed');
});

test('a check that is not critical leaves the kernel ready', async () => {
  expect(health(await deployed(databaseWith(() => false, { critical: false }))).status).toBe('ready');
});

test('it runs at its interval, and only while the bean is Installed', async () => {
  const ping = jest.fn();
  const Database = databaseWith(ping, { interval: 100 });
  const kernel = await deployed(Database);
  await pass(250);
  health(kernel);
  expect(ping).toHaveBeenCalledTimes(3);
  await kernel.change(Database, 'Create');
  await pass(1000);
  expect(ping).toHaveBeenCalledTimes(3);
  await kernel.change(Database, 'Installed');
  await pass(0);
  expect(ping).toHaveBeenCalledTimes(4);
  await kernel.shutdown();
  expect(jest.getTimerCount()).toBe(0);
});

test('a redeploy checks the new instance alone', async () => {
  const [old, next] = [jest.fn(() => false), jest.fn()];
  const kernel = await deployed(databaseWith(old));
  await kernel.deployment.redeploy(databaseWith(next));
  await pass(5000);
  expect(old).toHaveBeenCalledTimes(1);
  expect(next).toHaveBeenCalledTimes(2);
  expect(health(kernel).status).toBe('ready');
});

test("a subclass inherits a check, and its options replace its parent's", async () => {
  const Database = databaseWith(() => false);
  class Replica extends Database {}
  class Cache extends Database {
    @HealthCheck({ critical: false }) override ping() {
      return false;
    }
  }
  expect(health(await deployed([bean(Replica), bean(Cache)])).down).toEqual(['Replica.ping']);
});

test('it runs outside the async context of the call that deployed it, and its timers keep no process alive', async () => {
  const storage = new AsyncLocalStorage();
  const timers = jest.spyOn(globalThis, 'setTimeout');
  const ran = gate();
  const Database = databaseWith(() => ran.open(storage.getStore() ?? 'none'), { interval: 54_321, timeout: 12_345 });
  await storage.run('request', () => newKernel().deploy(Database));
  expect(await ran.pass()).toBe('none');
  await new Promise(setImmediate);
  const ours = timers.mock.results.filter((_, at) => [54_321, 12_345].includes(timers.mock.calls[at][1]));
  timers.mockRestore();
  expect(ours.map(({ value }) => value.hasRef())).toEqual([false, false]);
});

test('a wrong use is refused, with its place', async () => {
  const deploy = (beans) => newKernel().deploy(beans);
  const onStatic = () => {
    class Clock {
      @HealthCheck() static tick() {}
    }
    return Clock;
  };
  expect(() => HealthCheck({ interval: 0 })).toThrow('`interval` must be a number of milliseconds above 0');
  expect(() => HealthCheck({ timeOut: 1 })).toThrow('has no option "timeOut"');
  await expect(deploy(bean(databaseWith(jest.fn()), { scope: 'request' }))).rejects.toThrow(
    '@HealthCheck on Database.ping: a request bean has no single instance',
  );
  expect(onStatic).toThrow(/@HealthCheck is on .*tick, which is a static member. Put it on a public method/);
});

describe('the management server', () => {
  const url = 'postgres://shop:hunter22@db/shop';
  const nodeOf = async (ask) => (await ask('/console/state')).json.nodes[0];

  test('shows each check, without the values of settings', async () => {
    const Database = databaseWith(() => Promise.reject(new Error(`Cannot reach ${url}.\nMore.`)));
    const { ask } = await served(Database, { defaults: { db: { url } } });
    expect((await ask('/health/ready')).status).toBe(503);
    expect((await ask('/metrics')).text).toContain(
      'microcontainer_health_check{bean="Database",check="ping",critical="true"} 0\n',
    );
    expect((await nodeOf(ask)).checks).toEqual([
      { name: 'ping', critical: true, status: 'failing', error: 'Cannot reach •••.' },
    ]);
  });

  test('shows a bean that waits to restart, with its attempt and last error, until it is up again', async () => {
    @Bean({ inject: [fromContext('fail'), setting('db.url')], restart: { delay: 1e6, maxDelay: 1e6, attempts: 3 } })
    class Pool {
      constructor(
        readonly fail,
        readonly url,
      ) {}
      @Start() connect() {}
    }
    const { kernel, ask, post } = await served(Pool, { settings: { 'db.url': url } });
    kernel.get(Pool).fail(new Error(`Lost ${url}.`));
    await kernel.settled();

    expect(await ask('/health/ready')).toMatchObject({ status: 503, json: { status: 'waiting' } });
    expect((await ask('/metrics')).text).toContain(
      'microcontainer_bean_restart_attempt{bean="Pool",error="Lost •••."} 1\n',
    );
    expect(Object.fromEntries((await nodeOf(ask)).facts)).toMatchObject({
      Restart: 'attempt 1 of 3',
      'Last error': 'Lost •••.',
    });
    expect((await ask('/console/state')).text).not.toContain('hunter22');

    await post('/console/command', { bean: 'Pool', command: 'retry' });
    expect((await ask('/health/ready')).status).toBe(200);
    expect((await ask('/metrics')).text).not.toContain('microcontainer_bean_restart_attempt{');
  });
});
