// What the Spring files of real applications use beside plain beans.
import { EventEmitter } from 'node:events';
import { join } from 'node:path';
import { check } from '@microcontainer/core';
import { loadDescriptor, parseDescriptor } from '@microcontainer/descriptors';
import { Box, deployed, faultsOf, folderWith, newKernel, QUIET, warningsOf } from './support/loading';

const SCHEMAS = 'http://www.springframework.org/schema';
const prefixes = ['util', 'context', 'tx', 'aop', 'batch', 'p', 'c'].map(
  (name) => `xmlns:${name}="${SCHEMAS}/${name}"`,
);
const file = (beans, attributes = '') =>
  `<beans xmlns="${SCHEMAS}/beans" ${prefixes.join(' ')} ${attributes}>${beans}</beans>`;
const holding = (value) => `<bean id="it" class="Box"><property name="value">${value}</property></bean>`;
const OTHER =
  '<bean id="other" class="Box" p:value="inside"/><util:map id="map"><entry key="a.b" value="c"/></util:map>';

class Limits {
  static MAX = 9;
}
const spring = (beans, classes = {}, options = {}) => deployed(file(beans), { Box, Limits, ...classes }, options);
const loadWith = (beans, files) =>
  loadDescriptor(join(folderWith({ 'app.xml': file(beans), ...files }), 'app.xml'), { classes: { Box } });
async function valueWith(beans, files, options = {}) {
  const kernel = newKernel(options);
  await kernel.deploy(await loadWith(beans, files));
  return kernel.get('it').value;
}

describe.each([
  ['<util:list ID value-type="int"><value>01</value></util:list>', [1]],
  ['<util:list ID list-class="java.util.LinkedList"><util:list/></util:list>', [[]]],
  ['<util:set ID><value>a</value></util:set>', new Set(['a'])],
  ['<util:map ID map-class="java.util.HashMap"><entry key="a" value="1"/></util:map>', new Map([['a', 1]])],
  ['<util:properties ID><prop key="a">1</prop></util:properties>', { a: '1' }],
  ['<util:constant ID static-field="Limits.MAX"/>', 9],
  ['<util:property-path ID path="other.value"/>', 'inside'],
])('%s', (xml, expected) => {
  test('is a bean', async () => {
    expect((await spring(xml.replace('ID', 'id="it"') + OTHER)).get('it')).toStrictEqual(expected);
  });
  test('is a value', async () => {
    expect((await spring(holding(xml.replace('ID', '')) + OTHER)).get('it').value).toStrictEqual(expected);
  });
});

test('util:properties reads a file as Java does', async () => {
  const text =
    '# note\n! note\na=1\nb : two words \nc three\nlong=x,\\\n    y\nkey\\ 1\\:=\\u00e9\\t\\\\\nempty\nraw=${a}\\';
  const beans = holding('<util:properties location="classpath:a.properties"><prop key="a">0</prop></util:properties>');
  expect(await valueWith(beans, { 'a.properties': text })).toEqual({
    a: '1',
    b: 'two words ',
    c: 'three',
    long: 'x,y',
    'key 1:': 'é\t\\',
    empty: '',
    raw: '${a}',
  });
});

describe('context:property-placeholder', () => {
  const files = {
    'a.properties': 'host=a\nurl=pg://${host}/shop\nloop=${loop}',
    'b.properties': 'host=b',
    'latin2.properties': Buffer.from('host=\xb3', 'latin1'),
  };
  const from = (location, attributes = '') => `<context:property-placeholder location="${location}" ${attributes}/>`;
  const url = holding('<value>${url}</value>');
  const kernelHost = { settings: { host: 'kernel' } };

  test.each([
    ['one file', from('classpath:a.properties'), {}, 'a'],
    ['the later file of a list', from('a.properties, b.properties'), {}, 'b'],
    ['the first of two elements', from('a.properties') + from('b.properties'), {}, 'a'],
    ['the lowest order', from('a.properties') + from('b.properties', 'order="1"'), {}, 'b'],
    ["the kernel's setting", from('a.properties'), kernelHost, 'kernel'],
    ['a local override', from('a.properties', 'local-override="true"'), kernelHost, 'a'],
    ['a location with a placeholder', from('a.properties,${unset,other:b}.properties'), {}, 'b'],
    ['an optional file', from('a.properties,absent.properties', 'ignore-resource-not-found="true"'), {}, 'a'],
    ['a stated encoding', from('a.properties,latin2.properties', 'file-encoding="ISO-8859-2"'), {}, 'ł'],
    [
      'an active profile',
      `<beans profile="b">${from('b.properties')}</beans>${from('a.properties')}`,
      { profiles: ['b'] },
      'b',
    ],
    ['an inactive profile', `<beans profile="b">${from('b.properties')}</beans>${from('a.properties')}`, {}, 'a'],
  ])('takes a value from %s', async (_, elements, options, host) => {
    expect(await valueWith(url + elements, files, options)).toBe(`pg://${host}/shop`);
  });

  test('check finds a property that refers to itself', async () => {
    const beans = await loadWith(from('a.properties') + holding('<value>${loop}</value>'), files);
    expect(String(check(beans))).toContain('The property "loop" refers to itself');
  });

  test('properties that double at each step are refused', async () => {
    const lines = Array.from({ length: 40 }, (_, at) => `p${at + 1}=\${p${at}}\${p${at}}`);
    const beans = from('a.properties') + holding('<value>${p40}</value>');
    await expect(valueWith(beans, { 'a.properties': ['p0=x', ...lines].join('\n') })).rejects.toThrow('limits.bytes');
  });
});

test('context:annotation-config has nothing to switch on', async () => {
  expect((await spring('<context:annotation-config/>')).contexts()).toEqual([]);
});

test.each([
  ['<context:component-scan base-package="shop"/>', 'Pass the decorated classes to bootstrap()'],
  ['<tx:annotation-driven/>', 'Write an aspect that opens and commits the transaction'],
  ['<aop:config/>', 'Use <aspect> and <bind>'],
  ['<bean class="Box"><aop:scoped-proxy/></bean>', 'Inject the bean through <lazy>'],
  ['<batch:job/>', 'Declare the objects that this element creates as beans'],
  [
    '<bean class="org.springframework.beans.factory.config.PropertyPlaceholderConfigurer"/>',
    '<context:property-placeholder',
  ],
  ['<context:property-placeholder location="absent.properties"/>', '"absent.properties" cannot be read'],
  ['<context:property-placeholder location="classpath*:*.properties"/>', 'with no wildcard'],
  ['<context:property-placeholder properties-ref="a"/>', '"properties-ref" is not supported'],
  ['<util:constant static-field="Limits.MAXX"/>', 'Did you mean "MAX"?'],
  ['<util:constant static-field="java.lang.Integer.MAX_VALUE"/>', 'Write the value.'],
  ['<util:constant static-field="MAX"/>', 'Write "static-field" as in'],
  [holding('<value>#{1 + 1}</value>'), 'The expression in "#{1 + 1}" is not supported'],
  [holding('<value>pg://#{other.value}/shop</value>'), 'The expression in'],
  ['<bean class="Box" p:value="${a:#{null}}"/>', 'The expression in'],
])('%s parses, and a load says what to use', async (xml, message) => {
  expect(() => parseDescriptor(file(xml))).not.toThrow();
  expect(await faultsOf(file(xml), { Box, Limits })).toEqual([expect.stringContaining(message)]);
});

test.each([
  ['#{other}', expect.any(Box)],
  ['#{ other.value }', 'inside'],
  ["#{map['a.b']}", 'c'],
  ["#{systemProperties['a.b']}", 'setting'],
  ['#{null}', null],
  ['#{5}', 5],
  ["#{'it''s #{text}'}", "it's #{text}"],
  ['#{ is no expression', '#{ is no expression'],
  [', ', ', '],
  [' ', ' '],
  ['line\n', 'line\n'],
])('the text %j gives %j', async (text, expected) => {
  const kernel = await spring(holding(`<value>${text}</value>`) + OTHER, {}, { settings: { 'a.b': 'setting' } });
  expect(kernel.get('it').value).toEqual(expected);
});

test('a template with plain names stays text', async () => {
  const text = 'where id = #{id} and day = #{day}';
  expect((await spring(holding(`<value>${text}</value>`), {}, QUIET)).get('it').value).toBe(text);
});

describe('classpath:', () => {
  const loadFrom = (folder) => loadDescriptor(join(folder, 'shop/resources/spring/app.xml'), { classes: { Box } });
  const app = {
    'shop/package.json': '{}',
    'shop/resources/spring/app.xml': file(holding('<util:properties location="classpath:db.properties"/>')),
    'db.properties': 'from=outside',
  };

  test.each([
    [{ 'shop/resources/db.properties': 'from=above' }, 'above'],
    [{ 'shop/db.properties': 'from=package' }, 'package'],
    [{ 'shop/db.properties': 'from=package', 'shop/resources/spring/db.properties': 'from=beside' }, 'beside'],
  ])('finds the nearest of %j', async (files, from) => {
    const kernel = newKernel();
    await kernel.deploy(await loadFrom(folderWith({ ...app, ...files })));
    expect(kernel.get('it').value).toEqual({ from });
  });

  test('does not look outside the package', () => expect(loadFrom(folderWith(app))).rejects.toThrow('cannot be read'));
});

test('text on lines of its own is trimmed', async () => {
  expect((await spring(holding('<value>\n    text\n  </value>'), {}, QUIET)).get('it').value).toBe('text');
});

describe('destroy-method="(inferred)"', () => {
  const log = [];
  class Pool {
    static make = () => ({ shutdown: async () => log.push('shutdown') });
    close() {
      log.push('close');
    }
  }
  test.each([
    ['<bean class="Pool" destroy-method="(inferred)"/>', '', ['close']],
    ['<bean class="Pool" factory-method="make" destroy-method="(inferred)"/>', '', ['shutdown']],
    ['<bean class="Box" destroy-method="(inferred)"/>', '', []],
    ['<bean class="Pool"/><bean class="Box"/>', 'default-destroy-method="(inferred)"', ['close']],
    ['<bean class="java.lang.String"/>', 'default-destroy-method="(inferred)"', []],
  ])('%s %s', async (beans, attributes, expected) => {
    log.length = 0;
    await (await deployed(file(beans, attributes), { Pool, Box })).shutdown();
    expect(log).toEqual(expected);
  });
});

test('a bean with no arguments is constructed with none', async () => {
  expect((await spring('<bean id="it" class="Events"/>', { Events: EventEmitter })).get('it')).toBeInstanceOf(
    EventEmitter,
  );
});

class Address {
  constructor(
    readonly host = 'localhost',
    readonly port = 80,
  ) {}
}

test.each([
  ['c:port="1" c:host="a"', { host: 'a', port: 1 }],
  ['c:port="1"', { host: 'localhost', port: 1 }],
])('named arguments go to the parameters of their names: %s', async (attributes, expected) => {
  expect((await spring(`<bean id="it" class="Address" ${attributes}/>`, { Address })).get('it')).toEqual(expected);
});

test('inner beans may repeat an id', async () => {
  const inner = (text) => `<bean id="inner" class="Box" p:value="${text}"/>`;
  const kernel = await spring(holding(`<list>${inner('a')}${inner('b')}</list>`));
  expect(kernel.get('it').value.map(({ value }) => value)).toEqual(['a', 'b']);
});

test.each([
  [holding('<value>\n    text\n  </value>'), 'Spring keeps them'],
  [holding('<value>id = #{id}</value>'), 'is kept as text, but Spring would evaluate it'],
  ['<bean class="Address" c:prot="1" c:host="a"/>', 'No parameter named "prot" was found'],
  ['<bean class="Box" dependency-check="all"/>', 'The dependency check is ignored'],
  ['<bean class="Box"><qualifier value="main"/></bean>', '<qualifier> is ignored'],
  ['<bean class="Initializing"/>', 'Add init-method="afterPropertiesSet"'],
  ['<bean class="Factory"/>', 'A FactoryBean is injected as itself'],
])('%s gets a warning', async (xml, message) => {
  class Initializing {
    afterPropertiesSet() {}
  }
  class Factory {
    getObject() {}
    getObjectType() {}
  }
  expect(await warningsOf(file(xml), { Box, Address, Initializing, Factory })).toEqual([
    expect.stringContaining(message),
  ]);
});
