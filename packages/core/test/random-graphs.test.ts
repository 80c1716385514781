import { bean, Kernel, KernelError, lazy, optional, ref, token } from '@microcontainer/core';
import fc from 'fast-check';
import { expectedLevels, PAIRS, STATES, TOP } from './support/model';
import { flush } from './support/probes';

const NAMES = ['a', 'b', 'c', 'd', 'e', 'f'];
const name = fc.constantFrom(...NAMES);
const phase = fc.constantFrom('create', 'start', 'stop', 'destroy', 'dispose', 'add', 'remove');

const spec = fc.record({
  edges: fc.array(fc.record({ kind: fc.constantFrom(...Object.keys(PAIRS)), to: name }), { maxLength: 2 }),
  slow: fc.uniqueArray(phase),
  /** It fails the first time, in this phase. */
  flaw: fc.option(fc.constantFrom('new', 'create', 'start', 'stop', 'dispose'), { freq: 2 }),
  lazyOnAnchor: fc.boolean(),
});
const command = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.record({
      do: fc.constantFrom('install', 'install', 'deploy', 'redeploy'),
      name,
      spec,
      inChild: fc.constantFrom(false, false, true),
    }),
  },
  { weight: 2, arbitrary: fc.record({ do: fc.constantFrom('uninstall', 'retry', 'call', 'scope'), name }) },
  { weight: 1, arbitrary: fc.record({ do: fc.constant('change'), name, level: fc.integer({ min: 0, max: TOP }) }) },
  { weight: 4, arbitrary: fc.record({ do: fc.constant('finish'), which: fc.nat() }) },
);

const UNDOES = { stop: 'start', destroy: 'create', dispose: 'new' };
const PROVIDED = Object.fromEntries(NAMES.map((key) => [key, token(key)]));

/** A parent and a child kernel, with beans that check the rules as they run. */
class World {
  parent;
  child;
  violations = [];
  /** Hooks that are waiting for the test to let them finish. */
  waiting = [];
  calls = new Set();
  instances = [];
  specs = new Map();
  wanted = new Map();
  deployments = new Map();

  constructor(concurrency, listens) {
    const timeouts = { start: Infinity, stop: Infinity };
    this.parent = new Kernel({ concurrency, timeouts });
    this.child = this.parent.child();
    this.parent.on('problem', (error) =>
      this.check(!/MC_LISTENER/.test(error.code) && !(error.cause instanceof TypeError), error.stack),
    );
    if (listens) this.parent.on('transition', () => {});
  }

  check(holds, message) {
    if (!holds) this.violations.push(message);
  }

  pause() {
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  /** Names in the child are in upper case, so the child's beans can need the parent's but hide none. */
  define(id, { edges, slow, flaw, lazyOnAnchor }: any, scope = 'singleton') {
    const world = this; // eslint-disable-line @typescript-eslint/no-this-alias
    const keys = (kind) => edges.filter((edge) => edge.kind === kind).map(({ to }) => to);
    let flawed = flaw;
    class Probe {
      id = id;
      done = new Set();
      busy = false;
      inFlight = 0;
      matches = new Set<Probe>();
      /** For each step, the instances that must be started for as long as it stands. */
      uses = { new: [], create: [], start: [] };

      constructor(...args) {
        this.uses.new = args;
        this.perform('new');
        world.instances.push(this);
      }
      perform(step, effect = () => {}) {
        world.check(!this.busy, `${id} runs ${step} during another action`);
        const undone = UNDOES[step];
        if (undone) world.check(this.done.delete(undone), `${id} undoes ${undone}, which was not done`);
        const verify = () => {
          for (const used of this.uses[undone ?? step] ?? [])
            world.check(used.done.has('start'), `${id} runs ${step} while ${used.id} is down`);
        };
        const finish = () => {
          this.busy = false;
          verify();
          if (flawed === step) {
            flawed = undefined;
            throw new Error(`${id} fails in ${step}`);
          }
          if (step in this.uses) {
            world.check(!this.done.has(step), `${id} does ${step} twice`);
            this.done.add(step);
          }
          effect();
        };
        verify();
        this.busy = true;
        return slow.includes(step) ? world.pause().then(finish) : finish();
      }
      create() {
        const injected = Object.keys(this).filter((key) => /^(property|optional)/.test(key) && this[key]);
        this.uses.create = [...this.uses.new, ...injected.map((key) => this[key])];
        return this.perform('create');
      }
      start(...args) {
        this.uses.start = [...this.uses.create, ...args];
        return this.perform('start');
      }
      stop() {
        world.check(this.inFlight === 0, `${id} stops during a call`);
        world.check(this.matches.size === 0, `${id} stops with matches`);
        world.check(!world.instances.some((other) => other.matches.has(this)), `${id} stops before its uncallback`);
        return this.perform('stop');
      }
      destroy() {
        world.check(!this.done.has('start'), `${id} is destroyed while started`);
        return this.perform('destroy');
      }
      [Symbol.asyncDispose]() {
        return this.perform('dispose');
      }
      add(match) {
        world.check(match.done.has('start') && !this.matches.has(match), `${id} is given ${match.id} wrongly`);
        return this.perform('add', () => this.matches.add(match));
      }
      remove(match) {
        return this.perform('remove', () => world.check(this.matches.delete(match), `${id} loses ${match.id} twice`));
      }
      async work() {
        world.check(this.done.has('start'), `${id} is called while stopped`);
        this.inFlight++;
        await world.pause();
        this.inFlight--;
      }
    }
    const properties: any = lazyOnAnchor ? { anchor: lazy('anchor') } : {};
    for (const to of keys('property')) properties[`property ${to}`] = ref(to);
    for (const to of keys('optional')) properties[`optional ${to}`] = optional(to);
    for (const to of keys('early')) properties[`early ${to}`] = ref(to, { state: 'Instantiated' });
    const watched = [...new Set([...keys('counted'), ...keys('callback')])];
    const definition = bean(Probe, {
      name: id,
      scope: scope as any,
      provides: PROVIDED[id] ? [PROVIDED[id]] : [],
      inject: keys('constructor'),
      properties,
      create: 'create',
      start: { method: 'start', inject: keys('startArgument') },
      stop: 'stop',
      destroy: 'destroy',
      depends: keys('depends'),
      demands: keys('demand'),
      callbacks: watched.map((to) => ({
        key: PROVIDED[to],
        add: 'add',
        remove: 'remove',
        cardinality: keys('counted').includes(to) ? '1' : '0',
      })),
    } as any);
    this.specs.set(definition, { edges });
    return definition;
  }

  track(promise) {
    const call = promise
      .catch((error) => this.check(error instanceof KernelError || / fails in /.test(error.message), error.stack))
      .finally(() => this.calls.delete(call));
    this.calls.add(call);
  }

  async run(step) {
    const kernel = step.inChild ? this.child : this.parent;
    const id = step.inChild ? step.name.toUpperCase() : step.name;
    // An edge to the bean itself, or one that could keep itself alive, has no single right outcome.
    const usable = ({ kind, to }) => to !== id && (to < id || !['optional', 'counted'].includes(kind) || step.inChild);
    const make = () => this.define(id, { ...step.spec, edges: step.spec.edges.filter(usable) });
    switch (step.do) {
      case 'install':
      case 'deploy':
        return this.track(kernel[step.do](make()).then((deployment) => this.deployments.set(id, deployment)));
      case 'redeploy':
        return this.deployments.has(id) && this.track(this.deployments.get(id).redeploy(make()));
      case 'uninstall':
      case 'retry':
        return this.track(kernel[step.do](id));
      case 'change': {
        const context = kernel.context(id);
        if (context && context.state !== 'Error') this.wanted.set(context.definition, undefined);
        return this.track(kernel.change(id, STATES[step.level]));
      }
      case 'call':
        return this.track(kernel.bus.invoke(id, 'work'));
      case 'scope': {
        const scope = kernel.scope();
        return this.track(
          scope
            .resolve(`request ${id}`)
            .then(() => this.pause())
            .finally(() => scope.close()),
        );
      }
      case 'finish':
        this.waiting.splice(step.which % (this.waiting.length || 1), 1)[0]?.();
        await flush();
    }
  }

  async finishAll() {
    for (await flush(); this.waiting.length > 0; await flush()) this.waiting.shift()();
    this.check(this.calls.size === 0, 'a call never ends');
  }

  compareWithModel() {
    const contexts = [...this.parent.contexts(), ...this.child.contexts()].filter(({ definition }) =>
      this.specs.has(definition),
    );
    const beans = contexts.map((context) => ({
      context,
      edges: this.specs.get(context.definition).edges,
      wanted: TOP,
      failed: context.state === 'Error',
      find: (to) => beans.find((other) => other.context.name === to),
    }));
    const levels = expectedLevels(beans);
    // An optional edge that was left empty stays so when its target arrives later, so such a bean may be further up.
    const mayBeAhead = beans.some(({ edges, find }) =>
      edges.some(({ kind, to }) => kind === 'optional' && find(to) && levels.get(find(to)) < TOP),
    );
    for (const one of beans) {
      const [actual, expected] = [one.context.state, one.failed ? 'Error' : STATES[levels.get(one)]];
      const fits = mayBeAhead ? STATES.indexOf(actual) >= STATES.indexOf(expected) : actual === expected;
      this.check(fits, `${one.context.label} is in ${actual}, and should be in ${expected}`);
    }
  }
}

test('any overlap of calls keeps the rules, and ends where the model does', async () => {
  const scenario = fc.asyncProperty(
    fc.array(command, { minLength: 5, maxLength: 40, size: 'max' }),
    fc.constantFrom(Infinity, Infinity, 1, 2),
    fc.boolean(),
    fc.boolean(),
    async (steps, concurrency, listens, settles) => {
      const world = new World(concurrency, listens);
      const plain = { edges: [], slow: [] };
      await world.parent.install([
        world.define('anchor', plain),
        NAMES.map((to) =>
          world.define(`request ${to}`, { edges: [{ kind: 'constructor', to }], slow: ['start', 'stop'] }, 'request'),
        ),
      ]);
      for (const step of steps) await world.run(step);
      if (settles) {
        await world.finishAll();
        // Beans that were lowered are raised again, so that the model needs no history.
        for (const { name: id, state, definition } of world.parent.contexts()) {
          if (world.wanted.has(definition) && state !== 'Error') world.track(world.parent.change(id, 'Installed'));
        }
        await world.finishAll();
        world.compareWithModel();
      }
      world.track(world.parent.shutdown());
      await world.finishAll();
      for (const { id, done } of world.instances) world.check(done.size === 0, `${id} never undoes ${[...done]}`);
      expect([world.violations, world.parent.contexts(), world.child.contexts()]).toEqual([[], [], []]);
    },
  );
  await fc.assert(scenario, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 400) });
}, 600_000);
