import { bootstrap, factory, setting } from '@microcontainer/core';
import { inspect } from 'node:util';
import { z } from 'zod';
import { rejection } from './support/probes';

const read = async (dependency, settings = {}) =>
  (
    await bootstrap(
      factory('it', [dependency], (found) => ({ found })),
      { settings },
    )
  ).get('it').found;

test.each([
  [String, 'text', 'text'],
  [String, '', ''],
  [String, 80, '80'],
  [Number, ' -1.5e2 ', -150],
  [Number, 0, 0],
  [Boolean, 'false', false],
  [Boolean, 'TRUE', true],
  [Boolean, false, false],
  [BigInt, '9007199254740993', 9007199254740993n],
  [URL, 'pg://db/app', new URL('pg://db/app')],
  [JSON.parse, '[1]', [1]],
  [z.coerce.number().int(), '7', 7],
  [z.string().refine(async () => true), 'later', 'later'],
])('conversion %#', async (type: any, given, expected) => {
  expect(await read(setting('x', type), { x: given })).toEqual(expected);
});

const echo = (text) => {
  throw new Error(`bad value ${text.toUpperCase()}`);
};

test.each([
  [Number, '8o8o'],
  [Number, '0x1f'],
  [Boolean, 'maybe-so'],
  [BigInt, '12.75'],
  [URL, 'hunter2 at home'],
  [JSON.parse, '{"password": hunter2}'],
  [echo, 'hunter2'],
  [z.string().refine(() => false, { error: ({ input }) => `${input} will not do` }), 'hunter2'],
  [z.string().refine(async () => false, { error: ({ input }) => `${input} will not do` }), 'hunter2'],
])('refusal %# names the setting and never its value', async (type: any, given) => {
  const error = await rejection(read(setting('db.secret', type), { 'db.secret': given }));
  const everything = inspect([error, error.report.problems], { depth: 10 }).toLowerCase();
  expect(error.message).toContain('The setting "db.secret"');
  for (const piece of [given, 'hunter']) expect(everything).not.toContain(piece);
});

test("empty text is no number, and a schema's reason is passed on", async () => {
  expect((await rejection(read(setting('x', Number, 1), { x: '' }))).message).toContain('is not a number');
  expect((await rejection(read(setting('x', z.coerce.number().max(9)), { x: '77' }))).message).toMatch(/Too big/);
});

test('settings come first, then the environment under either name, then a fallback or default', async () => {
  Object.assign(process.env, {
    MC_TEST_URL: 'upper',
    'mc.test.exact': 'exact',
    MC_TEST_EXACT: 'upper',
    MC_TEST_POOL_SIZE: '4',
  });
  expect(await read(setting('mc.test.url'), { 'mc.test.url': 'given' })).toBe('given');
  expect(await read(setting('mc.test.url'))).toBe('upper');
  expect(await read(setting('mc.test.exact'))).toBe('exact');
  expect(await read(setting('mc.test.poolSize', Number))).toBe(4);
  expect(await read(setting('mc.test.none', Number, undefined))).toBeUndefined();
  expect(await read(setting('toString', z.string().default('default')))).toBe('default');
});

test('a graph holds no value', async () => {
  const kernel = await bootstrap(
    factory('it', [setting('x')], (x) => x),
    { settings: { x: 'hunter2' } },
  );
  expect(JSON.stringify(kernel.graph())).not.toContain('hunter2');
});
