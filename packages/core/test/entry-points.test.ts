import { Kernel, literal, provider, scopeValue } from '@microcontainer/core';
import { loaded } from '@microcontainer/core/spi';
import { bench, flush, gate, rejection, watch } from './support/probes';

afterEach(() => jest.useRealTimers());

describe.each(['deploy', 'install', 'redeploy'])('at %s, an entry point', (call) => {
  const bringUp = async (kernel, beans) =>
    call === 'redeploy' ? (await kernel.deploy([])).redeploy(beans) : kernel[call](beans);

  test('is constructed after the other beans are up, and before its own dependents', async () => {
    const { kernel, probe, drain } = bench();
    const slow = gate();
    const starting = bringUp(kernel, [
      probe('Server', { entryPoint: true }),
      probe('Banner', { inject: ['Server'] }),
      probe('Pool', { on: { start: () => slow } }),
      probe('Repository', { inject: ['Pool'] }),
    ]);
    await flush();
    expect(drain('new')).toEqual(['Pool.new']);
    slow.open();
    await starting;
    expect(drain('new')).toEqual(['Repository.new', 'Server.new', 'Banner.new']);
  });

  test('starts early for a hook that waits for it', async () => {
    const { kernel, probe } = bench();
    await bringUp(kernel, [
      probe('Client', { inject: [provider('Server')], on: { start: ({ args }) => args[0].resolve() } }),
      probe('Server', { entryPoint: true }),
    ]);
    expect(kernel.state('Client')).toBe('Installed');
  });
});

test.each(['deploy', 'install'])('at %s, an entry point waits through the restarts of another bean', async (call) => {
  jest.useFakeTimers();
  const { kernel, probe } = bench();
  let failures = 2;
  const start = () => failures-- > 0 && Promise.reject(new Error('refused'));
  const starting = kernel[call]([
    probe('Server', { entryPoint: true }),
    probe('Pool', { restart: true, on: { start } }),
  ]);
  await jest.advanceTimersByTimeAsync(100);
  expect(kernel.state('Server')).toBe('Described');
  await jest.advanceTimersByTimeAsync(200);
  await starting;
  expect(kernel.state('Server')).toBe('Installed');
});

describe('install', () => {
  const failsOnce = () => {
    let failures = 1;
    return { restart: true, on: { start: () => failures-- > 0 && Promise.reject(new Error('refused')) } };
  };

  test('holds an entry point back through a restart, although a third bean is stuck', async () => {
    jest.useFakeTimers();
    const { kernel, probe } = bench();
    await kernel.install([
      probe('Server', { entryPoint: true }),
      probe('Pool', failsOnce()),
      probe('Stuck', { inject: ['absent'] }),
    ]);
    expect(kernel.state('Server')).toBe('Described');
    await jest.advanceTimersByTimeAsync(100);
    expect(kernel.state('Server')).toBe('Installed');
  });

  test('resolves while an entry point waits for its own restart', async () => {
    jest.useFakeTimers();
    const { kernel, probe } = bench();
    await kernel.install(probe('Server', { entryPoint: true, ...failsOnce() }));
    expect(kernel.state('Server')).toBe('Error');
    await jest.advanceTimersByTimeAsync(100);
    expect(kernel.state('Server')).toBe('Installed');
  });
});

test('an entry point is never constructed in a deployment that fails', async () => {
  const { kernel, probe, drain } = bench();
  await rejection(
    kernel.deploy([
      probe('Server', { entryPoint: true }),
      probe('Pool', { on: { start: () => Promise.reject(new Error('no')) } }),
    ]),
  );
  expect(drain('new')).toEqual(['Pool.new']);
});

test('an entry point depends on no unrelated bean', async () => {
  const { kernel, probe } = bench();
  await kernel.install([
    probe('Server', { entryPoint: true }),
    probe('Waiting', { inject: ['absent'] }),
    probe('Pool'),
  ]);
  await kernel.uninstall('Pool');
  expect(kernel.state('Server')).toBe('Installed');
});

test('a constructor can get an entry point from a provider', async () => {
  const { kernel, probe } = bench();
  await kernel.deploy([
    probe('Server', { entryPoint: true }),
    probe('Client', { inject: [provider('Server')], on: { new: ({ args }) => args[0].get() } }),
  ]);
  expect(kernel.state('Client')).toBe('Installed');
});

describe('at shutdown', () => {
  test('entry points stop, then open scopes end, then the other beans stop', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([
      probe('Server', { entryPoint: true }),
      probe('Banner', { inject: ['Server'] }),
      probe('Pool'),
      probe('Handler', { scope: 'request', inject: ['Pool'] }),
    ]);
    await kernel.child().deploy(probe('Tenant'));
    const scope = kernel.scope();
    const stopping = kernel.shutdown();
    await flush();
    expect(drain('stop')).toEqual(['Banner.stop', 'Server.stop']);
    scope.get('Handler');
    scope.close();
    await stopping;
    expect(drain('stop')).toEqual(['Handler.stop', 'Tenant.stop', 'Pool.stop']);
  });

  test('a scope that stays open is closed at the stop timeout', async () => {
    jest.useFakeTimers();
    const { kernel, probe, problems } = bench({ timeouts: { stop: 500 } });
    await kernel.deploy(probe('Server', { entryPoint: true }));
    kernel.scope();
    const status = watch(kernel.shutdown());
    await jest.advanceTimersByTimeAsync(499);
    expect(status.settled).toBe(false);
    await jest.advanceTimersByTimeAsync(1);
    expect(status.settled).toBe(true);
    expect(problems[0].message).toContain('1 scope at shutdown stayed open');
  });

  test("neither the caller's scope nor another kernel's is waited for", async () => {
    const { kernel, probe } = bench();
    const child = kernel.child();
    await child.deploy(probe('Server', { entryPoint: true }));
    kernel.scope();
    await child.scope().run(() => child.shutdown());
    expect(child.contexts()).toEqual([]);
  });

  test('a stop hook can still open a scope with any scope value', async () => {
    const { kernel, probe } = bench();
    let seen;
    const stop = async ({ args }) => {
      await flush();
      seen = args[0].scope([['id', 7]]).get('id');
    };
    await kernel.deploy([scopeValue('id'), probe('Server', { inject: [Kernel], on: { stop } })]);
    await kernel.shutdown();
    expect(seen).toBe(7);
  });
});

test('a class that is loaded as an entry point starts last and stops first', async () => {
  const { kernel, probe, drain } = bench();
  await kernel.deploy([loaded('Server', literal(probe('Server', { entryPoint: true }))), probe('Pool')]);
  await kernel.deploy(probe('Later'));
  await kernel.shutdown();
  const log = drain('start', 'stop');
  expect(log).toEqual(['Pool.start', 'Server.start', 'Later.start', 'Server.stop', 'Later.stop', 'Pool.stop']);
});
