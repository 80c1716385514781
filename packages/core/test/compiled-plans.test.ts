// Which beans take the compiled path. `random-plans` checks that the path gives the same results.
import {
  alias,
  all,
  bean,
  factory,
  fromContext,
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
import { bench, flush, thrown } from './support/probes';

/** Whether generated code called the function that calls this one, with no step of the general path between. */
const isCompiled = () => /eval at/.test(new Error().stack.split('\n')[3]);

class Recorder {
  calls = { new: isCompiledConstructor() } as any;
  set part(_) {
    this.calls.set = isCompiled();
  }
  start() {
    this.calls.start = isCompiled();
  }
  stop() {
    this.calls.stop = isCompiled();
  }
  [Symbol.dispose]() {
    this.calls.dispose = isCompiled();
  }
}
function isCompiledConstructor() {
  return /new \w*Recorder.*\n.*eval at/.test(new Error().stack);
}

async function instances(beans, count = 17) {
  const { kernel } = bench({ settings: { limit: '3' } });
  await kernel.deploy([value('config', 1), alias('other name', 'config'), scopeValue('user'), beans]);
  return Array.from({ length: count }, () => {
    const scope = kernel.scope([['user', 'ann']]);
    const instance = scope.get('B');
    scope.close();
    return instance;
  });
}
const recorder = (options) => bean(Recorder, { name: 'B', scope: 'request', ...options });

test('the 17th instance is the first that is compiled', async () => {
  const made = await instances(recorder({}), 18);
  expect(made.map(({ calls }) => calls.new)).toEqual([...Array(16).fill(false), true, true]);
});

describe.each(['prototype', 'request'])('a %s bean is compiled', (scope) => {
  test.each([
    ['a singleton', 'config'],
    ['an alias', 'other name'],
    ['a scope value', 'user'],
    ['a literal', literal(1)],
    ['a setting', setting('limit', Number)],
    ['optional', optional('absent')],
    ['all', all('config')],
    ['lazy', lazy('config')],
    ['a provider', provider('config')],
  ])('when it injects %s', async (_, injectable) => {
    const made = await instances(recorder({ scope, inject: [injectable] }));
    expect(made.at(-1).calls.new).toBe(true);
  });

  test('with its properties and start hooks', async () => {
    const start = { method: 'start', inject: [self()] };
    const made = await instances(recorder({ scope, properties: { part: ref('config') }, start, stop: 'stop' }));
    expect(made.at(-1).calls).toMatchObject({ new: true, set: true, start: true });
  });

  test('with the beans that it injects, from their first instance', async () => {
    const part = bean(Recorder, { name: 'part', scope, start: 'start' });
    const bare = bean(Recorder, { name: 'bare', scope: 'prototype' });
    const made = await instances([part, bare, factory('B', ['part', 'bare'], (...parts) => parts, { scope } as any)]);
    expect(made.at(-1).map(({ calls }) => calls.new)).toEqual([true, true]);
  });

  test('when it is a factory', async () => {
    const made = await instances(
      factory(
        'B',
        ['config'],
        function make() {
          return [isCompiled()];
        },
        { scope } as any,
      ),
    );
    expect(made.at(-1)).toEqual([true]);
  });
});

test("a request bean's stop hooks and disposer are compiled", async () => {
  const made = await instances(recorder({ start: 'start', stop: 'stop' }));
  expect(made.at(-1).calls).toEqual({ new: true, start: true, stop: true, dispose: true });
});

test('a stop hook with arguments gets them', async () => {
  const { log } = bench();
  class Session {
    stop(config) {
      log.push(config);
    }
  }
  await instances(bean(Session, { name: 'B', scope: 'request', stop: { method: 'stop', inject: ['config'] } }));
  expect(log).toEqual(Array(17).fill(1));
});

test('a bean that injects its context takes the general path', async () => {
  const made = await instances(recorder({ inject: [fromContext('name')] }));
  expect(made.at(-1).calls.new).toBe(false);
});

test('a chain that is too deep for the call stack is not compiled', async () => {
  const link = (at) => factory(`c${at}`, at ? [`c${at - 1}`] : [], () => at, { scope: 'prototype' });
  const isCompiledOver = async (length) => {
    const chain = Array.from({ length }, (_, at) => link(at));
    return (await instances([chain, recorder({ inject: ['config', `c${length - 1}`] })])).at(-1).calls.new;
  };
  expect(await isCompiledOver(99)).toBe(true);
  expect(await isCompiledOver(100)).toBe(false);
});

test('a wide graph of prototypes gives each injection its own instance', async () => {
  const leaf = bean(class Leaf {}, { name: 'leaf', scope: 'prototype' });
  const made = await instances([
    leaf,
    factory('B', Array(40).fill('leaf'), (...leaves) => leaves, { scope: 'request' }),
  ]);
  expect(new Set(made.at(-1)).size).toBe(40);
});

describe('a hot factory whose product changes', () => {
  async function hot() {
    const made = bench();
    const next = { product: (): any => ({}) };
    await made.kernel.deploy(factory('B', [], () => next.product(), { scope: 'request' }));
    for (let round = 0; round < 20; round++) made.kernel.scope().get('B');
    return { ...made, next, scope: made.kernel.scope() };
  }

  test.each([null, undefined, 7, 'text'])('gives %p', async (product) => {
    const { next, scope } = await hot();
    next.product = () => product;
    expect(scope.get('B')).toBe(product);
  });

  test('disposes of a product that has a disposer', async () => {
    const { next, scope, log } = await hot();
    next.product = () => ({ [Symbol.dispose]: () => log.push('dispose') });
    scope.get('B');
    scope.close();
    expect(log).toEqual(['dispose']);
  });

  test('refuses a promise, and disposes of what that gives', async () => {
    const { next, scope, log } = await hot();
    next.product = async () => ({ [Symbol.dispose]: () => log.push('dispose') });
    expect(thrown(() => scope.get('B')).code).toBe('MC_ASYNC');
    await flush();
    expect(log).toEqual(['dispose']);
  });

  test('throws if the factory closed the scope', async () => {
    const { next, scope } = await hot();
    next.product = () => (scope.close(), {});
    expect(thrown(() => scope.get('B')).code).toBe('MC_SCOPE_CLOSED');
  });
});
