import { bean, factory, fromContext, Kernel, lazy, provider, ref, scopeValue, value } from '@microcontainer/core';
import { bench, flush, gate, rejection, thrown, watch } from './support/probes';

afterEach(() => jest.useRealTimers());

const fails = () => {
  throw new Error('broken');
};

describe('the error says what to do', () => {
  async function deployed() {
    const made = bench();
    const { kernel, probe } = made;
    await kernel.deploy([
      scopeValue('user'),
      probe('R', { scope: 'request' }),
      probe('Inner', { scope: 'prototype', inject: ['R'] }),
      probe('Outer', { scope: 'prototype', inject: ['Inner'] }),
      probe('Slow', { scope: 'request', on: { start: flush } }),
    ]);
    return { ...made, scope: kernel.scope() };
  }

  test.each([
    ['R', 'R is a request bean, and there is no current scope. Use kernel.scope().get(...)'],
    ['Outer', 'Outer needs a request bean (Outer → Inner → R), and there is no current scope.'],
  ])('for %s outside a scope', async (key, text) => {
    const { kernel } = await deployed();
    expect(thrown(() => kernel.get(key)).message).toContain(`MC_NO_SCOPE: ${text}`);
  });

  test('for a scope value that is absent, or has been read', async () => {
    const { scope } = await deployed();
    expect(thrown(() => scope.get('user')).message).toMatch(/^MC_SCOPE_VALUE: .* no value for user\. .*scope\.set/);
    scope.set('user', 'ann');
    scope.get('user');
    expect(thrown(() => scope.set('user', 'bob')).message).toMatch(/^MC_SCOPE_VALUE: .*user has been read/);
  });

  test('for a closed scope', async () => {
    const { scope } = await deployed();
    scope.close();
    expect(thrown(() => scope.get('R')).message).toContain('The scope is closed. Open another');
  });

  test("for an async hook, also while another caller's is running", async () => {
    const { kernel, scope } = await deployed();
    expect(thrown(() => kernel.scope().get('Slow')).message).toMatch(
      /The start hook start\(\) of Slow is asynchronous, so Slow cannot be made without waiting\. Use `await resolve/,
    );
    const starting = scope.resolve('Slow');
    expect(thrown(() => scope.get('Slow')).message).toContain('The start of Slow is asynchronous');
    await starting;
  });

  test.each([
    ['constructor', (probe) => probe('B', { on: { new: fails } })],
    ['factory', () => factory('B', [], fails)],
    ['disposal', (probe) => probe('B', { on: { dispose: fails } })],
  ])('for a failed %s', async (phase, define) => {
    const { kernel, probe } = bench();
    const error = await rejection(kernel.deploy(define(probe)).then(() => kernel.shutdown()));
    expect(error.message).toContain(`B failed in its ${phase}: broken`);
  });

  test.each([
    [{ start: 'opne' }, 'It has no method "opne". Did you mean "open"?'],
    [{ installs: [{ bean: 'list', method: 'psuh' }] }, 'The bean that it calls has no method "psuh"'],
    [{ installs: [{ method: 'opne' }] }, 'It has no method "opne"'],
  ])('for the missing method of %j', async (options: any, text) => {
    class Pool {
      open() {}
    }
    expect((await rejection(new Kernel().deploy([value('list', []), bean(Pool, options)]))).message).toContain(text);
  });
});

describe('after `get` has refused an async hook', () => {
  async function refused(scope) {
    const made = bench();
    const start = gate();
    await made.kernel.deploy(made.probe('B', { scope, on: { start: () => start } }));
    expect(thrown(() => made.kernel.scope().get('B')).code).toBe('MC_ASYNC');
    return { ...made, start };
  }

  test.each(['prototype', 'request'])('a failure of the %s hook is a problem event', async (scope) => {
    const { start, problems, drain } = await refused(scope);
    const cause = new Error('late');
    start.fail(cause);
    await flush();
    expect(problems).toMatchObject([{ code: 'MC_FAILED', cause }]);
    expect(problems[0].message).toContain('An instance of B failed after its caller had stopped waiting: late');
    expect(drain('stop', 'destroy')).toEqual(['B.destroy']);
  });

  test('the bean stays until the instance has been undone, and no problem is raised', async () => {
    const { kernel, start, problems, drain } = await refused('prototype');
    const leaving = watch(kernel.uninstall('B'));
    await flush();
    expect(leaving.settled).toBe(false);
    start.open();
    await flush();
    expect(leaving.settled).toBe(true);
    expect(drain('stop')).toEqual(['B.stop']);
    expect(problems).toEqual([]);
  });
});

describe('the signal', () => {
  const signalled = (probe, name, signals, options = {}) =>
    probe(name, {
      scope: 'prototype',
      inject: [fromContext('signal')],
      ...options,
      on: { new: (_, signal) => void (signals[name] = signal), ...(options as any).on },
    });

  test.each(['prototype', 'request'])('of a %s aborts with the error when `resolve` fails', async (scope) => {
    const { kernel, probe } = bench();
    const signals: any = {};
    await kernel.deploy(signalled(probe, 'B', signals, { scope, on: { start: fails } }));
    await rejection(kernel.scope().resolve('B'));
    expect(signals.B.reason.message).toBe('broken');
  });

  test("of a singleton's prototype is the singleton's", async () => {
    const { kernel, probe } = bench();
    const signals: any = {};
    await kernel.deploy([
      signalled(probe, 'P', signals),
      signalled(probe, 'S', signals, { scope: 'singleton', inject: [fromContext('signal'), 'P'] }),
    ]);
    expect(signals.P).toBe(signals.S);
  });

  test('is shared by the prototypes of one call, and not by two calls or two request beans', async () => {
    const { kernel, probe } = bench();
    const signals: any = {};
    await kernel.deploy([
      signalled(probe, 'Inner', signals),
      signalled(probe, 'Outer', signals, { inject: [fromContext('signal'), 'Inner'] }),
      signalled(probe, 'R', signals, { scope: 'request' }),
      signalled(probe, 'Q', signals, { scope: 'request', inject: [fromContext('signal'), 'R'] }),
    ]);
    kernel.get('Outer');
    expect(signals.Inner).toBe(signals.Outer);
    kernel.get('Inner');
    expect(signals.Inner).not.toBe(signals.Outer);
    kernel.scope().get('Q');
    expect(signals.R).not.toBe(signals.Q);
  });

  test('of a singleton is not aborted by a failure behind its lazy proxy', async () => {
    const { kernel, probe } = bench();
    const signals: any = {};
    await kernel.deploy([
      signalled(probe, 'P', signals, { on: { start: fails } }),
      probe('S', { inject: [lazy('P')] }),
    ]);
    thrown(() => kernel.get('S').args[0].anything);
    expect(signals.P.aborted).toBe(false);
  });

  test('of a request bean aborts when its stop hook times out, and the rest is still undone', async () => {
    jest.useFakeTimers();
    const { kernel, probe, drain } = bench({ timeouts: { start: 10, stop: 50 } });
    const signals: any = {};
    await kernel.deploy(signalled(probe, 'R', signals, { scope: 'request', on: { stop: () => gate() } }));
    const scope = kernel.scope();
    scope.get('R');
    const closing = rejection(scope.close());
    await jest.advanceTimersByTimeAsync(49);
    expect(signals.R.aborted).toBe(false);
    await jest.advanceTimersByTimeAsync(1);
    expect((await closing).message).toContain('The stop hook stop() of R did not finish within 50 ms');
    expect(signals.R.reason.code).toBe('MC_TIMEOUT');
    expect(drain('destroy', 'dispose')).toEqual(['R.destroy', 'R.dispose']);
  });
});

describe('a bean that is leaving', () => {
  test.each([
    [1, '1 scope with an instance of R stayed open'],
    [2, '2 scopes with an instance of R stayed open'],
  ])('closes %i open scopes at the stop timeout, and reports what their hooks threw', async (count, text) => {
    jest.useFakeTimers();
    const { kernel, probe, problems } = bench({ timeouts: { stop: 50 } });
    const stop = () => flush().then(fails);
    await kernel.deploy([probe('R', { scope: 'request', on: { stop } }), probe('Other', { scope: 'request' })]);
    for (let at = 0; at < count; at++) kernel.scope().get('R');
    const other = kernel.scope();
    other.get('Other');
    const leaving = rejection(kernel.uninstall('R'));
    await jest.advanceTimersByTimeAsync(50);
    expect((await leaving).errors).toHaveLength(count);
    expect(problems).toMatchObject([{ code: 'MC_TIMEOUT', message: expect.stringContaining(text) }]);
    expect(problems[0].message).toContain('Close each scope you open.');
    expect(other.get('Other')).toBeDefined();
  });

  test('tells a new scope to ask again while a redeploy drains', async () => {
    const { kernel, probe } = bench();
    const deployment = await kernel.deploy(probe('R', { scope: 'request' }));
    const early = kernel.scope();
    early.get('R');
    const swapping = deployment.redeploy(probe('R', { scope: 'request' }));
    expect(thrown(() => kernel.scope().get('R')).message).toContain('R is stepping down. Ask again once it is back');
    await early.close();
    await swapping;
  });

  test('rejects a resolve in a scope that the redeploy is waiting for', async () => {
    jest.useFakeTimers();
    const { kernel, probe } = bench();
    const version = () => [probe('R', { scope: 'request' }), probe('S')];
    const deployment = await kernel.deploy(version());
    const scope = kernel.scope();
    scope.get('R');
    const swapping = deployment.redeploy(version());
    await jest.advanceTimersByTimeAsync(1000);
    expect((await rejection(scope.resolve('S'))).code).toBe('MC_NOT_READY');
    await scope.close();
    await swapping;
  });

  test('undoes a prototype whose start ends after the stop timeout', async () => {
    jest.useFakeTimers();
    const { kernel, probe, drain } = bench({ timeouts: { stop: 50 } });
    const started = gate();
    await kernel.deploy(probe('P', { scope: 'prototype', on: { start: () => started } }));
    const resolving = rejection(kernel.resolve('P'));
    const leaving = rejection(kernel.uninstall('P'));
    await jest.advanceTimersByTimeAsync(50);
    await leaving;
    started.open();
    expect((await resolving).message).toContain('MC_NOT_READY: P stepped down while an instance of it was starting');
    expect(drain('stop', 'dispose')).toEqual(['P.stop', 'P.dispose']);
  });

  test('does not blame a scope that is closing slowly', async () => {
    jest.useFakeTimers();
    const { kernel, probe, problems } = bench({ timeouts: { stop: 500 } });
    const stop = gate();
    await kernel.deploy([
      probe('R', { scope: 'request', timeouts: { stop: 50 } }),
      probe('Slow', { scope: 'request', on: { stop: () => stop } }),
    ]);
    const scope = kernel.scope();
    ['R', 'Slow'].forEach((key) => scope.get(key));
    const closing = scope.close();
    const leaving = kernel.uninstall('R');
    await jest.advanceTimersByTimeAsync(100);
    stop.open();
    await Promise.all([closing, leaving]);
    expect(problems).toEqual([]);
  });

  test('does not wait for a scope in which its instance failed', async () => {
    const { kernel, probe } = bench();
    await kernel.deploy(probe('R', { scope: 'request', on: { start: fails } }));
    thrown(() => kernel.scope().get('R'));
    await kernel.uninstall('R');
    expect(kernel.context('R')).toBeUndefined();
  });

  test('gives a bus call the stop timeout, and says what it waited for', async () => {
    jest.useFakeTimers();
    const { kernel } = bench({ timeouts: { stop: 50 } });
    await kernel.deploy(value('slow', { work: () => gate() }));
    void kernel.bus.invoke('slow', 'work');
    const leaving = rejection(kernel.uninstall('slow'));
    await jest.advanceTimersByTimeAsync(50);
    expect((await leaving).message).toMatch(/wait for calls in flight.*A call to slow did not finish within 50 ms/);
  });

  test("ends the instances that singletons' lazy proxies keep, last first, and awaits each", async () => {
    const { kernel, probe, log } = bench();
    const stop = (self) => flush().then(() => log.push(`stopped ${self.id}`));
    await kernel.deploy([
      probe('P', { scope: 'prototype', on: { stop } }),
      factory('S', [lazy('P'), lazy('P')], (...proxies) => proxies),
    ]);
    kernel.get('S').forEach((proxy, at) => (proxy.id = at));
    await kernel.uninstall('P');
    expect(log.filter((line) => line.startsWith('stopped'))).toEqual(['stopped 1', 'stopped 0']);
  });
});

describe('a scope', () => {
  test('gives each `close` the same wait, and does nothing once it is closed', async () => {
    const { kernel, probe, drain } = bench();
    const stop = gate();
    await kernel.deploy(probe('R', { scope: 'request', on: { stop: () => stop } }));
    const scope = kernel.scope();
    scope.get('R');
    const [first, second] = [scope.close(), watch(scope.close())];
    await flush();
    expect(second.settled).toBe(false);
    stop.open();
    await first;
    expect(scope.close()).toBeUndefined();
    expect(drain('stop')).toEqual(['R.stop']);
  });

  test('keeps its values apart, and the last of two for one key', async () => {
    const { kernel } = bench();
    await kernel.deploy(['a', 'b', 'c'].map((name) => scopeValue(name)));
    const scope = kernel.scope([
      ['a', 'b'],
      ['b', 1],
      ['b', 2],
    ]);
    expect(scope.get('b')).toBe(2);
    scope.set('a', 'c');
    expect(scope.get('a')).toBe('c');
    expect(thrown(() => scope.get('c')).code).toBe('MC_SCOPE_VALUE');
  });

  test("ends a prototype that a stop hook's argument made, after that hook", async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([
      probe('Slow', { scope: 'request', on: { stop: flush } }),
      probe('P', { scope: 'prototype', on: { start: flush, stop: flush } }),
      probe('R', { scope: 'request', stop: { method: 'stop', inject: ['P'] } }),
    ]);
    const scope = kernel.scope();
    ['R', 'Slow'].forEach((key) => scope.get(key));
    await scope.close();
    expect(drain('stop', 'dispose').join(' ')).toBe('Slow.stop Slow.dispose R.stop R.dispose P.stop P.dispose');
  });

  test('awaits each async stop before the next begins', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy(['A', 'B', 'C'].map((name) => probe(name, { scope: 'request', on: { stop: flush } })));
    const scope = kernel.scope();
    ['A', 'B', 'C'].forEach((key) => scope.get(key));
    await scope.close();
    expect(drain('stop', 'dispose').join(' ')).toBe('C.stop C.dispose B.stop B.dispose A.stop A.dispose');
  });

  test('follows a change of the wiring in its order of stopping', async () => {
    const { kernel, probe, drain } = bench();
    const serve = () => {
      const scope = kernel.scope();
      ['A', 'B'].forEach((key) => scope.get(key));
      scope.close();
      return drain('stop');
    };
    await kernel.deploy([probe('A', { scope: 'request', inject: [provider('next')] }), value('next', 1)]);
    const b = await kernel.deploy(probe('B', { scope: 'request' }));
    expect(serve()).toEqual(['B.stop', 'A.stop']);
    await kernel.uninstall('next');
    await kernel.deploy(factory('next', [provider('B')], () => 1));
    expect(serve()).toEqual(['A.stop', 'B.stop']);
    await b.undeploy();
  });
});

test('a singleton ends a prototype when it leaves the state that injected it, and keeps the earlier ones', async () => {
  const { kernel, probe, drain } = bench();
  const part = (name) => probe(name, { scope: 'prototype' });
  await kernel.deploy([
    ['Argument', 'Property', 'Late'].map(part),
    probe('S', {
      inject: ['Argument'],
      properties: { part: ref('Property') },
      start: { method: 'start', inject: ['Late'] },
    }),
  ]);
  const lower = (state) => kernel.change('S', state).then(() => drain('stop'));
  expect(await lower('Create')).toEqual(['S.stop', 'Late.stop']);
  expect(await lower('Configured')).toEqual([]);
  expect(await lower('Instantiated')).toEqual(['Property.stop']);
  expect(kernel.context('S').state).toBe('Instantiated');
  expect(await lower('Described')).toEqual(['Argument.stop']);
});

test("what the stop hook of a singleton's prototype throws is part of the singleton's teardown", async () => {
  const { kernel, probe } = bench();
  await kernel.deploy([probe('P', { scope: 'prototype', on: { stop: fails } }), probe('S', { inject: ['P'] })]);
  expect((await rejection(kernel.uninstall('S'))).message).toContain('P failed in its stop hook stop(): broken');
});

test('arguments that have to be awaited keep their order', async () => {
  const { kernel } = bench();
  const slow = (name) => factory(name, [], () => flush().then(() => name), { scope: 'prototype' });
  await kernel.deploy([slow('a'), slow('b'), value('c', 'c'), factory('user', ['a', 'c', 'b', 'c'], (...all) => all)]);
  expect(kernel.get('user')).toEqual(['a', 'c', 'b', 'c']);
});

test('`resolve` rejects if reading `then` of an instance that it has waited for throws', async () => {
  const { kernel } = bench();
  let isStrict = false;
  class Config {
    get then() {
      if (isStrict) throw new Error('no such setting');
      return undefined;
    }
    async start() {
      await null;
      isStrict = true;
    }
  }
  await kernel.deploy(bean(Config, { scope: 'request', start: 'start' }));
  await expect(kernel.scope().resolve(Config)).rejects.toThrow('no such setting');
});
