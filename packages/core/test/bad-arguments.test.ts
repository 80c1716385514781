import * as core from '@microcontainer/core';
import { EventEmitter } from 'node:events';
import { bench, rejection } from './support/probes';

const mc: any = core;
class Plain {}

test.each([
  [
    'an undefined bean',
    (k) => k.deploy([Plain, [undefined]]),
    /beans\[1]\[0] must be a class, and is undefined.*import cycle/,
  ],
  ['a plain function', (k) => k.deploy(function makeDb() {}), /the plain function makeDb.*factory\(/],
  ['an arrow function', (k) => k.install([Plain, () => Plain]), /must be a class/],
  ['an instance', (k) => k.deploy(new Plain()), /is an object.*value\(/],
  ['a plain function for bean', () => mc.bean(function makeDb() {}), /must be a class/],
  ['an undefined key for get', (k) => k.get(undefined), /key of get\(\) is undefined/],
  ['an undefined key for resolve', (k) => k.resolve(undefined), /is undefined/],
  ['an undefined key for value', () => mc.value(undefined, 1), /is undefined/],
  ['an undefined key for uninstall', (k) => k.uninstall(undefined), /is undefined/],
  ['an undefined provided key', () => mc.bean(Plain, { provides: [undefined] }), /provides\[0] is undefined/],
  ['a factory with no list', () => mc.factory('f', () => 1), /must be an array/],
  ['a cardinality the wrong way round', () => mc.InCallback(Plain, { cardinality: '3..1' }), /not a cardinality/],
  [
    'a cardinality in words',
    () => mc.bean(Plain, { callbacks: [{ key: Plain, add: 'a', cardinality: 'many' }] }),
    /not a cardinality/,
  ],
  ['a callback with no member', () => mc.bean(Plain, { callbacks: [{ key: Plain }] }), /add, remove and property/],
  ['a misspelt state', (k) => k.change('A', 'Started'), /Did you mean "Start"/],
  ['a misspelt mode', () => mc.bean(Plain, { mode: 'ondemand' }), /Did you mean "on-demand"/],
  ['a misspelt option', () => new mc.Kernel({ timeout: 5 }), /Did you mean "timeouts"/],
  ['a misspelt event', (k) => k.on('problems', () => {}), /Did you mean "problem"/],
  ['no concurrency', () => new mc.Kernel({ concurrency: 0 }), /from 1 up/],
  ['a negative timeout', () => new mc.Kernel({ timeouts: { stop: -1 } }), /milliseconds/],
  ['a fallback for a type', () => mc.setting('port', 80), /setting\("port", Number, fallback\)/],
  ['a token with no description', () => mc.token(), /needs a description/],
  ['a built-in bean', (k) => k.uninstall(mc.Kernel), /built in/],
  ['an undeclared scope value', (k) => k.scope([['A', 1]]), /scopeValue\("A"\)/],
])('%s is refused, and the kernel stays as it was', async (_, call, message) => {
  const { kernel, probe, drain } = bench();
  await kernel.deploy(probe('A'));
  drain();
  const error = await rejection((async () => call(kernel))());
  expect(error).toBeInstanceOf(core.KernelError);
  expect([error.code, error.message]).toEqual(['MC_BAD_ARGUMENT', expect.stringMatching(message)]);
  expect([kernel.contexts().map(({ name, state }) => `${String(name)} ${state}`), drain()]).toEqual([
    ['A Installed'],
    [],
  ]);
});

test('an unknown name is refused with a near match', async () => {
  const { kernel, probe } = bench();
  await kernel.deploy(probe('Mailer'));
  for (const call of [kernel.uninstall('Mailr'), kernel.retry('mailer'), kernel.change('Mialer', 'Start')]) {
    expect((await rejection(call)).message).toMatch(/^MC_MISSING.*Did you mean "Mailer"/);
  }
});

test('a hook that names no method fails with a near match', async () => {
  const { kernel, probe } = bench();
  expect((await rejection(kernel.deploy(probe('A', { start: 'strat' })))).message).toMatch(
    /MC_NO_MEMBER.*Did you mean "start"/,
  );
});

test('a constructor that is written as a function is a class', async () => {
  const kernel = await core.bootstrap(core.bean(EventEmitter, { inject: [] }));
  expect(kernel.get(EventEmitter)).toBeInstanceOf(EventEmitter);
});
