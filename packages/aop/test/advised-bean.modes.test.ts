import { annotation, Bean, factory, Start } from '@microcontainer/core';
import { Around, Aspect, Before, methods, weave } from '@microcontainer/aop';
import { rig, thrown } from './support/rig';

const Traced = annotation('Traced');
const Metadata = Reflect as any;

function counterClass() {
  @Bean()
  class Counter {
    #count = 0;
    readonly bound = this.add.bind(this);
    @Traced() readonly reset = () => (this.#count = 0);

    @Traced() add(amount: number) {
      this.#count += amount;
      return this;
    }
    @Traced() addTwice(amount: number) {
      return this.add(amount).add(amount);
    }
    count() {
      return this.#count;
    }
  }
  return Counter;
}

describe.each(['with its aspect', 'before its aspect', 'by a factory', 'for weave'])(
  'a bean that is made %s',
  (how) => {
    async function made() {
      const { kernel, tracer, drain } = rig();
      const [Counter, Tracer] = [counterClass(), tracer('t', Traced)];
      const asWritten = Object.getOwnPropertyDescriptors(Counter.prototype);
      Metadata.defineMetadata('route', '/add', Counter.prototype.add);
      const definition = how === 'by a factory' ? factory(Counter, [], () => new Counter()) : Counter;
      if (how === 'before its aspect') await kernel.deploy(definition);
      await kernel.deploy(how === 'before its aspect' ? Tracer : [definition, Tracer]);
      const counter = how === 'for weave' ? weave(new Counter(), [new Tracer()]) : kernel.get(Counter);
      return { Counter, counter, drain, asWritten };
    }

    test('keeps its #private state, and is advised on self-calls and on what it returns', async () => {
      const { counter, drain } = await made();
      expect(counter.addTwice(2).add(1)).toBe(counter);
      expect([counter.count(), drain()]).toEqual([5, ['t:addTwice', 't:add', 't:add', 't:add']]);
    });

    test('is advised once on a bound method and on an arrow function', async () => {
      const { counter, drain } = await made();
      const { bound, reset } = counter;
      expect([bound(4).count(), reset(), drain()]).toEqual([4, 0, ['t:add', 't:reset']]);
    });

    test('looks like any instance, and leaves its class alone', async () => {
      const { Counter, counter, drain, asWritten } = await made();
      expect(counter).toBeInstanceOf(Counter);
      expect([counter.constructor, Object.keys(counter)]).toEqual([Counter, Object.keys(new Counter())]);
      expect([counter.add.name, counter.add.length, Metadata.getMetadata('route', counter.add)]).toEqual([
        'add',
        1,
        '/add',
      ]);
      expect(counter.count).toBe(Counter.prototype.count);
      expect(Object.getOwnPropertyDescriptors(Counter.prototype)).toEqual(asWritten);
      new Counter().addTwice(1);
      expect(drain()).toEqual([]);
    });

    test.each(['the bean', 'its class'])('lets jest spy on %s, and is advised during and after', async (where) => {
      const { Counter, counter, drain } = await made();
      const spy = jest.spyOn(where === 'the bean' ? counter : Counter.prototype, 'add');
      counter.addTwice(3);
      expect(spy.mock.calls).toEqual([[3], [3]]);
      spy.mockRestore();
      expect([counter.add(1).count(), drain()]).toEqual([7, ['t:addTwice', 't:add', 't:add', 't:add']]);
    });
  },
);

test("another library's wrapping decorators work above and below ours", async () => {
  const { kernel, tracer, log } = rig();
  const wrap = (method) =>
    function (...args) {
      log.push('wrapper');
      return method.apply(this, args);
    };
  const wrapped: any = (target, _, descriptor) => (descriptor ? { value: wrap(descriptor.value) } : wrap(target));
  const subclassed: any = (type) => class extends type {};

  @subclassed
  @Bean()
  class Outside {
    @wrapped @Traced() above() {}
  }
  @Bean()
  @subclassed
  class Inside {
    @Traced() @wrapped below() {}
  }
  @Aspect()
  class Guard {
    @wrapped @Before('within(Outside)') first() {}
    @Before('within(Inside)') @wrapped second() {}
  }
  await kernel.deploy([Outside, Inside, tracer('t', Traced), Guard]);
  kernel.get(Outside).above();
  kernel.get(Inside).below();
  expect(log).toEqual(['t:above', 'wrapper', 'wrapper', 't:below', 'wrapper', 'wrapper']);
});

test('a subclass of Map, and a call through super, are advised once', async () => {
  const { kernel, tracer, drain } = rig();
  @Bean({ inject: [] })
  class Registry extends Map {
    override set(key, value) {
      return super.set(key.toLowerCase(), value);
    }
  }
  await kernel.deploy([Registry, tracer('t', methods(Registry, 'set', 'get'))]);
  expect([kernel.get(Registry).set('A', 1).get('a'), kernel.get(Registry).size]).toEqual([1, 1]);
  expect(drain()).toEqual(['t:set', 't:get']);
});

test('a frozen object gets a stand-in, which keeps its #private state and never gives the object away', () => {
  const { tracer, drain } = rig();
  const [Counter, Tracer] = [counterClass(), tracer('t', Traced)];
  const frozen = Object.freeze(new Counter());
  const counter = weave(frozen, [new Tracer()]);
  expect(counter.add(1).add(2)).toBe(counter);
  expect([counter === frozen, counter instanceof Counter, counter.count()]).toEqual([false, true, 3]);
  expect(drain()).toEqual(['t:add', 't:add']);
});

test.each([0, 1, 2, 3, 4, 9])('a method is given its `this` and exactly its %i arguments', (length) => {
  const Tracer = rig().tracer('t', 'execution(* *->echo(..))');
  const echo = function (...given) {
    return [this, given];
  };
  const args = Array.from({ length }, (_, at) => at);
  expect(weave({ echo }, [new Tracer()]).echo.apply('self', args)).toEqual(['self', args]);
});

test('weave names a wrong argument', () => {
  const Tracer = rig().tracer('t', Traced);
  expect(thrown(() => weave({}, [Tracer])).message).toContain('aspects[0] must be an instance of an aspect');
  expect(thrown(() => weave({}, [new Date()])).message).toContain('aspects[0] has no advice');
  expect(thrown(() => weave(null, [])).code).toBe('MC_BAD_ARGUMENT');
});

test('an aspect is given its dependencies and started before the first advice', async () => {
  const { kernel, log } = rig();
  @Aspect({ inject: ['prefix'] })
  class Slow {
    ready = false;
    constructor(readonly prefix: string) {}
    @Start() async start() {
      this.ready = await Promise.resolve(true);
    }
    @Around(Traced) note(call) {
      log.push([this.prefix, this.ready]);
      return call.proceed();
    }
  }
  @Bean()
  class Eager {
    constructor() {
      this.work();
    }
    @Traced() work() {}
  }
  await kernel.deploy([Eager, Slow, factory('prefix', [], () => Promise.resolve('>'))]);
  expect(log).toEqual([['>', true]]);
});
