import { bean, Kernel, token, value } from '@microcontainer/core';
import { bench, flush, gate, rejection, watch } from './support/probes';

const Editor = token('Editor');

function setUp(callback = {}, on: any = {}) {
  const context = bench();
  const { probe, log } = context;
  class Parser {
    editors = [];
    start() {
      log.push('R.start');
    }
    stop() {
      log.push('R.stop');
    }
    async add(editor) {
      await on.add?.(editor.name);
      log.push(`${editor.name}.added`);
      this.editors.push(editor.name);
    }
    async remove(editor) {
      await on.remove?.(editor.name);
      log.push(`${editor.name}.removed`);
      this.editors = this.editors.filter((name) => name !== editor.name);
    }
  }
  const callbacks = [{ key: Editor, add: 'add', remove: 'remove', ...callback }];
  const parser = bean(Parser, { name: 'R', start: 'start', stop: 'stop', callbacks });
  const editor = (name, options = {}) => probe(name, { provides: [Editor], properties: { name }, ...options });
  const status = () => [context.kernel.state('R'), context.kernel.context<Parser>('R').instance.editors];
  return { ...context, parser, editor, status };
}

test.each([[['R', 'P']], [['P', 'R']]])('the owner gets a match, installed as %p', async (order) => {
  for (const removed of order) {
    const { kernel, parser, editor } = setUp();
    for (const name of order) await kernel.install(name === 'R' ? parser : editor('P'));
    const { instance } = kernel.context<any>('R');
    expect(instance.editors).toEqual(['P']);
    await kernel.uninstall(removed);
    expect(instance.editors).toEqual([]);
  }
});

test('first callbacks run after the start hook in registration order, and uncallbacks before anything stops', async () => {
  const { kernel, parser, editor, drain } = setUp();
  await kernel.deploy([editor('A'), editor('B'), parser]);
  expect(drain('start', 'added')).toEqual(['A.start', 'B.start', 'R.start', 'A.added', 'B.added']);
  await kernel.uninstall('A');
  await kernel.shutdown();
  expect(drain('stop', 'removed')).toEqual(['A.removed', 'A.stop', 'B.removed', 'R.stop', 'B.stop']);
});

test('below its cardinality the owner waits, and steps down before the match stops', async () => {
  const { kernel, parser, editor, status, drain } = setUp({ cardinality: '2..n', whenRequired: 'Start' });
  await kernel.install([parser, editor('P1')]);
  expect(status()).toEqual(['Create', []]);
  await kernel.install(editor('P2'));
  expect(status()).toEqual(['Installed', ['P1', 'P2']]);
  await kernel.uninstall('P1');
  expect(status()).toEqual(['Create', []]);
  expect(drain('stop')).toEqual(['R.stop', 'P1.stop']);
  await kernel.install(editor('P1'));
  expect(status()).toEqual(['Installed', ['P2', 'P1']]);
});

test.each([
  ['5..10', [5, 7, 10], [3, 20]],
  ['0..n', [0, 3], []],
  ['1..n', [1], [0]],
  ['2', [2, 9], [1]],
])('the cardinality %s accepts %p and refuses %p', async (cardinality, accepted, refused) => {
  for (const count of [...accepted, ...refused]) {
    const { kernel, parser, editor } = setUp({ cardinality });
    const deployment = await kernel.install([parser, Array.from({ length: count }, (_, n) => editor(`P${n}`))]);
    expect(kernel.state('R')).toBe(accepted.includes(count) ? 'Installed' : 'Start');
    expect(deployment.report().problems.map(({ kind }) => kind)).toEqual(
      accepted.includes(count) ? [] : ['cardinality'],
    );
  }
});

test('an owner with too many matches climbs when one goes', async () => {
  const { kernel, parser, editor, status } = setUp({ cardinality: '1..1' });
  await kernel.install([parser, editor('A'), editor('B')]);
  await kernel.change('A', 'Start');
  expect(status()).toEqual(['Installed', ['B']]);
});

test('a property is given the whole list at each change', async () => {
  const { kernel, probe, editor } = setUp();
  const callbacks = [{ key: Editor, property: 'editors', cardinality: '2..n', whenRequired: 'Create' }];
  await kernel.install([probe('R', { callbacks }), ['T1', 'T2', 'T3'].map((name) => editor(name, { mode: 'manual' }))]);
  const seen = [];
  for (const [name, state] of [
    ['T2', 'Installed'],
    ['T1', 'Installed'],
    ['T3', 'Installed'],
    ['T1', 'Start'],
    ['T3', 'Start'],
  ] as const) {
    await kernel.change(name, state);
    seen.push(`${kernel.state('R')} ${kernel.context<any>('R').instance.editors?.map((one) => one.name)}`);
  }
  expect(seen).toEqual([
    'Configured undefined',
    'Installed T1,T2',
    'Installed T1,T2,T3',
    'Installed T2,T3',
    'Configured ',
  ]);
});

test('a bean that opted out of autowiring is no match', async () => {
  const { kernel, parser, editor, status } = setUp();
  await kernel.deploy([editor('A', { autowireCandidate: false }), parser, editor('B', { autowireCandidate: false })]);
  expect(status()).toEqual(['Installed', []]);
});

test('a first callback that fails fails the owner, and the earlier ones are undone', async () => {
  const failure = new Error('no');
  const { kernel, parser, editor, drain } = setUp({}, { add: (name) => name === 'B' && Promise.reject(failure) });
  await kernel.deploy([editor('A'), editor('B')]);
  expect((await rejection(kernel.deploy(parser))).cause).toBe(failure);
  expect(drain('added', 'removed', 'stop')).toEqual(['A.added', 'A.removed', 'R.stop']);
});

test('a later callback is awaited by the call that brought the match', async () => {
  const adding = gate();
  const { kernel, parser, editor, status } = setUp({}, { add: () => adding });
  await kernel.deploy(parser);
  const deploying = kernel.deploy(editor('A'));
  const progress = watch(deploying);
  await flush();
  expect(progress.settled).toBe(false);
  adding.open();
  await deploying;
  expect(status()).toEqual(['Installed', ['A']]);
});

test('a later callback that fails is a problem event, leaves both up and skips the uncallback', async () => {
  const failure = new Error('no');
  const { kernel, parser, editor, problems, drain } = setUp({}, { add: () => Promise.reject(failure) });
  await kernel.deploy(parser);
  await kernel.deploy(editor('A'));
  expect(problems).toMatchObject([{ code: 'MC_CALLBACK', cause: failure }]);
  expect([kernel.state('R'), kernel.state('A')]).toEqual(['Installed', 'Installed']);
  await kernel.shutdown();
  expect(drain('removed')).toEqual([]);
});

test('a match that needs the owner comes and goes without a deadlock', async () => {
  const { kernel, parser, editor, status } = setUp({ cardinality: '1..n' });
  await kernel.deploy([parser, editor('A'), editor('B', { inject: ['R'] })]);
  await kernel.uninstall('A');
  expect(status()).toEqual(['Installed', ['B']]);
  await kernel.shutdown();
  expect(kernel.contexts()).toEqual([]);
});

test('a callback can follow an earlier state, a value and a prototype', async () => {
  const { kernel, parser, editor, status, drain } = setUp({ state: 'Configured' });
  await kernel.deploy(parser);
  await kernel.install([
    editor('waiting', { depends: ['absent'] }),
    value('v', { name: 'value' }, { provides: [Editor] }),
    editor('prototype', { scope: 'prototype' }),
  ]);
  expect(status()).toEqual(['Installed', ['waiting', 'value', 'prototype']]);
  drain();
  await kernel.uninstall('prototype');
  expect(drain('removed', 'stop')).toEqual(['prototype.removed', 'prototype.stop']);
});

test('a match that is lowered to the state that the callback asks for stays a match', async () => {
  const { kernel, parser, editor, status, drain } = setUp({ state: 'Create', cardinality: '1..n' });
  await kernel.deploy([parser, editor('P')]);
  await kernel.change('P', 'Create');
  expect([status(), drain('removed', 'stop')]).toEqual([['Installed', ['P']], ['P.stop']]);
});

test('a match that is asked twice to leave counts once against the cardinality', async () => {
  const slow = gate();
  const { kernel, parser, editor, status, drain } = setUp({ cardinality: '1..n' }, { remove: () => slow });
  await kernel.deploy([parser, editor('P'), editor('Q')]);
  const calls = [kernel.change('P', 'Create'), kernel.uninstall('P')];
  slow.open();
  await Promise.allSettled(calls);
  expect([status(), drain('stop')]).toEqual([['Installed', ['Q']], ['P.stop']]);
});

describe("a hook of a callback's owner", () => {
  function owner(work) {
    const added: unknown[] = [];
    class Owner {
      constructor(readonly kernel) {}
      async start() {
        await flush();
        await work(this.kernel);
      }
      add = (editor) => added.push(editor);
      remove = (editor) => added.splice(added.indexOf(editor), 1);
    }
    const callbacks = [{ key: Editor, add: 'add', remove: 'remove', whenRequired: 'Create' }];
    return { added, definition: bean(Owner, { inject: [Kernel], start: 'start', callbacks }) };
  }

  test('may deploy a match, which it gets afterwards', async () => {
    const { added, definition } = owner((kernel) => kernel.deploy(value(Editor, 'new')));
    await new Kernel().deploy(definition);
    expect(added).toEqual(['new']);
  });

  test('may not wait for the removal of a match that it was given', async () => {
    let error;
    const { added, definition } = owner(async (kernel) => (error = await rejection(kernel.uninstall(Editor))));
    await new Kernel().deploy([value(Editor, 'given'), definition]);
    expect([error.code, added]).toEqual(['MC_REENTRANT', ['given']]);
  });

  test('may remove a match that it was not given yet', async () => {
    const { added, definition } = owner(async (kernel) => {
      await kernel.deploy(value(Editor, 'brief'));
      await kernel.uninstall(Editor);
    });
    await new Kernel().deploy(definition);
    expect(added).toEqual([]);
  });
});
