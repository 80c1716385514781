import { bean } from '@microcontainer/core';
import { Managed } from '@microcontainer/management';
import { served } from './support/rig';

class Cache {
  tags = ['a'];
  keys = new Set();
  sizes = { a: 1 };
  limit = 1;
  id = 1n;
  label = '';
  since = new Date(0);
  anything = null;
}
const attributes = Object.keys(new Cache());
const cache = (name) => bean(Cache, { name, annotations: [[Managed, { name: `shop:name=${name}`, attributes }]] });

async function written(attribute, value) {
  const { jolokia, kernel } = await served(cache('one'));
  const { status } = await jolokia({ type: 'write', mbean: 'shop:name=one', attribute, value });
  return status === 200 ? kernel.get('one')[attribute] : status;
}

test.each([
  ['tags', '["p", "q,r"]', ['p', 'q,r']],
  ['tags', '[]', []],
  ['tags', '[::1],[::2]', ['[::1]', '[::2]']],
  ['tags', '["p", "q"', 400],
  ['tags', "['p']", 400],
  ['tags', '[p,q]', 400],
  ['tags', '{"p": 1}', 400],
  ['keys', '["p"]', new Set(['p'])],
  ['sizes', '{"b": 2}', { b: 2 }],
  ['limit', '1234567890123456789', 400],
  ['limit', 2 ** 60, 2 ** 60],
  ['tags', '[1234567890123456789, 1]', ['1234567890123456789', 1]],
  ['since', '2024-02-29', new Date('2024-02-29')],
  ['since', '2025-02-28T23:00:00-05:00', new Date('2025-03-01T04:00Z')],
  ['since', '2025-02-29', 400],
  ['since', '2025/4/31 10:00', 400],
])('writing %s as %s gives %p', async (attribute, value, expected) => {
  expect(await written(attribute, value)).toEqual(expected);
});

test.each([
  ['id', '1234567890123456789', 1234567890123456789n],
  ['label', '-1234567890123456789', '-1234567890123456789'],
  ['limit', '1234567890123456789', 400],
  [
    'anything',
    '{ "a\\"1234567890123456789": [1e400, 0.12345678901234567] }',
    { 'a"1234567890123456789': ['1e400', 0.12345678901234566] },
  ],
])('writing %s as the JSON %s rounds no whole number', async (attribute, json, expected) => {
  const { ask, kernel } = await served(cache('one'));
  const body = `{ "type": "write", "mbean": "shop:name=one", "attribute": "${attribute}", "value": ${json} }`;
  const { status } = (await ask('/jolokia', { method: 'POST', body })).json;
  expect(status === 200 ? kernel.get('one')[attribute] : status).toEqual(expected);
});

describe('list', () => {
  const list = async (config) =>
    (await (await served(['a', 'b', 'c'].map(cache))).jolokia({ type: 'list', config })).value;

  test('follows maxCollectionSize', async () => {
    expect(await list({ maxCollectionSize: 2, maxDepth: 2 })).toEqual({ shop: { 'name=a': 1, 'name=b': 1 } });
  });

  test('follows maxObjects', async () => {
    expect(await list({ maxObjects: 3 })).toEqual({
      shop: { 'name=a': { class: 'Cache', desc: '[Object limit exceeded]' } },
    });
  });
});
