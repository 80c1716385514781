import { check, fromContext, ref, setting, value } from '@microcontainer/core';
import { inspect } from '@microcontainer/core/spi';
import { bench, flush, gate, rejection, watch } from './support/probes';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

const pass = (ms) => jest.advanceTimersByTimeAsync(ms);

/** A start hook that fails while `server.isDown`. */
function flaky(server) {
  return () => {
    server.tries = [...(server.tries ?? []), performance.now()];
    if (server.isDown) throw new Error('refused');
  };
}

describe('a bean that fails to start', () => {
  test('is undone and made again until it is up, while deploy waits', async () => {
    const { kernel, probe, drain, problems } = bench();
    const server = { isDown: true };
    const deploying = kernel.deploy([
      probe('Db', { restart: true, on: { start: flaky(server) } }),
      probe('App', { inject: ['Db'] }),
    ]);
    const status = watch(deploying);
    await pass(100);
    expect(status.settled).toBe(false);
    expect(drain('new', 'destroy', 'dispose')).toEqual([
      'Db.new',
      'Db.destroy',
      'Db.dispose',
      'Db.new',
      'Db.destroy',
      'Db.dispose',
    ]);
    server.isDown = false;
    await pass(200);
    await deploying;
    expect(drain('start')).toEqual(['Db.start', 'App.start']);
    expect(problems.map(({ message }) => message)).toEqual([
      expect.stringMatching(
        /Db failed in its start hook start\(\): refused\nIt is waiting \d+ ms to restart \(attempt 1 of 10\)/,
      ),
      expect.stringContaining('(attempt 2 of 10)'),
    ]);
  });

  test('waits twice as long each time up to maxDelay, and then fails the deployment', async () => {
    const { kernel, probe } = bench();
    const server: any = { isDown: true };
    const restart = { attempts: 4, delay: 1000, maxDelay: 5000 };
    const failing = rejection(kernel.deploy(probe('Db', { restart, on: { start: flaky(server) } })));
    await pass(12_000);
    expect((await failing).message).toContain('It has been restarted 4 times, and stays in Error.');
    expect(server.tries).toHaveLength(5);
    [1000, 2000, 4000, 5000].forEach((longest, at) => {
      expect(server.tries[at + 1] - server.tries[at]).toBeGreaterThanOrEqual(longest * 0.75);
      expect(server.tries[at + 1] - server.tries[at]).toBeLessThanOrEqual(longest);
    });
    expect(kernel.contexts()).toEqual([]);
  });

  test('shows its attempt and its last error while it waits', async () => {
    const { kernel, probe } = bench();
    const server = { isDown: true };
    await kernel.install(probe('Db', { restart: { attempts: 3 }, on: { start: flaky(server) } }));
    expect(kernel.state('Db')).toBe('Error');
    expect(String(kernel.report())).toMatch(/refused\n +It is waiting \d+ ms to restart \(attempt 1 of 3\)/);
    expect(inspect(kernel).restartOf(kernel.context('Db'))).toEqual({
      attempt: 1,
      attempts: 3,
      error: new Error('refused'),
    });
    server.isDown = false;
    await kernel.retry('Db');
    expect(inspect(kernel).restartOf(kernel.context('Db'))).toBeUndefined();
    expect(jest.getTimerCount()).toBe(0);
  });

  test.each([
    ['shutdown', (kernel) => kernel.shutdown(), 'MC_SHUT_DOWN'],
    ['uninstall', (kernel) => kernel.uninstall('Db'), 'MC_CANCELLED'],
  ])('stops waiting at once at %s', async (_, end, code) => {
    const { kernel, probe } = bench();
    const deploying = rejection(kernel.deploy(probe('Db', { restart: true, on: { start: flaky({ isDown: true }) } })));
    await flush();
    await end(kernel);
    expect((await deploying).code).toBe(code);
    expect(jest.getTimerCount()).toBe(0);
  });

  test('stops waiting when another bean of its deployment fails for good', async () => {
    const { kernel, probe } = bench();
    const slow = gate();
    const beans = [
      probe('Db', { restart: true, on: { start: flaky({ isDown: true }) } }),
      probe('B', { on: { start: () => slow } }),
    ];
    const deploying = rejection(kernel.deploy(beans));
    slow.fail(new Error('broken'));
    expect((await deploying).message).toContain('broken');
    expect(jest.getTimerCount()).toBe(0);
  });

  test.each([
    ['a missing key', { inject: ['absent'] }],
    ['a missing setting', { inject: [setting('mc.absent')] }],
    ['a hook that does not exist', { start: 'absent' }],
  ])('is not restarted for %s', async (_, options) => {
    const { kernel, probe } = bench();
    expect((await rejection(kernel.deploy(probe('Db', { restart: true, ...options })))).code).toBe('MC_INCOMPLETE');
  });

  test('is not made again while a start that timed out is still running', async () => {
    const { kernel, probe, drain } = bench({ timeouts: { start: 50 } });
    const restart = { attempts: 2, delay: 10 };
    const deploying = rejection(
      kernel.deploy(probe('Db', { restart, timeouts: { stop: 5 }, on: { start: () => gate() } })),
    );
    await pass(200);
    expect((await deploying).message).toContain('MC_TIMEOUT');
    expect(drain('new')).toEqual(['Db.new']);
  });

  test('makes a redeploy restore the old version without any wait', async () => {
    const { kernel, probe, problems } = bench();
    const old = probe('Db', { restart: true });
    const deployment = await kernel.deploy(old);
    const error = await rejection(
      deployment.redeploy(probe('Db', { restart: true, on: { start: flaky({ isDown: true }) } })),
    );
    expect(error.message).toContain('refused');
    expect(kernel.context('Db').definition).toBe(old);
    expect(kernel.state('Db')).toBe('Installed');
    expect(problems).toEqual([]);
  });
});

describe("fromContext('fail')", () => {
  async function running(options = {}) {
    const world = bench();
    const server = { isDown: false };
    await world.kernel.deploy([
      world.probe('Db', {
        inject: [fromContext('fail')],
        on: { start: flaky(server), stop: ({ args }) => args[0](new Error('closed')) },
        ...options,
      }),
      world.probe('App', { inject: ['Db'] }),
    ]);
    world.drain();
    return { ...world, server, fail: () => world.kernel.get('Db').args[0](new Error('lost')) };
  }

  test('steps dependents down, and leaves a bean with no policy in Error', async () => {
    const { kernel, drain, fail, problems } = await running();
    fail();
    await flush();
    expect(drain('stop')).toEqual(['App.stop', 'Db.stop']);
    expect(kernel.state('Db')).toBe('Error');
    expect(problems.map(({ message }) => message)).toEqual(['MC_FAILED: Db failed while running: lost']);
  });

  test('brings the bean and its dependents back, and ignores the old instance afterwards', async () => {
    const { kernel, drain, fail } = await running({ restart: true });
    const [failOld] = kernel.get('Db').args;
    fail();
    await pass(100);
    expect(drain('start')).toEqual(['Db.start', 'App.start']);
    failOld(new Error('late'));
    expect(kernel.state('Db')).toBe('Installed');
  });

  test('leaves the bean in Error past the delay, until its dependents have stopped', async () => {
    const { kernel, probe, fail } = await running({ restart: true });
    const stopped = gate();
    await kernel.deploy(probe('Server', { inject: ['Db'], on: { stop: () => stopped } }));
    fail();
    await pass(1000);
    expect(kernel.state('Db')).toBe('Error');
    stopped.open();
    await pass(1);
    expect(kernel.state('Server')).toBe('Installed');
  });

  describe('while a scope has an instance that needs the bean', () => {
    async function draining() {
      const world = await running({ restart: true });
      const { kernel, probe } = world;
      await kernel.deploy([
        probe('Transaction', { scope: 'request', inject: ['Db'] }),
        probe('Orders', { scope: 'request', inject: ['Db'] }),
        probe('Mailer', { mode: 'on-demand' }),
      ]);
      const scope = kernel.scope();
      scope.get('Transaction');
      world.fail();
      return { kernel, scope };
    }

    test('rejects a resolve there that would wait for that scope', async () => {
      const { scope } = await draining();
      expect((await rejection(scope.resolve('Orders'))).code).toBe('MC_NOT_READY');
    });

    test('lets a resolve there wake an unrelated bean', async () => {
      const { kernel, scope } = await draining();
      expect(await scope.resolve('Mailer')).toBe(kernel.get('Mailer'));
    });

    test('lets a resolve in another scope wait for the restart', async () => {
      const { kernel, scope } = await draining();
      const orders = kernel.scope().resolve('Orders');
      await scope.close();
      await pass(100);
      expect((await orders).args[0]).toBe(kernel.get('Db'));
    });
  });

  test('counts as one failure together with the start that then rejects', async () => {
    const { kernel, probe, problems } = bench();
    const connects = [gate()];
    const [connect] = connects;
    const on = { start: () => connects.pop() };
    const deploying = kernel.deploy(probe('Db', { restart: { attempts: 1 }, inject: [fromContext('fail')], on }));
    (kernel.context('Db').instance as any).args[0](new Error('lost'));
    await pass(1000);
    connect.fail(new Error('refused'));
    await pass(1);
    await deploying;
    expect(problems).toHaveLength(1);
  });

  test('does nothing after its instance was stopped for a property that came back', async () => {
    const { kernel, probe, drain } = bench();
    const config = await kernel.deploy(value('config', 1));
    await kernel.deploy(probe('Db', { inject: [fromContext('fail')], properties: { config: ref('config') } }));
    const [failOld] = kernel.get('Db').args;
    drain();
    await config.redeploy(value('config', 2));
    failOld(new Error('closed'));
    expect(kernel.state('Db')).toBe('Installed');
    expect(drain('stop', 'dispose', 'new', 'start')).toEqual(['Db.stop', 'Db.dispose', 'Db.new', 'Db.start']);
  });

  test('does nothing from the stop hook of an ordinary shutdown', async () => {
    const { kernel, problems } = await running({ restart: true });
    await kernel.shutdown();
    expect(problems).toEqual([]);
  });

  test('counts attempts afresh only once the bean has stayed up for maxDelay', async () => {
    const { kernel, fail } = await running({ restart: { delay: 10, maxDelay: 1000 } });
    const attemptAfter = async (ms) => {
      await pass(ms);
      fail();
      return inspect(kernel).restartOf(kernel.context('Db')).attempt;
    };
    expect(await attemptAfter(0)).toBe(1);
    expect(await attemptAfter(500)).toBe(2);
    expect(await attemptAfter(1100)).toBe(1);
  });

  test('fails a start that is still running, once', async () => {
    const { kernel, probe } = bench();
    const start = async ({ args }) => {
      args[0](new Error('lost'));
      throw new Error('later');
    };
    const error = await rejection(kernel.deploy(probe('Db', { inject: [fromContext('fail')], on: { start } })));
    expect(error.report.problems.map(({ cause }) => cause.message)).toEqual(['lost']);
  });

  test.each(['Db', 'App'])('makes a bus call to %s wait for the restart', async (key) => {
    const { kernel, fail, server } = await running({ restart: true });
    server.isDown = true;
    fail();
    const call = kernel.bus.invoke(key, 'create');
    const status = watch(call);
    await pass(300);
    expect(status.settled).toBe(false);
    server.isDown = false;
    await pass(1000);
    await expect(call).resolves.toBeUndefined();
  });

  test.each([
    ['no restart is left', { attempts: 1 }, 'MC_INCOMPLETE'],
    ['the start and stop timeouts have passed', { attempts: Infinity }, 'MC_TIMEOUT'],
  ])('fails a waiting bus call once %s', async (_, restart, code) => {
    const { kernel, fail, server } = await running({ restart });
    server.isDown = true;
    fail();
    const call = rejection(kernel.bus.invoke('App', 'create'));
    await pass(90_000);
    expect((await call).code).toBe(code);
    await kernel.shutdown();
  });

  test('makes a redeploy of a dependent be refused while the bean is down', async () => {
    const { kernel, probe, fail } = await running({ restart: true });
    const deployment = await kernel.deploy(value('X', 1));
    fail();
    expect((await rejection(deployment.redeploy(probe('X', { inject: ['Db'] })))).message).toContain('lost');
    expect(kernel.get('X')).toBe(1);
    await kernel.shutdown();
  });
});

test.each([{ restart: true }, { entryPoint: true }, { inject: [fromContext('fail')] }])(
  '%j is only for singletons',
  (options) => {
    expect(String(check(bench().probe('P', { scope: 'prototype', ...options })))).toMatch(/only a singleton/i);
  },
);
