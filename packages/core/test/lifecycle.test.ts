import {
  Bus,
  factory,
  fromContext,
  IncompleteDeploymentError,
  Kernel,
  lazy,
  provider,
  ref,
  TeardownError,
  value,
} from '@microcontainer/core';
import { bench, flush, gate, rejection, thrown, watch } from './support/probes';

const boom = new Error('boom');
const fail = () => {
  throw boom;
};
const withSignal = (method) => ({ [method]: { method, inject: [fromContext('signal')] } });
const untilAborted = (_, signal) =>
  new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));

describe('scheduling', () => {
  test('independent beans start at once and stop at once', async () => {
    const { kernel, probe, drain } = bench();
    const [starting, stopping] = [gate(), gate()];
    const on = { start: () => starting, stop: () => stopping };
    const deploying = kernel.deploy([probe('U', { inject: ['A', 'B'] }), probe('A', { on }), probe('B', { on })]);
    expect(drain('start')).toEqual(['A.start', 'B.start']);
    expect(String(kernel.report())).toBe('The kernel is still starting: A, B, U.');
    starting.open();
    await deploying;
    const closing = kernel.shutdown();
    expect(drain('stop')).toEqual(['U.stop', 'B.stop', 'A.stop']);
    stopping.open();
    await closing;
  });

  test.each([1, 3])('concurrency %d bounds the actions that run at once', async (concurrency) => {
    const { kernel, probe } = bench({ concurrency });
    let [running, most] = [0, 0];
    const work = async () => {
      most = Math.max(most, ++running);
      await flush();
      running--;
    };
    await kernel.deploy([...'ABCDEFG'].map((name) => probe(name, { on: { start: work, stop: work } })));
    await kernel.shutdown();
    expect(most).toBe(concurrency);
  });

  test('a diamond over a slow bean, and ten resolves at once, make one instance', async () => {
    const { kernel, probe } = bench();
    const slow = gate();
    const make = jest.fn(() => slow.then(() => ({})));
    const mode = 'on-demand';
    await kernel.deploy([
      factory('base', [], make, { mode }),
      ['L', 'R'].map((name) => probe(name, { mode, inject: ['base'] })),
      probe('top', { mode, inject: ['L', 'R'] }),
    ]);
    const resolving = Promise.all(Array.from({ length: 10 }, () => kernel.resolve('top')));
    slow.open();
    const tops = await resolving;
    expect([new Set(tops).size, make.mock.calls.length]).toEqual([1, 1]);
    expect(tops[0].args[0].args[0]).toBe(tops[0].args[1].args[0]);
  });

  test('ten resolves of a failing bean all get its one failure', async () => {
    const { kernel, problems } = bench();
    const make = jest.fn(() => Promise.reject(boom));
    await kernel.deploy(factory('base', [], make, { mode: 'on-demand' }));
    const errors = await Promise.all(Array.from({ length: 10 }, () => rejection(kernel.resolve('base'))));
    expect([...new Set(errors.map(({ cause }) => cause)), make.mock.calls.length, problems]).toEqual([boom, 1, []]);
  });

  test('a call waits for what it set in motion, and deploy also for a provider that is still starting', async () => {
    const { kernel, probe } = bench();
    const slow = gate();
    const first = kernel.install(probe('P', { on: { start: () => slow } }));
    await kernel.deploy(probe('unrelated'));
    await kernel.install(probe('lenient', { inject: ['P'] }));
    const calls = [kernel.deploy(probe('strict', { inject: ['lenient'] })), kernel.settled()];
    const progress = calls.map(watch);
    await flush();
    expect(progress).toEqual([{ settled: false }, { settled: false }]);
    slow.open();
    await Promise.all([first, ...calls]);
    expect(kernel.state('strict')).toBe('Installed');
  });

  test.each([
    ['a constructor argument', { inject: ['db'] }, (u) => u.args[0]],
    ['a property', { properties: { db: ref('db') } }, (u) => u.db],
    ['lazy', { inject: [lazy('db')] }, (u) => u.args[0]],
    ['a provider', { inject: [provider('db')] }, (u) => u.args[0].get()],
  ])('an owner that holds its database by %s is gone before that stops', async (_, options, read) => {
    const { kernel, probe, log, drain } = bench();
    const write = async (u) => {
      await flush();
      log.push(`${read(u).args.length}.write`);
    };
    await kernel.deploy([probe('U', { ...options, on: { stop: write, dispose: write } }), probe('db')]);
    await kernel.shutdown();
    expect(drain('stop', 'write')).toEqual(['U.stop', '0.write', '0.write', 'db.stop']);
  });

  test('where that would close a cycle, the lazy side gives way', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([
      probe('A', { properties: { b: ref('B') }, on: { dispose: flush } }),
      probe('B', { inject: [lazy('A')] }),
    ]);
    await kernel.shutdown();
    expect(drain('stop', 'dispose')).toEqual(['A.stop', 'A.dispose', 'B.stop', 'B.dispose']);
  });
});

describe('failure', () => {
  test.each([
    ['new', ['new']],
    ['create', ['new', 'create', 'dispose']],
    ['start', ['new', 'create', 'start', 'destroy', 'dispose']],
  ])('a failure in %s undoes what was completed, and parks the bean', async (phase, expected) => {
    const { kernel, probe, drain, problems } = bench();
    await kernel.install([probe('A', { on: { [phase]: fail } }), probe('U', { inject: ['A'] })]);
    expect(drain()).toEqual(expected.map((step) => `A.${step}`));
    expect([kernel.state('A'), kernel.context('A').error, kernel.state('U')]).toEqual(['Error', boom, 'Described']);
    expect(problems).toMatchObject([{ code: 'MC_FAILED', cause: boom }]);
    expect(thrown(() => kernel.get('U')).message).toMatch(/A failed in its .*boom/);
    await kernel.uninstall('A');
    expect(drain()).toEqual([]);
  });

  test('only retry or a new installation revives a failed bean', async () => {
    const { kernel, probe } = bench();
    const start = jest.fn().mockRejectedValueOnce(boom).mockRejectedValueOnce(boom);
    await kernel.install([
      probe('A', { on: { start } }),
      probe('U', { inject: ['A'] }),
      probe('B', { on: { start: fail } }),
    ]);
    expect(await rejection(kernel.change('A', 'Installed'))).toBeInstanceOf(IncompleteDeploymentError);
    expect(start).toHaveBeenCalledTimes(1);
    expect((await rejection(kernel.retry('A'))).cause).toBe(boom);
    await kernel.retry('A');
    await kernel.uninstall('B');
    await kernel.install(probe('B'));
    expect(kernel.report().complete).toBe(true);
  });

  test('a failed deploy aborts and awaits what is starting, undoes all in reverse, and keeps the cause', async () => {
    const { kernel, probe, drain, problems } = bench();
    const [failing, finishing] = [gate(), gate()];
    let signal;
    const deploying = kernel.deploy([
      probe('up'),
      probe('slow', {
        ...withSignal('start'),
        inject: ['up'],
        on: { start: (_, given) => ((signal = given), finishing) },
      }),
      probe('bad', { on: { start: () => failing } }),
      probe('never', { inject: ['slow'] }),
    ]);
    const progress = watch(deploying);
    drain();
    failing.fail(boom);
    await flush();
    expect([signal.aborted, progress.settled]).toEqual([true, false]);
    finishing.open();
    const error = await rejection(deploying);
    expect(drain('new', 'stop', 'destroy')).toEqual([
      'bad.destroy',
      'slow.stop',
      'slow.destroy',
      'up.stop',
      'up.destroy',
    ]);
    expect(error).toMatchObject({ code: 'MC_INCOMPLETE', cause: boom, errors: [] });
    expect(error.report.problems).toMatchObject([{ kind: 'failed', beans: ['bad'], cause: boom }]);
    expect([kernel.contexts(), problems]).toEqual([[], []]);
  });

  test('a rollback reports each start that failed, and attaches what its teardown threw', async () => {
    const { kernel, probe } = bench();
    const [second, undoing] = [new Error('second'), new Error('undoing')];
    const error = await rejection(
      kernel.deploy([
        probe('A', { on: { stop: () => Promise.reject(undoing) } }),
        probe('B', { on: { start: () => Promise.reject(boom) } }),
        probe('C', { on: { start: () => Promise.reject(second) } }),
      ]),
    );
    expect([error.report.problems.map(({ cause }) => cause), error.errors]).toEqual([[boom, second], [undoing]]);
    expect(error.message).toContain('A failed in its stop hook stop(): undoing');
  });

  test('teardown runs to its end, and gathers what failed', async () => {
    const { kernel, probe, drain } = bench();
    const late = new Error('late');
    await kernel.deploy([
      probe('A'),
      probe('B', { on: { stop: fail } }),
      probe('C', { on: { stop: () => Promise.reject(late) } }),
    ]);
    const error = await rejection(kernel.shutdown());
    expect(error).toBeInstanceOf(TeardownError);
    expect(error.errors).toEqual([boom, late]);
    expect(drain('dispose').sort()).toEqual(['A.dispose', 'B.dispose', 'C.dispose']);
    expect(await rejection(kernel.shutdown())).toBe(error);
  });

  test('a provider that leaves and returns while its dependent is starting ends up injected', async () => {
    const { kernel, probe, drain, problems } = bench();
    const start = jest.fn().mockImplementationOnce(untilAborted);
    await kernel.deploy(value('P', 'old'));
    await Promise.all([
      kernel.install(probe('U', { ...withSignal('start'), inject: ['P'], on: { start } })),
      kernel.uninstall('P'),
      kernel.install(value('P', 'new')),
    ]);
    expect(drain().join(' ').replaceAll('U.', '')).toBe('new create start destroy dispose new create start');
    expect([kernel.get('U').args, start.mock.calls[1][1].aborted, problems]).toEqual([['new'], false, []]);
  });

  test('an instance that kept an aborted signal is made again', async () => {
    const { kernel, probe } = bench();
    const start = jest.fn().mockImplementationOnce((u) => untilAborted(u, u.args[0]));
    await kernel.deploy(value('P', 1));
    const u = probe('U', { inject: [fromContext('signal')], properties: { p: ref('P') }, on: { start } });
    await Promise.all([kernel.install(u), kernel.uninstall('P'), kernel.install(value('P', 2))]);
    expect(kernel.get('U').args[0].aborted).toBe(false);
  });

  test('a deploy whose bean another call uninstalls is undone', async () => {
    const { kernel, probe } = bench();
    const deploying = rejection(kernel.deploy([probe('A'), probe('B', { on: { start: flush } })]));
    await kernel.uninstall('B');
    expect([(await deploying).code, kernel.contexts()]).toEqual(['MC_CANCELLED', []]);
  });

  test('a problem with no listener goes to console.warn, and a listener that throws harms nothing', async () => {
    const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
    const kernel = new Kernel();
    const stop = kernel.on('transition', ({ to }) => to === 'Start' && fail());
    await kernel.deploy(value('A', 1));
    stop();
    await kernel.deploy(value('B', 1));
    expect(warn.mock.calls).toMatchObject([[{ code: 'MC_LISTENER', cause: boom }]]);
    warn.mockRestore();
  });
});

describe('timeouts', () => {
  beforeEach(() => jest.useFakeTimers());
  afterEach(() => {
    expect(jest.getTimerCount()).toBe(0);
    jest.useRealTimers();
  });
  const timeouts = { start: 100, stop: 50 };

  test('with timers that never advance, deploy and shutdown finish', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy(probe('A', { on: { start: flush, stop: flush } }));
    await kernel.shutdown();
    expect(drain('dispose')).toEqual(['A.dispose']);
  });

  test('a bean that times out parks at once, and is undone when its hook settles', async () => {
    const { kernel, probe, drain } = bench({ timeouts });
    const slow = gate();
    const start = jest.fn().mockReturnValueOnce(slow);
    const installing = kernel.install(probe('A', { ...withSignal('start'), on: { start } }));
    drain();
    await jest.advanceTimersByTimeAsync(100);
    await installing;
    expect(kernel.context<any>('A').error).toMatchObject({
      message: expect.stringMatching(/MC_TIMEOUT: The start hook start\(\) of A/),
    });
    expect([start.mock.calls[0][1].aborted, drain()]).toEqual([true, []]);
    expect((await rejection(kernel.retry('A'))).code).toBe('MC_STILL_RUNNING');
    slow.open();
    await flush();
    expect([drain(), kernel.state('A')]).toEqual([['A.stop', 'A.destroy', 'A.dispose'], 'Error']);
    await kernel.retry('A');
    expect(kernel.state('A')).toBe('Installed');
  });

  test('a rollback waits the stop timeout for a hook that never ends, then goes on', async () => {
    const { kernel, probe, drain } = bench({ timeouts });
    const hung = gate();
    const deploying = rejection(kernel.deploy([probe('P'), probe('A', { inject: ['P'], on: { start: () => hung } })]));
    await jest.advanceTimersByTimeAsync(149);
    expect(drain('stop')).toEqual([]);
    await jest.advanceTimersByTimeAsync(1);
    expect(await deploying).toMatchObject({ cause: { code: 'MC_TIMEOUT' }, errors: [{ code: 'MC_TIMEOUT' }] });
    expect([drain('stop'), kernel.contexts()]).toEqual([['P.stop'], []]);
    await kernel.deploy(probe('A'));
    hung.open();
    await flush();
    expect([drain('stop'), kernel.state('A')]).toEqual([['A.stop'], 'Installed']);
  });

  test('a provider and shutdown wait at most the stop timeout for a timed-out bean', async () => {
    const { kernel, probe } = bench({ timeouts });
    void kernel.install([probe('P'), probe('A', { inject: ['P'], on: { start: gate } })]);
    await jest.advanceTimersByTimeAsync(100);
    const removing = rejection(kernel.uninstall('P'));
    await jest.advanceTimersByTimeAsync(50);
    expect((await removing).code).toBe('MC_TEARDOWN');
    await kernel.shutdown();
    expect(kernel.contexts()).toEqual([]);
  });

  test('a stop hook that times out is aborted and left behind, by the timeout of its own bean', async () => {
    const { kernel, probe, drain } = bench({ timeouts });
    const stop = jest.fn(gate);
    await kernel.deploy(probe('A', { ...withSignal('stop'), timeouts: { stop: 5 }, on: { stop } }));
    const closing = rejection(kernel.shutdown());
    await jest.advanceTimersByTimeAsync(5);
    expect((await closing).errors).toMatchObject([{ code: 'MC_TIMEOUT' }]);
    expect([(stop.mock.calls[0] as any)[1].aborted, drain('dispose')]).toEqual([true, ['A.dispose']]);
  });

  test('Infinity sets no timer', async () => {
    const { kernel, probe } = bench({ timeouts: { start: Infinity } });
    void kernel.install(probe('A', { on: { start: gate } }));
    expect([kernel.state('A'), jest.getTimerCount()]).toEqual(['Create', 0]);
  });
});

describe('calls from inside hooks', () => {
  test.each([1, Infinity])(
    'a hook installs a bean and its undo removes it, with concurrency %d',
    async (concurrency) => {
      for (const end of [(kernel) => kernel.uninstall('H'), (kernel) => kernel.shutdown()]) {
        const { kernel, probe, problems } = bench({ concurrency });
        const child = probe('child', { on: { start: flush, stop: flush } });
        const on = {
          start: ({ args }) => flush().then(() => args[0].deploy(child)),
          stop: ({ args }) => args[0].uninstall('child'),
        };
        await kernel.deploy(probe('H', { inject: [Kernel], on }));
        expect(kernel.state('child')).toBe('Installed');
        await end(kernel);
        expect([kernel.contexts(), problems]).toEqual([[], []]);
      }
    },
  );

  test.each([
    ['settled', (kernel) => kernel.settled()],
    ['shutdown', (kernel) => kernel.shutdown()],
    ['deploying its dependent', (kernel) => kernel.deploy(factory('D', ['H'], () => 1))],
    ['uninstalling itself', (kernel) => kernel.uninstall('H')],
    ['uninstalling its dependency', (kernel) => kernel.uninstall('P')],
    ['lowering its dependency', (kernel) => kernel.change('P', 'Create')],
    ['resolving itself', (kernel) => kernel.resolve('H')],
  ])('%s rejects at once, and changes nothing', async (_, call) => {
    const { kernel, probe } = bench();
    let error;
    const start = async () => {
      await flush();
      error = await rejection(call(kernel));
    };
    await kernel.deploy([probe('P'), probe('H', { inject: [Bus, 'P'], on: { start } })]);
    expect(error.message).toMatch(/MC_REENTRANT: .* from the start hook start\(\) of H/);
    expect(kernel.contexts().map(({ state }) => state)).toEqual(['Installed', 'Installed']);
  });

  test('a deadlock through another hook is found too', async () => {
    const { kernel, probe } = bench();
    let error;
    const inner = probe('inner', {
      inject: [Kernel],
      on: { start: async () => (await flush(), (error = await rejection(kernel.resolve('outer')))) },
    });
    await kernel.deploy(probe('outer', { inject: [Kernel], on: { start: () => kernel.deploy(inner) } }));
    expect(error.code).toBe('MC_REENTRANT');
  });

  test('work that a hook leaves running may shut the kernel down later', async () => {
    const { kernel, probe } = bench();
    const later = gate();
    let closing;
    await kernel.deploy(
      probe('H', { inject: [Kernel], on: { start: () => void (closing = later.then(() => kernel.shutdown())) } }),
    );
    later.open();
    await closing;
    expect(kernel.contexts()).toEqual([]);
  });

  test('a key that a hook installs is judged only when the deployment is at rest', async () => {
    const { kernel, probe } = bench();
    const installer = probe('H', { inject: [Kernel], on: { start: () => kernel.install(value('late', 1)) } });
    const error = await rejection(kernel.deploy([probe('U', { inject: ['late', 'never'] }), installer]));
    expect(error.report.problems.map(({ message }) => message.split('\n')[0])).toEqual([
      'MC_MISSING  Nothing provides "never".',
    ]);
    await kernel.uninstall('late');
    await kernel.deploy([probe('U', { inject: ['late'] }), installer]);
    expect(kernel.get('U').args).toEqual([1]);
  });

  test.each(['uninstall', 'shutdown'])('a hook that installs during its own %s leaves no orphan', async (how) => {
    const { kernel, probe } = bench();
    const starting = gate();
    const on = {
      start: () => starting.then(() => kernel.install(probe('child'))),
      stop: () => kernel.uninstall('child'),
    };
    const installing = kernel.install(probe('H', { inject: [Kernel], on }));
    const ending = how === 'uninstall' ? kernel.uninstall('H') : kernel.shutdown();
    starting.open();
    await Promise.all([installing, ending]);
    expect(kernel.contexts()).toEqual([]);
  });
});

describe('shutdown', () => {
  test('twice while a start is pending: each stop runs once, both wait, and nothing more climbs', async () => {
    const { kernel, probe, drain } = bench();
    const starting = gate();
    const deploying = rejection(
      kernel.deploy([probe('A'), probe('B', { on: { start: () => starting } }), probe('C', { inject: ['B'] })]),
    );
    const calls = [kernel.shutdown(), kernel[Symbol.asyncDispose]()];
    const progress = calls.map(watch);
    await flush();
    expect(progress).toEqual([{ settled: false }, { settled: false }]);
    starting.open();
    await Promise.all(calls);
    expect(drain('new', 'stop')).toEqual(['A.new', 'B.new', 'A.stop', 'B.stop']);
    expect((await deploying).code).toBe('MC_SHUT_DOWN');
  });

  test('afterwards nothing is there and nothing starts', async () => {
    const { kernel, probe } = bench();
    const deployment = await kernel.deploy([probe('A'), probe('B')]);
    await kernel.shutdown();
    const calls = [
      kernel.deploy([]),
      kernel.install([]),
      kernel.change('A', 'Start'),
      kernel.resolve('A'),
      deployment.redeploy([]),
    ];
    const errors = [
      ...(await Promise.all(calls.map(rejection))),
      thrown(() => kernel.get('A')),
      thrown(() => kernel.child()),
    ];
    expect(new Set(errors.map(({ code }) => code))).toEqual(new Set(['MC_SHUT_DOWN']));
    await Promise.all([kernel.uninstall('A'), deployment.undeploy()]);
    expect(kernel.contexts()).toEqual([]);
  });

  test('it takes its signal listeners away', async () => {
    const before = process.listenerCount('SIGTERM');
    const kernel = new Kernel({ shutdownOnSignals: true });
    expect(process.listenerCount('SIGTERM')).toBe(before + 1);
    await kernel.shutdown();
    expect(process.listenerCount('SIGTERM')).toBe(before);
  });
});
