import {
  all,
  check,
  factory,
  fromContext,
  Kernel,
  KernelError,
  lazy,
  optional,
  ref,
  value,
} from '@microcontainer/core';
import { ExternalResolver, refine } from '@microcontainer/core/spi';
import { bench, flush, gate, rejection } from './support/probes';

afterEach(() => jest.useRealTimers());

describe('a redeploy is refused with nothing stopped', () => {
  test('for a misspelt key, although a dependent injects Kernel', async () => {
    const { kernel, probe, drain } = bench();
    const deployment = await kernel.deploy(probe('Service'));
    await kernel.deploy(probe('Server', { inject: [Kernel, 'Service'] }));
    const error = await rejection(deployment.redeploy([probe('Service'), probe('Extra', { inject: ['misspelt'] })]));
    expect(error.message).toContain('Nothing provides "misspelt"');
    expect(drain('stop')).toEqual([]);
  });

  test.each([false, true])(
    'by a plugin, which is told that the old beans stay (call in flight: %s)',
    async (isCalled) => {
      const events = [];
      const observer = {
        replacing: (beans) => (events.push(`replacing ${beans[0].label}`), () => void events.push('staying')),
        removing: () => events.push('removing'),
        registered(beans) {
          if (beans.some(({ name }) => name === 'Bad')) throw new Error('not allowed');
        },
      };
      const { kernel, probe, drain } = bench({ plugins: [{ name: 'policy', attach: () => observer }] });
      const deployment = await kernel.deploy([probe('Service'), value('slow', { work: () => gate() })]);
      if (isCalled) void kernel.bus.invoke('slow', 'work');
      expect((await rejection(deployment.redeploy(probe('Bad')))).message).toBe('not allowed');
      expect(events).toEqual(['replacing Service', 'staying']);
      expect(drain('stop')).toEqual([]);
    },
  );
});

test('a redeploy expects a key from a hook that has installed beans before', async () => {
  const { kernel, probe } = bench();
  const on = { start: ({ args }) => args[0].install(value('late', 1)), stop: ({ args }) => args[0].uninstall('late') };
  const installer = probe('Installer', { inject: [Kernel], on });
  const deployment = await kernel.deploy(installer);
  await kernel.uninstall('late');
  await kernel.install(value('late', 0));
  await deployment.redeploy([installer, probe('User', { inject: ['late'] })]);
  expect(kernel.get('User').args).toEqual([1]);
});

test('check refuses an on-demand bean that is woken and cannot finish', () => {
  const { probe } = bench();
  const beans = [
    probe('Cache', { mode: 'on-demand', properties: { url: ref('absent') } }),
    probe('Service', { properties: { cache: ref('Cache', { state: 'Instantiated' }) } }),
  ];
  expect(check(beans).problems.map(({ kind }) => kind)).toEqual(['missing']);
});

test.each([0, 1])('an optional dependency waits for a resolver at position %i of its deployment', async (position) => {
  const { kernel, probe } = bench();
  const resolver = factory(ExternalResolver, [], async () => ({
    has: (key) => key === 'metrics',
    get: () => 'bridged',
  }));
  await kernel.deploy(
    [probe('User', { inject: [optional('metrics'), optional('absent')] })].toSpliced(position, 0, resolver),
  );
  expect(kernel.get('User').args).toEqual(['bridged', undefined]);
});

describe('a report names', () => {
  test('the prototype that failed, and the bean that it was for', async () => {
    const { kernel, probe } = bench();
    const start = () => Promise.reject(new Error('refused'));
    const error = await rejection(
      kernel.deploy([
        probe('Connection', { scope: 'prototype', on: { start } }),
        probe('Repository', { inject: ['Connection'] }),
      ]),
    );
    expect(error.message).toContain(
      'Connection failed in its start hook start(), while being made for Repository: refused',
    );
    expect(error.report.problems[0].beans).toEqual(['Connection', 'Repository']);
  });

  test('the reasons inside an error that has no message', async () => {
    const error = new AggregateError([
      new Error('connect ECONNREFUSED ::1'),
      new Error('connect ECONNREFUSED 127.0.0.1'),
    ]);
    const { message } = await rejection(bench().kernel.deploy(factory('Db', [], () => Promise.reject(error))));
    expect(message).toContain('connect ECONNREFUSED ::1; connect ECONNREFUSED 127.0.0.1');
  });

  test('both deployments of a name clash', async () => {
    const { kernel } = bench();
    await kernel.deploy(value('Config', 1), { name: 'users' });
    const { message } = await rejection(kernel.deploy(value('Config', 2), { name: 'orders' }));
    expect(message).toMatch(/deployment "users".*deployment "orders"/);
  });
});

test('a bean whose stop timed out never starts again with the aborted signal', async () => {
  jest.useFakeTimers();
  const { kernel, probe } = bench({ timeouts: { stop: 20 } });
  const config = await kernel.deploy(value('config', 1));
  await kernel.deploy(
    probe('Poller', {
      inject: [fromContext('signal')],
      properties: { config: ref('config') },
      on: { stop: () => gate() },
    }),
  );
  const swapping = config.redeploy(value('config', 2));
  await jest.advanceTimersByTimeAsync(20);
  await swapping;
  expect(kernel.get('Poller').args[0].aborted).toBe(false);
});

test('uninstalling a bean uninstalls its parts', async () => {
  const { kernel } = bench();
  await kernel.deploy([value('a', 1), refine(value('a#1', 2), { partOf: 'a' }), value('b', 3)]);
  await kernel.uninstall('a');
  expect(kernel.contexts().map(({ label }) => label)).toEqual(['b']);
});

describe('keepUnchanged', () => {
  const options = { keepUnchanged: true };

  async function running() {
    const world = bench();
    const { probe } = world;
    const [pool, store, server] = [
      probe('Pool'),
      probe('Store', { inject: ['Pool'] }),
      probe('Server', { inject: ['Store'] }),
    ];
    const deployment = await world.kernel.deploy([pool, store, server]);
    world.drain();
    return { ...world, deployment, pool, store, server };
  }

  test('restarts only what changed and what depends on that', async () => {
    const { deployment, probe, drain, pool, server } = await running();
    await deployment.redeploy([pool, probe('Store', { inject: ['Pool'] }), server], options);
    expect(drain('start', 'stop')).toEqual(['Server.stop', 'Store.stop', 'Store.start', 'Server.start']);
    await deployment.undeploy();
    expect(drain('stop')).toEqual(['Server.stop', 'Store.stop', 'Pool.stop']);
  });

  test('does nothing where nothing changed', async () => {
    const { deployment, drain, pool, store, server } = await running();
    await deployment.redeploy([pool, store, server], options);
    expect(drain()).toEqual([]);
  });

  test('puts the old beans back, and leaves the kept ones alone', async () => {
    const { kernel, deployment, probe, drain, pool, server } = await running();
    await rejection(
      deployment.redeploy(
        [pool, probe('Store', { on: { start: () => Promise.reject(new Error('no')) } }), server],
        options,
      ),
    );
    expect(kernel.report().complete).toBe(true);
    expect(drain('start')).toEqual(['Store.start', 'Store.start', 'Server.start']);
  });

  test.each([(key) => key, lazy])('refuses to remove what a kept bean needs', async (wrap) => {
    const { kernel, probe, drain } = bench();
    const user = probe('User', { inject: [wrap('Pool')] });
    const deployment = await kernel.deploy([probe('Pool'), user]);
    expect((await rejection(deployment.redeploy(user, options))).message).toContain('Nothing provides "Pool"');
    expect(drain('stop')).toEqual([]);
  });

  test('restarts a bean whose `all` has a new candidate', async () => {
    const { kernel, probe } = bench();
    const same = [probe('Router', { inject: [all('route')] }), value('a', 1, { provides: ['route'] })];
    const deployment = await kernel.deploy(same);
    await deployment.redeploy([same, value('b', 2, { provides: ['route'] })], options);
    expect(kernel.get('Router').args).toEqual([[1, 2]]);
  });
});

describe('a plugin that abandons a hung start', () => {
  const superseded = new KernelError('MC_CANCELLED', 'A newer version has arrived.');
  function withHost(options = {}) {
    let host;
    return { ...bench({ ...options, plugins: [{ name: 'test', attach: (given) => void (host = given) }] }), host };
  }

  test('makes a redeploy restore the old version at once, and the start is undone if it ever ends', async () => {
    const { kernel, host, probe, drain, problems } = withHost();
    const hung = gate();
    const deployment = await kernel.deploy(value('p', 1));
    const swapping = rejection(deployment.redeploy(probe('p', { on: { start: () => hung } })));
    await flush();
    host.abandon(kernel.context('p'), superseded);
    expect((await swapping).cause).toBe(superseded);
    expect(kernel.get('p')).toBe(1);
    hung.open();
    await flush();
    expect(drain('stop', 'dispose')).toEqual(['p.stop', 'p.dispose']);
    expect(problems).toEqual([]);
  });

  test('ends the grace period of a start that has timed out already', async () => {
    const { kernel, host, probe } = withHost({ timeouts: { start: 1, stop: Infinity } });
    const deployment = await kernel.install(probe('p', { on: { start: () => gate() } }));
    const context = kernel.context('p');
    const leaving = deployment.undeploy();
    host.abandon(context, superseded);
    await leaving;
    expect(kernel.contexts()).toEqual([]);
  });

  test('does nothing to a bean that is up', async () => {
    const { kernel, host } = withHost();
    await kernel.deploy(value('p', 1));
    host.abandon(kernel.context('p'), superseded);
    expect(kernel.state('p')).toBe('Installed');
  });
});

test('a start hook can install what its deployment needs, whatever factories have returned before', async () => {
  await bench().kernel.deploy(factory('tenant', [Kernel], (parent) => parent.child()));
  const { kernel, probe } = bench();
  const installer = probe('Installer', { inject: [Kernel], on: { start: () => kernel.install(value('late', 1)) } });
  await kernel.deploy([installer, factory('user', ['late'], (late) => late)]);
  expect(kernel.get('user')).toBe(1);
});
