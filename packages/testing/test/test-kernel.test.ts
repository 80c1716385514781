import {
  all,
  Bean,
  factory,
  Inject,
  Kernel,
  optional,
  Produces,
  setting,
  Start,
  Stop,
  Supply,
  Demand,
  token,
  value,
} from '@microcontainer/core';
import { createTestKernel, useKernel } from '@microcontainer/testing';
import '@microcontainer/testing/jest';

const built = [];
beforeEach(() => void (built.length = 0));
const rejection = (promise): Promise<any> =>
  promise.then(
    () => Promise.reject(new Error('Expected a rejection')),
    (error) => error,
  );

const Store = token<any>('Store');
const Clock = token<{ now(): number }>('Clock');

@Bean()
class Pool {
  constructor() {
    built.push('Pool');
  }
}

@Bean({ inject: [Pool], aliases: ['db'], provides: [Store] })
@Supply('schema')
class Db {
  constructor(readonly pool) {
    built.push('Db');
  }
  get size(): number {
    throw new Error('real code ran');
  }
  async find(id) {
    return `real ${id}`;
  }
}

@Bean({ inject: [Db] })
class Service {
  running = false;
  constructor(readonly db) {}
  @Start() async start() {
    this.running = true;
  }
  @Stop() async stop() {
    this.running = false;
  }
}

describe('useKernel', () => {
  const t = useKernel(Service);
  const seen = [];

  test.each([1, 2])('gives test %d a new kernel, and has torn down the one before', () => {
    expect(seen.map(({ running }) => running)).not.toContain(true);
    expect(seen).not.toContain(t.get(Service));
    seen.push(t.get(Service));
    expect([t.get(Service).running, t.kernel instanceof Kernel]).toEqual([true, true]);
    expect(t.transitions.at(-1)).toEqual({ bean: 'Service', from: 'Start', to: 'Installed' });
  });

  describe('under fake timers, with options made for each test', () => {
    beforeAll(() => void jest.useFakeTimers());
    afterAll(() => void jest.useRealTimers());
    let made = 0;
    const inner = useKernel(Service, () => ({ overrides: value<any>(Db, ++made) }));

    test.each([1, 2])('run %d', (run) => expect(inner.get(Service).db).toBe(run));
  });

  const outside = (() => {
    try {
      return t.kernel;
    } catch (error) {
      return error;
    }
  })();
  test('has no kernel outside a test', () => expect(outside.message).toMatch(/MC_OUTSIDE_TEST.*createTestKernel/));
});

describe('overrides', () => {
  @Bean({ inject: [Db, 'db', Store, all(Store)] })
  @Demand('schema')
  class User {
    args;
    constructor(...args) {
      this.args = args;
    }
  }

  test.each([Db, 'db', Store])('one by %p takes over all keys of its bean, which is never built', async (key: any) => {
    const fake = {};
    await using t = await createTestKernel([User, Db], { overrides: value(key, fake) });
    expect(
      t
        .get(User)
        .args.flat()
        .map((arg) => arg === fake),
    ).toEqual([true, true, true, true]);
    expect([built, t.mock(Db)]).toEqual([[], fake]);
  });

  test('one replaces a bean that would be discovered, or fills an absent key', async () => {
    await using t = await createTestKernel([Service, factory('now', [Clock], (clock) => clock.now())], {
      overrides: [
        value<any>(Pool, 'fake'),
        factory(Clock, ['time'], (time) => ({ now: () => time })),
        value('time', 7),
      ],
    });
    expect([t.get(Db).pool, t.get('now'), built]).toEqual(['fake', 7, ['Db']]);
  });

  test('a fake class stands for the class that it extends', async () => {
    class FakePool extends Pool {}
    await using t = await createTestKernel([Service, Pool], { overrides: FakePool });
    expect([t.get(Db).pool instanceof FakePool, built]).toEqual([true, ['Pool', 'Db']]);
  });

  test('one replaces the product of a @Produces method, and leaves the others', async () => {
    @Bean()
    class Config {
      @Produces('host') host() {
        return 'real';
      }
      @Produces('port') port() {
        return 80;
      }
    }
    await using t = await createTestKernel(Config, { overrides: value('host', 'fake') });
    expect([t.get('host'), t.get('port')]).toEqual(['fake', 80]);
  });

  test.each([
    ['a mistyped key', [value('Servise', 1)], /Servise replaces no bean, and no bean needs it. Did you mean "Service"/],
    ['a token of the same name', [value(token('Db'), 1)], /A different key with the label "Db"/],
    ['two for one bean', [value<any>(Db, 1), value('db', 1)], /replaces Db, and so does another/],
    ['an ambiguous key', [value(Store, 1)], /could replace any of other, Db/],
  ])('%s is an error', async (_, overrides, message) => {
    const error = await rejection(createTestKernel([Service, value('other', 1, { provides: [Store] })], { overrides }));
    expect([error.code, error.message, built]).toEqual(['MC_OVERRIDE', expect.stringMatching(message), []]);
  });

  test('fifty kernels at once from the same classes share nothing', async () => {
    const kernels = await Promise.all(
      Array.from({ length: 50 }, (_, n) => createTestKernel(Service, { overrides: value<any>(Pool, n) })),
    );
    await kernels[0][Symbol.asyncDispose]();
    expect(kernels.slice(1).map((t) => [t.get(Service).db.pool, t.get(Service).running])).toEqual(
      kernels.slice(1).map((_, n) => [n + 1, true]),
    );
    await Promise.all(kernels.map((t) => t[Symbol.asyncDispose]()));
  });
});

describe('automock', () => {
  @Bean({ inject: [Db, setting('greeting')] })
  class Greeter {
    @Inject(Clock) clock;
    @Inject(optional(Pool)) pool;
    constructor(
      readonly db,
      readonly greeting,
    ) {}
    async greet(id) {
      return `${this.greeting} ${await this.db.find(id)} at ${this.clock.now()}`;
    }
  }
  const t = useKernel(Greeter, { automock: true, settings: { greeting: 'hi' } });

  test('builds only what is listed, and mocks classes and tokens', async () => {
    t.mock(Db).find.mockResolvedValue('mock');
    t.mock(Clock).now.mockReturnValue(9);
    expect(await t.get(Greeter).greet(1)).toBe('hi mock at 9');
    expect(t.mock(Db).find).toHaveBeenCalledWith(1);
    expect([built, t.get(Greeter).pool]).toEqual([[], undefined]);
  });

  test('a mock passes for its class, runs none of its code, and can be awaited, compared and set', async () => {
    const db: any = t.mock(Db);
    expect([db instanceof Db, db.size, db.then, db.find.mock.calls, (await db) === db]).toEqual([
      true,
      undefined,
      undefined,
      [],
      true,
    ]);
    db.size = 3;
    expect([db.size, { db }]).toEqual([3, { db }]);
    expect(db).not.toEqual(t.mock(Clock));
  });

  test('asking for the mock of a real or unknown bean is an error', () => {
    expect(() => t.mock(Greeter)).toThrow(/MC_NO_MOCK.*real bean/);
    expect(() => t.mock(Pool)).toThrow(/MC_NO_MOCK.*needed by no bean/);
  });

  test('mockFn makes the functions', async () => {
    await using own = await createTestKernel(Service, { automock: true, mockFn: () => () => 'canned' });
    expect(own.get(Service).db.find()).toBe('canned');
  });
});

test('a seed picks one order among those that the dependencies allow', async () => {
  const order = async (shuffleSeed) => {
    const started = [];
    const beans = [...'abcde'].map((name) =>
      factory(name, name === 'a' ? ['b'] : [], () => started.push(name), { provides: [Store] }),
    );
    await using t = await createTestKernel([beans, factory('all', [all(Store)], (list) => list)], { shuffleSeed });
    expect(t.get('all')).toEqual([...'abcde'].map((name) => t.get(name)));
    return started.join('');
  };
  const orders = await Promise.all([1, 2, 3, 4, 5, 6, 1].map(order));
  expect([new Set(orders).size > 3, orders[6], await order(undefined)]).toEqual([true, orders[0], 'bacde']);
  for (const one of orders) expect(one).toMatch(/b.*a/);
});

test('the matchers pass, and fail with the report', async () => {
  await using t = await createTestKernel(Service);
  expect(t).toBeFullyDeployed();
  expect(t.kernel).toHaveBeanState(Service, 'Installed');
  await t.kernel.uninstall(Pool);
  expect(t).not.toBeFullyDeployed();
  expect(t).toHaveBeanState(Pool, undefined);
  expect(await t.kernel.deploy(value('v', 1))).toBeFullyDeployed();
  expect(() => expect(t).toBeFullyDeployed()).toThrow(/Nothing provides Pool/);
  expect(() => expect(t).toHaveBeanState(Db, 'Installed')).toThrow(
    /Expected Db to be in Installed, and it is in Described.*MC_MISSING/s,
  );
  expect(() => expect(5).not.toBeFullyDeployed()).toThrow(/needs a kernel/);
});
