import { bean, factory, Kernel } from '@microcontainer/core';
import { After, Around, Before, Finally, Throwing } from '@microcontainer/aop';
import fc from 'fast-check';
import { aspect } from './support/rig';

const NAMES = ['a', 'b', 'c', 'd'];

/** The source of each kind of member. `body` is an expression, and each member is called with one number. */
const MEMBERS = {
  method: (name, body) => ({ text: `${name}(n) { return ${body}; }` }),
  async: (name, body) => ({ text: `async ${name}(n) { return ${body}; }` }),
  throwing: (name, body) => ({ text: `${name}(n) { throw new Error(String(${body})); }` }),
  generator: (name, body) => ({ text: `*${name}(n) { yield n; return ${body}; }` }),
  asyncGenerator: (name, body) => ({ text: `async *${name}(n) { yield n; yield ${body}; }` }),
  arrow: (name, body) => ({ text: `${name} = (n) => ${body};` }),
  overriding: (name, body) => ({ text: `${name}(n) { return [typeof super.${name}?.(n), ${body}]; }` }),
  bound: (name, body) => ({ ...MEMBERS.method(name, body), setUp: `this.${name} = this.${name}.bind(this);` }),
  wrapped: (name, body) => ({ ...MEMBERS.method(name, body), setUp: `this.${name} = wrap(this.${name});` }),
  decorated: (name, body) => ({
    ...MEMBERS.method(name, body),
    after: `C.prototype.${name} = wrap(C.prototype.${name});`,
  }),
  selfBinding: (name, body) => ({ ...MEMBERS.method(name, body), after: `bindOnRead(C.prototype, '${name}');` }),
};

const tools = {
  wrap: (method) =>
    function (...args) {
      return method.apply(this, args);
    },
  bindOnRead(prototype, name) {
    const method = prototype[name];
    const store = (self, value) => Object.defineProperty(self, name, { value, configurable: true, writable: true });
    Object.defineProperty(prototype, name, {
      get() {
        const bound = method.bind(this);
        // A read through `super` must not hide the subclass's member.
        if (Object.getPrototypeOf(this).constructor.prototype === prototype && !Object.hasOwn(this, name))
          store(this, bound);
        return bound;
      },
      set(value) {
        store(this, value);
      },
    });
  },
};

const member = fc.record({ kind: fc.constantFrom(...Object.keys(MEMBERS)), callsNext: fc.boolean() });
const level = fc.dictionary(fc.constantFrom(...NAMES), member, { minKeys: 1 });

/** The class, with a superclass for each earlier level. Each call is recorded in `calls`, with how it ended. */
function build(levels, calls) {
  const sources = levels.map((members, depth) => {
    const parts = Object.entries<any>(members).map(([name, { kind, callsNext }]) => {
      const next = NAMES[NAMES.indexOf(name) + 1];
      const selfCall = callsNext && next ? `typeof attempt(this, '${next}', n)` : 'null';
      return MEMBERS[kind](name, `[${depth}, this.#count += n, ${selfCall}]`);
    });
    const all = (part) => parts.map((one) => one[part] ?? '').join('\n');
    return `C = class Level${depth} ${depth ? 'extends C' : ''} {
      #count = 0;
      constructor() {
        ${depth ? 'super();' : ''}
        this.seen = Object.getOwnPropertyNames(Object.getPrototypeOf(this));
        ${all('setUp')}
      }
      get count${depth}() { return this.#count; }
      set count${depth}(count) { this.#count = count; }
      ${all('text')}
    }; ${all('after')}`;
  });
  const attempt = (object, name, n) => {
    if (!(name in object)) return undefined;
    const call = { name, result: undefined, threw: false };
    calls.push(call);
    try {
      return (call.result = object[name](n));
    } catch (error) {
      call.threw = true;
      return error.message;
    }
  };
  const type = new Function('wrap', 'bindOnRead', 'attempt', `let C; ${sources.join('\n')} return C;`)(
    tools.wrap,
    tools.bindOnRead,
    attempt,
  );
  return { type, attempt };
}

/** The generators that were read to their end. Members do not read the generators that they get from each other. */
const finished = new WeakSet();

/** Whether advice of this kind has to have run for a call. */
function isDue(Kind, { result, threw }) {
  if (Kind === Around || Kind === Before) return true;
  if (result?.next && !finished.has(result)) return false;
  return Kind === Finally || threw === (Kind === Throwing);
}

async function outcomeOf(result) {
  if (!result?.next) return result;
  finished.add(result);
  const steps = [await result.next()];
  while (!steps.at(-1).done) steps.push(await result.next());
  return steps;
}

/** Makes the calls, and returns all that a caller can see. */
async function observe(object, { type, attempt }, script) {
  const outcomes = [];
  for (const [name, n] of script) {
    const result = attempt(object, name, n);
    outcomes.push(Object.prototype.toString.call(result), await outcomeOf(result), (object.count0 += 1));
  }
  const enumerated = [];
  for (const key in object) enumerated.push(key);
  return {
    outcomes,
    enumerated,
    own: Reflect.ownKeys(object),
    inherited: Reflect.ownKeys(Object.getPrototypeOf(object)),
    functions: NAMES.map((name) => [object[name]?.name, object[name]?.length]),
    json: JSON.stringify(object),
    isInstance: object instanceof type && object.constructor === type,
  };
}

const DEPLOYMENTS = {
  together: (type, advice) => [[bean(type, { inject: [] }), advice]],
  late: (type, advice) => [bean(type, { inject: [] }), advice],
  product: (type, advice) => [[factory(type, [], () => new type()), advice]],
  'one of many instances': (type, advice) => [[bean(type, { inject: [], scope: 'prototype' }), advice]],
};

test('a random class behaves the same under pass-through advice, which runs once for each call', async () => {
  let advisedCalls = 0;
  const property = fc.asyncProperty(
    fc.array(level, { minLength: 1, maxLength: 3 }),
    fc.constantFrom(...Object.keys(DEPLOYMENTS)),
    fc.constantFrom(Around, Before, After, Throwing, Finally),
    fc.array(fc.tuple(fc.constantFrom(...NAMES), fc.nat(3)), { minLength: 1, maxLength: 8 }),
    async (levels, how, Kind, script) => {
      const [calls, advised, accesses] = [[], [], []];
      const [plain, woven] = [build(levels, []), build(levels, calls)];
      const advice = (call) => (advised.push(call.member), Kind === Around ? call.proceed() : undefined);
      await using kernel = new Kernel();
      const problems = [];
      kernel.on('problem', (error) => problems.push(error.message));
      const aspects = [
        aspect(Kind(woven.type), advice),
        aspect(Before('field(* *->count0)'), ({ kind }) => void accesses.push(kind)),
      ];
      for (const beans of DEPLOYMENTS[how](woven.type, aspects)) await kernel.deploy(beans);
      if (how === 'one of many instances') for (let made = 0; made < 120; made++) kernel.get(woven.type);

      expect(await observe(kernel.get(woven.type), woven, script)).toEqual(
        await observe(new plain.type(), plain, script),
      );
      expect(problems).toEqual([]);
      const due = calls.filter((call) => isDue(Kind, call)).map(({ name }) => name);
      expect(advised.toSorted()).toEqual(due.toSorted());
      expect(accesses).toEqual(script.flatMap(() => ['get', 'set']));
      advisedCalls += advised.length;
    },
  );
  await fc.assert(property, { seed: 20_261_223, numRuns: 250 });
  expect(advisedCalls).toBeGreaterThan(500);
});
