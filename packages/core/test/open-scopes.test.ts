// What a scope keeps while it is open, and how the kernel finds the open ones.
import { factory, Kernel, provider, scopeValue } from '@microcontainer/core';
import { bench, flush, gate, rejection, thrown, watch } from './support/probes';

test.each([
  [0, 1, 2],
  [0, 2, 1],
  [1, 0, 2],
  [1, 2, 0],
  [2, 0, 1],
  [2, 1, 0],
])(
  'an uninstall waits for the last open scope, when they close in the order %d, %d, %d',
  async (first, second, last) => {
    const { kernel, probe } = bench();
    await kernel.deploy(probe('R', { scope: 'request' }));
    const scopes = [kernel.scope(), kernel.scope(), kernel.scope()];
    for (const scope of scopes) scope.get('R');
    scopes[first].close();
    scopes[second].close();
    const uninstalling = watch(kernel.uninstall('R'));
    await flush();
    expect(uninstalling.settled).toBe(false);
    scopes[last].close();
    await flush();
    expect(uninstalling.settled).toBe(true);
  },
);

test('a scope that closes while an instance is starting stops that one before what it uses', async () => {
  const { kernel, probe, drain } = bench();
  const started = gate();
  await kernel.deploy([
    probe('Session', { scope: 'request' }),
    probe('Report', { scope: 'request', inject: ['Session'], on: { start: () => started } }),
  ]);
  const scope = kernel.scope();
  const failure = rejection(scope.resolve('Report'));
  await flush();
  const closing = scope.close();
  await flush();
  expect(drain('stop')).toEqual([]);
  started.open();
  await closing;
  expect(drain('stop')).toEqual(['Report.stop', 'Session.stop']);
  expect((await failure).code).toBe('MC_SCOPE_CLOSED');
});

test('a scope that closes stops its other instances when one is still starting at the stop timeout', async () => {
  const { kernel, probe, drain } = bench();
  const started = gate();
  const timeouts = { start: Infinity, stop: 5 };
  await kernel.deploy([
    probe('Session', { scope: 'request' }),
    probe('Report', { scope: 'request', inject: ['Session'], timeouts, on: { start: () => started } }),
  ]);
  const scope = kernel.scope();
  const failure = rejection(scope.resolve('Report'));
  await flush();
  await scope.close();
  expect(drain('stop')).toEqual(['Session.stop']);
  started.open();
  expect((await failure).code).toBe('MC_SCOPE_CLOSED');
  expect(drain('stop')).toEqual(['Report.stop']);
});

test('a prototype that needs a request bean is not started once its scope has closed', async () => {
  const { kernel, probe, drain } = bench();
  const created = gate();
  await kernel.deploy([
    probe('Session', { scope: 'request' }),
    probe('Job', { scope: 'prototype', inject: ['Session'], on: { create: () => created } }),
  ]);
  const scope = kernel.scope();
  const failure = rejection(scope.resolve('Job'));
  await flush();
  await scope.close();
  drain();
  created.open();
  expect((await failure).code).toBe('MC_SCOPE_CLOSED');
  expect(drain()).toEqual(['Job.destroy', 'Job.dispose']);
});

test.each(['user', 'Session', 'Job'])('late work in a closed scope gets MC_SCOPE_CLOSED for %s', async (key) => {
  const { kernel, probe, log } = bench();
  await kernel.deploy([
    scopeValue('user'),
    probe('Session', { scope: 'request' }),
    probe('Part', { scope: 'prototype' }),
    probe('Job', { scope: 'prototype', inject: ['Part', 'Session'] }),
  ]);
  const scope = kernel.scope([['user', 'ann']]);
  const late = scope.run(async () => {
    await flush();
    return kernel.get(key);
  });
  scope.close();
  expect((await rejection(late)).code).toBe('MC_SCOPE_CLOSED');
  expect(log).toEqual([]);
});

test('a scope with many request beans has one instance of each', async () => {
  const { kernel } = bench();
  const names = Array.from({ length: 40 }, (_, at) => `bean ${at}`);
  await kernel.deploy(names.map((name) => factory(name, [], () => ({ name }), { scope: 'request' })));
  const scope = kernel.scope();
  const first = names.map((name) => scope.get(name));
  expect(first).toEqual(names.map((name) => ({ name })));
  names.forEach((name, at) => expect(scope.get(name)).toBe(first[at]));
});

test('a scope value can be set again until it is read', async () => {
  const { kernel } = bench();
  await kernel.deploy([scopeValue('user'), scopeValue('tenant')]);
  const scope = kernel.scope();
  scope.set('user', 'ann');
  scope.set('user', 'bob');
  expect(scope.get('user')).toBe('bob');
  expect(thrown(() => scope.set('user', 'cy')).code).toBe('MC_SCOPE_VALUE');
  scope.set('tenant', 'north');
  expect(scope.get('tenant')).toBe('north');
});

test('each of two kernels has its own current scope, however their scopes are nested', async () => {
  const kernels = [new Kernel(), new Kernel()];
  for (const kernel of kernels)
    await kernel.deploy([scopeValue('user'), factory('users', [provider('user')], (p) => p)]);
  const run = (at, user, work) => kernels[at].scope([['user', user]]).run(work);
  const users = () => kernels.map((kernel) => kernel.get('users').find());
  expect(run(0, 'ann', () => run(1, 'bob', () => run(0, 'cy', users)))).toEqual(['cy', 'bob']);
  for (const kernel of kernels) await kernel.shutdown();
});

test('undoing a default scope that was replaced leaves the newer one', async () => {
  let host;
  const { kernel } = bench({ plugins: [{ name: 'test', attach: (given) => void (host = given) }] });
  await kernel.deploy(scopeValue('user'));
  const undoFirst = host.defaultScope(kernel.scope([['user', 'ann']]));
  const undoSecond = host.defaultScope(kernel.scope([['user', 'bob']]));
  undoFirst();
  expect(kernel.get('user')).toBe('bob');
  undoSecond();
  expect(kernel.find('user')).toBeUndefined();
});
