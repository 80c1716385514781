import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { KernelError } from '@microcontainer/core';
import { DescriptorError, loadDescriptor, parseDescriptor } from '@microcontainer/descriptors';
import { Box, deployed, deployment, faultsOf, folderWith, load, newKernel, rejectionOf } from './support/loading';

const TEXT = 'café – 5 €';
const FILES = {
  xml: `<deployment xmlns="urn:jboss:bean-deployer:2.0">
  <bean name="box" class="Box" mode="On Demand">
    <property name="value">${TEXT}\nend</property>
  </bean>
</deployment>`,
  yaml: `beans:\n  box:\n    class: Box\n    mode: On Demand\n    properties:\n      value: |-\n        ${TEXT}\n        end\n`,
  json: `{ "beans": {\n  "box": { "class": "Box", "mode": "On Demand", "properties": { "value": "${TEXT}\\nend" } }\n} }`,
};
const COMMENTS = { xml: '<!-- note -->', yaml: '# note', json: '/* note */' };
const windows1252 = (text) => Buffer.from(text.replace('–', '\x96').replace('€', '\x80'), 'latin1');

async function expectTheBean(content, name = 'beans') {
  const kernel = newKernel();
  await kernel.deploy(await loadDescriptor(join(folderWith({ [name]: content }), name), { classes: { Box } }));
  expect(kernel.state('box')).toBe('Described');
  expect((await kernel.resolve('box')).value).toBe(`${TEXT}\nend`);
}

describe.each(Object.entries(FILES))('%s as people save it', (format, clean) => {
  test.each([
    ['clean', clean],
    ['with a BOM', `\uFEFF${clean}`],
    ['in UTF-16LE', Buffer.from(`\uFEFF${clean}`, 'utf16le')],
    ['in UTF-16BE', Buffer.from(`\uFEFF${clean}`, 'utf16le').swap16()],
    ['in UTF-16 with no BOM', Buffer.from(clean, 'utf16le')],
    ['in windows-1252', windows1252(clean)],
    ['with CRLF', clean.replaceAll('\n', '\r\n')],
    ['with CR', clean.replaceAll('\n', '\r')],
    ['after blank lines and a comment', `\n\n${COMMENTS[format]}\n${clean}`],
    ...['ON_DEMAND', 'on-demand', 'onDemand'].map((mode) => [`with ${mode}`, clean.replace('On Demand', mode)]),
  ])('%s', async (_, content) => {
    await expectTheBean(content);
    await expectTheBean(content, `BEANS.${format.toUpperCase()}`);
  });
});

const { xml } = FILES;
const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>\n${xml}`;

test.each([
  ['a declared code page', windows1252(declared('Cp1252'))],
  ['a declaration that the editor left as it was', windows1252(declared('UTF-8'))],
  ['a declaration of UTF-16 on UTF-8', declared('UTF-16')],
  ['a declaration after a comment', `\n<!-- licence -->\n${declared('UTF-8')}`],
  ['a DOCTYPE', `<!DOCTYPE deployment PUBLIC "-//Shop//DTD" "absent.dtd">${xml}`],
  ['a prefix', xml.replace(/<(\/?)/g, '<$1mc:').replace('xmlns', 'xmlns:mc')],
  ['no namespace', xml.replace(/ xmlns="[^"]+"/, '')],
  ['a stray bracket', xml.replace('</property>', '</property>>')],
  ['the older namespace', xml.replace(':2.0', '')],
  ['a bean as the root', xml.replace(/<\/?deployment[^>]*>/g, '')],
])('XML with %s', (_, content) => expectTheBean(content));

test('a stray byte in a UTF-8 file is a fault, and windows-1252 that looks like UTF-8 in places is none', async () => {
  const mixed = Buffer.concat([Buffer.from('beans:\r\n  café: Box\r\n  th'), Buffer.from('é: Box', 'latin1')]);
  expect(await faultsOf(mixed)).toEqual([expect.stringMatching(/^3:5 The file is in UTF-8, but this character/)]);
  const german = Buffer.from('beans:\n  \x84groß\x93: Box', 'latin1');
  expect(parseDescriptor(german).beans).toMatchObject([{ name: '„groß“' }]);
});

test('a no-break space that breaks YAML is named', async () => {
  expect(await faultsOf('beans:\n  a:\n    class:\u00a0Box\n    mode: manual')).toEqual([
    expect.stringContaining('no-break space'),
  ]);
});

test('a declared code page is believed', () => {
  const source = Buffer.from('<?xml version="1.0" encoding="ISO-8859-2"?><bean name="\xb3"/>', 'latin1');
  expect(parseDescriptor(source).beans[0].name).toBe('ł');
});

describe('parseDescriptor', () => {
  test('lists the top-level beans and what has no handler, and needs no class', () => {
    const source = deployment(`
  <bean name="a" class="x.A"><property name="p"><bean name="in" class="x.In"/></property></bean>
  <alias name="a">b</alias><x:cache xmlns:x="urn:x"><x:size/></x:cache>
  <beanfactory class="x.B"><property name="p"><config xmlns="urn:y" any="1">text</config></property></beanfactory>
  <lazy name="c" bean="a"/>`);
    const at = (line, column) => ({ file: 'app.xml', line, column });
    expect(parseDescriptor(source, { file: 'app.xml' })).toEqual({
      beans: [
        { name: 'a', className: 'x.A', location: at(2, 3) },
        { className: 'x.B', location: at(4, 3) },
        { name: 'c', location: at(5, 3) },
      ],
      unhandled: [
        { namespace: 'urn:x', name: 'cache', location: at(3, 28) },
        { namespace: 'urn:y', name: 'config', location: at(4, 47) },
      ],
    });
  });

  test.each([
    ['yaml', 2, 3],
    ['json', 2, 3],
  ])('gives places in %s', (format, line, column) => {
    expect(parseDescriptor(FILES[format]).beans).toMatchObject([{ name: 'box', location: { line, column } }]);
  });

  test('keeps foreign elements with no namespace in a value', () => {
    const source = deployment(
      '<bean class="A"><property name="p"><config xmlns=""><UDP port="1"/></config></property></bean>',
    );
    expect(parseDescriptor(source).unhandled).toMatchObject([{ namespace: '', name: 'config' }]);
  });
});

describe('faults', () => {
  test('all come in one error, each with its place and a near match', async () => {
    const error = await rejectionOf(
      load(
        `<bean name="a" clas="Box"/>
<bean name="b" class="Box" mode="Manul">
  <propery name="value"/>
  <start/><start/>
</bean>
<bean name="c" class="Bx"/>
<bean name="d" class="Box"><property name="value" class="int">x</property><property/></bean>
<cache xmlns="urn:shop"/>
<bean xmlns="urn:jboss:bean-deployer:2.1"/>`,
        { Box },
      ),
    );
    expect(error).toBeInstanceOf(DescriptorError);
    expect(error).toBeInstanceOf(KernelError);
    expect(error.code).toBe('MC_DESCRIPTOR');
    expect(error.message).toMatchSnapshot();
  });

  test('those of YAML are in its own words', async () => {
    const text = `beans:
  a: { clas: Box }
  a: Box
  b:
    class: Box
    mode: Manul
    arguments: 1
    properties:
      value: { $injct: a }
bens: {}`;
    expect(await faultsOf(text, { Box })).toMatchSnapshot();
  });

  test.each([
    ['<deployment>\n  <bean>\n</deployment>', /^3:\d+ .*well-formed XML.*<bean>, from line 2/],
    ['<deployment>\n  <bean name="a & b"/>\n</deployment>', /^2:\d+ .*well-formed XML.*&amp;/],
    ['<deployment><x:bean/></deployment>', /^1:13 The prefix of "x:bean" is not declared/],
    ['<?xml version="1.0"?><deploymnt/>', /Did you mean "deployment"/],
    ['<?xml version="1.0"?>', /well-formed XML/],
    ['{ "beans": {\n "a" 1 } }', /^2:6 .*well-formed JSON/],
    ['beans:\n\ta: Box', /^2:1 .*well-formed YAML/],
    ['beans: {}\n---\nbeans: {}', /one YAML document/],
    ['beans: !!js/function x', /^1:8 /],
    ['just text', /must be a map/],
    [' \n', /The file is empty/],
    [Buffer.from([0xff, 0xfe, 0, 0]), /UTF-32/],
    [Buffer.from('<?xml version="1.0" encoding="klingon"?><deployment/>'), /"klingon", which is unknown/],
  ])('%j', async (text, message) => expect(await faultsOf(text)).toEqual([expect.stringMatching(message)]));

  test('no entity of the file is expanded, and no other file is read', async () => {
    const secret = pathToFileURL(join(folderWith({ secret: 'hidden' }), 'secret'));
    for (const entity of ['"text"', `SYSTEM "${secret}"`]) {
      const text = `<!DOCTYPE bean [<!ENTITY e ${entity}>]><bean class="Box"><alias>&e;</alias></bean>`;
      expect(await faultsOf(text, { Box })).toEqual([expect.stringContaining('no other is expanded')]);
    }
  });

  test.each([
    [() => loadDescriptor('<deployment/>'), 'needs a path'],
    [() => loadDescriptor(undefined), 'needs a path'],
    [() => loadDescriptor('a.xml', { clases: {} } as any), 'Did you mean "classes"?'],
    [() => loadDescriptor('a.xml', { classes: [Box] } as any), '`classes` must be'],
    [() => loadDescriptor('a.xml', { settings: 'a=1' } as any), '`settings` must be'],
    [() => loadDescriptor('a.xml', { limits: { depth: -1 } }), 'limits.depth must be a number'],
    [async () => parseDescriptor({} as any), 'a string or a Uint8Array'],
  ])('a bad argument is refused (%#)', async (call, message) => {
    expect(await rejectionOf(call())).toMatchObject({
      code: 'MC_BAD_ARGUMENT',
      message: expect.stringContaining(message),
    });
  });
});

describe('limits', () => {
  const nested = {
    xml: (depth) =>
      `<bean class="Box" name="box"><property name="value">${'<list>'.repeat(depth)}${'</list>'.repeat(depth)}</property></bean>`,
    yaml: (depth) => `beans: { box: { class: Box, properties: { value: ${'['.repeat(depth)}${']'.repeat(depth)} } } }`,
    json: (depth) =>
      `{"beans":{"box":{"class":"Box","properties":{"value":${'['.repeat(depth)}${']'.repeat(depth)}}}}}`,
  };
  test.each(Object.entries(nested))('nesting in %s', async (_, file) => {
    expect((await deployed(file(190), { Box })).get('box').value).toHaveLength(1);
    expect(await faultsOf(file(200_000), { Box })).toEqual([expect.stringContaining('more than 200 levels')]);
    expect(await load(file(250), { Box }, { limits: { depth: 300 } })).toHaveLength(1);
  });

  test('size', async () => {
    const file = join(folderWith({ 'big.xml': deployment(' '.repeat(16 * 1024 * 1024)) }), 'big.xml');
    await expect(loadDescriptor(file)).rejects.toThrow('larger than 16777216 bytes');
    expect(await loadDescriptor(file, { limits: { bytes: Infinity } })).toEqual([]);
  });

  test('YAML aliases', async () => {
    const levels = Array.from({ length: 30 }, (_, at) => `- &a${at + 1} [*a${at}, *a${at}]`);
    expect(await faultsOf(['- &a0 x', ...levels].join('\n'))).toEqual([
      expect.stringContaining('raise limits.aliases'),
    ]);
    expect(await faultsOf('beans: &a { b: *a }')).toEqual([expect.stringContaining('has the anchor "a"')]);
  });

  test('inheritance that doubles at each level', async () => {
    const heir = (at) => `<bean parent="b${at}"/>`;
    const levels = Array.from(
      { length: 40 },
      (_, at) =>
        `<bean name="b${at + 1}" class="Box"><property name="value"><list>${heir(at)}${heir(at)}</list></property></bean>`,
    );
    expect(
      await faultsOf(`<bean name="b0" class="Box"/>${levels.join('')}`, { Box }, { limits: { inherited: 5000 } }),
    ).toEqual([expect.stringContaining('raise limits.inherited')]);
  });

  test('the defaults of a deployment count as inherited', async () => {
    const text = '<annotation>@A</annotation>'.repeat(10) + '<bean class="Box"/>'.repeat(10);
    expect(await load(text, { Box }, { limits: { inherited: 100 } })).toHaveLength(10);
    expect(await faultsOf(text, { Box }, { limits: { inherited: 99 } })).toEqual([
      expect.stringContaining('limits.inherited'),
    ]);
  });

  test('a long list of faults is cut in the message, and whole in the data', async () => {
    const error = await rejectionOf(load('<bean clas="x"/>'.repeat(1000)));
    expect([error.faults.length, error.message.split('\n').at(-1).trim()]).toEqual([1000, 'and 950 more']);
  });
});
