import { annotation, Bean, Inject, Start, Stop, value } from '@microcontainer/core';
import {
  After,
  Around,
  Aspect,
  Before,
  construction,
  Finally,
  Introduce,
  methods,
  Throwing,
  weave,
} from '@microcontainer/aop';
import { gate, rejection, rig, thrown } from './support/rig';

const failure = new Error('no');

@Bean()
class Sums {
  add(a, b) {
    return a + b;
  }
  fail() {
    throw failure;
  }
  async later(a) {
    return a;
  }
  async failLater() {
    throw failure;
  }
  promised() {
    return Promise.resolve('kept');
  }
  query() {
    return { then: () => this.fail() };
  }
}

describe('the five kinds', () => {
  async function advised() {
    const { kernel, log, drain } = rig();
    @Aspect()
    class All {
      @Around(Sums) around(call) {
        log.push('around');
        return call.proceed();
      }
      @Before(Sums) before({ args }) {
        log.push(`before ${args}`);
      }
      @After(Sums) after(_, result) {
        log.push(`after ${result}`);
        return 'not the result';
      }
      @Throwing(Sums) throwing(_, error) {
        log.push(`throwing ${error.message}`);
      }
      @Finally(Sums) finally() {
        log.push('finally');
      }
    }
    await kernel.deploy([Sums, All]);
    return { sums: kernel.get(Sums), drain };
  }

  test('run as they are declared, and a synchronous method stays so', async () => {
    const { sums, drain } = await advised();
    expect([sums.add(1, 2), drain()]).toEqual([3, ['around', 'before 1,2', 'after 3', 'finally']]);
    expect([thrown(() => sums.fail()), drain()]).toEqual([failure, ['around', 'before ', 'throwing no', 'finally']]);
  });

  test('wait for a real promise, and for no other thenable', async () => {
    const { sums, drain } = await advised();
    const pending = sums.later(7);
    expect(drain()).toEqual(['around', 'before 7']);
    expect([await pending, drain()]).toEqual([7, ['after 7', 'finally']]);
    expect([await rejection(sums.failLater()), drain().slice(2)]).toEqual([failure, ['throwing no', 'finally']]);
    expect([await sums.promised(), drain().slice(2)]).toEqual(['kept', ['after kept', 'finally']]);
    expect([Object.keys(sums.query()), drain().slice(2)]).toEqual([['then'], ['after [object Object]', 'finally']]);
  });
});

describe.each([
  ['Before', Before, 'later'],
  ['After', After, 'later'],
  ['Throwing', Throwing, 'failLater'],
  ['Finally', Finally, 'later'],
  ['Finally', Finally, 'failLater'],
])('async @%s advice', (_, Kind, method) => {
  const advisedBy = (work) => {
    class Slow {
      @Kind(Sums) advise() {
        return work();
      }
    }
    return weave(new Sums(), [new Slow()]);
  };

  test(`is awaited by ${method}()`, async () => {
    const { open, opened } = gate();
    const ended = jest.fn();
    const sums = advisedBy(() => opened);
    const call = sums[method](1).then(ended, ended);
    await new Promise(setImmediate);
    expect(ended).not.toHaveBeenCalled();
    open();
    await call;
    expect(ended).toHaveBeenCalledWith(method === 'later' ? 1 : failure);
  });

  test('is an error on a method that is not async', () => {
    const sums = advisedBy(() => Promise.reject(new Error('unheard')));
    expect(thrown(() => (method === 'later' ? sums.add(1, 2) : sums.fail())).code).toBe('MC_ASYNC_ADVICE');
  });
});

test('an async guard never lets a call through', async () => {
  const ran = jest.fn();
  class Guard {
    @Before('execution(* *->*(..))') async check() {
      throw failure;
    }
  }
  const vault = weave({ now: () => ran(), promised: () => Promise.resolve(ran()), later: async () => ran() }, [
    new Guard(),
  ]);
  expect([thrown(vault.now).code, thrown(vault.promised).code]).toEqual(['MC_ASYNC_ADVICE', 'MC_ASYNC_ADVICE']);
  expect([await rejection(vault.later()), ran.mock.calls]).toEqual([failure, []]);
});

test('an async method gives a promise, whatever its advice does', async () => {
  class Shortcuts {
    @Around(methods(Sums, 'later')) cached() {
      return 'cached';
    }
    @Before(methods(Sums, 'failLater')) refuse() {
      throw new Error('refused');
    }
  }
  const sums = weave(new Sums(), [new Shortcuts()]);
  await expect(sums.later(1)).resolves.toBe('cached');
  await expect(sums.failLater()).rejects.toThrow('refused');
});

test('proceed may come late or again, and each time the inner advice starts from the same arguments', async () => {
  class Twice {
    @Around(Sums) async twice(call) {
      await null;
      return [call.proceed(), call.proceed(), call.proceed(10, 20), call.args];
    }
    @Before(Sums) double(call) {
      call.args[0] *= 2;
    }
  }
  expect(await weave(new Sums(), [new Twice()]).add(1, 2)).toEqual([4, 4, 40, [1, 2]]);
});

test('aspects nest by order, then by registration', async () => {
  const { kernel, tracer, drain } = rig();
  await kernel.deploy([tracer('b', Sums), tracer('z', Sums, { order: 1 }), Sums, tracer('c', Sums)]);
  await kernel.deploy(tracer('a', Sums, { order: -1 }));
  kernel.get(Sums).add(1, 2);
  expect(drain()).toEqual(['a:add', 'b:add', 'c:add', 'z:add']);
});

test('an invocation tells of the call, and of annotations on the member or else the class', async () => {
  const { kernel, log } = rig();
  const Role = annotation<string>('Role');
  const Other = annotation('Other');
  @Bean()
  @Role('user')
  class Shop {
    browse() {}
    @Role('admin') close() {}
  }
  @Aspect()
  class Look {
    @Before(Role) look(call) {
      const { kind, type, target, member, args, bean } = call;
      log.push([kind, type, target, member, args, bean.label, call.annotation(Role), call.annotation(Other)]);
    }
  }
  await kernel.deploy([Shop, Look]);
  const shop = kernel.get(Shop);
  shop.browse();
  shop.close();
  expect(log).toEqual([
    ['method', Shop, shop, 'browse', [], 'Shop', 'user', undefined],
    ['method', Shop, shop, 'close', [], 'Shop', 'admin', undefined],
  ]);
});

test('constructor advice sees the arguments, then the object', async () => {
  const { kernel, log } = rig();
  @Bean({ inject: ['size'] })
  class Pool {
    constructor(readonly size) {}
  }
  @Aspect()
  class Sizing {
    @Around(construction(Pool)) resize(call) {
      log.push(call.kind, call.target);
      const made = call.proceed(call.args[0] * 2);
      log.push(call.target === made);
      return made;
    }
    @After('execution(public Pool->new(*))') made({ target }, result) {
      log.push(target === result, target.size);
    }
  }
  await kernel.deploy([Pool, Sizing, value('size', 4)]);
  expect([kernel.get(Pool).size, log]).toEqual([8, ['constructor', undefined, true, 8, true]]);
});

test.each([
  ['MC_BAD_ADVICE', () => undefined],
  ['MC_ASYNC_ADVICE', async (call) => call.proceed()],
])('constructor advice that gives no object fails the bean with %s', async (code, advise) => {
  @Aspect()
  class Odd {
    @Around(construction(Sums)) advise(call) {
      return advise(call);
    }
  }
  await expect(rig().kernel.deploy([Sums, Odd])).rejects.toThrow(code);
});

test('getters, setters and fields are advised where a pointcut picks them', async () => {
  const { kernel, tracer, drain } = rig();
  const Watched = annotation('Watched');
  @Bean()
  class Account {
    #limit = 1;
    balance = 0;
    @Watched() owner = 'nobody';
    @Watched() greet = () => 'hello';
    get limit() {
      return this.#limit;
    }
    set limit(limit) {
      this.#limit = limit;
    }
  }
  await kernel.deploy([
    Account,
    tracer('get', 'get(* Account->limit)'),
    tracer('set', 'set(* Account->limit) OR set(* Account->bal*)'),
    tracer('all', 'all(Account)'),
    tracer('at', Watched),
  ]);
  expect(drain()).toEqual(['all:constructor']);
  const account = kernel.get(Account);
  account.limit++;
  account.balance++;
  expect(drain()).toEqual(['get:limit', 'all:limit', 'set:limit', 'all:limit', 'set:balance']);
  expect([account.greet(), account.owner, drain()]).toEqual(['hello', 'nobody', ['all:greet', 'at:greet', 'at:owner']]);
  expect([JSON.stringify(account), account.limit]).toEqual(['{"balance":1,"owner":"nobody"}', 2]);
});

test("the kernel's own calls and injections are not advised, but what they call is, and so are the user's", async () => {
  const { kernel, tracer, drain } = rig();
  @Bean()
  class Server {
    @Inject('port') set port(_port) {}
    @Start() start() {
      this.listen();
    }
    @Stop() stop() {}
    listen() {}
  }
  await kernel.deploy([Server, value('port', 80), tracer('t', 'within(Server) OR set(* *->*)')]);
  expect(drain()).toEqual(['t:listen']);
  const server = kernel.get(Server);
  server.port = 81;
  server.start();
  await kernel.shutdown();
  expect(drain()).toEqual(['t:port', 't:start', 't:listen']);
});

test('an introduction gives each bean its own mixin, which also sees the bean', async () => {
  const { kernel, codes } = rig();
  class Counted {
    #count = 0;
    constructor(readonly owner) {}
    count() {
      this.#count = this.plus(this.#count, 1);
      return this;
    }
    plus(a, b) {
      return (this as any).twice(a + b) / 2;
    }
    get counted() {
      return this.#count;
    }
    kept() {
      return 'the mixin';
    }
  }
  @Bean({ scope: 'prototype' })
  class Thing {
    #factor = 2;
    twice(n) {
      return n * this.#factor;
    }
    kept() {
      return 'the bean';
    }
  }
  @Aspect()
  @Introduce(Thing, Counted)
  class Counting {}
  await kernel.deploy([Thing, Sums, Counting]);
  const [one, other] = [kernel.get<any>(Thing), kernel.get<any>(Thing)];
  expect(one.count().count()).toBe(one);
  expect([one.counted, other.counted, one.kept(), 'count' in kernel.get(Sums)]).toEqual([2, 0, 'the bean', false]);
  await kernel.uninstall(Counting);
  expect(['count' in one, codes()]).toEqual([false, []]);
});

test('a subclass of an aspect inherits its advice, and may bind a method anew', async () => {
  const { kernel, log } = rig();
  class Base {
    @Before(Sums) first() {
      log.push('first');
    }
    @Before(Sums) second() {}
  }
  @Aspect()
  class Derived extends Base {
    @Before(methods(Sums, 'add')) second() {
      log.push('second');
    }
  }
  await kernel.deploy([Sums, Derived]);
  kernel.get(Sums).add(1, 2);
  await kernel.get(Sums).later(1);
  expect(log).toEqual(['first', 'second', 'first']);
});

test('an annotation on a static member is an error that names it', async () => {
  const { kernel, tracer } = rig();
  const Timed = annotation('Timed');
  @Bean()
  class Clock {
    @Timed() static now() {}
  }
  await expect(kernel.deploy([Clock, tracer('t', Timed)])).rejects.toThrow(
    /MC_UNADVISABLE.*Clock\.now, which is static/,
  );
  await kernel.deploy([Clock, Sums, tracer('t', 'execution(* *->*(..))')]);
});

test('a misplaced decorator or a bad option is refused at once', () => {
  const any = (value): any => value;
  const faults = [
    [() => Aspect(any({ per: 'instanse' })), 'Did you mean "instance"?'],
    [() => Aspect(any({ scope: 'request' })), 'Use `per`'],
    [() => Aspect({ order: NaN }), 'must be a number'],
    [() => Aspect(any(Sums)), 'missing its parentheses'],
    [() => Around(undefined), 'import cycle'],
    [() => Around(any(annotation('A')())), 'without parentheses'],
    [() => weave({}, [Sums]), 'made with `new`'],
    [() => weave({}, [new Sums()]), 'has no advice'],
    [() => weave(any(1), []), 'must be an object'],
    [
      () => {
        class Wrong {
          @Around(Sums) static advise() {}
        }
        return Wrong;
      },
      '@Around is on advise',
    ],
  ] as const;
  for (const [work, message] of faults) {
    expect(thrown(work)).toMatchObject({ code: 'MC_BAD_ARGUMENT', message: expect.stringContaining(message) });
  }
});
