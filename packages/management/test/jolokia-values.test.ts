import { bean } from '@microcontainer/core';
import { Managed } from '@microcontainer/management';
import { served } from './support/rig';

class Cache {
  tags = ['a'];
  keys = new Set();
  sizes = { a: 1 };
  limit = 1;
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
])('writing %s as %s gives %p', async (attribute, value, expected) => {
  expect(await written(attribute, value)).toEqual(expected);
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
