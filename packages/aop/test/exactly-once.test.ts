import { EventEmitter } from 'node:events';
import { annotation, bean, factory, Kernel, lazy } from '@microcontainer/core';
import { Around, Before, methods, weave, withoutAdvice } from '@microcontainer/aop';
import { aspect, gate, ORDERS, rig, thrown } from './support/rig';

const Guarded = annotation('Guarded');

/** A class whose annotated `erase` is a getter that binds the method and stores it with these attributes. */
function selfBinding(attributes) {
  class Accounts {
    erase() {
      return this;
    }
  }
  const { erase } = Accounts.prototype;
  const descriptor = {
    configurable: true,
    get() {
      return Object.defineProperty(this, 'erase', { value: erase.bind(this), ...attributes }).erase;
    },
  };
  Object.defineProperty(Accounts.prototype, 'erase', descriptor);
  (Guarded() as any)(Accounts.prototype, 'erase', descriptor);
  return Accounts;
}

describe.each(Object.entries(ORDERS))('a bean that is deployed %s', (_, deploy) => {
  async function advised(type, where = type, options = {}) {
    const { kernel, tracer, drain, codes } = rig();
    await deploy(kernel, bean(type, options), tracer('t', where));
    return { object: kernel.get<any>(type), drain, codes };
  }

  test('is advised on each call of a method that overrides one that a getter binds', async () => {
    class Savings extends selfBinding({ configurable: true }) {
      override erase() {
        return super.erase();
      }
    }
    const { object, drain } = await advised(Savings);
    object.erase().erase().erase();
    expect(drain()).toEqual(['t:erase', 't:erase', 't:erase']);
  });

  test('is advised once where an async wrapper passes on an argument that was left out', async () => {
    class Repository {
      constructor() {
        const find = this.find.bind(this);
        this.find = async (id, options) => find(await id, options);
      }
      async find(id, _options?) {
        return id;
      }
    }
    const { object, drain } = await advised(Repository);
    expect(await object.find(1)).toBe(1);
    expect(drain()).toEqual(['t:find']);
  });

  test.each([0, 1, 2, 3, 4])('has a function with a `call` of its own called with %i arguments', async (length) => {
    class Contract {
      transfer = Object.assign((...args) => args, { call: () => 'a dry run' });
    }
    const { object, drain } = await advised(Contract);
    const args = Array.from({ length }, (_, at) => at);
    expect(object.transfer(...args)).toEqual(args);
    expect(drain()).toEqual(['t:transfer']);
  });

  test('is advised on each call of a method that a getter binds', async () => {
    const { object, drain } = await advised(selfBinding({ configurable: true }), Guarded);
    const { erase } = object;
    expect(object.erase).toBe(erase);
    expect(drain()).toEqual([]);
    expect(erase()).toBe(object);
    object.erase().erase();
    expect(drain()).toEqual(['t:erase', 't:erase', 't:erase']);
  });

  test.each([
    ['a function', () => {}],
    ['data', 5],
  ])('is advised on each read of a written getter that replaces itself with %s', async (_, value) => {
    class Vault {
      @Guarded() get secret() {
        Object.defineProperty(this, 'secret', { value, configurable: true });
        return value;
      }
    }
    const { object, drain } = await advised(Vault, Guarded);
    for (let read = 0; read < 3; read++) expect(object.secret).toBe(value);
    expect(drain()).toEqual(['t:secret', 't:secret', 't:secret']);
  });

  test('is reported if that getter locks the bound method in place', async () => {
    const { object, codes } = await advised(selfBinding({}), Guarded);
    object.erase();
    expect(codes()).toEqual(['MC_UNADVISABLE']);
  });

  test('is advised once for each call of a caching wrapper, also when the method is not reached', async () => {
    class Prices {
      constructor() {
        const [cache, find] = [new Map(), this.find.bind(this)];
        this.find = (id) => cache.get(id) ?? cache.set(id, find(id)).get(id);
      }
      find(id) {
        return id > 1 ? this.find(id - 1) + 1 : 1;
      }
    }
    const { object, drain } = await advised(Prices);
    expect(object.find(3)).toBe(3);
    expect(drain()).toHaveLength(3);
    object.find(3);
    expect(drain()).toHaveLength(1);
  });

  test('is advised once where a wrapper calls the method later', async () => {
    const later = [];
    class Drafts {
      constructor() {
        const [save, load] = [this.save.bind(this), this.load.bind(this)];
        this.save = (text) => void later.push(() => save(text));
        this.load = (id) => Promise.resolve().then(() => load(id));
      }
      save(_text) {}
      async load(id) {
        return id;
      }
    }
    const { object, drain } = await advised(Drafts);
    object.save('a');
    later.pop()();
    expect(await Promise.all([object.load(1), object.load(2)])).toEqual([1, 2]);
    expect(drain()).toEqual(['t:save', 't:load', 't:load']);
  });

  test('is advised on a method that is bound from the class itself', async () => {
    class Base {
      save() {}
    }
    class Orders extends Base {
      handler = super.save.bind(this);
    }
    const { object, drain } = await advised(Orders);
    object.handler();
    expect(drain()).toEqual(['t:save']);
  });

  test('is advised on an annotated field that holds a bound method, and once by advice that matches both', async () => {
    const { kernel, tracer, drain } = rig();
    class Orders {
      @Guarded() handler = this.save.bind(this);
      save() {}
    }
    await deploy(kernel, Orders, [tracer('guard', Guarded), tracer('all', Orders)]);
    kernel.get(Orders).handler();
    expect(drain()).toEqual(['guard:handler', 'all:save']);
  });

  test('stays advised on a field that one of its methods assigns again', async () => {
    class Socket {
      send = () => 'queued';
      connect() {
        const { send } = this;
        this.send = () => `${send()} and sent`;
      }
    }
    const { object, drain } = await advised(Socket, methods(Socket, 'send'));
    object.connect();
    expect(object.send()).toBe('queued and sent');
    expect(drain()).toEqual(['t:send']);
  });

  test('is advised on a function that an async start hook puts in a field', async () => {
    class Client {
      declare query;
      async open() {
        await null;
        this.query = () => 'rows';
      }
    }
    const { object, drain, codes } = await advised(Client, 'execution(* *->query(..))', { start: 'open' });
    expect(object.query()).toBe('rows');
    expect(drain()).toEqual(['t:query']);
    expect(codes()).toEqual([]);
  });

  test('is advised on the methods of a function, which can still be called', async () => {
    const { kernel, tracer, drain } = rig();
    const client = Object.assign(() => 'called', { get: () => 'got' });
    await deploy(
      kernel,
      factory('http', [], () => client),
      tracer('t', 'execution(* *->*(..))'),
    );
    expect(kernel.get('http')).toBe(client);
    expect(`${client.call(undefined)} ${client.get()}`).toBe('called got');
    expect(drain()).toEqual(['t:get']);
  });

  test('is advised once on a method that it inherits from another bean', async () => {
    const { kernel, tracer, drain } = rig();
    const beans = [
      factory('parent', [], () => ({ log() {} })),
      factory('child', ['parent'], (parent: object) => Object.create(parent)),
    ];
    await deploy(kernel, beans, [tracer('all', 'execution(* *->log())'), tracer('parent only', 'bean(parent)')]);
    kernel.get<any>('child').log();
    expect(drain()).toEqual(['all:log', 'parent only:log']);
  });

  test('is left alone if it cannot be inspected and no pointcut can match it', async () => {
    const { kernel, tracer, codes } = rig();
    class Orders {
      place() {}
    }
    class Session {}
    const secretive = new Proxy({}, { ownKeys: () => JSON.parse('no') });
    const beans = [
      [Orders, bean(Session, { scope: 'request' })],
      factory('current', [lazy(Session)], (session) => session),
      factory('secretive', [], () => secretive),
    ];
    await deploy(kernel, beans, tracer('t', Orders));
    expect(codes()).toEqual([]);
    await kernel.deploy(tracer('all', 'execution(* *->*(..))'));
    expect(codes()).toEqual(['MC_UNADVISABLE']);
  });

  test('is reported if its constructor passes on a function that it has in a field', async () => {
    class Listener {
      events = new EventEmitter();
      handle = () => {};
      constructor() {
        this.listen();
      }
      listen() {
        this.events.on('order', this.handle);
      }
    }
    const { codes } = await advised(Listener);
    expect(codes()).toEqual(['MC_UNADVISABLE']);
  });

  test('is advised, and not reported, if it passes on a function that calls the field', async () => {
    class Listener {
      handle = () => {};
      events = new EventEmitter().on('order', (...args: []) => this.handle(...args));
      handleAll(orders) {
        orders.forEach(this.handle);
      }
    }
    const { object, drain, codes } = await advised(Listener);
    object.events.emit('order');
    expect(drain()).toEqual(['t:handle']);
    expect(codes()).toEqual([]);
  });
});

test('a method that a hook binds keeps its identity, and is advised once', async () => {
  const { kernel, tracer, drain } = rig();
  class Listener {
    events = new EventEmitter();
    open() {
      this.events.on('order', (this.handle = this.handle.bind(this)));
    }
    handle() {}
  }
  await kernel.deploy([bean(Listener, { start: 'open' }), tracer('t', Listener)]);
  const { events, handle } = kernel.get(Listener);
  events.emit('order');
  expect(drain()).toEqual(['t:handle']);
  expect(events.listeners('order')).toEqual([handle]);
});

test.each(['method', 'field'])('a spy on a %s is advised once when another aspect comes', async (name) => {
  const { kernel, tracer, drain } = rig();
  class Orders {
    method() {}
    field = () => {};
  }
  await kernel.deploy([Orders, tracer('first', Orders)]);
  const orders = kernel.get<any>(Orders);
  const spy = jest.spyOn(orders, name);
  await kernel.deploy(tracer('second', Orders));
  orders[name]();
  expect(spy).toHaveBeenCalledTimes(1);
  expect(drain()).toEqual([`first:${name}`, `second:${name}`]);
});

test('a frozen function is advised through a proxy that can be called', () => {
  const { tracer, drain } = rig();
  const Tracer = tracer('t', 'execution(* *->get(..))');
  const client = weave(Object.freeze(Object.assign((url) => url, { get: () => 'got' })), [new Tracer()]);
  expect(`${client('/')} ${client.get()}`).toBe('/ got');
  expect(drain()).toEqual(['t:get']);
});

describe('an object that factories return again and again', () => {
  class Pool {
    query() {}
    close = () => {};
  }
  const handingOut = (pool) => ['reader', 'writer'].map((name) => factory(name, [], () => pool, { scope: 'request' }));
  async function request(kernel, ...names) {
    await using scope = kernel.scope();
    for (const name of names) scope.get(name);
  }

  test('is advised once, whichever factory had it first', async () => {
    const { kernel, tracer, drain } = rig();
    const pool = new Pool();
    await kernel.deploy([handingOut(pool), tracer('t', Pool)]);
    for (const names of [['reader', 'writer'], ['writer', 'reader'], ['reader'], ['writer'], ['writer']]) {
      await request(kernel, ...names);
      pool.query();
      pool.close();
      expect(drain()).toEqual(['t:query', 't:close']);
    }
  });

  test('has the advice of each running kernel once, and loses that of a kernel that has shut down', async () => {
    const { kernel, tracer, drain } = rig();
    const [pool, other] = [new Pool(), new Kernel()];
    await kernel.deploy([handingOut(pool), tracer('first', Pool)]);
    await other.deploy([handingOut(pool), tracer('second', Pool)]);
    for (const name of ['reader', 'reader', 'writer', 'reader'])
      for (const one of [kernel, other]) await request(one, name);
    pool.query();
    expect(drain()).toEqual(['second:query', 'first:query']);
    await other.shutdown();
    await request(kernel, 'writer');
    pool.query();
    expect(drain()).toEqual(['first:query']);
  });
});

describe('withoutAdvice', () => {
  class Orders {
    describe() {
      return 'orders';
    }
    async load(wait?) {
      await wait;
      return this.describe();
    }
  }

  test('lets advice call its target, and other aspects still apply', async () => {
    const { kernel, tracer, log } = rig();
    const describing = aspect(
      Before(Orders),
      (call) => void log.push(withoutAdvice(call, () => call.target.describe())),
    );
    await kernel.deploy([Orders, describing, tracer('t', Orders)]);
    kernel.get(Orders).describe();
    expect(log).toEqual(['t:describe', 'orders', 't:describe']);
  });

  test('lasts across awaits, and does not reach a call from elsewhere', async () => {
    const { kernel, log } = rig();
    const { open, opened } = gate();
    const loading = aspect(Around(Orders), (call) => {
      log.push(call.member);
      return call.member === 'load' ? withoutAdvice(call, () => call.target.load(opened)) : call.proceed();
    });
    await kernel.deploy([Orders, loading]);
    const loaded = kernel.get(Orders).load();
    kernel.get(Orders).describe();
    open();
    expect(await loaded).toBe('orders');
    expect(log).toEqual(['load', 'describe']);
  });

  test('names a wrong argument', () => {
    expect(thrown(() => withoutAdvice({} as any, 1 as any)).message).toContain('must be a function');
  });
});

describe('a singleton whose methods nobody has looked up yet', () => {
  class Base {
    inherited() {}
  }
  class Orders extends Base {
    open() {}
    close() {
      this.place();
    }
    place() {}
  }
  async function deployed() {
    const { kernel, tracer, drain } = rig();
    const first = await kernel.deploy(tracer('first', Orders));
    await kernel.deploy(bean(Orders, { start: 'open', stop: 'close' }));
    return { kernel, tracer, drain, first, orders: kernel.get(Orders) };
  }
  const prototypeOf = Object.getPrototypeOf;

  test.each([
    ['a read', 'place', (orders) => orders.place],
    ['a read of its start hook', 'open', (orders) => orders.open],
    ['a descriptor', 'place', (orders) => Object.getOwnPropertyDescriptor(prototypeOf(orders), 'place').value],
    ['a prototype further up', 'inherited', (orders) => prototypeOf(prototypeOf(orders)).inherited],
  ])('gives the advised method to %s', async (_, name, find) => {
    const { orders, drain } = await deployed();
    find(orders).call(orders);
    expect(drain()).toEqual([`first:${name}`]);
  });

  test('is advised on what its stop hook calls, and not on the hook', async () => {
    const { kernel, drain } = await deployed();
    await kernel.shutdown();
    expect(drain()).toEqual(['first:place']);
  });

  test('is still advised when it is first called after the shutdown', async () => {
    const { kernel, tracer, drain } = rig();
    await kernel.deploy([bean(Orders), tracer('t', Orders)]);
    const orders = kernel.get(Orders);
    await kernel.shutdown();
    orders.place();
    expect(drain()).toEqual(['t:place']);
  });

  test('has the advice of the aspects that are deployed now', async () => {
    const { kernel, tracer, drain, first, orders } = await deployed();
    await kernel.deploy(tracer('second', Orders));
    await first.undeploy();
    orders.place();
    expect(drain()).toEqual(['second:place']);
  });
});
