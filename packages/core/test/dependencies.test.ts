import * as core from '@microcontainer/core';
import { bench, gate, rejection, thrown } from './support/probes';

const {
  all,
  bean,
  call,
  factory,
  fromContext,
  Kernel,
  lazy,
  literal,
  optional,
  property,
  provider,
  ref,
  self,
  token,
  value,
} = core;

describe('where an owner waits', () => {
  test.each([
    ['a constructor argument', { inject: ['P'] }, 'Described', (u) => u.args[0], false],
    ['a property', { properties: { p: ref('P') } }, 'Instantiated', (u) => u.p, true],
    ['a late property', { properties: { p: ref('P', { whenRequired: 'Start' }) } }, 'Create', (u) => u.p, true],
  ])('for %s', async (_, options, waitsIn, read, keepsInstance) => {
    const { kernel, probe } = bench();
    await kernel.install(probe('U', options));
    expect(kernel.state('U')).toBe(waitsIn);
    await kernel.install(probe('P'));
    const first = kernel.get('U');
    expect(read(first)).toBe(kernel.get('P'));
    await kernel.uninstall('P');
    expect(kernel.state('U')).toBe(waitsIn);
    expect(first.p).toBeUndefined();
    await kernel.install(probe('P'));
    expect(read(kernel.get('U'))).toBe(kernel.get('P'));
    expect(kernel.get('U') === first).toBe(keepsInstance);
  });

  test('for the arguments of its hooks', async () => {
    const { kernel, probe } = bench();
    const seen = [];
    const note = (_, arg) => void seen.push(arg);
    const hook = (method, key) => ({ method, inject: [key] });
    await kernel.install(
      probe('U', {
        create: hook('create', 'P1'),
        start: hook('start', 'P2'),
        stop: hook('stop', 'P3'),
        destroy: hook('destroy', 'P4'),
        on: { create: note, start: note, stop: note, destroy: note },
      }),
    );
    const states = [kernel.state('U')];
    for (const n of [1, 4, 2, 3]) {
      await kernel.install(value(`P${n}`, n));
      states.push(kernel.state('U'));
    }
    await kernel.shutdown();
    expect(states).toEqual(['Configured', 'Configured', 'Create', 'Create', 'Installed']);
    expect(seen).toEqual([1, 2, 3, 4]);
  });
});

describe('depends', () => {
  const hooks = ['create', 'start', 'stop', 'destroy'];

  test.each([
    [
      ['P', 'U'],
      ['P.create', 'P.start', 'U.create', 'U.start'],
    ],
    [
      ['U', 'P'],
      ['P.create', 'U.create', 'P.start', 'U.start'],
    ],
  ])('pairs create with create and start with start, installed as %p', async (order, expected) => {
    const { kernel, probe, drain } = bench();
    for (const name of order) await kernel.install(probe(name, name === 'U' ? { depends: ['P'] } : {}));
    expect(drain(...hooks)).toEqual(expected);
    await kernel.uninstall('P');
    expect(drain(...hooks)).toEqual(['U.stop', 'P.stop', 'U.destroy', 'P.destroy']);
    expect(kernel.state('U')).toBe('Configured');
  });

  test('gives way to an injection of the same bean', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([probe('P'), probe('U', { depends: ['P'], inject: ['P'] })]);
    await kernel.shutdown();
    expect(drain('stop', 'destroy')).toEqual(['U.stop', 'U.destroy', 'P.stop', 'P.destroy']);
  });
});

describe('demand and supply', () => {
  test('a demand waits for a supply, which is there only while its bean is Installed', async () => {
    const { kernel, probe } = bench();
    const states = [];
    const step = async (call) => void (await call, states.push(kernel.state('U')));
    await step(kernel.install(probe('U', { demands: ['tx'] })));
    await step(kernel.install(probe('P', { supplies: ['tx'] })));
    await step(kernel.change('P', 'Start'));
    await step(kernel.change('P', 'Installed'));
    await step(kernel.uninstall('P'));
    expect(states).toEqual(['Described', 'Installed', 'Described', 'Installed', 'Described']);
  });

  test.each([
    ['a RegExp', /^db-\d+$/g, 'db-x', 'db-7'],
    ['a matcher', { matches: (n) => n > 1 && n <= 10 }, 1, 5],
  ])('%s is tried on supplies', async (_, demand, wrong, right) => {
    const { kernel, probe } = bench();
    await kernel.install([probe('U', { demands: [demand] }), probe('W', { supplies: [wrong] })]);
    expect(kernel.state('U')).toBe('Described');
    await kernel.install(probe('R', { supplies: [right] }));
    expect(kernel.state('U')).toBe('Installed');
  });

  test('any one supplier will do, and another takes over when it leaves', async () => {
    const { kernel, probe } = bench();
    const supplies = ['tx'];
    await kernel.deploy([
      probe('U', { demands: supplies }),
      probe('M', { supplies, mode: 'manual' }),
      probe('P', { supplies }),
    ]);
    await kernel.install(probe('Q', { supplies }));
    await kernel.uninstall('P');
    expect(kernel.state('U')).toBe('Installed');
  });

  test('a matcher that throws matches nothing, and is reported', async () => {
    const { kernel, probe, problems } = bench();
    const matches = () => JSON.parse('{');
    await kernel.install([probe('P', { supplies: ['x'] }), probe('U', { demands: [{ matches }] })]);
    expect([kernel.state('U'), problems[0].code]).toEqual(['Described', 'MC_LISTENER']);
  });
});

describe('matching', () => {
  abstract class Shape {}
  class Circle extends Shape {}
  class Square extends Shape {}
  class Oval extends Circle {}
  const Drawable = token('Drawable');
  const pick = async (beans, key) => {
    const picks = [];
    for (const list of [beans, beans.toReversed()]) {
      const kernel = new Kernel();
      await kernel.deploy([factory('user', [key], (found) => ({ found })), list]);
      expect(kernel.get('user').found).toBe(kernel.get(key));
      picks.push(kernel.get(key).constructor);
    }
    expect(picks[0]).toBe(picks[1]);
    return picks[0];
  };

  test.each([
    ['a superclass', [Circle], Shape, Circle],
    ['a provided token', [bean(Square, { provides: [Drawable] }), Circle], Drawable, Square],
    ['the primary one', [Circle, bean(Square, { primary: true })], Shape, Square],
    ['the one that has not opted out', [Circle, bean(Square, { autowireCandidate: false })], Shape, Circle],
    ['the class itself before its subclass', [Circle, Oval], Circle, Circle],
    ['a primary subclass before the class itself', [Circle, bean(Oval, { primary: true })], Circle, Oval],
    ['a chosen name before a primary', [bean(Circle, { name: Circle }), bean(Oval, { primary: true })], Circle, Circle],
    ['an alias before a primary', [bean(Circle, { aliases: [Shape] }), bean(Square, { primary: true })], Shape, Circle],
  ])('finds %s, in any order', async (_, beans, key, expected) => {
    expect(await pick(beans, key)).toBe(expected);
  });

  test('two candidates leave the owner waiting, until one goes', async () => {
    const { kernel, probe } = bench();
    const deployment = await kernel.install([Circle, Square, probe('U', { properties: { shape: ref(Shape) } })]);
    expect(kernel.state('U')).toBe('Instantiated');
    expect(deployment.report().problems).toMatchObject([{ kind: 'ambiguous', beans: ['U'] }]);
    expect(thrown(() => kernel.find(Shape)).code).toBe('MC_AMBIGUOUS');
    await kernel.uninstall(Circle);
    expect(kernel.get('U').shape).toBeInstanceOf(Square);
  });

  test('a later candidate does not disturb a finished injection', async () => {
    const { kernel, probe } = bench();
    await kernel.deploy([Circle, probe('U', { inject: [Shape] })]);
    await kernel.deploy(bean(Square, { primary: true }));
    expect(kernel.get('U').args[0]).toBeInstanceOf(Circle);
    expect(kernel.report().complete).toBe(true);
  });

  test('a bean that wraps its own type gets the other one', async () => {
    class Framed extends Shape {
      constructor(readonly inner) {
        super();
      }
    }
    const kernel = new Kernel();
    await kernel.deploy([bean(Framed, { inject: [Shape], primary: true }), Circle]);
    expect(kernel.get(Shape)).toMatchObject({ inner: expect.any(Circle) });
  });

  test('a class or definition listed twice counts once', async () => {
    const { kernel, probe } = bench();
    const a = probe('A');
    await kernel.deploy([a, [Circle, [a, bean(Circle)]], Circle]);
    expect(kernel.contexts().map(({ label }) => label)).toEqual(['A', 'Circle']);
  });

  test('all gives each candidate in registration order, without the owner or beans that will not come up', async () => {
    const { kernel, probe } = bench();
    const provides = [Drawable];
    const slow = gate();
    const deploying = kernel.deploy([
      probe('U', { provides, inject: [all(Drawable)] }),
      probe('A', { provides, on: { start: () => slow } }),
      probe('off', { provides, mode: 'disabled' }),
      probe('manual', { provides, mode: 'manual' }),
      probe('B', { provides, mode: 'on-demand' }),
    ]);
    slow.open();
    await deploying;
    const names = () => kernel.get('U').args[0].map((one) => kernel.contexts().find((c) => c.instance === one).name);
    expect(names()).toEqual(['A', 'B']);
    await kernel.change('manual', 'Installed');
    await kernel.uninstall('A');
    expect(names()).toEqual(['manual', 'B']);
  });

  test('optional is undefined without a match, and a later one changes nothing', async () => {
    const { kernel, probe } = bench();
    await kernel.deploy(probe('U', { properties: { p: optional('P') } }));
    await kernel.deploy(probe('P'));
    expect(kernel.get('U').p).toBeUndefined();
  });

  test('optional waits for a registered match, and comes back without it when it leaves', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([
      probe('U', { properties: { p: optional('P') } }),
      probe('P', { on: { start: async () => {} } }),
    ]);
    expect(kernel.get('U').p).toBe(kernel.get('P'));
    drain();
    await kernel.uninstall('P');
    expect(drain('stop', 'start').filter((entry) => entry[0] === 'U')).toEqual(['U.stop', 'U.start']);
    expect(kernel.get('U').p).toBeUndefined();
  });
});

describe('values', () => {
  test.each([0, '', false, null, undefined, NaN])('%p is present, unchanged and made once', async (falsy) => {
    const { kernel, probe } = bench();
    const make = jest.fn(() => falsy);
    await kernel.deploy([
      value('v', falsy),
      factory('f', [], make),
      probe('U', { inject: ['v', 'f', literal(falsy)] }),
    ]);
    expect([kernel.get('v'), kernel.get('f'), await kernel.resolve('f')]).toEqual([falsy, falsy, falsy]);
    expect(kernel.get('U').args).toEqual([falsy, falsy, falsy]);
    expect(make).toHaveBeenCalledTimes(1);
  });

  test('a bean with a then method, and a Proxy that answers each key, are injected untouched', async () => {
    const { kernel, probe } = bench();
    const then = jest.fn();
    class Query {
      then = then;
      start() {
        return this;
      }
    }
    const anything = () => new Proxy(() => {}, { get: anything, apply: anything });
    const [proxy, promise] = [anything(), new Promise(() => {})];
    await kernel.deploy([
      bean(Query, { start: 'start' }),
      factory('made', [], () => new Query()),
      factory('proxy', [], () => proxy),
      value('promise', promise),
      probe('U', { inject: [Query, 'made', 'proxy', 'promise'] }),
    ]);
    const { args } = kernel.get('U');
    expect([
      args[0] === kernel.get(Query),
      args[1] instanceof Query,
      args[2] === proxy,
      args[3] === promise,
    ]).not.toContain(false);
    expect((await rejection(kernel.resolve(Query))).code).toBe('MC_THENABLE');
    await kernel.shutdown();
    expect(then).not.toHaveBeenCalled();
  });

  test('property reads a dotted path of another bean, once that is up', async () => {
    const { kernel, probe } = bench();
    await kernel.install(probe('U', { properties: { port: property('P', 'http.port') } }));
    expect(kernel.state('U')).toBe('Instantiated');
    await kernel.install(value('P', { http: { port: 80 } }));
    expect(kernel.get('U').port).toBe(80);
    const error = await rejection(kernel.deploy(probe('V', { inject: [property('P', 'http.prot')] })));
    expect(error.cause.message).toMatch(/MC_NO_MEMBER.*"prot". Did you mean "port"/);
  });

  test('call injects what a method returns, awaited, or the default', async () => {
    const { kernel, probe } = bench();
    const ports = { get: async (name) => ({ http: 80, none: 0 })[name] };
    const inject = [
      call('ports', 'get', ['http']),
      call('ports', 'get', [ref('which')], { default: 1 }),
      call('ports', 'get', ['ftp'], { default: 21 }),
    ];
    await kernel.deploy([probe('U', { inject }), value('ports', ports), value('which', 'none')]);
    expect(kernel.get('U').args).toEqual([80, 0, 21]);
  });

  test('self and fromContext tell a bean about itself and others', async () => {
    const { kernel, probe } = bench();
    const facets = ['name', 'aliases', 'state', 'definition', 'context'].map((what: any) => fromContext(what));
    const definition = probe('U', {
      aliases: ['u'],
      inject: [...facets, fromContext('state', 'P')],
      properties: { me: self() },
    });
    await kernel.deploy([definition, probe('P')]);
    const u = kernel.get('U');
    expect(u.args).toEqual(['U', ['u'], 'Described', definition, kernel.context('U'), 'Installed']);
    expect(u.me).toBe(u);
    expect(u.args[4]).toMatchObject({ label: 'U', state: 'Installed', mode: 'automatic', error: undefined });
    expect(u.args[4].kernel).toBe(kernel);
  });

  test('one object under an alias, and through factories that return it, starts, stops and is disposed of once', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([
      probe('A', { aliases: ['B'] }),
      core.alias('C', 'A'),
      factory('D', ['A'], (a) => a),
      factory('E', [provider('C'), 'D'], async (a) => a.get()),
    ]);
    expect(new Set([...'ABCDE'].map((name) => kernel.get(name))).size).toBe(1);
    await kernel.shutdown();
    expect(drain('start', 'stop', 'dispose')).toEqual(['A.start', 'A.stop', 'A.dispose']);
  });

  test('a value is closed only by its dispose option, and a product also by its own method', async () => {
    const closed = [];
    const resource = (name) => ({ name, [Symbol.dispose]: () => closed.push(`own ${name}`) });
    const dispose = ({ name }) => closed.push(`given ${name}`);
    const kernel = new Kernel();
    await kernel.deploy([
      value('a', resource('a')),
      value('b', resource('b'), { dispose }),
      factory('c', [], () => resource('c')),
      factory('d', [], () => resource('d'), { dispose }),
    ]);
    await kernel.shutdown();
    expect(closed).toEqual(['given d', 'own c', 'given b']);
  });
});

describe('cycles', () => {
  test('a state breaks one', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([
      probe('A', { properties: { b: ref('B') } }),
      probe('B', { inject: [ref('A', { state: 'Instantiated' })] }),
    ]);
    expect(kernel.get('A').b.args[0]).toBe(kernel.get('A'));
    await kernel.shutdown();
    expect(drain('stop', 'dispose')).toEqual(['A.stop', 'B.stop', 'B.dispose', 'A.dispose']);
  });

  test('lazy breaks one, and the lazy proxy follows its target', async () => {
    class Counter {
      #count = 0;
      label = 'counter';
      next() {
        return ++this.#count;
      }
    }
    const { kernel, probe } = bench();
    const counter = bean(Counter, { depends: ['U'] });
    await kernel.deploy([probe('U', { inject: [lazy(Counter)] }), counter]);
    const [standIn] = kernel.get('U').args;
    standIn.label = 'renamed';
    expect([standIn.next(), standIn.next(), standIn.then, standIn instanceof Counter]).toEqual([1, 2, undefined, true]);
    expect([{ ...standIn }, 'next' in standIn, kernel.get(Counter).label]).toEqual([
      { label: 'renamed' },
      true,
      'renamed',
    ]);
    await kernel.uninstall(Counter);
    expect([kernel.state('U'), thrown(() => standIn.next()).code]).toEqual(['Installed', 'MC_NOT_READY']);
    await kernel.install(counter);
    expect(standIn.next()).toBe(1);
  });

  test('using a lazy proxy wakes an on-demand target and what that needs, unless it has to wait', async () => {
    const { kernel, probe } = bench();
    const slow = gate();
    await kernel.deploy([
      probe('U', {
        inject: [lazy('quick'), provider('slow')],
        on: { start: (u) => void (u.seen = u.args[0].args.length) },
      }),
      probe('quick', { mode: 'on-demand', inject: ['later'] }),
      probe('slow', { mode: 'on-demand', on: { start: () => slow } }),
      probe('later'),
    ]);
    const { seen, args } = kernel.get('U');
    expect([seen, kernel.state('slow')]).toEqual([1, 'Described']);
    expect(thrown(() => args[1].get()).code).toBe('MC_NOT_READY');
    slow.open();
    expect(await args[1].resolve()).toBe(args[1].get());
  });

  test('lazy needs its target to be registered', async () => {
    const { kernel, probe } = bench();
    const error = await rejection(kernel.deploy(probe('U', { inject: [lazy('P')] })));
    expect(error.report.problems).toMatchObject([{ kind: 'missing' }]);
  });
});

describe('install actions', () => {
  class Registry {
    entries = [];
    add(entry) {
      this.entries.push(entry);
    }
    remove(entry) {
      this.entries = this.entries.filter((other) => other !== entry);
    }
    refuse() {
      throw new Error('full');
    }
  }
  const action = (on, method) => ({ bean: on, method, inject: [self()] });

  test('a bean adds itself to another, and again to its successor', async () => {
    const { kernel, probe } = bench();
    await kernel.install(probe('U', { installs: [action(Registry, 'add')], uninstalls: [action(Registry, 'remove')] }));
    expect(kernel.state('U')).toBe('Start');
    await kernel.install(Registry);
    const [u, first] = [kernel.get('U'), kernel.get(Registry)];
    expect(first.entries).toEqual([u]);
    await kernel.uninstall(Registry);
    expect([kernel.state('U'), first.entries]).toEqual(['Start', []]);
    await kernel.install(Registry);
    expect(kernel.get(Registry).entries[0]).toBe(u);
  });

  test('a failed one leaves no registration behind, and no supply', async () => {
    const { kernel, probe } = bench();
    await kernel.install([
      ['R1', 'R2'].map((name) => bean(Registry, { name })),
      probe('U', {
        supplies: ['service'],
        installs: [action('R1', 'add'), action('R2', 'refuse')],
        uninstalls: [action('R1', 'remove'), action('R2', 'remove')],
      }),
      probe('V', { demands: ['service'] }),
    ]);
    expect([kernel.state('U'), kernel.state('V'), kernel.get('R1').entries]).toEqual(['Error', 'Described', []]);
  });

  test('one is not queued behind the action of its target', async () => {
    const { kernel, probe } = bench();
    const added = gate();
    const start = (r) => ((r.add = added.open), added);
    await kernel.deploy([
      probe('R', { on: { start } }),
      probe('U', { installs: [{ ...action('R', 'add'), state: 'Create' }] }),
    ]);
    expect(kernel.state('R')).toBe('Installed');
  });
});

test('what get has handed out before is not handed out once it is no longer the answer', async () => {
  class Store {}
  class Disk extends Store {}
  class Memory extends Store {}
  const kernel = new Kernel();
  await kernel.deploy(Disk);
  const disk = kernel.get(Store);
  expect(kernel.get(Store)).toBe(disk);

  const preferred = await kernel.deploy(bean(Memory, { primary: true }));
  expect(kernel.get(Store)).toBeInstanceOf(Memory);
  await preferred.undeploy();
  expect(kernel.get(Store)).toBe(disk);

  await kernel.change(Disk, 'Described');
  expect(thrown(() => kernel.get(Store)).code).toBe('MC_NOT_READY');
  await kernel.change(Disk, 'Installed');
  expect(kernel.get(Store)).not.toBe(disk);
});
