import {
  Bean,
  bean,
  check,
  factory,
  InCallback,
  Inject,
  Kernel,
  KernelError,
  lazy,
  literal,
  ref,
  Start,
  token,
  value,
} from '@microcontainer/core';
import {
  atStage,
  computed,
  ExternalResolver,
  factsOf,
  fromSettings,
  invalid,
  memberOf,
  loaded,
  located,
  refine,
  staged,
  survey,
  UsePlugin,
} from '@microcontainer/core/spi';
import { bench, rejection } from './support/probes';

test('a computed dependency nests others, and a refined definition has places, timed demands and its own assignments', async () => {
  const location = { file: 'app.xml', line: 3, column: 5 };
  class Holder {
    list;
    constructor(readonly origin = 'constructor') {}
  }
  const member = { name: 'items', set: (holder, items) => (holder.list = items) };
  const definition = refine(Holder, {
    location,
    make: (origin) => new Holder(origin),
    inject: [literal('made')],
    timedDemands: [{ what: 'power', whenRequired: 'Described' }],
    assignments: [
      { member, value: computed(['a', literal(2)], async (...items) => items), location: { ...location, line: 4 } },
    ],
  });
  expect(String(check(definition))).toMatch(/a demand \(app.xml:3:5\).*property items \(app.xml:4:5\)/s);
  const kernel = new Kernel();
  await kernel.install([definition, value('a', 1)]);
  expect(kernel.state(Holder)).toBe('PreInstall');
  await kernel.install(value('power', 1));
  expect([{ ...kernel.get(Holder) }, factsOf(definition).location]).toEqual([
    { origin: 'made', list: [1, 2] },
    location,
  ]);
});

test('a loaded bean matches by type once its class is there, and goes with its loader', async () => {
  const { kernel, probe } = bench();
  abstract class Base {}
  @Bean()
  class Real extends Base {
    @Inject('port') port;
  }
  const loader = value('loader', { load: async () => Real });
  const late = loaded(
    'late',
    computed(['loader'], async (from) => bean(await from.load())),
  );
  await kernel.deploy([probe('U', { inject: [Base] }), late, loader, value('port', 80)]);
  expect(kernel.get('U').args).toEqual([{ port: 80 }]);
  await kernel.uninstall('loader');
  expect([kernel.state('late'), kernel.state('U'), kernel.context('late').definition.type]).toEqual([
    'NotInstalled',
    'Described',
    undefined,
  ]);
  await kernel.install(loader);
  expect(kernel.get(Base)).toBe(kernel.get('late'));
});

test('a prototype loads its class once, and then makes instances without waiting', async () => {
  class Part {}
  const load = jest.fn(async () => bean(Part, { scope: 'prototype' }));
  const kernel = new Kernel();
  await kernel.deploy(refine(loaded('part', computed([], load)), { scope: 'prototype' }));
  expect(new Set([kernel.get('part'), kernel.get(Part)]).size).toBe(2);
  expect(load).toHaveBeenCalledTimes(1);
});

test('contexts with a ladder of their own wait for each other, and beans for them', async () => {
  const { kernel, probe, log, drain } = bench();
  const unit = (name, inject = []) => {
    const step = (stage) => ({
      enter: async () => log.push(`${name}.${stage}`),
      leave: () => log.push(`${name}.un${stage}`),
    });
    return staged(
      name,
      {
        states: ['NotInstalled', 'Parse', 'Real', 'Installed'],
        steps: { Parse: step('parse'), Real: { ...step('real'), inject } },
      },
      () => ({ name }),
    );
  };
  await kernel.install([probe('U', { inject: ['A'] }), unit('A', [atStage('B', 'Parse')])]);
  expect(kernel.report().problems).toMatchObject([{ kind: 'missing', beans: ['A'], blocked: ['U'] }]);
  expect(kernel.graph().nodes[1]).toMatchObject({ label: 'A', state: 'Parse' });
  await kernel.deploy(unit('B'));
  expect([drain('parse', 'real'), kernel.get('U').args]).toEqual([
    ['A.parse', 'B.parse', 'A.real', 'B.real'],
    [{ name: 'A' }],
  ]);
  await kernel.uninstall('B');
  expect(drain('stop', 'unparse', 'unreal')).toEqual(['B.unreal', 'U.stop', 'A.unreal', 'B.unparse']);
});

test('an external resolver answers for unmatched keys, and its dependents go with it', async () => {
  const { kernel, probe } = bench();
  const foreign = new Map<unknown, unknown>([
    ['mail', 'foreign'],
    ['own', 'foreign'],
  ]);
  await kernel.deploy([
    probe('U', { inject: ['mail', 'own'] }),
    value('own', 'ours'),
    value('bridge', foreign, { provides: [ExternalResolver] }),
  ]);
  expect([kernel.get('U').args, kernel.get('mail'), await kernel.resolve('mail')]).toEqual([
    ['foreign', 'ours'],
    'foreign',
    'foreign',
  ]);
  expect((await rejection(kernel.deploy(probe('V', { inject: ['absent'] })))).report.problems).toMatchObject([
    { kind: 'missing' },
  ]);
  await kernel.uninstall('bridge');
  expect([kernel.state('U'), kernel.find('mail')]).toEqual(['Described', undefined]);
});

test('a plugin comes with a bean, adds dependencies and takes part in each step', async () => {
  const { kernel, probe, log, drain } = bench();
  const undo = [];
  const attach = jest.fn((host) => ({
    registered(beans) {
      for (const context of beans.filter(({ name }) => name === 'T')) {
        undo.push(host.require(context, host.kernel.context(Guard), { kind: 'guard' }));
        undo.push(
          host.intercept(context, {
            construct: (type, args) => Object.assign(new type(...args), { guarded: true }),
            entered: async (state) => state === 'Start' && log.push('T.entered'),
            leaving: (state) => state === 'Start' && log.push('T.leaving'),
            touch: (_, member, proceed) => (member === 'start' && log.push('T.touched'), proceed()),
          }),
        );
      }
    },
    removing: (beans, cause) => log.push(`${beans.map(({ label }) => label)}.${cause}`),
  }));
  const plugin = { name: 'guard', attach };
  @Bean()
  @UsePlugin(plugin)
  class Guard {
    @Start() async start() {
      log.push('Guard.start');
    }
  }
  await kernel.deploy([probe('T'), Guard]);
  await kernel.child().deploy(Guard);
  expect([drain('start', 'touched', 'entered'), kernel.get('T').guarded]).toEqual([
    ['Guard.start', 'T.touched', 'T.start', 'T.entered', 'Guard.start'],
    true,
  ]);
  expect([kernel.graph().edges, attach.mock.calls.length]).toEqual([
    [{ from: 'T', to: 'Guard', kind: 'guard', satisfied: true }],
    1,
  ]);
  await kernel.change(Guard, 'Create');
  expect(drain('leaving', 'stop')).toEqual(['T.leaving', 'T.stop']);
  await kernel.change(Guard, 'Installed');
  undo.forEach((takeAway) => takeAway());
  await kernel.uninstall(Guard);
  expect(drain('stop', 'uninstall')).toEqual(['Guard.uninstall']);
});

test('a plugin that throws at registration refuses the whole call', async () => {
  const refusal = new Error('no');
  const registered = () => {
    throw refusal;
  };
  const kernel = new Kernel({ plugins: [{ name: 'strict', attach: () => ({ registered }) }] });
  expect([await rejection(kernel.install(value('a', 1))), kernel.contexts()]).toEqual([refusal, []]);
});

test('check reports the refusal of a plugin', () => {
  const registered = () => {
    throw new KernelError('MC_STRICT', 'No values here.');
  };
  const { problems } = check(value('a', 1), { plugins: [{ name: 'strict', attach: () => ({ registered }) }] });
  expect(problems).toMatchObject([
    { kind: 'invalid', beans: ['a'], message: expect.stringContaining('MC_STRICT: No values here.') },
  ]);
});

test('a survey tells how a list would be matched', () => {
  const { probe } = bench();
  const Store = token('Store');
  const beans = [
    probe('U', { inject: [Store], properties: { mail: ref('mail') } }),
    value('memory', 1, { provides: [Store] }),
  ];
  const { match, needs } = survey(beans);
  expect([match(Store), match('mail'), needs.map(({ key, absent }) => [key, absent])]).toEqual([
    [beans[1]],
    [],
    [
      [Store, false],
      ['mail', true],
    ],
  ]);
});

test('a value derived from settings is judged by check, like an invalid one', async () => {
  const address = fromSettings((settings) => {
    const port = settings.find('port') ?? settings.missing('port');
    return port === 0 ? settings.refuse('The port is reserved.', 'Pick another.') : `host:${port}`;
  });
  const beans = factory('address', [address], (text) => text);
  expect(check(beans).problems).toMatchObject([{ kind: 'missing' }]);
  expect(String(check(beans, { settings: { port: 0 } }))).toMatch(/MC_INVALID.*The port is reserved.*Pick another/s);
  expect(String(check(factory('x', [invalid('is odd', 'Even it.')], () => 0)))).toMatch(/argument 1, is odd.*Even it/s);
  const kernel = new Kernel({ settings: { port: 80 } });
  await kernel.deploy(beans);
  expect(kernel.get('address')).toBe('host:80');
});

test('memberOf gives the keys that decorators name, and none where there is only a fault', () => {
  @Bean({ inject: ['first'] })
  class Base {
    @Inject('field') field;
    constructor(_first, _second) {}
    @Start({ inject: ['argument'] }) begin(_argument) {}
    @InCallback('match') add(_match) {}
  }
  class Derived extends Base {}
  const keys = [undefined, 'field', 'begin', 'add', 'other'].map((member) => memberOf(Derived, member).keys);
  expect(keys).toEqual([['first', undefined], ['field'], ['argument'], ['match'], []]);
});

test('a report gives the place of a located injectable', () => {
  const at = (line) => ({ file: 'app.xml', line, column: 1 });
  const inject = [located('a', at(2)), located(computed(['b', located('c', at(4))], Array.of), at(3)), 'd'];
  const report = check(refine(class User {}, { inject, location: at(1) }));
  expect(report.toString().match(/app.xml:\d/g)).toEqual(['app.xml:2', 'app.xml:3', 'app.xml:4', 'app.xml:1']);
});

test("an assignment's promise is awaited, and callbacks and annotations may have members of their own", async () => {
  class Holder {
    log = [];
    start() {
      this.log.push('start');
    }
  }
  const slow = async (holder, item) => holder.log.push(await Promise.resolve().then(() => item));
  const use = { annotation: { annotationName: 'a.B' }, value: 1, member: 'start' };
  const definition = refine(Holder, {
    conventions: true,
    assignments: [{ member: { name: 'slow', set: slow }, value: 'set' }],
    callbacks: [{ key: 'item', property: { name: 'items', set: (holder, items) => holder.log.push(items) } }],
    annotationUses: [use],
  });
  const kernel = new Kernel();
  await kernel.deploy([value('item', 7), definition]);
  expect([kernel.get(Holder).log, factsOf(definition).annotations]).toEqual([['set', 'start', [7]], [use]]);
});

test('a factory may give a lazy proxy without waking its target', async () => {
  class Sleeper {
    answer = 42;
  }
  const kernel = new Kernel();
  await kernel.deploy([bean(Sleeper, { mode: 'on-demand' }), factory('proxy', [lazy(Sleeper)], (standIn) => standIn)]);
  const proxy = kernel.get('proxy');
  expect([kernel.state(Sleeper), proxy.answer, kernel.state(Sleeper)]).toEqual(['Described', 42, 'Installed']);
});

test('a plugin at the root serves a family, follows a prototype itself, and makes and ends its instances', async () => {
  const log = [];
  let host;
  const plugin = { name: 'family', atRoot: true, attach: (given) => void (host = given) };
  @Bean({ scope: 'prototype', mode: 'manual' })
  @UsePlugin(plugin)
  class Part {
    async [Symbol.asyncDispose]() {
      log.push('disposed');
    }
  }
  const root = new Kernel();
  const child = root.child();
  child.on('problem', ({ code }) => log.push(code));
  await child.install(Part);
  expect([host.kernel === root, host.parentOf(child) === root, host.childrenOf(root)[0] === child]).not.toContain(
    false,
  );

  const context = child.context(Part);
  host.intercept(context, { arrived: () => log.push('arrived'), departing: async () => log.push('departing') });
  expect(() => host.instantiate(context)).toThrow('Part');
  await child.change(Part, 'Installed');
  const part = host.instantiate(context);
  expect(part.value).toBeInstanceOf(Part);
  await part.end();
  host.problem({ code: 'mine' }, context);
  await root.shutdown();
  expect(log).toEqual(['arrived', 'disposed', 'mine', 'departing']);
});

test("a bean's dependencies include the successor of one that is being redeployed", async () => {
  let seen;
  const attach = (host) => ({
    registered: () => void (seen = host.kernel.context('user') && host.dependenciesOf(host.kernel.context('user'))),
  });
  const kernel = new Kernel({ plugins: [{ name: 'watcher', attach }] });
  const deployment = await kernel.deploy(value('port', 1));
  await kernel.deploy(factory('user', ['port'], (port) => port));
  const old = kernel.context('port');
  await deployment.redeploy(value('port', 2));
  expect(seen.map((context) => [old, kernel.context('port')].indexOf(context))).toEqual([0, 1]);
});
