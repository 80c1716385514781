import { bean, factory, Kernel, lazy, literal, provider, ref, scopeValue, token, value } from '@microcontainer/core';
import { bench, flush, gate, rejection, thrown, watch } from './support/probes';

const boom = new Error('boom');
const prototype = { scope: 'prototype' };
const request = { scope: 'request' };

describe('prototypes', () => {
  test('each injection and each get makes one, with properties and hooks', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([probe('P', { ...prototype, properties: { s: ref('S') } }), probe('S')]);
    expect([kernel.state('P'), kernel.context('P').instance, drain('new')]).toEqual([
      'Installed',
      undefined,
      ['S.new'],
    ]);
    const [first, second] = [kernel.get('P'), kernel.get('P')];
    expect([first === second, first.s === kernel.get('S')]).toEqual([false, true]);
    await kernel.shutdown();
    expect(drain('start', 'stop')).toEqual(['P.start', 'P.start', 'S.stop']);
  });

  test('one ends with the singleton that it was injected into, or with that injection', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([
      probe('U', { inject: ['A'], properties: { b: ref('B') } }),
      probe('A', prototype),
      probe('B', { ...prototype, inject: ['S'] }),
      probe('S'),
    ]);
    await kernel.change('S', 'Create');
    expect(drain('stop')).toEqual(['U.stop', 'B.stop', 'S.stop']);
    await kernel.change('S', 'Installed');
    await kernel.shutdown();
    expect(drain('dispose')).toEqual(['U.dispose', 'B.dispose', 'A.dispose', 'S.dispose']);
  });

  test('get refuses an async hook and tears that instance down, and resolve awaits it', async () => {
    const { kernel, probe, drain, problems } = bench();
    const starting = gate();
    await kernel.deploy([
      probe('P', { ...prototype, inject: ['Q', 'slow'] }),
      probe('Q', prototype),
      probe('slow', { ...prototype, on: { start: () => starting } }),
    ]);
    expect(thrown(() => kernel.get('P')).message).toMatch(/MC_ASYNC: The start hook start\(\) of slow/);
    expect(drain('stop')).toEqual([]);
    starting.open();
    await flush();
    expect([drain('new', 'stop'), problems]).toEqual([['slow.stop', 'Q.stop'], []]);
    expect((await kernel.resolve('P')).args).toHaveLength(2);
  });

  test('one that fails is undone with what was made for it, and the bean stays up', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([
      probe('P', { ...prototype, inject: ['Q'], on: { start: () => JSON.parse('{') } }),
      probe('Q', prototype),
    ]);
    expect(thrown(() => kernel.get('P')).name).toBe('SyntaxError');
    expect([drain('stop', 'destroy'), kernel.state('P')]).toEqual([['P.destroy', 'Q.stop', 'Q.destroy'], 'Installed']);
  });

  test('a provider makes a new one each time, and a lazy proxy keeps its own', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([probe('U', { inject: [provider('P'), lazy('P')] }), probe('P', prototype)]);
    const [factoryOf, standIn] = kernel.get('U').args;
    expect([factoryOf.get() === (await factoryOf.resolve()), standIn.args === standIn.args]).toEqual([false, true]);
    await kernel.shutdown();
    expect(drain('dispose')).toEqual(['U.dispose', 'P.dispose']);
  });

  test('a chain of 20,000 is made', async () => {
    const kernel = new Kernel();
    await kernel.deploy(
      Array.from({ length: 20_000 }, (_, n) =>
        factory(`p${n}`, [n ? `p${n - 1}` : literal(0)], (below) => below + 1, { scope: 'prototype' }),
      ),
    );
    expect(kernel.get('p19999')).toBe(20_000);
  });

  test('a hot graph is made just as a cold one is, and follows a replaced singleton', async () => {
    class Node {
      args;
      constructor(...args) {
        this.args = args;
      }
    }
    const node = (name, inject, scope) => bean(Node, { name, inject, scope });
    const kernel = new Kernel();
    const deployment = await kernel.deploy(value('S', 1));
    await kernel.deploy([
      node('"); throw 1; //', [literal('*/ `'), 'S'], 'prototype'),
      node('root', ['"); throw 1; //', 'S'], 'prototype'),
      node('shared', ['root'], 'request'),
      node('handler', ['shared', 'shared'], 'request'),
    ]);
    for (const s of [1, 2]) {
      await deployment.redeploy(value('S', s));
      const leaves = new Set();
      for (let n = 0; n < 50; n++) {
        const scope = kernel.scope();
        const { args } = scope.get('handler');
        expect([args[0] === args[1], args[0] === scope.get('shared')]).toEqual([true, true]);
        expect([kernel.get('root'), args[0].args[0]]).toEqual(Array(2).fill({ args: [{ args: ['*/ `', s] }, s] }));
        leaves.add(kernel.get('root').args[0]).add(args[0].args[0].args[0]);
        expect(scope.close()).toBeUndefined();
      }
      expect(leaves.size).toBe(100);
    }
  });
});

describe('request scopes', () => {
  test('a scope has one of each, and ends them and its prototypes in reverse', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([probe('H', { ...request, inject: ['P', 'Tx'] }), probe('P', prototype), probe('Tx', request)]);
    const [one, other] = [kernel.scope(), kernel.scope()];
    expect([one.get('H').args[1] === one.get('Tx'), one.get('Tx') === other.get('Tx')]).toEqual([true, false]);
    expect(one.close()).toBeUndefined();
    expect(one.close()).toBeUndefined();
    expect(drain('stop')).toEqual(['H.stop', 'Tx.stop', 'P.stop']);
    expect([thrown(() => one.get('H')).code, thrown(() => kernel.get('H')).code, kernel.find('H')]).toEqual([
      'MC_SCOPE_CLOSED',
      'MC_NO_SCOPE',
      undefined,
    ]);
  });

  test('providers and lazy proxies follow the current scope across awaits, with its values', async () => {
    const { kernel, probe } = bench();
    const User = token<string>('User');
    await kernel.deploy([
      scopeValue(User),
      probe('Session', { ...request, inject: [User] }),
      probe('S', { inject: [provider(User), lazy('Session')] }),
    ]);
    const [user, session] = kernel.get('S').args;
    const serve = async (name) => {
      await using scope = kernel.scope([[User, name]]);
      return await scope.run(() => flush().then(() => [user.get(), session.args[0], kernel.get(User)]));
    };
    expect(await Promise.all([serve('a'), serve('b')])).toEqual([
      ['a', 'a', 'a'],
      ['b', 'b', 'b'],
    ]);
    expect([thrown(() => user.get()).code, thrown(() => kernel.scope().get('Session')).code]).toEqual([
      'MC_NO_SCOPE',
      'MC_SCOPE_VALUE',
    ]);
  });

  test('resolves at once share one instance, and close waits for async stop hooks and gathers their failures', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([
      probe('H', { ...request, inject: ['Tx'], on: { stop: () => Promise.reject(boom) } }),
      probe('Tx', { ...request, on: { start: flush } }),
    ]);
    const scope = kernel.scope();
    const [handler, tx, again] = await Promise.all(['H', 'Tx', 'H'].map((name) => scope.resolve(name)));
    expect([handler === again, handler.args[0] === tx]).toEqual([true, true]);
    expect((await rejection(scope.close())).errors).toEqual([boom]);
    expect(drain('new', 'dispose')).toEqual(['Tx.new', 'H.new', 'H.dispose', 'Tx.dispose']);
  });

  test('an instance that is finished after its scope has closed is ended too', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy(probe('Tx', { ...request, on: { start: flush } }));
    const scope = kernel.scope();
    const resolving = rejection(scope.resolve('Tx'));
    await scope.close();
    expect([(await resolving).code, drain('stop')]).toEqual(['MC_SCOPE_CLOSED', ['Tx.stop']]);
  });

  test('a singleton that reaches a request bean is captive, with the chain', async () => {
    const { kernel, probe, log } = bench();
    const beans = [probe('S', { inject: ['P'] }), probe('P', { ...prototype, inject: ['R'] }), probe('R', request)];
    const expected = [{ kind: 'captive', beans: ['S', 'P', 'R'] }];
    expect((await rejection(kernel.deploy(beans))).report.problems).toMatchObject(expected);
    expect((await kernel.install(beans)).report().problems).toMatchObject(expected);
    expect([log, thrown(() => kernel.get('P')).message]).toEqual([[], expect.stringContaining('P → R')]);
  });

  test('before a singleton stops, the scopes that need it get the stop timeout, and are then closed', async () => {
    jest.useFakeTimers();
    const { kernel, probe, drain, problems } = bench({ timeouts: { stop: 50 } });
    await kernel.deploy([probe('Db'), probe('Tx', { ...request, inject: ['Db'] }), probe('Other', request)]);
    const [prompt, tardy, unrelated] = ['Tx', 'Tx', 'Other'].map((name) => {
      const scope = kernel.scope();
      scope.get(name);
      return scope;
    });
    const progress = watch(kernel.uninstall('Db'));
    await jest.advanceTimersByTimeAsync(49);
    expect([prompt.get('Tx').args.length, thrown(() => unrelated.get('Tx')).code]).toEqual([1, 'MC_NOT_READY']);
    await prompt.close();
    expect([drain('stop'), progress.settled]).toEqual([['Tx.stop'], false]);
    await jest.advanceTimersByTimeAsync(1);
    expect([drain('stop'), progress.settled, problems[0].code]).toEqual([['Tx.stop', 'Db.stop'], true, 'MC_TIMEOUT']);
    expect([thrown(() => tardy.get('Tx')).code, unrelated.get('Other').args]).toEqual(['MC_SCOPE_CLOSED', []]);
    jest.useRealTimers();
  });
});
