import {
  all,
  bean,
  factory,
  fromContext,
  Kernel,
  lazy,
  provider,
  scopeValue,
  Start,
  Stop,
  value,
} from '@microcontainer/core';
import { refine } from '@microcontainer/core/spi';
import { bench, flush, gate, rejection, thrown, watch } from './support/probes';

afterEach(() => jest.useRealTimers());

describe('the current scope', () => {
  test.each(['new', 'start', 'stop', 'dispose'])("is a request bean's own in its %s, whoever calls", async (phase) => {
    const { kernel, probe } = bench();
    const seen = [];
    await kernel.deploy([
      scopeValue('user'),
      probe('Work', { scope: 'request', on: { [phase]: () => void seen.push(kernel.get('user')) } }),
    ]);
    kernel.scope([['user', 'admin']]).run(() => {
      const scope = kernel.scope([['user', 'tenant']]);
      scope.get('Work');
      scope.close();
    });
    expect(seen).toEqual(['tenant']);
  });

  test('is none for a singleton that a request wakes', async () => {
    const { kernel, probe } = bench();
    let seen;
    const start = () => flush().then(() => (seen = thrown(() => kernel.get('user')).code));
    await kernel.deploy([scopeValue('user'), probe('Poller', { mode: 'on-demand', on: { start } })]);
    await kernel.scope([['user', 'first']]).run(() => kernel.resolve('Poller'));
    expect(seen).toBe('MC_NO_SCOPE');
  });

  test('of one kernel is not hidden or revived by that of another', async () => {
    const [app, library] = [new Kernel(), new Kernel()];
    for (const kernel of [app, library]) await kernel.deploy(scopeValue('user'));
    const within = (kernel, user, work) => kernel.scope([['user', user]]).run(work);
    const both = () => [app.get('user'), library.get('user')];
    expect(within(app, 'a', () => within(library, 'b', both))).toEqual(['a', 'b']);
    expect(within(app, 'a', () => within(library, 'b', () => within(app, 'c', both)))).toEqual(['c', 'b']);
  });

  test("can be a plugin's default, which singletons do not see", async () => {
    let host;
    const { kernel, probe } = bench({ plugins: [{ name: 'test', attach: (given) => void (host = given) }] });
    await kernel.deploy(scopeValue('user'));
    const undo = host.defaultScope(kernel.scope([['user', 'tester']]));
    expect(kernel.get('user')).toBe('tester');
    expect(kernel.scope([['user', 'ann']]).run(() => kernel.get('user'))).toBe('ann');
    let seen = 'nothing';
    await kernel.deploy(probe('S', { on: { start: () => void (seen = kernel.find('user')) } }));
    expect(seen).toBeUndefined();
    undo();
    expect(kernel.find('user')).toBeUndefined();
  });
});

describe('a closed scope', () => {
  test.each(['R', 'P', 'user'])('gives late work the same error for %s, and constructs nothing', async (key) => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([
      scopeValue('user'),
      probe('R', { scope: 'request' }),
      probe('P', { scope: 'prototype', inject: ['R'] }),
    ]);
    const scope = kernel.scope([['user', 1]]);
    const late = scope.run(() => flush().then(() => kernel.get(key)));
    scope.close();
    expect((await rejection(late)).code).toBe('MC_SCOPE_CLOSED');
    expect((await rejection(scope.resolve(key))).code).toBe('MC_SCOPE_CLOSED');
    expect(drain('new')).toEqual([]);
  });

  test('undoes an instance that was starting, before those that it uses', async () => {
    const { kernel, probe, drain } = bench();
    const slow = gate();
    await kernel.deploy([
      probe('Db', { scope: 'request' }),
      probe('Work', { scope: 'request', inject: ['Db'], on: { start: () => slow } }),
    ]);
    const scope = kernel.scope();
    const resolving = rejection(scope.resolve('Work'));
    const closing = scope.close();
    await flush();
    expect(drain('stop')).toEqual([]);
    slow.open();
    await closing;
    expect((await resolving).code).toBe('MC_SCOPE_CLOSED');
    expect(drain('dispose')).toEqual(['Work.dispose', 'Db.dispose']);
  });

  test('does not wait for a hung start past the stop timeout, and undoes it if it ends later', async () => {
    jest.useFakeTimers();
    const { kernel, probe, drain } = bench({ timeouts: { stop: 50 } });
    const slow = gate();
    await kernel.deploy([
      probe('Db', { scope: 'request' }),
      probe('Work', { scope: 'request', inject: ['Db'], on: { start: () => slow } }),
    ]);
    const scope = kernel.scope();
    const resolving = rejection(scope.resolve('Work'));
    const status = watch(scope.close());
    await jest.advanceTimersByTimeAsync(50);
    expect(status.settled).toBe(true);
    expect(drain('dispose')).toEqual(['Db.dispose']);
    slow.open();
    await resolving;
    expect(drain('dispose')).toEqual(['Work.dispose']);
  });

  test('constructs no request bean for a stop hook', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([
      probe('Db', { scope: 'request' }),
      probe('Work', { scope: 'request', on: { stop: () => kernel.get('Db') } }),
    ]);
    const scope = kernel.scope();
    scope.get('Work');
    expect(thrown(() => scope.close()).cause.code).toBe('MC_SCOPE_CLOSED');
    expect(drain('new')).toEqual(['Work.new']);
  });
});

describe('callers that want the same request bean', () => {
  async function starting() {
    const world = bench();
    const slow = gate();
    await world.kernel.deploy(world.probe('R', { scope: 'request', on: { start: () => slow } }));
    const scope = world.kernel.scope();
    return { ...world, slow, scope, calls: [scope.resolve('R'), scope.resolve('R')] };
  }

  test('share one instance', async () => {
    const { slow, scope, calls } = await starting();
    expect(thrown(() => scope.get('R')).message).toContain('The start of R is asynchronous');
    slow.open();
    expect(await calls[0]).toBe(await calls[1]);
  });

  test('share one failure', async () => {
    const { slow, calls, drain } = await starting();
    slow.fail(new Error('refused'));
    expect((await Promise.all(calls.map(rejection))).map(({ message }) => message)).toEqual(['refused', 'refused']);
    expect(drain('new', 'dispose')).toEqual(['R.new', 'R.dispose']);
  });

  test('are not failed by one that could not wait', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy(probe('R', { scope: 'request', on: { start: () => flush() } }));
    const scope = kernel.scope();
    expect(thrown(() => scope.get('R')).code).toBe('MC_ASYNC');
    await scope.resolve('R');
    expect(drain('start', 'stop')).toEqual(['R.start', 'R.stop', 'R.start']);
  });
});

test('a scope keeps one instance of each of many request beans, and stops them last first', async () => {
  const { kernel, probe, drain } = bench();
  const names = Array.from({ length: 40 }, (_, at) => `R${at}`);
  await kernel.deploy(names.map((name) => probe(name, { scope: 'request' })));
  const scope = kernel.scope();
  const first = names.map((name) => scope.get(name));
  names.forEach((name, at) => expect(scope.get(name)).toBe(first[at]));
  scope.close();
  expect(drain('stop')).toEqual(names.map((name) => `${name}.stop`).reverse());
});

test('a bean that is leaving waits for each scope that has its instance, whatever order they close in', async () => {
  const { kernel, probe } = bench();
  await kernel.deploy([probe('R', { scope: 'request' }), probe('Other', { scope: 'request' })]);
  const scopes = Array.from({ length: 5 }, () => kernel.scope());
  for (const scope of scopes) scope.get('R');
  kernel.scope().get('Other');
  for (const at of [2, 4, 0]) scopes[at].close();
  const status = watch(kernel.uninstall('R'));
  for (const at of [3, 1]) {
    await flush();
    expect(status.settled).toBe(false);
    scopes[at].close();
  }
  await flush();
  expect(status.settled).toBe(true);
});

test('the signal of a request bean aborts when its start times out', async () => {
  jest.useFakeTimers();
  const { kernel, probe } = bench({ timeouts: { start: 30 } });
  let signal;
  await kernel.deploy(
    probe('R', {
      scope: 'request',
      inject: [fromContext('signal')],
      on: { start: ({ args }) => ((signal = args[0]), gate()) },
    }),
  );
  const resolving = rejection(kernel.scope().resolve('R'));
  await jest.advanceTimersByTimeAsync(30);
  expect((await resolving).code).toBe('MC_TIMEOUT');
  expect(signal.aborted).toBe(true);
});

describe('scope.set', () => {
  test('gives or replaces a value until that has been read', async () => {
    const { kernel } = bench();
    await kernel.deploy([scopeValue('user'), scopeValue('id')]);
    const scope = kernel.scope([['id', 1]]);
    expect(thrown(() => scope.get('user')).code).toBe('MC_SCOPE_VALUE');
    scope.set('user', 'ann');
    scope.set('id', 2);
    expect(scope.get('id')).toBe(2);
    expect(thrown(() => scope.set('id', 3)).message).toContain('value for id has been read');
    expect(scope.get('user')).toBe('ann');
  });

  test('refuses a key that is no scope value, and a closed scope', async () => {
    const { kernel } = bench();
    await kernel.deploy([scopeValue('user'), value('port', 1)]);
    const scope = kernel.scope();
    expect(thrown(() => scope.set('port', 2)).code).toBe('MC_BAD_ARGUMENT');
    scope.close();
    expect(thrown(() => scope.set('user', 2)).code).toBe('MC_SCOPE_CLOSED');
  });

  test('is ignored for a bean that replaces a scope value', async () => {
    const { kernel } = bench();
    await kernel.deploy(refine(value('user', 'tester'), { replacesScopeValue: true }));
    expect(kernel.scope([['user', 'ann']]).get('user')).toBe('tester');
  });
});

describe('an object that a factory passes on', () => {
  function card(log) {
    class Card {
      @Start() open() {
        log.push('start');
      }
      @Stop() close() {
        log.push('stop');
      }
      [Symbol.dispose]() {
        log.push('dispose');
      }
    }
    return Card;
  }

  describe.each(['singleton', 'prototype', 'request'])('from a %s', (scope) => {
    test.each([
      ['an argument', 'card', (it) => it],
      ['all', all('card'), (it) => it[0]],
      ['a provider', provider('card'), (it) => it.get()],
      ['lazy', lazy('card'), (it) => (void it.open, it)],
    ])('through %s is started and stopped once', async (_, dependency, pick) => {
      const { kernel, log } = bench();
      await kernel.deploy([
        bean(card(log), { scope, provides: ['card'] }),
        factory('chosen', [dependency], pick, { scope: 'request' }),
      ]);
      const request = kernel.scope();
      request.get('chosen');
      request.close();
      await kernel.shutdown();
      expect(log).toEqual(['start', 'stop', 'dispose']);
    });
  });

  test('is left alone if it is a scope value', async () => {
    const { kernel, log } = bench();
    await kernel.deploy([
      scopeValue('card'),
      factory('chosen', [provider('card')], (it) => it.get(), { scope: 'request' }),
    ]);
    const scope = kernel.scope([['card', new (card(log))()]]);
    scope.get('chosen');
    scope.close();
    expect(log).toEqual([]);
  });

  test.each(['singleton', 'request'])('is left alone by a %s factory with `dispose: false`', async (scope) => {
    const { kernel, log } = bench();
    await kernel.deploy(factory('view', [], () => new (card(log))(), { scope, dispose: false }));
    const request = kernel.scope();
    request.get('view');
    request.close();
    await kernel.shutdown();
    expect(log).toEqual([]);
  });

  test.each(['prototype', 'request'])('is left alone if it came from a %s with `dispose: false`', async (scope) => {
    const { kernel, log } = bench();
    class View {
      @Stop() close() {
        log.push('stop');
      }
    }
    await kernel.deploy([
      factory('view', [], () => new View(), { scope, dispose: false }),
      factory('chosen', [provider('view')], (it) => it.get(), { scope: 'request' }),
    ]);
    // The later requests take the compiled path.
    for (let count = 0; count < 20; count++) {
      const request = kernel.scope();
      request.get('chosen');
      request.close();
    }
    expect(log).toEqual([]);
  });

  test('has its bean as the owner that plugins see, until it is disposed of', async () => {
    let host;
    const { kernel, probe } = bench({ plugins: [{ name: 'test', attach: (given) => void (host = given) }] });
    await kernel.deploy([probe('S'), probe('R', { scope: 'request' }), factory('again', ['S'], (it) => it)]);
    const scope = kernel.scope();
    const [singleton, instance] = [kernel.get('again'), scope.get('R')];
    expect(host.ownerOf(singleton).label).toBe('S');
    expect(host.ownerOf(instance).label).toBe('R');
    expect(host.ownerOf({})).toBeUndefined();
    expect(host.ownerOf(7)).toBeUndefined();
    scope.close();
    await kernel.shutdown();
    expect(host.ownerOf(instance)).toBeUndefined();
    expect(host.ownerOf(singleton)).toBeUndefined();
  });

  test('is shut down with its factory if it is a child kernel, and not if it is the kernel itself', async () => {
    const { kernel, probe, drain } = bench();
    const deployment = await kernel.deploy([
      factory('own', [], () => kernel),
      factory('tenant', [Kernel], (parent) => parent.child()),
    ]);
    await kernel.get('tenant').deploy(probe('Service'));
    await deployment.undeploy();
    expect(drain('stop')).toEqual(['Service.stop']);
    await expect(kernel.deploy([])).resolves.toBeDefined();
  });
});

describe('an instance that a compiled plan made', () => {
  async function warmed(...others) {
    let host;
    const { kernel, log } = bench({ plugins: [{ name: 'test', attach: (given) => void (host = given) }] });
    class Session {
      @Stop() close() {
        log.push('close');
      }
      [Symbol.dispose]() {
        log.push('dispose');
      }
    }
    await kernel.deploy([bean(Session, { scope: 'request' }), others]);
    for (let round = 0; round < 20; round++) {
      const scope = kernel.scope();
      scope.get(Session);
      scope.close();
    }
    log.length = 0;
    return { kernel, log, Session, owner: (it) => host.ownerOf(it)?.label };
  }

  test('is stopped once, by its own scope, when a factory of another scope passes it on', async () => {
    const { kernel, log, Session } = await warmed(factory('shared', [], () => session, { scope: 'request' }));
    const [first, second] = [kernel.scope(), kernel.scope()];
    const session = first.get(Session);
    second.get('shared');
    second.close();
    expect(log).toEqual([]);
    first.close();
    expect(log).toEqual(['close', 'dispose']);
  });

  test('has an owner until its scope closes, and so has each later one', async () => {
    const { kernel, Session, owner } = await warmed();
    for (let round = 0; round < 2; round++) {
      const scope = kernel.scope();
      const session = scope.get(Session);
      expect(owner(session)).toBe('Session');
      scope.close();
      expect(owner(session)).toBeUndefined();
    }
  });

  test('has no owner if the first question comes after its scope has closed', async () => {
    const { kernel, Session, owner } = await warmed();
    const scope = kernel.scope();
    const session = scope.get(Session);
    scope.close();
    expect(owner(session)).toBeUndefined();
  });
});
