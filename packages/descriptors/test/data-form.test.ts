import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { parse } from 'yaml';
import { jsonSchema } from '../src/formats/data-form';
import { Box, deployed, faultsOf } from './support/loading';

const schema = JSON.parse(readFileSync(join(__dirname, '../schema.json'), 'utf8'));
const validate = new Ajv({ allowUnionTypes: true }).compile(schema);

/** Deploys YAML that the schema accepts. */
function yaml(text, classes = {}) {
  expect([validate(parse(text, { merge: true })), validate.errors]).toEqual([true, null]);
  return deployed(text, { Box, ...classes }, { settings: { port: '81' } });
}

test('the published schema is the one that the reader has (node scripts/descriptor-schema.mjs rewrites it)', () => {
  expect(schema).toEqual(JSON.parse(JSON.stringify(jsonSchema())));
});

const a = expect.any(Box);
test.each([
  ['21', 21],
  ['"21"', '21'],
  ['007', '007'],
  ['12345678901234567890', '12345678901234567890'],
  ['no', 'no'],
  ['false', false],
  ['null', null],
  ['" padded "', ' padded '],
  ['${port}', '81'],
  ['${port:80}', 81],
  ['[1, [b]]', [1, ['b']]],
  ['{ n: 1, in: { bean: { $inject: a } } }', { n: 1, in: { bean: a } }],
  ['{ $inject: a, property: args }', []],
  ['{ $inject: absent, option: optional }', undefined],
  ['{ $inject: null, fromContext: name }', 'box'],
  ['{ $value: "5", class: bigint }', 5n],
  ['{ $value: "${port}", replace: false }', '${port}'],
  ['{ $set: [1, 1], elementClass: string }', new Set(['1'])],
  ['{ $map: { $a: 1 } }', new Map([['$a', 1]])],
  ['{ $map: [{ key: 1, value: { $inject: a } }] }', new Map([[1, a]])],
  ['{ $call: a, method: hasOwnProperty, arguments: [args] }', true],
  ['{ $bean: Box }', a],
  ['{ $new: Box, arguments: [1], properties: { value: 2 } }', { args: [1], value: 2 }],
])('the value %s', async (text, expected) => {
  const kernel = await yaml(`beans:\n  a: Box\n  box:\n    class: Box\n    properties:\n      value: ${text}`);
  expect(kernel.get('box').value).toEqual(expected);
});

test("a scalar takes its property's type, with the digits that it was written with", async () => {
  class Release {
    version = '';
    port = 0;
  }
  const kernel = await yaml('beans: [{ class: Release, properties: { version: 1.10, port: "80" } }]', { Release });
  expect(kernel.get(Release)).toEqual({ version: '1.10', port: 80 });
});

test('each part of a bean has its key', async () => {
  const log = [];
  class Hub {
    static make = (...args) => Object.assign(new Hub(), { args });
    note(...args) {
      log.push(args.join(' '));
    }
    add = () => log.push('add');
    remove = () => log.push('remove');
    start = () => log.push('ignored');
  }
  const kernel = await yaml(
    `$schema: schema.json
beans:
  hub:
    class: Hub
    factory: { method: make }
    arguments: [1]
    aliases: centre
    provides: [shop.Hub]
    create: { method: note, arguments: [create] }
    start: false
    depends: [part]
    demands: [power, { name: "p.*", transformer: regexp, whenRequired: Create }]
    installs: { method: note, arguments: [install] }
    callbacks: [{ key: Box, add: add, remove: remove }]
  part: { class: Box, supplies: power, properties: { value: { $this: true }, other: { $lazy: hub } } }
  list: { instance: [1, 2] }
factories:
  parts: Box
lazy:
  later: hub
aliases:
  middle: hub`,
    { Hub },
  );
  for (const name of ['centre', 'middle', 'shop.Hub']) expect(kernel.get(name)).toBe(kernel.get('hub'));
  const part = kernel.get('part');
  expect([part.other.args, kernel.get('later').args, kernel.get('list')]).toEqual([[1], [1], [1, 2]]);
  expect([part.value === part, kernel.get('parts').createBean()]).toEqual([true, a]);
  await kernel.shutdown();
  expect(log).toEqual(['create', 'install', 'add', 'remove']);
});

test('anchors and merges share settings', async () => {
  const kernel = await yaml('beans:\n  a: &base { class: Box, arguments: [1] }\n  b: { <<: *base, arguments: [2] }');
  expect([kernel.get('a').args, kernel.get('b').args]).toEqual([[1], [2]]);
});

test('JSON may have comments and trailing commas', async () => {
  expect((await deployed('// note\n{ "beans": { "a": "Box", /* more */ }, }', { Box })).get('a')).toEqual(a);
});

test.each([
  'bens: {}',
  'beans: { a: { class: Box, mode: sometimes } }',
  'beans: { a: { class: Box, arguments: 1 } }',
  'beans: { a: { class: [Box] } }',
  'beans: { a: { class: Box, properties: { value: { $ref: b } } } }',
  'beans: { a: { class: Box, properties: { value: { $call: b } } } }',
  'beans: { a: { class: Box, installs: [{ bean: b }] } }',
  'beans: { a: { class: Box, factory: { class: Box } } }',
])('the schema and the reader both refuse %s', async (text) => {
  expect([validate(parse(text)), (await faultsOf(text, { Box })).length]).toEqual([false, 1]);
});
