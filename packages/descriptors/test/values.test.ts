import { Bean, Bus, lazy, token, value } from '@microcontainer/core';
import { Box, deployed, faultsOf, load, newKernel, valueOf } from './support/loading';

const named = (name) => `<bean name="${name}" class="Box"><property name="value">${name}</property></bean>`;
const property = (inside, name = 'value', type = 'Box') =>
  `<bean name="box" class="${type}"><property name="${name}">${inside}</property></bean>`;

describe('collections', () => {
  test.each([
    ['<list><value>a</value><value>1</value><null/></list>', ['a', 1, null]],
    ['<collection elementClass="string"><value>1</value></collection>', ['1']],
    ['<array class="[I"><value>007</value></array>', [7]],
    ['<set name="label"><value>a</value><value>a</value></set>', new Set(['a'])],
    ['<list class="java.util.HashSet"><value>a</value></list>', new Set(['a'])],
    ['<list elementClass="int"><value class="string">1</value><value>2</value></list>', ['1', 2]],
    ['<map><entry><value><list/></value><key>1</key></entry></map>', new Map([[1, []]])],
    ['<map><entry><key>a</key></entry></map>', new Map([['a', null]])],
    ['<map class="java.util.Properties"><entry><key>1</key><value>2</value></entry></map>', { 1: '2' }],
    ['<map class="object"><entry><key>a</key><value>2</value></entry></map>', { a: 2 }],
  ])('%s', async (xml, expected) => expect(await valueOf(xml)).toStrictEqual(expected));

  test('one of a class of your own is filled through add or set', async () => {
    class Stack extends Array {}
    expect(await valueOf('<list class="Stack"><value>a</value></list>', { Stack })).toStrictEqual(Stack.of('a'));
    await expect(valueOf('<map class="Stack"/>', { Stack })).rejects.toThrow('has no method set(key, value)');
  });

  test('a bean that is deep in one is a dependency', async () => {
    const deep = '<map><entry><key>k</key><value><set><inject bean="a"/></set></value></entry></map>';
    const kernel = await deployed(property(deep) + named('a'), { Box });
    expect([...kernel.get('box').value.get('k')][0]).toBe(kernel.get('a'));
    await kernel.uninstall('a');
    expect(kernel.state('box')).toBe('Instantiated');
  });

  test('10,000 injections fit in one', async () => {
    expect(await valueOf(`<list>${'<inject bean="a"/>'.repeat(10_000)}</list>`, {}, named('a'))).toHaveLength(10_000);
  });

  class Shelf {
    static first;
    items = (Shelf.first = ['own']);
    fixed = Object.freeze(['own']);
    readonly #tags = new Set(['own']);
    get tags() {
      return this.#tags;
    }
    options = { own: true };
  }
  const shelf = async (name, inside, attributes = '') => {
    const text = `<bean name="box" class="Shelf"><property name="${name}" ${attributes}>${inside}</property></bean>`;
    return (await deployed(text, { Shelf })).get('box')[name];
  };
  const list = '<list><value>new</value></list>';

  test('one that the property holds already is added to', async () => {
    expect(await shelf('items', list)).toBe(Shelf.first);
    expect(Shelf.first).toEqual(['own', 'new']);
    expect(await shelf('tags', list)).toEqual(new Set(['own', 'new']));
    expect(await shelf('options', '<map><entry><key>a</key><value>1</value></entry></map>')).toEqual({
      own: true,
      a: 1,
    });
  });

  test('it is replaced if it is frozen, or with preinstantiate="false"', async () => {
    expect(await shelf('fixed', list)).toEqual(['new']);
    expect(await shelf('items', list, 'preinstantiate="false"')).toEqual(['new']);
  });

  test('a bean that is configured again does not get its items twice', async () => {
    const kernel = await deployed(
      property('<list><value>new</value><inject bean="a"/></list>', 'items', 'Shelf') + named('a'),
      { Shelf, Box },
    );
    const { items } = kernel.get('box');
    await kernel.uninstall('a');
    expect(items).toEqual(['own']);
    await kernel.deploy(value('a', 'second'));
    await kernel.change('box', 'Instantiated');
    await kernel.change('box', 'Installed');
    expect(kernel.get('box').items).toEqual(['own', 'new', 'second']);
  });

  test('no two beans share one', async () => {
    const kernel = await deployed(
      `<beanfactory name="f" class="Box"><property name="value">${list}</property></beanfactory>`,
      { Box },
    );
    expect(kernel.get('f').createBean().value).not.toBe(kernel.get('f').createBean().value);
  });
});

describe('nested beans', () => {
  const inner = '<bean class="Box"/>';

  test('one with no name is named after its owner', async () => {
    const kernel = await deployed(
      `<bean name="prop" class="Box"><property name="value">${inner}</property></bean>
      <bean name="arg" class="Box"><constructor><parameter>${inner}</parameter></constructor></bean>
      <bean name="list" class="Box"><property name="value"><list>${inner}</list></property></bean>
      <bean name="map" class="Box">
        <property name="value"><map><entry><key>${inner}</key><value>${inner}</value></entry></map></property>
      </bean>`,
      { Box },
    );
    const [[key, item]] = kernel.get('map').value;
    const injected = [kernel.get('prop').value, kernel.get('arg').args[0], kernel.get('list').value[0], key, item];
    const names = ['prop$value#1', 'arg#1', 'list#1', 'map#1', 'map#2'];
    expect(names.map((name) => injected.indexOf(kernel.get(name)))).toEqual([0, 1, 2, 3, 4]);
  });

  test('one with a name is a bean like any other', async () => {
    const kernel = await deployed(property(named('inner')), { Box });
    expect(kernel.get('box').value).toBe(kernel.get('inner'));
  });

  test('it waits as long as its owner does', async () => {
    const kernel = await deployed(
      `<bean name="a" class="Box" mode="On Demand"><property name="value">${inner}</property></bean>`,
      { Box },
    );
    expect(kernel.state('a$value#1')).toBe('Described');
    expect((await kernel.resolve('a')).value).toBeInstanceOf(Box);
  });

  test('a javabean is a plain object, with no lifecycle', async () => {
    class Part extends Box {
      start() {
        throw new Error('It is no bean.');
      }
    }
    const xml = `<javabean xmlns="urn:jboss:javabean:2.0" class="Part">
      <constructor><parameter>1</parameter></constructor>
      <property name="value"><inject xmlns="urn:jboss:bean-deployer:2.0" bean="a"/></property>
    </javabean>`;
    expect(await valueOf(xml, { Part }, named('a'))).toMatchObject({ args: [1], value: { value: 'a' } });
  });
});

describe('inject', () => {
  test('property reads a path of the other bean', async () => {
    class Source {
      getInner() {
        return { size: 3 };
      }
    }
    const source = '<bean name="s" class="Source"/>';
    expect(await valueOf('<inject bean="s" property="inner.size"/>', { Source }, source)).toBe(3);
    await expect(valueOf('<inject bean="s" property="iner"/>', { Source }, source)).rejects.toThrow(
      'Did you mean "inner"?',
    );
  });

  test("ByName takes the property's name", async () => {
    expect(await valueOf('<inject type="ByName"/>', {}, named('value'))).toMatchObject({ value: 'value' });
  });

  test('Optional gives undefined, or the bean', async () => {
    expect(await valueOf('<inject bean="a" property="value" option="Optional"/>')).toBeUndefined();
    expect(await valueOf('<inject bean="a" property="value" option="Optional"/>', {}, named('a'))).toBe('a');
  });

  test('Callback sets the property when the bean comes', async () => {
    const kernel = await deployed(property('<inject bean="late" option="Callback"/>'), { Box });
    expect(kernel.get('box').value).toBeUndefined();
    await kernel.deploy(value('late', 1));
    expect(kernel.get('box').value).toBe(1);
  });

  test('a key may be a class, a token, or a name that some bean provides', async () => {
    const Clock = token('Clock');
    class Quartz {}
    const quartz = '<bean class="Quartz"><provides>Clock</provides><provides>time.Source</provides></bean>';
    for (const key of ['Quartz', 'Clock', 'time.Source']) {
      expect(await valueOf(`<inject class="${key}"/>`, { Clock, Quartz }, quartz)).toBeInstanceOf(Quartz);
    }
  });

  test.each(['', 'option="Optional"', 'state="Create"', 'option="Callback"'])(
    'with no key it is a problem that names the fixes: %s',
    async (attribute) => {
      await expect(valueOf(`<inject ${attribute}/>`)).rejects.toThrow(
        /MC_INVALID.*has no key[^]*`bean` on the injection or `class` on the property/,
      );
    },
  );

  test.each(['', 'option="Optional"', 'whenRequired="Described"'])(
    "with no key it takes the decorator's dependency: %s",
    async (attribute) => {
      @Bean({ inject: [lazy('a')] })
      class User extends Box {}
      const text = `<bean name="u" class="User"><constructor><parameter><inject ${attribute}/></parameter></constructor></bean>`;
      expect((await deployed(text + named('a'), { User, Box })).get('u').args[0].value).toBe('a');
    },
  );

  test('fromContext gives facts of the bean, or of another', async () => {
    const facts = 'name id aliases beaninfo metadata scope'.split(' ').map((fact) => `<inject fromContext="${fact}"/>`);
    const text = `<bean name="box" class="Box"><alias>crate</alias>
      <property name="value"><list>${facts.join('')}<inject bean="a" fromContext="STATE"/></list></property>
    </bean>`;
    const kernel = await deployed(text + named('a'), { Box });
    const { definition } = kernel.context('box');
    expect(kernel.get('box').value).toEqual(['box', 'box', ['crate'], Box, definition, kernel, 'Installed']);
  });

  test("the kernel's parts have their built-in names", async () => {
    expect(await valueOf('<inject bean="jboss.kernel:service=KernelBus"/>')).toBeInstanceOf(Bus);
  });

  test('search looks in other kernels', async () => {
    const parent = newKernel();
    await parent.deploy(value('a', 'outer'));
    const child = parent.child();
    const ways = '<inject bean="a"/><inject bean="a" search="PARENT_ONLY"/><search bean="a" type="top"/>';
    await child.deploy([value('a', 'inner'), await load(property(`<list>${ways}</list>`), { Box })]);
    expect(child.get('box').value).toEqual(['inner', 'outer', 'outer']);
  });
});

describe('value-factory', () => {
  class Source {
    async text() {
      return '8080';
    }
    nothing() {
      return null;
    }
    echo(given) {
      return given;
    }
  }
  class Server {
    port = 0;
  }
  const call = (attributes) =>
    valueOf(`<value-factory bean="s" ${attributes}/>`, { Source }, '<bean name="s" class="Source"/>');

  test('the shorthand parameter is text', async () => expect(await call('method="echo" parameter="1"')).toBe('1'));
  test('a default stands in for nothing', async () => expect(await call('method="nothing" default="5"')).toBe(5));

  test('its result is awaited, and gets the type of where it goes', async () => {
    const text = `<bean name="s" class="Source"/>${property('<value-factory bean="s" method="text"/>', 'port', 'Server')}`;
    expect((await deployed(text, { Source, Server })).get('box').port).toBe(8080);
  });
});

test.each([
  ['<value>a</value><value>b</value>', 'holds one value'],
  ['text<null/>', 'cannot hold the text "text" beside a value'],
  ['<list>a</list>', 'Put it in a <value>'],
  ['<list class="java.util.HashMap"/>', 'A list cannot be a "java.util.HashMap"'],
  ['<list><inject type="ByName"/></list>', 'Only a property can be injected by its name'],
  ['<list><inject bean="a" option="Callback"/></list>', 'Only a property can have the option Callback'],
  ['<value-factory bean="a" method="m" parameter="p"><parameter/></value-factory>', 'and not both'],
])('%s is a fault', async (xml, message) => {
  expect(await faultsOf(property(xml), { Box })).toEqual([expect.stringContaining(message)]);
});
