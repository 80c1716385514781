import { all, bean, Bus, Kernel, optional, ref, token, value } from '@microcontainer/core';
import { bench, flush, gate, rejection, thrown, watch } from './support/probes';

const boom = new Error('boom');
const fail = () => Promise.reject(boom);

/** A service whose methods a test supplies. */
const service = (probe, name, methods, options = {}) => probe(name, { properties: methods, ...options });

describe('redeploy', () => {
  test('dependents step down, the beans are swapped, and dependents climb again', async () => {
    const { kernel, probe, drain } = bench();
    const deployment = await kernel.deploy([probe('P'), probe('dropped')]);
    await kernel.deploy([probe('U', { inject: ['P'] }), probe('bystander')]);
    drain();
    await deployment.redeploy([probe('P', { on: { start: flush } }), probe('added')]);
    expect(drain('start', 'stop')).toEqual(['U.stop', 'dropped.stop', 'P.stop', 'P.start', 'added.start', 'U.start']);
    expect(kernel.get('U').args[0]).toBe(kernel.get('P'));
    await deployment.undeploy();
    await deployment[Symbol.asyncDispose]();
    expect(kernel.contexts().map(({ name }) => name)).toEqual(['U', 'bystander']);
    expect((await rejection(deployment.redeploy([]))).code).toBe('MC_UNDEPLOYED');
  });

  test.each([
    ['a missing key', (probe) => probe('P', { inject: ['absent'] }), 'MC_INCOMPLETE'],
    ['a bean that a dependent needs left out', (probe) => probe('other'), 'MC_INCOMPLETE'],
    ['a cycle through a dependent', (probe) => probe('P', { inject: ['U'] }), 'MC_INCOMPLETE'],
    ['a taken name', (probe) => [probe('P'), probe('U')], 'MC_NAME_TAKEN'],
    ['no bean at all', () => [undefined], 'MC_BAD_ARGUMENT'],
  ])('%s is found before anything stops', async (_, beans, code) => {
    const { kernel, probe, drain } = bench();
    const deployment = await kernel.deploy(probe('P'));
    await kernel.deploy(probe('U', { inject: ['P'] }));
    drain();
    expect((await rejection(deployment.redeploy(beans(probe)))).code).toBe(code);
    expect([drain(), kernel.contexts().map(({ label, state }) => label + state)]).toEqual([
      [],
      ['PInstalled', 'UInstalled'],
    ]);
  });

  test('if a new bean fails, the old definitions come back as they were', async () => {
    const { kernel, probe, problems } = bench();
    const old = [probe('P'), probe('raised', { mode: 'manual' }), probe('idle', { mode: 'on-demand' })];
    const deployment = await kernel.deploy(old);
    await kernel.change('raised', 'Installed');
    await kernel.deploy(probe('U', { inject: ['P', optional('raised')] }));
    expect((await rejection(deployment.redeploy(probe('P', { on: { start: fail } })))).cause).toBe(boom);
    expect(kernel.context('P').definition).toBe(old[0]);
    expect(['P', 'raised', 'idle', 'U'].map((name) => kernel.state(name))).toEqual([
      'Installed',
      'Installed',
      'Described',
      'Installed',
    ]);
    expect([kernel.get('U').args[1] === kernel.get('raised'), problems]).toEqual([true, []]);
  });

  test('if a dependent fails on the new bean, it returns on the old one', async () => {
    const { kernel, probe } = bench();
    const deployment = await kernel.deploy(value('P', 'good'));
    await kernel.deploy(probe('U', { inject: ['P'], on: { start: ({ args }) => args[0] === 'bad' && fail() } }));
    expect((await rejection(deployment.redeploy(value('P', 'bad')))).report.problems).toMatchObject([
      { beans: ['U'], cause: boom },
    ]);
    expect(kernel.get('U').args).toEqual(['good']);
  });

  test('optional and all wait for the swap and are matched afresh, also when it is undone', async () => {
    const { kernel, probe, drain } = bench();
    const Part = token('Part');
    const part = (name) => value(name, name, { provides: [Part] });
    const deployment = await kernel.deploy(part('a'));
    await kernel.deploy(probe('U', { inject: [optional('a'), all(Part)] }));
    drain();
    await deployment.redeploy([part('a'), part('b')]);
    expect([kernel.get('U').args, drain('start')]).toEqual([['a', ['a', 'b']], ['U.start']]);
    await rejection(deployment.redeploy(probe('bad', { on: { start: () => flush().then(fail) } })));
    expect(kernel.get('U').args).toEqual(['a', ['a', 'b']]);
  });

  test('calls on one deployment take turns, and its names stay reserved meanwhile', async () => {
    const { kernel, probe } = bench();
    const starting = gate();
    const deployment = await kernel.deploy([value('P', 1), value('old', 1)]);
    const calls = [
      rejection(deployment.redeploy(probe('P', { on: { start: () => starting } }))),
      deployment.redeploy(value('P', 3)),
    ];
    await flush();
    expect((await rejection(kernel.install(value('old', 2)))).code).toBe('MC_NAME_TAKEN');
    starting.fail(boom);
    await Promise.all(calls);
    expect(kernel.contexts().map(({ instance }) => instance)).toEqual([3]);
  });

  test('a deploy that needs a bean in the middle of a swap waits for it', async () => {
    const { kernel, probe } = bench();
    const stopping = gate();
    const deployment = await kernel.deploy(probe('P', { on: { stop: () => stopping } }));
    const calls = [deployment.redeploy(value('P', 2))];
    await flush();
    calls.push(kernel.deploy(probe('U', { inject: ['P'] })) as any);
    await flush();
    stopping.open();
    await Promise.all(calls);
    expect(kernel.get('U').args).toEqual([2]);
  });

  test('a failed stop of the old version is a problem event, and the new version runs', async () => {
    const { kernel, probe, problems } = bench();
    await (await kernel.deploy(probe('P', { on: { stop: fail } }))).redeploy(value('P', 2));
    expect([kernel.get('P'), problems]).toMatchObject([2, [{ code: 'MC_TEARDOWN', errors: [boom] }]]);
  });
});

describe('the bus', () => {
  test('invoke, proxy, get and set go to the bean that is installed now', async () => {
    const kernel = new Kernel();
    const greeter = (word) =>
      value('G', {
        word,
        greet(name) {
          return `${this.word} ${name}`;
        },
      });
    const deployment = await kernel.deploy(greeter('hello'));
    const proxy: any = await Promise.resolve(kernel.get(Bus).proxy('G'));
    expect(await kernel.bus.invoke('G', 'greet', ['you'])).toBe('hello you');
    await deployment.redeploy(greeter('hi'));
    kernel.bus.set('G', 'word', `${kernel.bus.get('G', 'word')} there`);
    expect(await proxy.greet('you')).toBe('hi there you');
    expect((await rejection(proxy.gret())).message).toMatch(/MC_NO_MEMBER.*Did you mean "greet"/);
    expect(thrown(() => kernel.bus.set('G', 'wrod', 1)).code).toBe('MC_NO_MEMBER');
    await deployment.undeploy();
    expect((await rejection(proxy.greet())).code).toBe('MC_MISSING');
  });

  test('calls in flight finish before anything stops, and later ones wait, also for dependents', async () => {
    const { kernel, probe, drain } = bench();
    const working = gate();
    const deployment = await kernel.deploy(service(probe, 'P', { version: () => 1 }));
    const nested = () => working.then(() => kernel.bus.invoke('P', 'version'));
    await kernel.deploy(
      service(
        probe,
        'U',
        {
          nested,
          version() {
            return this.args[0].version();
          },
        },
        { inject: ['P'] },
      ),
    );
    const inFlight = kernel.bus.invoke('U', 'nested');
    const swapping = deployment.redeploy(service(probe, 'P', { version: () => 2 }));
    const later = ['P', 'U'].map((name) => kernel.bus.invoke(name, 'version'));
    await flush();
    expect(drain('stop')).toEqual([]);
    working.open();
    expect(await Promise.all([inFlight, ...later, swapping])).toEqual([1, 2, 2, undefined]);
  });

  test('a call that waited goes to the old bean when that is put back, and wakes an on-demand one', async () => {
    const { kernel, probe } = bench();
    const deployment = await kernel.deploy(service(probe, 'P', { version: () => 1 }));
    const failing = rejection(deployment.redeploy(probe('other', { on: { start: () => flush().then(fail) } })));
    for (let turn = 0; turn < 20; turn++) await null;
    expect([kernel.state('P'), await kernel.bus.invoke('P', 'version')]).toEqual([undefined, 1]);
    await failing;
    void deployment.redeploy(service(probe, 'P', { version: () => 2 }, { mode: 'on-demand', on: { start: flush } }));
    expect(await Promise.all([1, 2].map(() => kernel.bus.invoke('P', 'version')))).toEqual([2, 2]);
  });

  test('a hook of the redeploy never waits: it gets the instance that is up, or a rejection', async () => {
    const { kernel, probe } = bench();
    const outcomes = [];
    const ask = () =>
      flush().then(() =>
        kernel.bus.invoke('P', 'version').then(
          (n) => outcomes.push(n),
          ({ code }) => outcomes.push(code),
        ),
      );
    const deployment = await kernel.deploy(service(probe, 'P', { version: () => 1 }));
    await kernel.deploy(probe('U', { properties: { p: ref('P') }, on: { start: ask, stop: ask } }));
    await deployment.redeploy(service(probe, 'P', { version: () => 2 }, { on: { start: ask } }));
    expect(outcomes).toEqual([1, 1, 'MC_NOT_READY', 2]);
  });

  test('uninstall waits for a call in flight, and new calls reject at once', async () => {
    const { kernel, probe, drain } = bench();
    const working = gate();
    await kernel.deploy(service(probe, 'P', { work: () => working }));
    const calls = [kernel.bus.invoke('P', 'work'), kernel.uninstall('P')];
    expect([(await rejection(kernel.bus.invoke('P', 'work'))).code, drain('stop')]).toEqual(['MC_NOT_READY', []]);
    working.open('done');
    expect([await Promise.all(calls), drain('stop')]).toEqual([['done', undefined], ['P.stop']]);
  });

  test('both waits are bounded by the timeouts', async () => {
    jest.useFakeTimers();
    const { kernel, probe, problems } = bench({ timeouts: { start: 100, stop: 50 } });
    const deployment = await kernel.deploy(service(probe, 'P', { work: gate }));
    void kernel.bus.invoke('P', 'work');
    const starting = gate();
    const swapping = deployment.redeploy(probe('P', { timeouts: { start: Infinity }, on: { start: () => starting } }));
    const waiting = rejection(kernel.bus.invoke('P', 'work'));
    const progress = watch(waiting);
    await jest.advanceTimersByTimeAsync(149);
    expect([progress.settled, kernel.state('P')]).toEqual([false, 'Create']);
    await jest.advanceTimersByTimeAsync(1);
    starting.open();
    await swapping;
    expect([(await waiting).code, problems[0].errors[0].code, jest.getTimerCount()]).toEqual([
      'MC_TIMEOUT',
      'MC_TIMEOUT',
      0,
    ]);
    jest.useRealTimers();
  });

  test('under 20 callers, 1,000 redeploys, some of them broken, lose no call and run none on a stopped bean', async () => {
    const turns = async (count) => {
      while (count-- > 0) await null;
    };
    class Service {
      running = false;
      constructor(
        readonly version,
        readonly backend?,
      ) {}
      async start() {
        await turns(3);
        if (this.version % 7 === 3) throw boom;
        this.running = true;
      }
      async stop() {
        this.running = false;
        await turns(2);
      }
      async work(length) {
        const before = this.running;
        await turns(length);
        const version = this.backend ? await kernel.bus.invoke('backend', 'work', [1]) : this.version;
        if (!before || !this.running) throw new Error('called while stopped');
        return version;
      }
    }
    const hooks = { start: 'start', stop: 'stop' } as const;
    const version = (n) => [
      value('version', n),
      bean(Service, { name: 'backend', inject: [n % 11 === 5 ? 'absent' : 'version'], ...hooks }),
    ];
    const kernel = new Kernel();
    const deployment = await kernel.deploy(version(0));
    await kernel.deploy([value('zero', 0), bean(Service, { name: 'front', inject: ['zero', 'backend'], ...hooks })]);

    let finished = false;
    const seen = new Set();
    const callers = Array.from({ length: 20 }, async (_, n) => {
      while (!finished) seen.add(await kernel.bus.invoke(n % 2 ? 'front' : 'backend', 'work', [n]));
    });
    const good = [0];
    for (let n = 1; n <= 1000; n++)
      await deployment.redeploy(version(n)).then(
        () => good.push(n),
        () => {},
      );
    finished = true;
    await Promise.all(callers);
    expect([good.length, [...seen]]).toEqual([780, good]);
  });
});
