// For each shape of bean, the 40th instance does just what the first one does.
import { Bean, bean, factory, fromContext, Inject, Produces, ref, Start, Stop, value } from '@microcontainer/core';
import { bench, flush, thrown } from './support/probes';

/** Makes 40 requests for B. Each must leave `expected` in the log. */
async function expectEach(made, beans, expected) {
  await made.kernel.deploy([value('config', 1), beans]);
  for (let round = 0; round < 40; round++) {
    const scope = made.kernel.scope();
    scope.get('B');
    await scope.close();
    await flush();
    expect([round, made.drain()]).toEqual([round, expected]);
  }
  expect(made.problems).toEqual([]);
}

function recorderOf(log) {
  return class Recorder {
    set part(part) {
      log.push(`set ${part}`);
    }
    open(...args) {
      log.push(['open', ...args].join(' '));
    }
    close(...args) {
      log.push(['close', ...args].join(' '));
    }
  };
}

describe.each(['request', 'prototype'] as const)('a %s', (scope) => {
  /** A prototype is injected into a request bean, so that it ends with the scope. */
  const asB = (define) =>
    scope === 'request' ? define('B') : [define('P'), factory('B', ['P'], () => ({}), { scope: 'request' })];

  test('factory with `dispose` has it called', async () => {
    const made = bench();
    const dispose = () => made.log.push('dispose');
    await expectEach(
      made,
      asB((name) => factory(name, [], () => ({}), { scope, dispose })),
      ['dispose'],
    );
  });

  test('factory has the hooks of its product called', async () => {
    const made = bench();
    class Product {
      @Start() open() {
        made.log.push('open');
      }
      @Stop() close() {
        made.log.push('close');
      }
    }
    await expectEach(
      made,
      asB((name) => factory(name, [], () => new Product(), { scope })),
      ['open', 'close'],
    );
  });

  test.each([
    ['a start hook', { start: 'open' }, () => ['open']],
    ['a property', { properties: { part: ref('config') } }, () => ['set 1']],
    ['its name in a start hook', { start: { method: 'open', inject: [fromContext('name')] } }, (n) => [`open ${n}`]],
    ['its name in a stop hook', { stop: { method: 'close', inject: [fromContext('name')] } }, (n) => [`close ${n}`]],
    ['its name in a property', { properties: { part: fromContext('name') } }, (n) => [`set ${n}`]],
  ])('class gets %s', async (_, options, expected) => {
    const made = bench();
    await expectEach(
      made,
      asB((name) => bean(recorderOf(made.log), { name, scope, ...options } as any)),
      expected(scope === 'request' ? 'B' : 'P'),
    );
  });

  test('class gets its name in its constructor', async () => {
    const made = bench();
    class Named {
      constructor(name) {
        made.log.push(name);
      }
    }
    await expectEach(
      made,
      asB((name) => bean(Named, { name, scope, inject: [fromContext('name')] })),
      [scope === 'request' ? 'B' : 'P'],
    );
  });

  test('class has its #private members reached', async () => {
    const made = bench();
    /* eslint-disable no-unused-private-class-members */
    class Secret {
      @Inject('config') #config;
      @Start() #open() {
        made.log.push(`open ${this.#config}`);
      }
    }
    class Quiet {
      @Stop() #close() {
        made.log.push('close');
      }
    }
    /* eslint-enable no-unused-private-class-members */
    const parts = [bean(Secret, { scope }), bean(Quiet, { scope })];
    const both = factory('B', [Secret, Quiet], () => ({}), { scope: 'request' });
    await expectEach(made, [parts, both], ['open 1', 'close']);
  });

  test('class with an async start is refused by get, and then stopped', async () => {
    const made = bench();
    const name = scope === 'request' ? 'B' : 'P';
    const on = { start: () => (isAsync ? Promise.resolve() : undefined) };
    let isAsync = false;
    const steps = ['new', 'create', 'start', 'stop', 'destroy', 'dispose'].map((step) => `${name}.${step}`);
    await expectEach(
      made,
      asB((name) => made.probe(name, { scope, on })),
      steps,
    );
    isAsync = true;
    expect(thrown(() => made.kernel.scope().get('B')).code).toBe('MC_ASYNC');
    await flush();
    expect(made.drain()).toEqual(steps);
  });

  test.each(['factory', 'class'])('%s is seen by an interceptor', async (kind) => {
    const interceptor = {
      adopt: (product) => (made.log.push('made'), product),
      construct: (type, args) => (made.log.push('made'), new type(...args)),
    };
    const attach = (host) => ({
      registered: (beans) => beans.forEach((each) => each.name === 'part' && host.intercept(each, interceptor)),
    });
    const made = bench({ plugins: [{ name: 'test', attach }] });
    const part =
      kind === 'factory' ? factory('part', [], () => ({}), { scope }) : bean(class {}, { name: 'part', scope });
    await expectEach(made, [part, factory('B', ['part'], () => ({}), { scope: 'request' })], ['made']);
  });
});

test("a request bean that a method produces is made by that method's bean", async () => {
  const made = bench();
  @Bean()
  class Setup {
    @Produces('B', { scope: 'request' }) make() {
      made.log.push(`made by ${this.constructor.name}`);
      return {};
    }
  }
  const other = factory('other', [], () => ({}), { provides: [Setup], primary: true } as any);
  await expectEach(made, [Setup, other], ['made by Setup']);
});

test('a request bean that closes its scope in its constructor is not started', async () => {
  const { kernel, probe, drain } = bench();
  const closing = { scope: undefined };
  await kernel.deploy(probe('B', { scope: 'request', on: { new: () => void closing.scope?.close() } }));
  for (let round = 0; round < 20; round++) kernel.scope().get('B');
  drain();
  closing.scope = kernel.scope();
  expect(thrown(() => closing.scope.get('B')).code).toBe('MC_SCOPE_CLOSED');
  await flush();
  expect(drain()).toEqual(['B.new', 'B.dispose']);
});

test('a compiled instance that a factory returns is still stopped once, by its own bean', async () => {
  const made = bench();
  const again = factory('again', ['B'], (same) => same, { scope: 'request' });
  await made.kernel.deploy([made.probe('B', { scope: 'request' }), again]);
  const scopes = Array.from({ length: 20 }, () => made.kernel.scope());
  for (const scope of scopes) scope.get('B');
  expect(scopes.at(-1).get('again')).toBe(scopes.at(-1).get('B'));
  made.drain();
  for (const scope of scopes) scope.close();
  expect(made.drain('stop')).toEqual(Array(20).fill('B.stop'));
});
