import { value } from '@microcontainer/core';
import { parseDescriptor } from '@microcontainer/descriptors';
import { loadDescriptorSource, readXml, registerExtension } from '@microcontainer/descriptors/spi';
import type { DescriptorExtension } from '@microcontainer/descriptors/spi';
import { Box, deployed, faultsOf, load, newKernel } from './support/loading';

const shop: DescriptorExtension = {
  name: 'shop',
  namespaces: {
    'urn:shop': {
      shelves: { holds: 'entries' },
      shelf: {
        attributes: { name: 'required', size: ['small', 'extra-large'] },
        children: ['property'],
        define: (element, context) => {
          if (element.attributes.name === 'bad') throw new Error('That name is taken by the shop');
          const { name, size } = element.attributes;
          return context.bean({ ...element, attributes: { name: `${size} ${name}`, class: 'shop.Shelf' } });
        },
      },
      label: { holds: 'text', value: (element, context) => context.text(element.text, element) },
      price: { holds: 'text', value: ({ text }) => ({ cents: Number(text) * 100 }) },
    },
  },
  classes: { 'shop.Shelf': Box },
  annotations: { 'shop.Known': (alias: string) => ({ aliases: [alias] }) },
};
const options = { extensions: [shop], settings: { word: 'sale' } };

test('a namespace adds entries and values, which mix with those of the bean schema', async () => {
  const kernel = await deployed(
    `<shelf xmlns="urn:shop" name="a" size="EXTRA_LARGE">
      <property name="value"><bean class="shop.Shelf"><constructor><parameter>1</parameter></constructor></bean></property>
    </shelf>
    <bean class="shop.Shelf" xmlns:s="urn:shop">
      <annotation>@shop.Known("b")</annotation>
      <property name="value"><list><s:label>\${word}</s:label><s:price>2</s:price></list></property>
    </bean>`,
    {},
    options,
  );
  expect([kernel.get('extra-large a').value.args, kernel.get('b').value]).toEqual([[1], ['sale', { cents: 200 }]]);
});

test('its root is known with no namespace too, and its elements are checked', async () => {
  const text = '<?xml version="1.0"?><shelves>\n<shelf nam="a"/>\n<shelf name="bad"/>\n<shelv/></shelves>';
  expect(await faultsOf(text, {}, options)).toEqual([
    '2:1 <shelf> has no attribute "nam". Did you mean "name"?',
    '3:1 That name is taken by the shop.',
    '4:1 <shelves> cannot hold <shelv>. Did you mean "shelf"?',
  ]);
});

test('a registered extension serves each load until it is taken away', async () => {
  const text = '<shelf xmlns="urn:shop" name="a"/>';
  const unregister = registerExtension(shop);
  expect([parseDescriptor(text).unhandled, (await load(text)).length]).toEqual([[], 1]);
  unregister();
  await expect(load(text)).rejects.toThrow('Nothing handles <shelf> of the namespace "urn:shop"');
});

test('a descriptor, its imports and its classes may all come from elsewhere than the disk', async () => {
  const files = { 'more.yaml': 'beans: { b: { class: a.b.Box, arguments: [{ $inject: c }] } }' };
  const definitions = await loadDescriptorSource(
    { file: 'app.zip/beans.yaml', content: new TextEncoder().encode('imports: more.yaml') },
    {
      readImport: (resource, from) => ({ file: from.replace(/[^/]+$/, resource), content: files[resource] }),
      importModule: async (specifier, from) =>
        `${from} ${specifier}` === 'app.zip/more.yaml ./a/b/Box' ? { Box } : undefined,
    },
  );
  const kernel = newKernel();
  await kernel.deploy([definitions, value('c', 1)]);
  expect(kernel.get('b').args).toEqual([1]);
});

test('readXml reads any file as descriptors are read', () => {
  const root = readXml(Buffer.from('\uFEFF<a xmlns="urn:a">\r\n <b c="é">d</b></a>', 'utf16le'), { file: 'f' });
  expect(root.children).toEqual([
    {
      namespace: 'urn:a',
      name: 'b',
      attributes: { c: 'é' },
      children: [],
      text: 'd',
      location: { file: 'f', line: 2, column: 2 },
    },
  ]);
});
