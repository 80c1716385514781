// A bean's construction is compiled once it has made some instances. The same script runs on a kernel whose beans are
// new and on one whose beans have been used many times, and both must write the same log.
import { Around, Aspect } from '@microcontainer/aop';
import {
  alias,
  all,
  bean,
  factory,
  fromContext,
  Kernel,
  lazy,
  literal,
  optional,
  provider,
  ref,
  scopeValue,
  self,
  setting,
  value,
} from '@microcontainer/core';
import fc from 'fast-check';
import { flush } from './support/probes';

const COUNT = 4;
const mostly = (usual, ...others) => fc.oneof({ weight: 2, arbitrary: fc.constant(usual) }, fc.constantFrom(...others));
const source = fc.record({
  kind: fc.constantFrom(
    'one',
    'one',
    'one',
    'alias',
    'optional',
    'all',
    'lazy',
    'provider',
    'config',
    'user',
    'setting',
    'parsed',
    'literal',
    'owner',
  ),
  to: fc.nat(COUNT),
});
const spec = fc.record({
  scope: fc.constantFrom('prototype', 'request'),
  form: mostly('class', 'factory', 'factory', 'forward', 'fetch'),
  args: fc.array(source, { maxLength: 2 }),
  property: fc.option(source, { freq: 2 }),
  hooks: mostly('none', 'both', 'argument', 'stop', 'conventions'),
  disposer: mostly('none', 'sync', 'async', 'own'),
});
const index = fc.nat(COUNT - 1);
const step = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({
      do: fc.constantFrom('get', 'get', 'run'),
      at: index,
      flaw: fc.option(
        fc.record({
          at: index,
          phase: fc.constantFrom('new', 'set', 'start'),
          how: fc.constantFrom('throw', 'async', 'close'),
        }),
        { freq: 2 },
      ),
    }),
  },
  fc.record({ do: fc.constantFrom('close', 'close', 'reopen', 'redeploy', 'aspect') }),
  fc.record({
    do: fc.constant('reopen'),
    flaw: fc.record({ at: index, phase: fc.constantFrom('stop', 'dispose'), how: fc.constantFrom('throw', 'async') }),
  }),
);

class World {
  kernel = new Kernel({ settings: { limit: '3' } });
  log = [];
  ids = new Map();
  flaw;
  scope;
  config;
  aspect;

  constructor(
    private specs,
    private isHot,
  ) {
    this.kernel.on('problem', ({ message }) => this.log.push(message));
  }

  describe(it) {
    if (Array.isArray(it)) return `[${it.map((one) => this.describe(one))}]`;
    if (this.ids.has(it)) return this.ids.get(it);
    return typeof it === 'object' ? 'an object' : String(it);
  }

  note(instance, at, phase, args = []) {
    if (phase === 'new') this.ids.set(instance, `${at}#${this.ids.size}`);
    this.log.push(`${this.describe(instance)}.${phase}${this.describe(args)}`);
    if (this.flaw?.at !== at || this.flaw.phase !== phase) return undefined;
    if (this.flaw.how === 'throw') throw new Error(`${phase} fails`);
    return this.flaw.how === 'async' ? Promise.resolve() : void this.close();
  }

  /** A bean needs only those before it. */
  injectable(owner, { kind, to }) {
    const key = owner === 0 ? 'config' : `b${to % owner}`;
    const fixed = {
      one: ref(key),
      alias: ref(`alias of ${key}`),
      config: ref('config'),
      user: ref('user'),
      setting: setting('limit', Number),
      parsed: setting('limit', (text) => text + '!'),
      literal: literal(7),
      owner: fromContext('owner'),
    };
    return fixed[kind] ?? { optional, all, lazy, provider }[kind](to === COUNT && kind === 'optional' ? 'absent' : key);
  }

  define({ scope, form, args, property, hooks, disposer }, at) {
    const note = (instance, phase, given?) => this.note(instance, at, phase, given);
    class Probe {
      constructor(...given) {
        note(this, 'new', given);
        if (disposer === 'own') this[Symbol.dispose] = () => note(this, 'dispose');
      }
      set part(given) {
        note(this, 'set', [given]);
      }
      start(...given) {
        return note(this, 'start', given);
      }
      stop() {
        return note(this, 'stop');
      }
      work() {}
    }
    if (disposer === 'sync')
      Probe.prototype[Symbol.dispose] = function () {
        return note(this, 'dispose');
      };
    if (disposer === 'async')
      Probe.prototype[Symbol.asyncDispose] = async function () {
        note(this, 'dispose');
      };
    const name = `b${at}`;
    const inject = args.map((one) => this.injectable(at, one));
    if (form === 'forward' && at > 0) return factory(name, [`b${at - 1}`], (it) => it, { scope });
    if (form === 'fetch' && at > 0) return factory(name, [provider(`b${at - 1}`)], (it) => it.get(), { scope });
    if (form !== 'class') return factory(name, inject, (...given) => new Probe(...given), { scope });
    const calls = {
      both: { start: 'start', stop: 'stop' },
      argument: { start: { method: 'start', inject: [self(), ...inject] } },
      stop: { stop: 'stop' },
      conventions: { conventions: true },
    }[hooks];
    return bean(Probe, {
      name,
      scope,
      inject,
      properties: property ? { part: this.injectable(at, property) } : {},
      ...calls,
    } as any);
  }

  async open() {
    this.config = await this.kernel.deploy(value('config', 1));
    const names = ['config', ...this.specs.map((_, at) => `b${at}`)];
    await this.kernel.deploy([
      scopeValue('user'),
      this.specs.map((one, at) => this.define(one, at)),
      names.map((name) => alias(`alias of ${name}`, name)),
    ]);
    await this.restart();
  }

  async restart() {
    const [log, ids] = [[...this.log], new Map(this.ids)];
    for (let round = 0; this.isHot && round < 18; round++) {
      const scope = this.kernel.scope([['user', 'warm']]);
      for (let at = 0; at < COUNT; at++) scope.get(`b${at}`);
      await scope.close();
    }
    Object.assign(this, { log, ids, scope: this.kernel.scope([['user', 'ann']]) });
  }

  close() {
    return new Promise((resolve) => resolve(this.scope.close())).catch(({ message }) => this.log.push(message));
  }

  async run({ do: what, at, flaw }) {
    if (what === 'get' || what === 'run') {
      this.flaw = flaw;
      try {
        const instance = what === 'get' ? this.scope.get(`b${at}`) : this.scope.run(() => this.kernel.get(`b${at}`));
        this.log.push(`got ${this.describe(instance)}`);
        instance.work();
      } catch ({ message }) {
        this.log.push(message);
      }
      this.flaw = undefined;
      return flush();
    }
    this.flaw = flaw;
    await this.close();
    this.flaw = undefined;
    if (what === 'redeploy') await this.config.redeploy(value('config', this.log.length));
    if (what === 'aspect') this.aspect = await (this.aspect?.undeploy() ?? this.kernel.deploy(this.makeAspect()));
    if (what !== 'close') await this.restart();
  }

  makeAspect() {
    const advised = () => this.log.push('advised');
    @Aspect()
    class Audit {
      @Around('execution(* *->work(..))') around(call) {
        advised();
        return call.proceed();
      }
    }
    return Audit;
  }
}

test('compiled and general construction do the same', async () => {
  const specs = fc.array(spec, { minLength: COUNT, maxLength: COUNT });
  const sameness = fc.asyncProperty(specs, fc.array(step, { minLength: 2, maxLength: 6 }), async (beans, steps) => {
    const logs = [];
    for (const isHot of [false, true]) {
      const world = new World(beans, isHot);
      await world.open();
      for (const one of steps) await world.run(one);
      await world.close();
      await world.kernel.shutdown();
      logs.push(world.log);
    }
    expect(logs[1]).toEqual(logs[0]);
  });
  await fc.assert(sameness, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 120) });
}, 600_000);
