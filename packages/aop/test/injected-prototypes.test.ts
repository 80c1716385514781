// An aspect that comes late reaches the prototypes that singletons already have.
import { alias, all, bean, factory, lazy, optional, provider, Start } from '@microcontainer/core';
import { OnLeave } from '@microcontainer/aop';
import { aspect, gate, ORDERS, rig } from './support/rig';

class Pool {
  send = () => {};
  query() {}
}

class Orders {
  constructor(public pool?) {}

  take(pool) {
    this.pool = pool;
  }
}

class Middle {
  constructor(readonly pool) {}
}

const prototype = bean(Pool, { scope: 'prototype' });
const orders = bean(Orders, { inject: [Pool] });
const middle = bean(Middle, { scope: 'prototype', inject: [Pool] });
const QUIET = { mayMatchNothing: true };

const HOLDERS: Record<string, [beans: any[], reach?: (held) => any]> = {
  'a constructor': [[prototype, orders]],
  'a factory': [[prototype, factory(Orders, [Pool], (pool) => new Orders(pool))]],
  'a hook': [[prototype, bean(Orders, { inject: [], start: { method: 'take', inject: [Pool] } })]],
  'a callback': [[prototype, bean(Orders, { inject: [], callbacks: [{ key: Pool, add: 'take' }] })]],
  'an alias': [[prototype, alias('other', Pool), bean(Orders, { inject: ['other'] })]],
  optional: [[prototype, bean(Orders, { inject: [optional(Pool)] })]],
  all: [[prototype, bean(Orders, { inject: [all(Pool)] })], ([pool]) => pool],
  lazy: [[prototype, bean(Orders, { inject: [lazy(Pool)] })]],
  'another prototype': [[prototype, middle, bean(Orders, { inject: [Middle] })], ({ pool }) => pool],
  'a lazy prototype': [[prototype, middle, bean(Orders, { inject: [lazy(Middle)] })], ({ pool }) => pool],
  'a factory that returns it from a provider': [
    [
      bean(Pool, { scope: 'prototype', stop: 'query' }),
      factory('pool', [provider(Pool)], (pools) => pools.get()),
      bean(Orders, { inject: ['pool'] }),
    ],
  ],
  'a factory of no known class': [
    [factory('pool', [], () => new Pool(), { scope: 'prototype' }), bean(Orders, { inject: ['pool'] })],
  ],
};

describe.each(Object.entries(ORDERS))('a prototype that is deployed %s', (_, deploy) => {
  test.each(Object.entries(HOLDERS))('is advised once through %s', async (__, [beans, reach = (held) => held]) => {
    const { kernel, tracer, drain, problems } = rig();
    await deploy(kernel, beans, tracer('t', Pool, QUIET));
    const pool = reach(kernel.get(Orders).pool);
    pool.query();
    pool.send();
    expect(drain()).toEqual(['t:query', 't:send']);
    expect(problems).toEqual([]);
  });

  test('ends after the prototype that has it', async () => {
    const { kernel, log } = rig();
    class User {
      stop() {
        log.push('user');
      }
    }
    const user = bean(User, { scope: 'prototype', inject: [Pool], stop: 'stop' } as any);
    const watcher = aspect(OnLeave('Installed', Pool), () => log.push('pool'));
    await deploy(kernel, [prototype, user, bean(Orders, { inject: [User] })], watcher);
    await kernel.shutdown();
    expect(log).toEqual(['user', 'pool']);
  });

  test('keeps its advice when a factory that also gave it goes', async () => {
    const { kernel, tracer, drain } = rig();
    await kernel.deploy([factory(Pool, [], () => new Pool(), { scope: 'prototype' }), orders]);
    await deploy(
      kernel,
      factory('same', [Orders], ({ pool }) => pool),
      tracer('t', Pool),
    );
    await kernel.uninstall('same');
    kernel.get(Orders).pool.query();
    expect(drain()).toEqual(['t:query']);
  });

  test('is reported if the second class of its factory passes on a method', async () => {
    const { kernel, tracer, problems } = rig();
    class Listener {
      constructor(listeners) {
        listeners.push(this.hear);
      }
      hear() {}
    }
    const products = [new Pool(), new Listener([])];
    const either = factory('either', [], () => products.shift(), { scope: 'prototype' });
    await deploy(kernel, [either, factory(Orders, ['either', 'either'], () => new Orders())], tracer('t', Listener));
    expect(problems.map(({ message }) => message)).toEqual([expect.stringContaining('either passes hear()')]);
  });

  test('is advised once, and reported, if two factories give it and the aspect names the second', async () => {
    const { kernel, tracer, drain, problems } = rig();
    const pool = new Pool();
    const pools = ['reader', 'writer'].map((name) => factory(name, [], () => pool, { scope: 'prototype' }));
    const aspects = [tracer('t', Pool, QUIET), tracer('guard', 'bean(writer)', QUIET)];
    await deploy(kernel, [pools, factory(Orders, ['reader', 'writer'], () => new Orders())], aspects);
    pool.query();
    expect(drain()).toEqual(['t:query']);
    expect(problems.map(({ message }) => message)).toEqual([
      expect.stringContaining('writer gives an object that belongs to reader, so guard.trace cannot advise it'),
    ]);
  });
});

describe('a late aspect', () => {
  async function running(...beans) {
    const made = rig();
    await made.kernel.deploy(beans);
    const use = (pool = made.kernel.get(Orders).pool) => (pool.query(), pool.send(), made.drain());
    return { ...made, use };
  }

  test.each(['lazy', 'a lazy prototype'])('reaches what %s has made, of beans that are used often', async (way) => {
    const [beans, reach = (held) => held] = HOLDERS[way];
    const { kernel, tracer, use } = await running(beans);
    for (let at = 0; at < 20; at++) kernel.get(way === 'lazy' ? Pool : Middle);
    const pool = reach(kernel.get(Orders).pool);
    use(pool);
    await kernel.deploy(tracer('t', Pool));
    expect(use(pool)).toEqual(['t:query', 't:send']);
  });

  test.each(['class', 'factory'])('reaches an instance of a %s that is still starting', async (origin) => {
    const { open, opened } = gate();
    class SlowPool extends Pool {
      @Start() connect() {
        return opened;
      }
    }
    const options = { scope: 'prototype' } as const;
    const { kernel, tracer, use } = await running(
      origin === 'class' ? bean(SlowPool, options) : factory(SlowPool, [], () => new SlowPool(), options),
    );
    const starting = kernel.deploy(orders);
    await new Promise(setImmediate);
    await kernel.deploy(tracer('t', Pool));
    open();
    await starting;
    expect(use()).toEqual(['t:query', 't:send']);
  });

  test('reaches a shared product whose first holder has gone', async () => {
    const pool = new Pool();
    const shared = factory(Pool, [], () => pool, { scope: 'prototype', dispose: () => {} });
    const { kernel, tracer, use } = await running(shared, bean(Middle, { inject: [Pool] }));
    await kernel.deploy(orders);
    await kernel.uninstall(Middle);
    await kernel.deploy(tracer('t', Pool));
    expect(use()).toEqual(['t:query', 't:send']);
  });

  test('reaches a singleton of a child kernel', async () => {
    const { kernel, tracer, use } = await running(prototype);
    const child = kernel.child();
    await child.deploy(orders);
    await kernel.deploy(tracer('t', Pool));
    expect(use(child.get(Orders).pool)).toEqual(['t:query', 't:send']);
  });

  test('joins an earlier one', async () => {
    const { kernel, tracer, use, problems } = await running(prototype, orders);
    await kernel.deploy(tracer('first', 'execution(* Pool->query(..))'));
    kernel.get(Pool);
    await kernel.deploy(tracer('second', Pool));
    expect(use()).toEqual(['first:query', 'second:query', 'second:send']);
    expect(problems).toEqual([]);
  });

  test.each(['before', 'after'])('follows one that has gone, for an instance from %s that', async (when) => {
    const { kernel, tracer, use } = await running(prototype, when === 'before' ? orders : []);
    await (await kernel.deploy(tracer('first', Pool))).undeploy();
    kernel.get(Pool);
    if (when === 'after') await kernel.deploy(orders);
    expect(use()).toEqual([]);
    await kernel.deploy(tracer('second', Pool));
    expect(use()).toEqual(['second:query', 'second:send']);
  });

  test('comes off again if its deployment fails, and the singleton keeps running', async () => {
    const { kernel, tracer, use } = await running(prototype, orders);
    const before = kernel.get(Orders);
    class Broken {
      @Start() async start() {
        await Promise.resolve();
        throw new Error('no');
      }
    }
    await expect(kernel.deploy([tracer('t', 'execution(* Pool->send(..))'), bean(Broken)])).rejects.toThrow('no');
    expect(use()).toEqual([]);
    expect(kernel.get(Orders)).toBe(before);
  });

  test('runs once for an instance that a factory then returns', async () => {
    const { kernel, tracer, use } = await running(prototype, orders);
    await kernel.deploy(tracer('t', Pool));
    await kernel.deploy(factory('same', [Orders], ({ pool }) => pool));
    expect(use(kernel.get('same'))).toEqual(['t:query', 't:send']);
  });

  test('leaves alone the instance of a singleton that has gone', async () => {
    const { kernel, tracer, use } = await running(prototype);
    const deployment = await kernel.deploy(orders);
    const { pool } = kernel.get(Orders);
    await deployment.undeploy();
    await kernel.deploy(tracer('t', Pool));
    expect(use(pool)).toEqual([]);
  });

  test('reports an instance that is frozen', async () => {
    const { kernel, tracer, codes } = await running(prototype, orders);
    Object.freeze(kernel.get(Orders).pool);
    await kernel.deploy(tracer('t', Pool));
    expect(codes()).toEqual(['MC_UNADVISABLE']);
  });

  test('reports nothing for beans that have no instance yet', async () => {
    const { kernel, tracer, problems } = await running(prototype, middle, bean(Orders, { inject: [provider(Pool)] }));
    await kernel.deploy(tracer('t', Pool));
    expect(problems).toEqual([]);
  });
});
