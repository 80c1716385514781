import { value } from '@microcontainer/core';
import { parseDescriptor } from '@microcontainer/descriptors';
import { Box, deployed, faultsOf, load, newKernel } from './support/loading';

const SPRING = 'http://www.springframework.org/schema/beans';
const file = (beans, attributes = '') =>
  `<beans xmlns="${SPRING}" xmlns:p="http://www.springframework.org/schema/p" ${attributes}>
    <description>Any <b>text</b></description><bean id="a" class="Box" lazy-init="false"/>${beans}
  </beans>`;
const spring = (beans, classes = {}, attributes = '') => deployed(file(beans, attributes), { Box, ...classes });
const a = expect.any(Box);

test.each([
  ['<value>1</value>', 1],
  ['<value type="java.lang.String">1</value>', '1'],
  ['<null/>', null],
  ['<ref bean="a"/>', a],
  ['<ref local="a"/>', a],
  ['<idref bean="a"/>', 'a'],
  ['<bean class="Box" p:value="in"/>', expect.objectContaining({ value: 'in' })],
  ['<list value-type="int"><value>01</value><ref bean="a"/></list>', [1, a]],
  ['<set><value>x</value><value>x</value></set>', new Set(['x'])],
  ['<props><prop key="n">1</prop></props>', { n: '1' }],
  [
    '<map key-type="string"><entry key="1" value="2"/><entry value-ref="a"><key><value>3</value></key></entry></map>',
    new Map<string, unknown>([
      ['1', 2],
      ['3', a],
    ]),
  ],
])('the value %s', async (xml, expected) => {
  const kernel = await spring(`<bean id="it" class="Box"><property name="value">${xml}</property></bean>`);
  expect(kernel.get('it').value).toEqual(expected);
});

test('arguments go by index, and the rest fill the gaps', async () => {
  const kernel = await spring(`<bean id="it" class="Box" p:other-ref="a">
    <constructor-arg index="2" value=" c "/><constructor-arg ref="a"/><constructor-arg index="0" type="string" value="1"/>
  </bean>`);
  expect(kernel.get('it')).toEqual({ args: ['1', a, ' c '], other: a });
});

test('names and aliases', async () => {
  const kernel = await spring('<bean name="b, c;d" class="Box"/><alias name="c" alias="e"/>');
  for (const name of 'cde') expect(kernel.get(name)).toBe(kernel.get('b'));
});

test('factories, static and of a bean', async () => {
  class Maker {
    static make = (text) => new Box('static', text);
    make() {
      return new Box('instance');
    }
  }
  const kernel = await spring(
    `<bean id="maker" class="Maker"/><bean id="c" factory-bean="maker" factory-method="make" p:value="1"/>
    <bean id="b" class="Maker" factory-method="make"><constructor-arg value="x"/></bean>`,
    { Maker },
  );
  expect([kernel.get('b').args, kernel.get('c')]).toEqual([['static', 'x'], { args: ['instance'], value: 1 }]);
  expect(kernel.get(Maker)).toBe(kernel.get('maker'));
});

test('init and destroy methods, their defaults, and depends-on', async () => {
  const log = [];
  class Part {
    name;
    setBeanName(name) {
      this.name = name;
    }
    init() {
      log.push(`init ${this.name}`);
    }
    open() {
      log.push(`open ${this.name}`);
    }
    close() {
      log.push(`close ${this.name}`);
    }
  }
  const kernel = await spring(
    '<bean id="c" class="Part" depends-on="a, b" init-method="open"/><bean id="b" class="Part" destroy-method=""/>',
    { Part },
    'default-init-method="init" default-destroy-method="close"',
  );
  await kernel.shutdown();
  expect(log).toEqual(['init b', 'open c', 'close c']);
});

test('scopes and laziness', async () => {
  const kernel = await spring(
    '<bean id="b" class="Box"/><bean id="c" class="Box" scope="prototype"/>',
    {},
    'default-lazy-init="true"',
  );
  expect([kernel.state('a'), kernel.state('b')]).toEqual(['Installed', 'Described']);
  expect(await kernel.resolve('c')).not.toBe(await kernel.resolve('c'));
});

test('a child merges collections and arguments with its parent', async () => {
  const kernel = await spring(`<bean id="base" class="Box" abstract="true">
      <constructor-arg index="0" value="1"/><constructor-arg index="1" value="2"/>
      <property name="value"><props><prop key="x">1</prop><prop key="y">1</prop></props></property>
    </bean>
    <bean id="it" parent="base">
      <constructor-arg index="1" value="3"/>
      <property name="value"><props merge="true"><prop key="y">2</prop></props></property>
    </bean>`);
  expect(kernel.get('it')).toEqual({ args: [1, 3], value: { x: '1', y: '2' } });
});

test('autowiring by name fills the setters that have a bean', async () => {
  class User {
    got = [];
    setA(bean) {
      this.got.push(bean);
    }
    setAbsent(bean) {
      this.got.push(bean);
    }
  }
  expect((await spring('<bean id="it" class="User" autowire="byName"/>', { User })).get('it').got).toEqual([a]);
});

test('lookup-method and replaced-method', async () => {
  class Replacer {
    reimplement(target, method, args) {
      return `${method}(${args})`;
    }
  }
  const kernel = await spring(
    `<bean id="part" class="Box" scope="prototype"/><bean id="replacer" class="Replacer"/>
    <bean id="it" class="Box"><lookup-method name="next" bean="part"/><replaced-method name="run" replacer="replacer"/></bean>`,
    { Replacer },
  );
  const it = kernel.get('it');
  expect([it.next(), it.next() === it.next(), it.run(1, 2)]).toEqual([a, false, 'run(1,2)']);
});

test('ref parent passes over the bean of its own kernel', async () => {
  const parent = newKernel();
  await parent.deploy(value('a', 'outer'));
  const child = parent.child();
  await child.deploy(
    await load(file('<bean id="it" class="Box"><constructor-arg><ref parent="a"/></constructor-arg></bean>'), { Box }),
  );
  expect(child.get('it').args).toEqual(['outer']);
});

test('a Spring bean may be in a deployment', async () => {
  const kernel = await deployed(
    `<bean name="it" class="Box"><property name="value"><bean xmlns="${SPRING}" class="Box"><constructor-arg value="1"/></bean></property></bean>`,
    { Box },
  );
  expect(kernel.get('it').value.args).toEqual([1]);
});

test.each([
  ['<property name="value" ref="a" value="1"/>', 'exactly one of'],
  ['<constructor-arg index="1" value="1"/>', 'leaves a gap'],
  ['<constructor-arg index="x" value="1"/>', 'must be a number'],
  ['<propery name="value"/>', 'Did you mean "property"?'],
])('%s is a fault', async (xml, message) => {
  expect(await faultsOf(file(`<bean class="Box">${xml}</bean>`), { Box })).toEqual([expect.stringContaining(message)]);
});

test('the c namespace gives arguments', async () => {
  const kernel = await spring(
    '<bean id="it" class="Box" c:_1="2" c:first-ref="a"><constructor-arg value="x"/></bean>',
    {},
    'xmlns:c="http://www.springframework.org/schema/c"',
  );
  expect(kernel.get('it').args).toEqual([a, 2, 'x']);
});

describe('profiles', () => {
  const text = file(`<beans profile="default"><bean id="plain" class="Box"/></beans>
    <beans profile="dev, test"><bean id="fake" class="Box"/><beans profile="!test"><bean id="slow" class="Box"/></beans></beans>
    <beans profile="live"><bean id="real" class="Absent"/><lookup xmlns="urn:x"/></beans>`);

  test.each([
    [undefined, ['a', 'plain']],
    ['dev', ['a', 'fake', 'slow']],
    [
      ['other', 'test'],
      ['a', 'fake'],
    ],
  ])('a load with %s active', async (active, names) => {
    const definitions = await load(text, { Box }, { settings: { 'spring.profiles.active': active } });
    expect(definitions.map(({ name }) => name)).toEqual(names);
  });

  test('parsing lists them all', () => {
    expect(parseDescriptor(text).beans.map(({ name }) => name)).toEqual(['a', 'plain', 'fake', 'slow', 'real']);
  });
});

test('nested beans keep the defaults that they do not state', async () => {
  const kernel = await spring(
    '<beans default-lazy-init="default"><bean id="b" class="Box"/></beans><beans default-lazy-init="false"><bean id="c" class="Box"/></beans>',
    {},
    'default-lazy-init="true"',
  );
  expect([kernel.state('b'), kernel.state('c')]).toEqual(['Described', 'Installed']);
});

test.each([
  ['*Store', 'mainStore'],
  ['x, m*n*Cache', 'mainCache'],
  ['a', 'a'],
])('default-autowire-candidates="%s" leaves %s', async (patterns, name) => {
  const beans = '<bean id="mainStore" class="Box"><qualifier value="main"/></bean><bean id="mainCache" class="Box"/>';
  const kernel = await spring(beans, {}, `default-autowire-candidates="${patterns}"`);
  expect(kernel.get(Box)).toBe(kernel.get(name));
});

test('a factory and its method may come from a parent and its heir', async () => {
  class Maker {
    make = () => 'made';
  }
  const beans = '<bean id="maker" class="Maker"/><bean id="base" abstract="true" factory-bean="maker"/>';
  const kernel = await spring(`${beans}<bean id="it" parent="base" factory-method="make"/>`, { Maker });
  expect(kernel.get('it')).toBe('made');
  expect(await faultsOf(file(`${beans}<bean parent="base"/>`), { Box, Maker })).toEqual([
    expect.stringContaining('needs a "factory-method"'),
  ]);
});

test.each([
  ['<bean id="it" class="Box" scope="session"/>', 'Use singleton, prototype, request.'],
  ['<bean id="it" class="Box" xmlns:x="urn:x" x:cached="true"/>', 'Nothing handles the attribute "{urn:x}cached"'],
  ['<bean id="it" class="Box"><lookup-method name="make"/></bean>', 'needs "bean"'],
  ['<beans profile="!a &amp; b"><bean id="it" class="Box"/></beans>', 'cannot be an expression'],
])('%s parses, and a load refuses it', async (xml, message) => {
  expect(parseDescriptor(file(xml)).beans).toMatchObject([{ name: 'a' }, { name: 'it', className: 'Box' }]);
  expect(await faultsOf(file(xml), { Box })).toEqual([expect.stringContaining(message)]);
});

test('a misspelt scope does not parse', () => {
  expect(() => parseDescriptor(file('<bean class="Box" scope="prototyp"/>'))).toThrow('Did you mean "prototype"?');
});
