import { bean, factory, literal, value } from '@microcontainer/core';
import { loaded } from '@microcontainer/core/spi';
import { bench, flush, gate, rejection } from './support/probes';

/** A kernel that gives the interceptors to each bean named B. */
function intercepting(make) {
  const attach = (host) => ({
    registered(beans) {
      for (const each of beans.filter(({ name }) => name === 'B'))
        for (const one of make(made.log)) host.intercept(each, one);
    },
  });
  const made = bench({ plugins: [{ name: 'test', attach }] });
  return made;
}

describe.each(['singleton', 'request'])('for a %s bean', (scope) => {
  async function live({ kernel, probe }, options = {}) {
    await kernel.deploy(probe('B', { scope, ...options }));
    const request = kernel.scope();
    const instance = await request.resolve('B');
    await request.close();
    await kernel.shutdown();
    return instance;
  }

  test('`starting` wraps each action on the way up, the first interceptor outermost', async () => {
    const wrap = (log, name) => ({ starting: (proceed) => (log.push(name), proceed()) });
    const made = intercepting((log) => [wrap(log, 'outer'), {}, wrap(log, 'inner')]);
    await live(made);
    const up = ['B.new', 'B.create', 'B.start'].flatMap((step) => ['outer', 'inner', step]);
    expect(made.log).toEqual([...up, 'B.stop', 'B.destroy', 'B.dispose']);
  });

  test('the last `touch` wraps each hook and property, and the last `construct` makes the instance', async () => {
    const part = (log, name) => ({
      touch: (_, member, proceed) => (log.push(`${name} ${String(member)}`), proceed()),
      construct: (type, args) => Object.assign(new type(...args), { by: name }),
    });
    const made = intercepting((log) => [part(log, 'first'), part(log, 'last'), {}]);
    const instance = await live(made, { properties: { size: 3 } });
    expect(instance).toMatchObject({ by: 'last', size: 3 });
    const members = ['size', 'create', 'start', 'stop', 'destroy', String(Symbol.asyncDispose)];
    expect(made.log.filter((line) => !line.startsWith('B.'))).toEqual(members.map((member) => `last ${member}`));
  });

  test('`entered` is awaited in order after the hooks of a state, and `leaving` in reverse before them', async () => {
    const note = (log, text) => (state) => (state === 'Start' ? flush().then(() => log.push(text)) : undefined);
    const part = (log, name) => ({ entered: note(log, `${name} entered`), leaving: note(log, `${name} leaving`) });
    const made = intercepting((log) => [part(log, 'a'), {}, part(log, 'b')]);
    await live(made, { on: { start: flush, stop: () => flush().then(() => made.log.push('stopped')) } });
    expect(made.log.join(', ')).toBe(
      'B.new, B.create, B.start, a entered, b entered, b leaving, a leaving, B.stop, stopped, B.destroy, B.dispose',
    );
  });

  test('each state that was entered is left once, and a state that failed is not', async () => {
    const part = (log) => ({ entered: (state) => log.push(`>${state}`), leaving: (state) => log.push(`<${state}`) });
    const made = intercepting((log) => [part(log)]);
    await rejection(live(made, { on: { start: () => JSON.parse('{') } }));
    const states = ['Instantiated', 'Configured', 'Create', 'Start', 'Installed'];
    expect(made.log.filter((line) => states.includes(line.slice(1))).join(' ')).toBe(
      '>Instantiated >Configured >Create <Create <Configured <Instantiated',
    );
  });

  test('a `leaving` that throws is reported by name, and the teardown continues', async () => {
    const made = intercepting(() => [{ leaving: (state) => state === 'Start' && JSON.parse('{') }]);
    expect((await rejection(live(made))).message).toContain('B failed in its callback for leaving Start');
    expect(made.log.slice(-3)).toEqual(['B.stop', 'B.destroy', 'B.dispose']);
  });
});

test('an `entered` that throws fails the bean, by name', async () => {
  const { kernel, probe } = intercepting(() => [{ entered: (state) => state === 'Create' && JSON.parse('{') }]);
  expect((await rejection(kernel.deploy(probe('B')))).message).toContain('callback for entering Create');
});

test('no further `entered` runs once the scope has closed', async () => {
  const slow = gate();
  const { kernel, probe, log } = intercepting((lines) => [
    { entered: (state) => (state === 'Create' ? slow : undefined) },
    { entered: (state) => state === 'Create' && lines.push('second') },
  ]);
  await kernel.deploy(probe('B', { scope: 'request' }));
  const scope = kernel.scope();
  const failing = rejection(scope.resolve('B'));
  const closing = scope.close();
  slow.open();
  await closing;
  expect((await failing).code).toBe('MC_SCOPE_CLOSED');
  expect(log).toEqual(['B.new', 'B.create', 'B.destroy', 'B.dispose']);
});

test.each(['arrived', 'departing'])('`%s` alone is enough to be called', async (name) => {
  const { kernel, log } = intercepting((lines) => [{ [name]: () => void lines.push(name) }]);
  await kernel.deploy(value('B', 1));
  await kernel.shutdown();
  expect(log).toEqual([name]);
});

test('a loader that gives no definition is named', async () => {
  const error = await rejection(bench().kernel.deploy(loaded('B', literal(7) as any)));
  expect(error.message).toContain('A loader must give a definition, and gave');
});

test('a conventional hook that takes arguments is not called', async () => {
  const { kernel, log } = bench();
  class Engine {
    start(speed) {
      log.push(`start ${speed}`);
    }
    stop() {
      log.push('stop');
    }
  }
  await kernel.deploy([bean(Engine, { conventions: true })]);
  await kernel.shutdown();
  expect(log).toEqual(['stop']);
});

test.each(['class', 'factory'])('`starting` still wraps a %s prototype that has made many instances', async (form) => {
  let depth = 0;
  const starting = (proceed) => {
    depth++;
    try {
      return proceed();
    } finally {
      depth--;
    }
  };
  const { kernel } = intercepting(() => [{ starting }]);
  class Part {
    depth = depth;
  }
  const scope = 'prototype';
  await kernel.deploy(
    form === 'class' ? bean(Part, { name: 'B', scope }) : factory('B', [], () => new Part(), { scope }),
  );
  expect(Array.from({ length: 40 }, () => kernel.get('B').depth)).toEqual(new Array(40).fill(1));
});
