import * as core from '@microcontainer/core';
import {
  annotation,
  bean,
  Bean,
  bootstrap,
  check,
  Create,
  Demand,
  Depends,
  Destroy,
  discover,
  InCallback,
  Inject,
  Install,
  Kernel,
  literal,
  optional,
  Produces,
  self,
  Start,
  Stop,
  Supply,
  token,
  UnCallback,
  Uninstall,
  value,
} from '@microcontainer/core';
import { rejection, thrown } from './support/probes';

let log;
beforeEach(() => (log = []));

async function running(...beans) {
  const kernel = new Kernel();
  await kernel.deploy(beans);
  return kernel;
}

@Bean()
class Db {}

test('constructor, field, accessor and setter are injected before the first hook', async () => {
  @Bean({ inject: [Db, literal(5)] })
  class Service {
    @Inject(Db) field;
    @Inject(Db) initialised = null;
    @Inject(Db) accessor viaAccessor;
    @Inject(optional('absent')) absent;
    viaSetter;
    constructor(
      readonly db,
      readonly retries,
    ) {}
    @Inject(Db) set setter(db) {
      this.viaSetter = db;
    }
    @Create() create() {
      log.push(this.db, this.field, this.initialised, this.viaAccessor, this.viaSetter);
    }
  }
  const kernel = await running(Service, Db);
  expect(log.map((seen) => seen === kernel.get(Db))).toEqual([true, true, true, true, true]);
  expect(kernel.get(Service)).toMatchObject({ retries: 5, absent: undefined });
});

test('the options name, alias and rank a bean', async () => {
  const Store = token<object>('Store');
  @Bean({ name: 'memory', aliases: ['ram'], provides: [Store], primary: true })
  class Memory {}
  @Bean({ provides: [Store], mode: 'on-demand' })
  class Disk {}
  const kernel = await running(Memory, Disk);
  expect(new Set(['memory', 'ram', Store, Memory].map((key) => kernel.get(key))).size).toBe(1);
  expect([kernel.state(Disk), kernel.state('Memory')]).toEqual(['Described', undefined]);
});

test('hooks of a base class run first going up and last going down, and an overridden one runs once', async () => {
  const warm = Symbol('warm');
  class Base {
    @Start() open() {
      log.push('base open');
    }
    @Start() shared() {
      log.push('base shared');
    }
    @Stop() close() {
      log.push('base close');
    }
  }
  @Bean()
  class Sub extends Base {
    @Start({ inject: [literal('warm')] }) [warm](word) {
      log.push(word);
    }
    @Start() override shared() {
      log.push('sub shared');
    }
    @Stop() flush() {
      log.push('sub flush');
    }
    @Destroy() end() {
      log.push('sub end');
    }
  }
  await (await running(Sub)).shutdown();
  expect(log).toEqual(['base open', 'sub shared', 'warm', 'sub flush', 'base close', 'sub end']);
});

test("a subclass that injects another key into its parent's field leaves parent and siblings unchanged", async () => {
  @Bean()
  class Parent {
    @Inject('a') source;
  }
  @Bean()
  class Child extends Parent {
    @Inject('b') override source = undefined;
  }
  @Bean()
  class Sibling extends Parent {}
  const kernel = await running(Child, Parent, Sibling, value('a', 1), value('b', 2));
  expect([Parent, Child, Sibling].map((type) => kernel.get(type).source)).toEqual([1, 2, 1]);
});

test('a subclass inherits the inject list unless it has its own, and no other option', async () => {
  @Bean({ name: 'parent', inject: [Db] })
  class Parent {
    args;
    constructor(...args) {
      this.args = args;
    }
  }
  @Bean()
  class Inherits extends Parent {}
  class Undecorated extends Parent {}
  @Bean({ inject: [] })
  class Replaces extends Parent {}
  const kernel = await running(Db, Parent, Inherits, Undecorated, Replaces);
  expect([Inherits, Undecorated, Replaces].map((type) => kernel.get(type).args.length)).toEqual([1, 1, 0]);
});

test('ordinary methods named like hooks are called only by convention, and only without parameters', async () => {
  @Bean()
  class Users {
    create(dto) {
      log.push(`create ${dto}`);
    }
    start() {
      log.push('start');
    }
    destroy(...ids) {
      log.push(`destroy ${ids.length}`);
    }
  }
  await (await running(Users)).shutdown();
  expect(log).toEqual([]);
  await running(bean(Users, { conventions: true }));
  expect(log).toEqual(['start']);
});

test('the options of bean override the decorators, and leave the class as it was', async () => {
  @Bean({ name: 'first' })
  class Service {
    @Inject('a') source;
    @Start() start() {
      log.push(this.source);
    }
  }
  await running(
    Service,
    bean(Service, { name: 'second', properties: { source: 2 } }),
    bean(Service, { name: 'third', start: false }),
    value('a', 1),
  );
  expect(log.sort()).toEqual([1, 2]);
});

test('demand, supply and depends order beans', async () => {
  @Bean()
  @Demand('schema', { whenRequired: 'Start' })
  @Depends(() => Cache)
  class Api {}
  @Bean()
  @Supply('schema')
  class Migrations {}
  @Bean()
  class Cache {}
  const kernel = new Kernel();
  const states = [];
  for (const type of [Api, Cache, Migrations]) {
    await kernel.install(type);
    states.push(kernel.state(Api));
  }
  expect(states).toEqual(['Configured', 'Create', 'Installed']);
});

test('install actions and callbacks', async () => {
  abstract class Route {}
  @Bean()
  class Router {
    @InCallback(Route) routes;
    @InCallback(Route, { cardinality: '1..n' }) add(route) {
      log.push(`add ${route.constructor.name}`);
    }
    @UnCallback(Route) remove(route) {
      log.push(`remove ${route.constructor.name}`);
    }
    note(route, what) {
      log.push(`${what} ${route.constructor.name}`);
    }
  }
  @Bean()
  @Install({ bean: Router, method: 'note', inject: [self(), literal('hello')], state: 'Start' })
  @Uninstall({ bean: Router, method: 'note', inject: [self(), literal('bye')], state: 'Start' })
  class Home extends Route {
    @Install({ whenRequired: 'Configured' }) early() {
      log.push('early');
    }
    @Uninstall({ whenRequired: 'Configured' }) late() {
      log.push('late');
    }
  }
  const kernel = await running(Router, Home);
  expect(kernel.get(Router).routes).toEqual([kernel.get(Home)]);
  await kernel.shutdown();
  expect(log).toEqual(['early', 'hello Home', 'add Home', 'remove Home', 'bye Home', 'late']);
});

test('@Produces makes beans of what static and instance methods return, with their hooks', async () => {
  class Pool {
    constructor(readonly url) {}
    @Start() start() {
      log.push(`start ${this.url}`);
    }
  }
  @Bean()
  class Config {
    host = 'db';
    @Produces('port') static port() {
      return 5432;
    }
    @Produces(Pool, { inject: ['port'], dispose: ({ url }) => log.push(`close ${url}`) })
    async pool(port) {
      return new Pool(`${this.host}:${port}`);
    }
  }
  await (await running(Config)).shutdown();
  expect(log).toEqual(['start db:5432', 'close db:5432']);
});

test('an annotation marks classes and members, and subclasses inherit it', () => {
  const Role = annotation<string>('Role');
  @Role('user')
  class Base {
    @Role('admin') erase() {}
    read() {}
  }
  class Sub extends Base {
    @Role('root') override erase() {}
  }
  expect([Role.valueOn(Base, 'erase'), Role.valueOn(Sub, 'erase'), Role.valueOn(Sub)]).toEqual([
    'admin',
    'root',
    'user',
  ]);
  expect([Role.isOn(Sub, 'read'), annotation('Role').isOn(Base), Role.annotationName]).toEqual([false, false, 'Role']);
});

test("another library's wrapping decorators work above and below ours", async () => {
  const Logged: any = (method, context, descriptor) => {
    const wrap = (inner) =>
      function (...args) {
        log.push('wrapped');
        return inner.apply(this, args);
      };
    return descriptor ? { ...descriptor, value: wrap(descriptor.value) } : wrap(method);
  };
  const Subclassed: any = (type) => class extends type {};
  const Proxied: any = (type) => new Proxy(type, {});
  @Subclassed
  @Bean({ name: 'a' })
  class A {
    @Logged @Start() one() {}
    @Start() @Logged two() {}
  }
  @Proxied
  @Bean({ name: 'b' })
  @Subclassed
  class B {
    @Inject('a') a;
  }
  const kernel = await running(A, B);
  expect([kernel.get('b').a instanceof A, log]).toEqual([true, ['wrapped', 'wrapped']]);
});

test('a key that is undefined says so, and a deferred one works', async () => {
  const cycle: any = {};
  @Bean()
  class Eager {
    @Inject(cycle.Late) late;
  }
  @Bean()
  class Deferred {
    @Inject(() => cycle.Late) late;
  }
  expect(check(Deferred).problems).toMatchObject([{ kind: 'invalid' }]);
  cycle.Late = Db;
  expect((await rejection(running(Eager, Db))).message).toMatch(
    /Eager, property late, has a key that is undefined.*import cycle.*\(\) => Other/s,
  );
  expect((await running(Deferred, Db)).get(Deferred).late).toBeInstanceOf(Db);
});

test('a parameter with no usable key is an error that names class, position and fix', async () => {
  interface Clock {
    now(): number;
  }
  @Bean()
  class Timer {
    constructor(readonly clock: Clock) {}
  }
  @Bean()
  class Inherits extends Timer {}
  const kernel = new Kernel();
  for (const type of [Timer, Inherits]) {
    const { message } = await rejection(kernel.install(type));
    expect(message).toMatch(new RegExp(`${type.name}, constructor argument 1, has no key.*inject: \\[`, 's'));
  }
  expect(kernel.contexts()).toEqual([]);
});

test('a class that a second copy of core decorated deploys, and a stale key says so', async () => {
  let copy: typeof core;
  jest.isolateModules(() => void (copy = jest.requireActual('@microcontainer/core')));
  expect(copy.Kernel).not.toBe(Kernel);
  const Port = copy.token<number>('Port');
  @copy.Bean({ inject: [copy.ref(Port), copy.Kernel] })
  class Server {
    constructor(
      readonly port,
      readonly kernel,
    ) {}
    @copy.Start() start() {
      log.push(this.port);
    }
  }
  const beans = [Server, copy.value(Port, 80)];
  await new copy.Kernel().deploy(beans);
  const kernel = await running(beans);
  expect([log, kernel.get(Server).kernel === kernel]).toEqual([[80, 80], true]);
  expect(thrown(() => kernel.get(token('Port'))).message).toContain('A different key with the label "Port" exists');
});

test('a decorator in the wrong place, or without its parentheses, is refused where it stands', () => {
  const [AnyStart, AnyBean, AnyInject]: any[] = [Start, Bean, Inject];
  expect(() => {
    class A {
      @AnyStart() field;
    }
    return A;
  }).toThrow(/@Start is on .*field, which is a field, accessor or setter. Put it on a method/);
  expect(() => {
    class A {
      @AnyInject(Db) static db;
    }
    return A;
  }).toThrow(/static member/);
  expect(() => {
    class A {
      @AnyStart start() {}
    }
    return A;
  }).toThrow(/Write @Start\(\)/);
  expect(() => {
    @AnyBean
    class A {}
    return A;
  }).toThrow(/Write @Bean\(\)/);
  expect(() => {
    @AnyBean({ scop: 'request' })
    class A {}
    return A;
  }).toThrow(/@Bean on A: options has no option "scop". Did you mean "scope"/);
});

describe('discover', () => {
  @Bean()
  class Metrics {}
  @Bean({ inject: [Db, optional(Metrics)] })
  class Repo {}
  @Bean({ inject: [core.lazy(Repo)] })
  class App {}
  const names = (roots) => discover(roots).map(({ name }) => name);

  test('follows required @Bean classes that nothing given provides', () => {
    class FakeDb extends Db {}
    expect(names(App)).toEqual([App, Repo, Db]);
    expect(names([App, FakeDb])).toEqual([App, FakeDb, Repo]);
  });

  test("takes a module's exported beans, and nothing else of it", () => {
    expect(names({ Repo, Plain: class {}, helper() {}, port: 80, list: [1], beans: [value('v', 1)] })).toEqual([
      Repo,
      'v',
      Db,
    ]);
  });

  test('is called by bootstrap alone, and suggested elsewhere', async () => {
    expect((await bootstrap(App)).get(Db)).toBeInstanceOf(Db);
    expect((await rejection(running(App))).message).toContain('discover(roots)');
  });
});

test("a product's hooks run in their own states", async () => {
  class Pool {
    @Create() create() {
      log.push('create');
    }
    @Start() start() {
      log.push('start');
    }
    @Stop() stop() {
      log.push('stop');
    }
  }
  const kernel = await running(core.factory(Pool, [], () => new Pool(), { mode: 'manual' }));
  for (const state of ['Create', 'Start', 'Create'] as const)
    await kernel.change(Pool, state).then(() => log.push(state));
  expect(log).toEqual(['create', 'Create', 'start', 'Start', 'stop', 'Create']);
});
