/** @jest-environment ./packages/interop/test/support/es-modules.cjs */
import { all, bean, factory, Kernel, optional, scopeValue, token, value } from '@microcontainer/core';
import { bridge } from '@microcontainer/interop';
import { awilixBridge } from '@microcontainer/interop/awilix';
import { inversifyBridge } from '@microcontainer/interop/inversify';
import { tsyringeBridge } from '@microcontainer/interop/tsyringe';
import * as tsyringe from 'tsyringe';

let awilix, inversify;
beforeAll(async () => ([awilix, inversify] = await Promise.all(['awilix', 'inversify'].map(importModule))));

/** Each gives a new container, in which `add` registers a class that keeps its arguments and logs its disposal. */
const LIBRARIES = {
  Inversify(serviceClass) {
    const container = new inversify.Container();
    return {
      bridge: (options) => inversifyBridge(container, options),
      add(name, needs = [], shared = true) {
        const type = serviceClass(name);
        needs.forEach((need, at) => inversify.inject(need)(type, undefined, at));
        inversify.injectable()(type);
        const binding = container.bind(name).to(type);
        if (shared) binding.inSingletonScope().onDeactivation((service) => service.dispose());
      },
      get: (name) => container.get(name),
      close: () => container.unbindAllAsync?.() ?? container.unbindAll(),
    };
  },
  tsyringe(serviceClass) {
    const container = tsyringe.container.createChildContainer();
    return {
      bridge: (options) => tsyringeBridge(container, options),
      add(name, needs = [], shared = true) {
        const useClass = serviceClass(name);
        needs.forEach((need, at) => tsyringe.inject(need)(useClass, undefined, at));
        tsyringe.injectable()(useClass);
        container.register(name, { useClass }, { lifecycle: tsyringe.Lifecycle[shared ? 'Singleton' : 'Transient'] });
      },
      get: (name) => container.resolve(name),
      close: () => container.dispose(),
    };
  },
  Awilix(serviceClass) {
    const container = awilix.createContainer({ strict: true });
    return {
      bridge: (options) => awilixBridge(container, options),
      add(name, needs = [], shared = true) {
        const type = serviceClass(name);
        const resolver = awilix.asFunction((cradle) => new type(...needs.map((need) => cradle[need])));
        container.register(name, shared ? resolver.singleton().disposer((service) => service.dispose()) : resolver);
      },
      get: (name) => container.resolve(name),
      close: () => container.dispose(),
    };
  },
};

let log, kernel;
const serviceClass = (name) =>
  class {
    args;
    constructor(...args) {
      this.args = args;
    }
    start = () => void log.push(`start ${name}`);
    stop = () => void log.push(`stop ${name}`);
    dispose = () => void log.push(`dispose ${name}`);
    [Symbol.dispose] = () => void log.push(`kernel disposes ${name}`);
  };
const ours = (name, inject = [], options = {}) =>
  bean(serviceClass(name), { name, inject, start: 'start', stop: 'stop', ...options });

function asUser(name, work) {
  const scope = kernel.scope([['user', name]]);
  try {
    return scope.run(work);
  } finally {
    void scope.close();
  }
}

beforeEach(() => ([log, kernel] = [[], new Kernel()]));
afterEach(() => kernel.shutdown());

describe.each(Object.keys(LIBRARIES))('%s', (library) => {
  let theirs;
  beforeEach(() => (theirs = LIBRARIES[library](serviceClass)));

  test('its services are injected with their own lifetimes, and only it closes them', async () => {
    theirs.add('mail');
    theirs.add('draft', [], false);
    await kernel.deploy([ours('a', ['mail', 'draft']), ours('b', ['mail', 'draft']), theirs.bridge()]);
    const [a, b] = [kernel.get('a').args, kernel.get('b').args];
    expect(a[0]).toBe(theirs.get('mail'));
    expect(b[0]).toBe(a[0]);
    expect(b[1]).not.toBe(a[1]);
    expect(kernel.get('mail')).toBe(a[0]);

    await kernel.shutdown();
    expect(log.filter((line) => /mail|draft/.test(line))).toEqual([]);
    await theirs.close();
    expect(log.filter((line) => /mail/.test(line))).toEqual(['dispose mail']);
  });

  test('it injects beans with their own scopes, and only the kernel closes them', async () => {
    const Db = token('Db');
    theirs.add('report', ['db', 'row', 'row']);
    const exporter = theirs.bridge({ exports: [[Db, 'db'], 'row'] });
    await kernel.deploy([exporter, ours('main', [], { provides: [Db] }), ours('row', [], { scope: 'prototype' })]);
    const [db, first, second] = theirs.get('report').args;
    expect(db).toBe(kernel.get(Db));
    expect(first).not.toBe(second);

    await kernel.uninstall(exporter);
    await theirs.close();
    await kernel.shutdown();
    expect(log.filter((line) => /main/.test(line))).toEqual(['start main', 'stop main', 'kernel disposes main']);
  });

  test('removing the bridge steps its dependents down and takes the exports back, until it returns', async () => {
    theirs.add('mail');
    const link = theirs.bridge({ exports: ['db'] });
    await kernel.deploy([link, ours('db'), ours('user', ['mail'])]);
    await kernel.uninstall(link);
    expect([kernel.state('user'), kernel.state('db'), kernel.find('mail')]).toEqual([
      'Described',
      'Installed',
      undefined,
    ]);
    expect(() => theirs.get('db')).toThrow(/db/);

    await kernel.deploy(link);
    expect(kernel.state('user')).toBe('Installed');
    expect(theirs.get('db')).toBe(kernel.get('db'));
  });

  test.each([Infinity, 1])(
    'a chain crosses back and forth over a slow bean, with concurrency %d',
    async (concurrency) => {
      kernel = new Kernel({ concurrency });
      theirs.add('logger');
      theirs.add('service', ['db']);
      const db = factory('db', ['logger'], async (logger) => (await new Promise(setImmediate), { logger }));
      await kernel.deploy([theirs.bridge({ exports: ['db'] }), ours('api', ['service']), db]);
      expect(kernel.get('api').args[0].args[0]).toBe(kernel.get('db'));
      expect(kernel.get('db').logger).toBe(theirs.get('logger'));
    },
  );

  test('a cycle through it fails at once', async () => {
    theirs.add('service', ['db']);
    const deploying = kernel.deploy([theirs.bridge({ exports: ['db'] }), ours('db', ['service'])]);
    await expect(deploying).rejects.toMatchObject({ cause: { code: 'MC_REENTRANT' } });
  });

  test('an export follows a redeploy, and one that has gone is not asked for in a circle', async () => {
    const deployment = await kernel.deploy(value('port', 1));
    await kernel.deploy(theirs.bridge({ exports: ['port'] }));
    await deployment.redeploy(value('port', 2));
    expect(theirs.get('port')).toBe(2);
    await deployment.undeploy();
    expect(kernel.find('port')).toBeUndefined();
    expect(() => theirs.get('port')).toThrow('MC_NOT_READY');
  });

  test('a token can stand for one of its names', async () => {
    const Mail = token('Mail');
    theirs.add('mail');
    await kernel.deploy([theirs.bridge({ imports: [[Mail, 'mail']] }), ours('user', [Mail])]);
    expect(kernel.get('user').args).toEqual([theirs.get('mail')]);
  });

  test('a key that neither has, an export that is absent and one that it has already are reported', async () => {
    theirs.add('mail');
    const kinds = (...beans) => kernel.deploy(beans).catch(({ report }) => report.problems.map(({ kind }) => kind));
    expect(await kinds(theirs.bridge(), ours('user', ['post']))).toEqual(['missing']);
    expect(await kinds(theirs.bridge({ exports: ['db'] }))).toEqual(['missing']);
    await expect(kernel.deploy([theirs.bridge({ exports: ['mail'] }), ours('mail')])).rejects.toThrow(
      /MC_NAME_TAKEN: \w+ has a service mail already/,
    );
    expect(kernel.contexts()).toEqual([]);
  });

  test('all() lists its service after the beans, whichever is deployed first', async () => {
    theirs.add('check');
    await kernel.deploy([ours('health', [all('check')]), ours('disk', [], { provides: ['check'] }), theirs.bridge()]);
    const [checks] = kernel.get('health').args;
    expect(checks).toHaveLength(2);
    expect(checks[0]).toBe(kernel.get('disk'));
    expect(checks[1]).toBe(theirs.get('check'));
  });

  test('a bean whose all() it has nothing for stays up when the bridge goes', async () => {
    const link = theirs.bridge();
    await kernel.deploy([ours('health', [all('check')]), link]);
    await kernel.uninstall(link);
    expect(kernel.get('health').args).toEqual([[]]);
  });

  describe.each(['user', 'session', 'audit'])('with the request-bound export %s,', (key) => {
    // Strict Awilix refuses any transient service to a singleton, before the bridge is asked.
    const refusal = library === 'Awilix' ? 'shorter lifetime' : 'MC_CAPTIVE';
    beforeEach(() =>
      kernel.deploy([
        scopeValue('user'),
        ours('session', ['user'], { scope: 'request' }),
        ours('audit', ['session'], { scope: 'prototype' }),
        theirs.bridge({ exports: [key] }),
      ]),
    );

    test('its singleton is refused, also through a transient service', () => {
      theirs.add('handler', [key], false);
      theirs.add('direct', [key]);
      theirs.add('indirect', ['handler']);
      asUser('ann', () => theirs.get('handler'));
      expect(() => asUser('ann', () => theirs.get('direct'))).toThrow(/MC_CAPTIVE: A singleton in \w+ would keep/);
      expect(() => asUser('ann', () => theirs.get('indirect'))).toThrow(refusal);
    });

    test('its transient service sees each request, also after a singleton was refused', () => {
      theirs.add('handler', [key], false);
      theirs.add('indirect', ['handler']);
      const innermost = (value) => (value.args ? innermost(value.args[0]) : value);
      expect(() => asUser('ann', () => theirs.get('indirect'))).toThrow(refusal);
      expect(asUser('ann', () => innermost(theirs.get('handler')))).toBe('ann');
      expect(asUser('bob', () => innermost(theirs.get('handler')))).toBe('bob');
    });
  });

  test('wrong options are refused', () => {
    expect(() => theirs.bridge({ export: [] })).toThrow('Did you mean "exports"?');
    expect(() => theirs.bridge({ exports: [undefined] })).toThrow('exports[0] has a key that is undefined');
    expect(() => theirs.bridge({ exports: [token('Db')] })).toThrow("Give it a name there, as in [Key, 'name']");
  });
});

test('an async Inversify service is awaited, and get says that it cannot', async () => {
  const container = new inversify.Container();
  container
    .bind('pool')
    .toDynamicValue(async () => ({ open: true }))
    .inSingletonScope();
  await kernel.deploy([inversifyBridge(container), ours('user', ['pool'])]);
  expect(kernel.get('user').args).toEqual([{ open: true }]);
  container.bind('late').toDynamicValue(async () => 'here');
  expect(() => kernel.get('late')).toThrow('MC_ASYNC');
  expect(await kernel.resolve('late')).toBe('here');
});

describe('Inversify', () => {
  let container;
  beforeEach(() => (container = new inversify.Container({ autobind: true, autoBindInjectable: true })));

  test('all() finds each binding, and awaits an async one', async () => {
    container.bind('check').toConstantValue('disk');
    container.bind('check').toDynamicValue(async () => 'network');
    await kernel.deploy([ours('health', [all('check')]), inversifyBridge(container)]);
    expect(kernel.get('health').args).toEqual([['disk', 'network']]);
  });

  test('all() in a prototype stays right once its plan is compiled', async () => {
    let made = 0;
    container.bind('id').toConstantValue(0);
    container.bind('id').toDynamicValue(() => ++made);
    await kernel.deploy([ours('row', [all('id')], { scope: 'prototype' }), inversifyBridge(container)]);
    for (let count = 1; count < 40; count++) expect(kernel.get('row').args).toEqual([[0, count]]);
  });

  test.each(['inSingletonScope', 'inTransientScope'])(
    'an async service (%s) that fails is made once, and leaves no unhandled rejection',
    async (scope) => {
      const connect = jest.fn(() => Promise.reject(new Error('refused')));
      // Inversify 6 itself leaves one for a singleton, even to a caller of getAsync.
      const binding = container.bind('db').toDynamicValue(connect);
      binding['applyMiddleware' in container ? 'inTransientScope' : scope]();
      const unhandled = await unhandledRejectionsOf(() =>
        expect(kernel.deploy([inversifyBridge(container), ours('user', ['db'])])).rejects.toThrow('refused'),
      );
      expect(unhandled).toEqual([]);
      expect(connect).toHaveBeenCalledTimes(1);
    },
  );

  test('a service that throws gives get() its own error', async () => {
    container.bind('broken').toDynamicValue(() => JSON.parse('{'));
    await kernel.deploy(inversifyBridge(container));
    expect(() => kernel.get('broken')).toThrow('JSON');
  });

  test('autobind neither blocks an export nor binds a class that a bean asks about', async () => {
    class Db {}
    class Absent {}
    const link = inversifyBridge(container, { exports: [Db] });
    await kernel.deploy([link, bean(Db), ours('user', [optional(Absent)])]);
    expect(container.get(Db)).toBe(kernel.get(Db));
    expect(container.isCurrentBound(Absent)).toBe(false);

    await kernel.uninstall(link);
    await kernel.deploy(link);
    expect(container.get(Db)).toBe(kernel.get(Db));
  });

  test('taking an export back leaves the binding that the user has added beside it', async () => {
    await kernel.deploy([value('port', 1), inversifyBridge(container, { exports: ['port'] })]);
    container.bind('port').toConstantValue(2);
    await kernel.shutdown();
    expect(container.getAll('port')).toEqual([2]);
  });
});

describe('tsyringe', () => {
  let container;
  beforeEach(() => (container = tsyringe.container.createChildContainer()));

  test('all() finds each registration', async () => {
    container.register('check', { useValue: 'disk' }).register('check', { useValue: 'network' });
    await kernel.deploy([ours('health', [all('check')]), tsyringeBridge(container)]);
    expect(kernel.get('health').args).toEqual([['disk', 'network']]);
  });

  test('a new bridge exports again after a reset', async () => {
    for (const port of [1, 2]) {
      const deployment = await kernel.deploy([value('port', port), tsyringeBridge(container, { exports: ['port'] })]);
      expect(container.resolveAll('port')).toEqual([port]);
      await deployment.undeploy();
      container.reset();
    }
  });

  test('a service that the user registers in place of a withdrawn export is found', async () => {
    await (await kernel.deploy([value('port', 1), tsyringeBridge(container, { exports: ['port'] })])).undeploy();
    container.register('port', { useValue: 2 });
    await kernel.deploy(tsyringeBridge(container));
    expect(kernel.get('port')).toBe(2);
  });

  test("a request's child container may keep a request bean, but not in its parent's singleton", async () => {
    const original = container.resolveRegistration;
    const useClass = serviceClass('cart');
    tsyringe.inject('user')(useClass, undefined, 0);
    tsyringe.injectable()(useClass);
    container.register('cart', { useClass }, { lifecycle: tsyringe.Lifecycle.ContainerScoped });
    container.registerSingleton('shared', useClass);
    await kernel.deploy([scopeValue('user'), tsyringeBridge(container, { exports: ['user'] })]);
    const inRequest = (name) => asUser('ann', () => container.createChildContainer().resolve(name));
    expect(inRequest('cart').args).toEqual(['ann']);
    expect(() => inRequest('shared')).toThrow('MC_CAPTIVE');

    await kernel.shutdown();
    expect(container.resolveRegistration).toBe(original);
  });
});

test.each([true, false])("Awilix (strict: %s) keeps a request bean only in a request's scope", async (strict) => {
  const make = () => awilix.asFunction(({ user }) => user);
  const container = awilix.createContainer({ strict }).register({ cart: make().scoped(), shared: make().singleton() });
  await kernel.deploy([scopeValue('user'), awilixBridge(container, { exports: ['user'] })]);
  expect(asUser('ann', () => container.createScope().resolve('cart'))).toBe('ann');
  expect(() => asUser('ann', () => container.resolve('cart'))).toThrow('MC_CAPTIVE');
  expect(() => asUser('ann', () => container.createScope().resolve('shared'))).toThrow('MC_CAPTIVE');
  expect(Reflect.ownKeys(container.registrations).sort()).toEqual(['cart', 'shared', 'user']);
});

test('a foreign singleton may keep a prototype that needs no request', async () => {
  const container = awilix.createContainer().register({ report: awilix.asFunction(({ row }) => row).singleton() });
  await kernel.deploy([ours('row', [], { scope: 'prototype' }), awilixBridge(container, { exports: ['row'] })]);
  expect(kernel.scope().run(() => container.resolve('report')).args).toEqual([]);
});

test('tsyringe makes a class that it does not list, once that is imported', async () => {
  class Clock {}
  await kernel.deploy([tsyringeBridge(tsyringe.container, { imports: [Clock] }), ours('user', [Clock])]);
  expect(kernel.get('user').args[0]).toBeInstanceOf(Clock);
});

test('any other container can be bridged, and what is no container is refused', async () => {
  const services = new Map([['answer', 42]]);
  const foreign = { name: 'Map', has: (key) => services.has(key), get: (key) => services.get(key) };
  await kernel.deploy(bridge(foreign));
  expect([kernel.get('answer'), kernel.contexts()[0].label]).toEqual([42, 'MapBridge']);
  expect(() => bridge(foreign, { exports: ['db'] })).toThrow('cannot export');
  for (const make of [awilixBridge, inversifyBridge, tsyringeBridge, bridge]) {
    expect(() => make(undefined)).toThrow(/MC_BAD_ARGUMENT: \w+\(\) needs/);
  }
});
