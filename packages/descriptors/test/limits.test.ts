import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { loadDescriptor } from '@microcontainer/descriptors';
import { Box, faultsOf, folderWith, load } from './support/loading';

describe.each(['parents first', 'children first'])('a chain of parents, %s', (order) => {
  const chain = (length) => {
    const children = Array.from({ length }, (_, at) => `<bean name="b${at + 1}" parent="b${at}"/>`);
    const beans = ['<bean name="b0" class="Box"/>', ...children];
    return (order === 'parents first' ? beans : beans.reverse()).join('');
  };
  const limits = { depth: 10 };

  test('may reach the limit', async () => expect(await load(chain(10), { Box }, { limits })).toHaveLength(11));

  test('may not pass it', async () => {
    expect(await faultsOf(chain(11), { Box }, { limits })).toEqual([expect.stringContaining('more than 10 parents')]);
  });
});

test("all that is in a deployment's default counts as inherited", async () => {
  const hook = `<start><parameter><list>${'<null/>'.repeat(50)}</list></parameter></start>`;
  expect(await faultsOf(hook + '<bean class="Box"/>'.repeat(10), { Box }, { limits: { inherited: 100 } })).toEqual([
    expect.stringContaining('limits.inherited'),
  ]);
});

const items = Array.from({ length: 2000 }, (_, at) => at);
test.each(
  Object.entries({
    'JSON numbers': JSON.stringify({ beans: { a: { class: 'Box', arguments: [items] } } }),
    'YAML numbers': `beans: { a: { class: Box, arguments: [[${items.join(', ')}]] } }`,
    'YAML comments': `${'#\n'.repeat(4000)}beans: {}`,
    'the lines of a YAML scalar': `x-text: |\n${'  a\n'.repeat(5000)}beans: {}`,
    'the characters of a double-quoted YAML scalar': `x-text: "${'a'.repeat(30_000)}"\nbeans: {}`,
    'the items in the text of a collection': `<bean><constructor><value class="set">${items}</value></constructor></bean>`,
    'the line ends in an XML attribute': `<bean class="Box" name="a${'\n'.repeat(20_000)}"/>`,
    'XML elements': `<bean><constructor><list>${'<null/>'.repeat(2000)}</list></constructor></bean>`,
    beans: '<bean class="Box"/>'.repeat(300),
    placeholders: `<bean><constructor><value>${'${a:}'.repeat(2000)}</value></constructor></bean>`,
    "an annotation's values": `<bean class="Box"><annotation>@A({${items}})</annotation></bean>`,
    "a Spring bean's names": `<beans><bean class="Box" name="${items}"/></beans>`,
  }),
)('limits.values counts %s', async (_, text) => {
  expect(await faultsOf(text, { Box }, { limits: { values: 1000 } })).toEqual([
    expect.stringContaining('more than 1000 values'),
  ]);
  await expect(load(text, { Box })).resolves.toBeInstanceOf(Array);
});

test.each(['', ' '])('a long file with Windows line ends keeps its line numbers, after %j', async (shift) => {
  const faults = await faultsOf(`${shift}${'\r\n'.repeat(70_000)}<bean class="Absent"/>`);
  expect(faults).toEqual([expect.stringMatching(/^70001:1 No class/)]);
});

test('limits.values counts across imports', async () => {
  const part = JSON.stringify({ beans: [{ class: 'Box', arguments: [items.slice(0, 600)] }] });
  const folder = folderWith({ 'app.yaml': 'imports: [a.json, b.json]', 'a.json': part, 'b.json': part });
  await expect(
    loadDescriptor(join(folder, 'app.yaml'), { classes: { Box }, limits: { values: 1000 } }),
  ).rejects.toThrow(/b\.json.*more than 1000 values/);
});

test('a descriptor and its imports may have vfsfile: URLs', async () => {
  const urlOf = (folder) => `vfs${pathToFileURL(join(folder, 'app.yaml'))}`;
  const imported = urlOf(folderWith({ 'app.yaml': 'beans: { a: Box }' }));
  const beans = await loadDescriptor(urlOf(folderWith({ 'app.yaml': `imports: ${imported}` })), { classes: { Box } });
  expect(beans).toMatchObject([{ name: 'a' }]);
});
