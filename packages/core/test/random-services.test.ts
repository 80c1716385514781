// Random overlapping calls on beans of every kind. Each instance checks the rules as it runs.
import {
  alias,
  all,
  Bean,
  bean,
  check,
  factory,
  fromContext,
  Kernel,
  KernelError,
  lazy,
  provider,
  Start,
  Stop,
} from '@microcontainer/core';
import fc from 'fast-check';
import { flush } from './support/probes';

const NAMES = ['a', 'b', 'c', 'd', 'e'];
const name = fc.constantFrom(...NAMES);
const mostly = (usual, ...others) => fc.oneof({ weight: 3, arbitrary: fc.constant(usual) }, fc.constantFrom(...others));

const spec = fc.record({
  form: fc.constantFrom('class', 'decorated', 'decorated', 'factory', 'alias'),
  scope: mostly('singleton', 'prototype', 'prototype', 'request'),
  mode: mostly('automatic', 'on-demand', 'on-demand', 'manual'),
  edges: fc.array(fc.record({ kind: fc.constantFrom('one', 'one', 'all', 'provider', 'lazy'), to: name }), {
    maxLength: 2,
  }),
  slow: fc.uniqueArray(fc.constantFrom('start', 'stop')),
  /** How many of its starts fail. */
  failures: mostly(0, 1, 2, 5),
  restart: fc.boolean(),
  entryPoint: mostly(false, true),
  /** Whether a slow start gives up when its signal aborts. */
  heedsSignal: fc.boolean(),
});
const command = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({
      do: fc.constantFrom('install', 'install', 'deploy', 'redeploy'),
      name,
      specs: fc.array(spec, { minLength: 1, maxLength: 2 }),
    }),
  },
  {
    weight: 4,
    arbitrary: fc.record({
      do: fc.constantFrom('undeploy', 'retry', 'raise', 'call', 'request', 'fail', 'check'),
      name,
    }),
  },
  { weight: 3, arbitrary: fc.record({ do: fc.constant('finish'), which: fc.nat() }) },
  { weight: 1, arbitrary: fc.record({ do: fc.constant('wait'), ms: fc.constantFrom(10, 100, 1000) }) },
);

// Beans that inject only decorated classes take a path of their own through the kernel.
const CLASS_KEYS = Object.fromEntries(
  NAMES.map((id) => {
    @Bean()
    class Key {}
    return [id, Object.defineProperty(Key, 'name', { value: id })];
  }),
);

class World {
  kernel;
  violations = [];
  waiting = [];
  calls = new Set();
  instances = [];
  deployments = new Map();
  definitions = new Map();
  keyOf;

  /** After a stop timeout the kernel goes on without the hook, so the order of stops no longer holds. */
  constructor(
    usesClasses,
    public stopsTimeOut,
  ) {
    this.keyOf = (id) => (usesClasses ? CLASS_KEYS[id] : id);
    this.kernel = new Kernel({ timeouts: { start: 500, stop: stopsTimeOut ? 500 : Infinity } });
    this.kernel.on('problem', (error) => this.assertExpected(error));
  }

  assert(holds, message) {
    if (!holds) this.violations.push(message);
  }

  assertExpected(error) {
    this.assert(
      error instanceof KernelError ? !/TypeError|MC_LISTENER/.test(error.message) : /planned/.test(error.message),
      error.stack,
    );
  }

  pause(signal?) {
    return new Promise((resolve, reject) => {
      this.waiting.push(resolve);
      signal?.addEventListener('abort', () => reject(new Error('planned abort')));
    });
  }

  define(id, { form, scope, mode, edges, slow, failures, restart, entryPoint, heedsSignal }) {
    const world = this; // eslint-disable-line @typescript-eslint/no-this-alias
    const key = this.keyOf(id);
    if (form === 'alias') return alias(key, this.keyOf(edges[0]?.to ?? 'a'));
    const isPlain = form === 'decorated';
    const isSingleton = scope === 'singleton';
    const used = edges.map(({ kind, to }) => ({ kind: isPlain ? 'one' : kind, to }));
    const inject = used.map(({ kind, to }) => ({ one: (it) => it, all, provider, lazy })[kind](this.keyOf(to)));
    if (!isPlain) inject.push(fromContext('signal'), ...(isSingleton ? [fromContext('fail')] : []));

    class Probe {
      id = id;
      state = 'new';
      inFlight = 0;
      uses;
      lookups;
      signal;
      fail;
      constructor(...args) {
        const of = (...kinds) => args.filter((_, at) => kinds.includes(used[at]?.kind));
        this.uses = of('one', 'all').flat();
        this.lookups = [...of('provider').map((it) => () => it.find()), ...of('lazy').map((it) => () => it.self)];
        [this.signal, this.fail] = args.slice(used.length);
        world.instances.push(this);
      }
      get self() {
        return this;
      }
      verify(step) {
        if (world.stopsTimeOut) return;
        for (const other of this.uses)
          world.assert(other.state === 'started', `${id} ${step} while ${other.id} is ${other.state}`);
      }
      step(during, after, work) {
        this.state = during;
        this.verify(during);
        const finish = () => {
          this.verify(during);
          work();
          this.state = after;
        };
        if (!slow.includes(during === 'starting' ? 'start' : 'stop')) return finish();
        return world.pause(during === 'starting' && heedsSignal ? this.signal : undefined).then(finish);
      }
      @Start() start() {
        world.assert(this.state === 'new', `${id} starts while ${this.state}`);
        return this.step('starting', 'started', () => {
          if (failures-- > 0) throw new Error('planned failure');
        });
      }
      @Stop() stop() {
        world.assert(this.state === 'started', `${id} stops while ${this.state}`);
        world.assert(this.inFlight === 0 || world.stopsTimeOut, `${id} stops during a call`);
        return this.step('stopping', 'stopped', () => {});
      }
      async work() {
        world.assert(this.state === 'started', `${id} is called while ${this.state}`);
        this.inFlight++;
        for (const lookUp of this.lookups) world.lookUp(lookUp);
        await world.pause();
        this.inFlight--;
      }
    }

    const service = isSingleton && !isPlain ? { restart: restart && { attempts: 2, delay: 50 }, entryPoint } : {};
    const options: any = { scope, mode, ...service };
    if (form === 'factory') return factory(key, inject, (...args) => new Probe(...args), options);
    if (form === 'class') return bean(Probe, { name: key, inject, ...options });
    Bean({ name: key, inject, ...options })(Probe);
    return Probe;
  }

  /** A prototype from a provider is the caller's, and is never stopped. */
  lookUp(lookUp) {
    const before = this.instances.length;
    try {
      const found = lookUp();
      this.assert(!found || found.state === 'started', `a lookup gives ${found?.id} while ${found?.state}`);
    } catch (error) {
      this.assertExpected(error);
    }
    if (/find/.test(String(lookUp))) for (const made of this.instances.slice(before)) made.isCallers = true;
  }

  track(promise) {
    const call = promise.catch((error) => this.assertExpected(error)).finally(() => this.calls.delete(call));
    this.calls.add(call);
  }

  async run(step) {
    const { kernel } = this;
    const key = step.name && this.keyOf(step.name);
    const deployment = this.deployments.get(step.name);
    const make = () => {
      const beans = step.specs.map((one, at) =>
        this.define(NAMES[(NAMES.indexOf(step.name) + at) % NAMES.length], one),
      );
      this.definitions.set(step.name, beans);
      return beans;
    };
    switch (step.do) {
      case 'install':
      case 'deploy':
        return this.track(kernel[step.do](make()).then((made) => this.deployments.set(step.name, made)));
      case 'redeploy':
        return deployment && this.track(deployment.redeploy(make()));
      case 'undeploy':
        return deployment && this.track(deployment.undeploy());
      case 'retry':
        return this.track(kernel.retry(key));
      case 'raise':
        return this.track(kernel.change(key, 'Installed'));
      case 'call':
        return this.track(kernel.bus.invoke(key, 'work'));
      case 'request': {
        const scope = kernel.scope();
        return this.track(scope.run(() => kernel.bus.invoke(key, 'work')).finally(() => scope.close()));
      }
      case 'fail':
        return kernel.context(key)?.instance?.fail?.(new Error('planned loss'));
      case 'check': {
        const before = this.instances.length;
        check([...this.definitions.values()]).toString();
        kernel.report().toString();
        return this.assert(this.instances.length === before, 'a report constructs a bean');
      }
      case 'wait':
        return jest.advanceTimersByTimeAsync(step.ms);
      case 'finish':
        this.waiting.splice(step.which % (this.waiting.length || 1), 1)[0]?.();
        await flush();
    }
  }

  async finishAll() {
    for (await flush(); this.waiting.length > 0 || jest.getTimerCount() > 0; await flush()) {
      if (this.waiting.length > 0) this.waiting.shift()();
      else await jest.advanceTimersByTimeAsync(500);
    }
    this.assert(this.calls.size === 0, 'a call never ends');
  }

  /** At rest, each automatic bean is up, or the report says why it is not. */
  compareWithReport() {
    const explained = this.kernel.report().problems.flatMap(({ beans, blocked }) => [...beans, ...blocked]);
    for (const { label, state, mode } of this.kernel.contexts()) {
      this.assert(
        mode !== 'automatic' || state === 'Installed' || explained.includes(label),
        `${label} is in ${state} for no reason`,
      );
    }
  }
}

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

test('each instance starts once and stops once, before what it uses, whatever overlaps', async () => {
  const steps = fc.array(command, { minLength: 5, maxLength: 30, size: 'max' });
  const scenario = fc.asyncProperty(
    steps,
    fc.boolean(),
    mostly(false, true),
    fc.boolean(),
    async (commands, usesClasses, stopsTimeOut, settles) => {
      const world = new World(usesClasses, stopsTimeOut);
      for (const step of commands) await world.run(step);
      if (settles) {
        await world.finishAll();
        world.compareWithReport();
      }
      world.track(world.kernel.shutdown());
      await world.finishAll();
      for (const { id, state, isCallers } of world.instances)
        world.assert(isCallers || !/started|stopping/.test(state), `${id} is left ${state}`);
      expect(world.violations).toEqual([]);
      expect(world.kernel.contexts()).toEqual([]);
    },
  );
  await fc.assert(scenario, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 300) });
}, 600_000);
