import { annotation, Bean, check, Inject, Start, value } from '@microcontainer/core';
import { factsOf } from '@microcontainer/core/spi';
import { Box, deployed, faultsOf, load, newKernel, rejectionOf } from './support/loading';

describe('construction', () => {
  class Maker {
    static make(...args) {
      return new Box('static', ...args);
    }
    async make(...args) {
      return new Box('instance', ...args);
    }
  }
  const one = '<parameter>1</parameter>';
  const made = async (xml) => (await deployed(`<bean name="maker" class="Maker"/>${xml}`, { Box, Maker })).get('it');

  test.each([
    [`<bean name="it" class="Maker"><constructor factoryMethod="make">${one}</constructor></bean>`, 'static'],
    [`<bean name="it"><constructor factoryClass="Maker" factoryMethod="make">${one}</constructor></bean>`, 'static'],
    [
      `<bean name="it"><constructor factoryMethod="make"><factory bean="maker"/>${one}</constructor></bean>`,
      'instance',
    ],
    [
      `<bean name="it"><constructor factoryMethod="make">${one}<factory><bean class="Maker"/></factory></constructor></bean>`,
      'instance',
    ],
  ])('%s', async (xml, way) => expect((await made(xml)).args).toEqual([way, 1]));

  test('a value in the constructor is the bean', async () => {
    expect(await made('<bean name="it"><constructor><list><value>a</value></list></constructor></bean>')).toEqual([
      'a',
    ]);
  });

  test.each([
    ['java.lang.String', '21', '21'],
    ['java.lang.Integer', '021', 21],
    ['java.util.ArrayList', '10', []],
    ['java.util.HashMap', '16', new Map()],
  ])('a bean may be a %s', async (type, text, expected) => {
    const xml = `<bean name="it" class="${type}"><constructor><parameter>${text}</parameter></constructor></bean>`;
    expect(await made(xml)).toEqual(expected);
  });

  test.each([
    ['<bean name="it"/>', 'needs a class'],
    ['<bean class="Maker"><constructor factoryMethod="mkae"/></bean>', 'Did you mean "make"?'],
    ['<bean class="Box"><constructor factoryClass="Maker"/></bean>', 'needs "factoryMethod"'],
    ['<bean class="Box"><constructor>1</constructor></bean>', 'in a <parameter>'],
    ['<bean class="Bxo"/>', 'No class is named "Bxo". Did you mean "Box"?'],
    ['<bean class="toString"/>', 'No class is named "toString"'],
    ['<beanfactory class="Box" factoryClass="Maker"/>', 'must extend GenericBeanFactory'],
    ['<bean name="a" class="Box"/><bean class="Box"><alias>a</alias></bean>', 'The name "a" is taken, at app:1:49'],
  ])('%s is a fault', async (xml, message) => {
    expect(await faultsOf(xml, { Box, Maker })).toEqual([expect.stringContaining(message)]);
  });
});

describe('with decorators', () => {
  @Bean({ inject: ['a'], aliases: ['decorated'] })
  class Service {
    @Inject('a') first;
    @Inject('a') second;
    log = [];
    constructor(readonly argument) {}
    @Start() open() {
      this.log.push('open');
    }
    begin() {
      this.log.push('begin');
    }
  }
  const service = async (inside) => {
    const kernel = newKernel();
    await kernel.deploy([value('a', 'A'), await load(`<bean name="s" class="Service">${inside}</bean>`, { Service })]);
    return kernel.get('decorated');
  };

  test('a descriptor adds to them', async () => {
    expect(await service('')).toEqual({ argument: 'A', first: 'A', second: 'A', log: ['open'] });
  });

  test('it wins where both speak', async () => {
    const inside =
      '<constructor><parameter>B</parameter></constructor><property name="second">B</property><start method="begin"/>';
    expect(await service(inside)).toEqual({ argument: 'B', first: 'A', second: 'B', log: ['begin'] });
  });
});

describe('lifecycle', () => {
  const log = [];
  class Part {
    name = '';
    create() {
      log.push(`create ${this.name}`);
    }
    start() {
      log.push(`start ${this.name}`);
    }
    open(...args) {
      log.push(`open ${this.name} ${args}`.trim());
    }
  }
  const part = (name, inside = '') =>
    `<bean name="${name}" class="Part"><property name="name">${name}</property>${inside}</bean>`;
  beforeEach(() => (log.length = 0));

  test('depends orders each phase', async () => {
    await deployed(part('user', '<depends> base </depends>') + part('base'), { Part });
    expect(log.indexOf('create base')).toBeLessThan(log.indexOf('create user'));
    expect(log.indexOf('start base')).toBeLessThan(log.indexOf('start user'));
  });

  test("a deployment's hooks and mode are for the beans that have none", async () => {
    const kernel = await deployed(
      `<deployment mode="on_demand">
        ${part('a')}${part('b', '<start/>')}<bean name="c" class="Box" mode="Automatic"/>
        <start method="open"><parameter>1</parameter></start><create ignored="true"/>
      </deployment>`,
      { Part, Box },
    );
    expect([log, kernel.state('c')]).toEqual([[], 'Installed']);
    await kernel.resolve('a');
    await kernel.resolve('b');
    expect(log).toEqual(['open a 1', 'start b']);
  });

  test('a hook that is named must exist', async () => {
    await expect(deployed(part('a', '<start method="opne"/>'), { Part })).rejects.toThrow('Did you mean "open"?');
  });

  test('a product of a bean factory is created and started, and a prototype is made for each get', async () => {
    const kernel = await deployed(
      '<beanfactory name="f" class="Part"/><bean name="p" class="Box" scope="prototype"/>',
      { Part, Box },
    );
    expect(log).toEqual([]);
    expect(await kernel.get('f').resolve()).toBeInstanceOf(Part);
    expect(log).toEqual(['create ', 'start ']);
    expect(kernel.get('p')).not.toBe(kernel.get('p'));
  });

  test('a bean factory whose class is loaded makes products without waiting', async () => {
    const kernel = newKernel();
    const text =
      '<beanfactory name="f" class="app.Box"><classloader><inject bean="loader"/></classloader></beanfactory>';
    await kernel.deploy([await load(text), value('loader', { loadClass: async () => Box })]);
    expect(kernel.get('f').createBean()).toBeInstanceOf(Box);
  });

  test('a bean factory waits for what its products need', async () => {
    const kernel = newKernel();
    await kernel.install(
      await load(
        '<beanfactory name="f" class="Box"><property name="value"><inject bean="a"/></property></beanfactory>',
        { Box },
      ),
    );
    expect(kernel.state('f')).not.toBe('Installed');
    await kernel.deploy(value('a', 1));
    expect(kernel.get('f').get().value).toBe(1);
  });
});

describe('demands', () => {
  class Prefix {
    constructor(readonly text) {}
    matches(supply) {
      return String(supply).startsWith(this.text);
    }
  }
  test.each([
    ['<demand>mains</demand>', '', 'Installed'],
    ['<demand>x</demand>', '', 'PreInstall'],
    ['<demand state="Start">x</demand>', '', 'Create'],
    ['<demand transformer="regexp">po.er</demand>', '<supply>power</supply>', 'Installed'],
    ['<demand transformer="regexp">po</demand>', '<supply>power</supply>', 'PreInstall'],
    ['<demand transformer="interval">(1,10]</demand>', '<supply class="java.lang.Integer">10</supply>', 'Installed'],
    ['<demand transformer="interval">(1,10]</demand>', '<supply class="java.lang.Integer">1</supply>', 'PreInstall'],
    ['<demand transformer="Prefix">po</demand>', '<supply>power</supply>', 'Installed'],
    ['<demand>mains</demand>', '<demand state="Create">x</demand>', 'PreInstall'],
    ['<demand targetState="Configured">mains</demand>', '<demand state="Create">x</demand>', 'Installed'],
  ])('%s with %s reaches %s', async (demand, supply, state) => {
    const kernel = newKernel();
    const text = `<bean name="lamp" class="Box">${demand}</bean><bean name="mains" class="Box">${supply}</bean>`;
    await kernel.install(await load(text, { Box, Prefix }));
    expect(kernel.state('lamp')).toBe(state);
  });

  test.each([
    ['interval', '1,10', 'Write an interval as'],
    ['regexp', '(', 'does not suit its transformer'],
    ['regex', 'a', 'Did you mean "regexp"?'],
  ])('the transformer %s refuses %s', async (transformer, text, message) => {
    const xml = `<bean class="Box"><demand transformer="${transformer}">${text}</demand></bean>`;
    expect(await faultsOf(xml, { Box })).toEqual([expect.stringContaining(message)]);
  });
});

describe('callbacks', () => {
  test('a property gets the whole list, in the kind of collection that it holds', async () => {
    class Rack {
      boxes = new Set();
    }
    const kernel = await deployed(
      `<bean name="rack" class="Rack"><incallback property="boxes" signature="Box"/><uncallback property="boxes"/></bean>
      <bean name="a" class="Box"/><bean name="b" class="Box"/>`,
      { Rack, Box },
    );
    expect(kernel.get('rack').boxes.size).toBe(2);
    await kernel.uninstall('a');
    expect(kernel.get('rack').boxes).toEqual(new Set([kernel.get('b')]));
  });

  test('with no key it is a problem that names the fix', async () => {
    const report = check(await load('<bean class="Box"><incallback method="add"/></bean>', { Box }));
    expect(report.problems).toMatchObject([{ kind: 'invalid', message: expect.stringContaining('`signature`') }]);
  });
});

describe('parent', () => {
  const base = `<bean name="base" class="Box" abstract="true"><alias>template</alias>
    <constructor><parameter>1</parameter></constructor>
    <property name="value">base</property>
    <property name="other"><list><bean class="Box"/></list></property>
  </bean>`;

  test('a child has what its parents say, and wins', async () => {
    const kernel = await deployed(
      `<bean name="low" parent="middle"><property name="other"><list merge="true"><value>2</value></list></property></bean>
      <bean name="middle" parent="template"><property name="value">middle</property></bean>${base}`,
      { Box },
    );
    expect(kernel.get('low')).toEqual({ args: [1], value: 'middle', other: [expect.any(Box), 2] });
    expect(kernel.get('low').other[0]).not.toBe(kernel.get('middle').other[0]);
    expect(kernel.state('base')).toBeUndefined();
  });

  test.each([
    [`<bean parent="bsae"/>${base}`, 'Did you mean "base"?'],
    ['<bean name="a" parent="b"/><bean name="b" parent="a"/>', 'a → b → a'],
    ['<bean name="a" class="Box"><property name="value"><bean parent="a"/></property></bean>', 'nested without end'],
  ])('%s is a fault', async (xml, message) => {
    expect(await faultsOf(xml, { Box })).toEqual([expect.stringContaining(message)]);
  });
});

describe('annotations', () => {
  const annotationsOf = async (inside, classes = {}) => {
    const [definition] = await load(
      `<bean class="Box">${inside}</bean>`,
      { Box, ...classes },
      { settings: { port: '81' } },
    );
    return factsOf(definition).annotations;
  };

  test.each([
    ['@a.Marker', undefined],
    ['@a.One("x" + "\\ty\\u00e9")', 'x\tyé'],
    [
      "@a.Many(n = -0x1F, f = 1.5f, on = true, c = 'c', e = a.Kind.BIG, none = {})",
      { n: -31, f: 1.5, on: true, c: 'c', e: 'BIG', none: [] },
    ],
    [
      '@a.Deep({@a.In(name="${port}", type=Box.class), @a.In(port=${port:80}, type=a.Absent.class)})',
      [
        { name: '81', type: Box },
        { port: 81, type: 'a.Absent' },
      ],
    ],
  ])('%s has its value', async (text, value) => {
    expect(await annotationsOf(`<annotation>${text}</annotation>`)).toEqual([
      { annotation: { annotationName: /a\.\w+/.exec(text)[0] }, value },
    ]);
  });

  test('one in `classes` is the real annotation, and one in a property is on that member', async () => {
    const Audited = annotation('Audited');
    const inside = '<property name="value"><annotation>@app.Audited(2)</annotation>1</property>';
    expect(await annotationsOf(inside, { 'app.Audited': Audited })).toEqual([
      { annotation: Audited, value: 2, member: 'value' },
    ]);
  });

  test("a deployment's are on each bean, and a dotted class name is recorded", async () => {
    const [definition] = await load('<bean class="app.Box"/><annotation>@All</annotation>', { 'app.Box': Box });
    expect(factsOf(definition).annotations.map(({ annotation, value }) => [annotation.annotationName, value])).toEqual([
      ['microcontainer.className', 'app.Box'],
      ['All', undefined],
    ]);
  });

  test.each(['Marker', '@A(', '@A("open)', '@A(a=1 b=2)', `@A(${'{'.repeat(5000)}`])(
    '%.12s is a fault',
    async (text) => {
      expect(await faultsOf(`<bean class="Box"><annotation>${text}</annotation></bean>`, { Box })).toEqual([
        expect.stringMatching(/^1:67 .*annotation/),
      ]);
    },
  );
});

describe('failure', () => {
  test('a file with an unknown class deploys nothing, and deploys once it is corrected', async () => {
    const kernel = newKernel();
    const deploy = async (type) =>
      kernel.deploy(await load(`<bean name="a" class="Box"/><bean name="b" class="${type}"/>`, { Box }));
    await expect(deploy('app.Absent')).rejects.toThrow('No class is named "app.Absent"');
    expect(kernel.contexts()).toEqual([]);
    await deploy('Box');
    expect(kernel.state('b')).toBe('Installed');
  });

  test('a bean whose loader lacks its class stays in error until it is installed again', async () => {
    const known = {};
    const kernel = newKernel();
    kernel.on('problem', () => undefined);
    await kernel.deploy(value('loader', { loadClass: (name) => known[name] }));
    const definitions = await load(
      '<bean name="a" class="app.Late"><classloader><inject bean="loader"/></classloader></bean>',
    );
    const failed = await kernel.install(definitions);
    expect(String(kernel.context('a').error)).toContain('No class is named "app.Late"');
    known['app.Late'] = Box;
    await kernel.change('a', 'Installed').catch(() => undefined);
    expect(kernel.state('a')).toBe('Error');
    await failed.undeploy();
    await kernel.deploy(definitions);
    expect(kernel.get('a')).toBeInstanceOf(Box);
  });

  test('a bean that fails takes the whole file with it', async () => {
    const kernel = newKernel();
    const text =
      '<bean name="a" class="Box"/><bean class="Box"><property name="absent"><inject bean="a"/></property></bean>';
    await rejectionOf(kernel.deploy(await load(text, { Box })));
    expect(kernel.contexts()).toEqual([]);
  });

  test('reports and graphs are those of any bean, with places', async () => {
    const definitions = await load(
      `<bean name="shop" class="Box">
        <constructor><parameter><inject bean="stok"/></parameter></constructor>
        <property name="value"><inject bean="till"/></property>
        <demand>power</demand>
      </bean>
      <bean name="stock" class="Box"/>`,
      { Box },
    );
    expect(check(definitions, { name: 'shop' }).toString()).toMatchSnapshot();
    const kernel = newKernel();
    await kernel.install(definitions);
    expect(kernel.graph().nodes.map(({ label }) => label)).toEqual(expect.arrayContaining(['shop', 'stock', 'till']));
  });
});
