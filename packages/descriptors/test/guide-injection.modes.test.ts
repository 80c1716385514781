// What chapter 7 of the JBoss Microcontainer guide does with descriptors.
import { annotation, bean, Bean, InCallback, Kernel } from '@microcontainer/core';
import { GenericBeanFactory } from '@microcontainer/descriptors';
import { Box, deployed, load, newKernel, rejectionOf } from './support/loading';

test('7.1: a value factory calls a method of another bean', async () => {
  class Prices {
    constructor(readonly table) {}
    priceOf(item, otherwise) {
      return this.table.get(item) ?? otherwise;
    }
  }
  const kernel = await deployed(
    `<bean name="Prices" class="Prices">
      <constructor><parameter>
        <map keyClass="java.lang.String" valueClass="java.lang.Integer">
          <entry><key>tea</key><value>3</value></entry>
        </map>
      </parameter></constructor>
    </bean>
    <bean name="Menu" class="Box">
      <property name="value"><value-factory bean="Prices" method="priceOf" parameter="tea"/></property>
      <property name="other">
        <value-factory bean="Prices" method="priceOf"><parameter>cake</parameter><parameter>7</parameter></value-factory>
      </property>
    </bean>`,
    { Prices, Box },
  );
  expect(kernel.get('Menu')).toMatchObject({ value: 3, other: 7 });
});

test('7.2: a bean waits for enough matches of its callback, and so does what calls it', async () => {
  abstract class Reader {
    abstract read(text): unknown;
  }
  class Numbers extends Reader {
    read = (text) => (/^\d/.test(text) ? Number(text) : undefined);
  }
  class Addresses extends Reader {
    read = (text) => (text.includes(':') ? new URL(text) : undefined);
  }
  class Scanner {
    readers = new Set<Reader>();
    add(reader) {
      this.readers.add(reader);
    }
    remove(reader) {
      this.readers.delete(reader);
    }
    scan(texts) {
      return texts.map((text) => [...this.readers].map((reader) => reader.read(text)).find(Boolean));
    }
  }
  const kernel = await deployed(
    `<bean name="results" class="Box">
      <constructor><parameter>
        <value-factory bean="scanner" method="scan">
          <parameter><array elementClass="java.lang.Object"><value>urn:a</value><value>42</value></array></parameter>
        </value-factory>
      </parameter></constructor>
    </bean>
    <bean name="numbers" class="Numbers"/>
    <bean name="scanner" class="Scanner">
      <incallback method="add" signature="Reader" cardinality="2..n"/>
      <uncallback method="remove"/>
    </bean>
    <bean name="addresses" class="Addresses"/>`,
    { Box, Reader, Numbers, Addresses, Scanner },
  );
  const scanner = kernel.get('scanner');
  expect(kernel.get('results').args).toEqual([[new URL('urn:a'), 42]]);
  await kernel.uninstall('numbers');
  expect([kernel.state('scanner'), kernel.state('results'), scanner.readers.size]).toEqual(['Start', 'Described', 0]);
});

test('7.3: the access mode ALL reaches a private field', async () => {
  class Vault {
    private _code = '';
    private word?: string;
    reveal() {
      return [this._code, this.word];
    }
  }
  const text = (mode) => `<bean name="Vault" class="Vault" access-mode="${mode}">
    <property name="code">1234</property><property name="word">open</property>
  </bean>`;
  expect((await deployed(text('ALL'), { Vault })).get('Vault').reveal()).toEqual(['1234', 'open']);
  await expect(deployed(text('STANDARD'), { Vault })).rejects.toThrow('To reach _code, use the access mode ALL');
});

test('7.4: an alias may be text, a setting, a number or an object', async () => {
  const made = [];
  class Tag {
    constructor() {
      made.push(this);
    }
  }
  const kernel = await deployed(
    `<bean name="Thing" class="java.lang.Object">
      <alias>Item</alias>
      <alias replace="true">\${thing.alias}</alias>
      <alias class="java.lang.Integer">77</alias>
      <alias><javabean xmlns="urn:jboss:javabean:2.0" class="Tag"/></alias>
    </bean>`,
    { Tag },
    { settings: { 'thing.alias': 'Gadget' } },
  );
  expect(['Item', 'Gadget', 77, ...made].map((name) => kernel.context(name)?.name)).toEqual(Array(4).fill('Thing'));
  expect(kernel.context('77')).toBeUndefined();
});

test('7.6: a bean that is no candidate is hidden from injection by type and from callbacks', async () => {
  class Fruit {}
  class Lemon extends Fruit {}
  class Pear extends Fruit {}
  @Bean({ inject: [Fruit] })
  class Eater {
    constructor(readonly fruit: Fruit) {}
  }
  class Bowl {
    fruits = [];
    @InCallback(Fruit) add(fruit: Fruit) {
      this.fruits.push(fruit);
    }
    remove(fruit) {
      this.fruits = this.fruits.filter((other) => other !== fruit);
    }
  }
  const kernel = await deployed(
    `<bean name="Lemon" class="Lemon" autowire-candidate="false"/>
    <bean name="Pear" class="Pear"/>
    <bean name="Eater" class="Eater"><constructor><parameter><inject/></parameter></constructor></bean>
    <bean name="Bowl" class="Bowl"><incallback method="add"/><uncallback method="remove"/></bean>`,
    { Lemon, Pear, Eater, Bowl },
  );
  expect(kernel.get('Eater').fruit).toBeInstanceOf(Pear);
  expect(kernel.get('Bowl').fruits).toStrictEqual([new Pear()]);
  await kernel.uninstall('Pear');
  expect(kernel.get('Bowl').fruits).toEqual([]);
});

test('7.7: a bean factory makes a product for each call, and a subclass can change it', async () => {
  const Frozen = annotation('Frozen');
  @Frozen()
  class FrozenBox extends Box {}
  class FreezingFactory extends GenericBeanFactory {
    createBean() {
      const product = super.createBean();
      return Frozen.isOn(product.constructor) ? Object.freeze(product) : product;
    }
  }
  const shared = '<property name="value"><inject bean="Shared"/></property>';
  const kernel = await deployed(
    `<bean name="Shared" class="java.lang.Object"/>
    <beanfactory name="Plain" class="Box">${shared}</beanfactory>
    <beanfactory name="Custom" class="Box" factoryClass="FreezingFactory">${shared}</beanfactory>
    <beanfactory name="Frozen" class="FrozenBox" factoryClass="FreezingFactory">${shared}</beanfactory>`,
    { Box, FrozenBox, FreezingFactory },
  );
  const products = ['Plain', 'Plain', 'Custom', 'Frozen'].map((name) => kernel.get(name).createBean());
  expect(new Set(products).size).toBe(4);
  expect(products.map(Object.isFrozen)).toEqual([false, false, false, true]);
  for (const product of products) expect(product.value).toBe(kernel.get('Shared'));
});

test('7.8: a bean installs what another bean of the file needs', async () => {
  @Bean({ inject: [Kernel] })
  class Builder {
    constructor(readonly kernel: Kernel) {}
    async create() {
      await this.kernel.install(bean(Box, { name: 'Built' }));
    }
    async destroy() {
      await this.kernel.uninstall('Built');
    }
  }
  const kernel = await deployed(
    `<bean name="Builder" class="Builder"/>
    <bean name="Holder" class="Box"><constructor><parameter><inject bean="Built"/></parameter></constructor></bean>`,
    { Builder, Box },
  );
  expect(kernel.get('Holder').args[0]).toBe(kernel.get('Built'));
  await kernel.uninstall('Builder');
  expect(kernel.state('Holder')).toBe('Described');
});

test('7.9: a loader of your own decides which classes a bean can have', async () => {
  class Filter {
    pattern = /./;
    loadClass(name) {
      if (!this.pattern.test(name)) throw new Error(`${name} is filtered out`);
      return Box;
    }
  }
  const text = (name) => String.raw`
    <bean name="Filter" class="Filter"><property name="pattern">shop\..+</property></bean>
    <bean name="Loaded" class="${name}"><classloader><inject bean="Filter"/></classloader></bean>`;
  expect((await deployed(text('shop.Box'), { Filter })).get('Loaded')).toBeInstanceOf(Box);
  const { message } = await rejectionOf(deployed(text('bank.Box'), { Filter }));
  expect(message).toContain('app:3:5: The class "bank.Box" did not load: bank.Box is filtered out.');
});

test('7.10: on-demand and manual beans wait to be asked, and a context can be injected', async () => {
  class Operator {
    context;
    start(context) {
      this.context = context;
    }
  }
  const kernel = await deployed(
    `<bean name="Spare" class="Box" mode="On Demand"/>
    <bean name="Pump" class="Box" mode="Manual"/>
    <bean name="Operator" class="Operator">
      <start><parameter><inject bean="Pump" fromContext="context" state="Not Installed"/></parameter></start>
    </bean>`,
    { Box, Operator },
  );
  const { context } = kernel.get('Operator');
  expect([kernel.state('Spare'), context.state]).toEqual(['Described', 'NotInstalled']);
  await kernel.resolve('Spare');
  await context.kernel.change(context.name, 'Installed');
  expect([kernel.state('Spare'), context.state]).toEqual(['Installed', 'Installed']);
});

test('7.11: an earlier state breaks a cycle', async () => {
  const kernel = await deployed(
    `<bean name="a" class="Box"><property name="value"><inject bean="b"/></property></bean>
    <bean name="b" class="Box"><constructor><parameter><inject bean="a" state="Instantiated"/></parameter></constructor></bean>
    <bean name="c" class="Box"><property name="value"><inject bean="d"/></property></bean>
    <bean name="d" class="Box"><property name="value"><inject bean="c" state="Instantiated"/></property></bean>`,
    { Box },
  );
  expect(kernel.get('a').value.args[0]).toBe(kernel.get('a'));
  expect(kernel.get('c').value.value).toBe(kernel.get('c'));
});

test('7.12: a demand waits for its supply', async () => {
  const kernel = newKernel();
  await kernel.install(await load('<bean name="Lamp" class="Box"><demand>power</demand></bean>', { Box }));
  expect(kernel.state('Lamp')).toBe('PreInstall');
  await kernel.deploy(await load('<bean name="Mains" class="Box"><supply>power</supply></bean>', { Box }));
  expect(kernel.state('Lamp')).toBe('Installed');
});

test('7.13: beans add themselves to a register, and take themselves out', async () => {
  class Register {
    entries = new Map();
    add(name, entry) {
      this.entries.set(name, entry);
    }
    remove(name) {
      this.entries.delete(name);
    }
  }
  const name = '<parameter><inject fromContext="name"/></parameter>';
  const kernel = await deployed(
    `<bean name="Register" class="Register">
      <install method="add">${name}<parameter><this/></parameter></install>
      <uninstall method="remove">${name}</uninstall>
    </bean>
    <bean name="Guest" class="Box">
      <install bean="Register" method="add" state="Instantiated">${name}<parameter><this/></parameter></install>
      <uninstall bean="Register" method="remove" state="Configured">${name}</uninstall>
    </bean>`,
    { Register, Box },
  );
  const { entries } = kernel.get('Register');
  for (const name of ['Register', 'Guest']) expect(entries.get(name)).toBe(kernel.get(name));
  await kernel.uninstall('Guest');
  expect([...entries.keys()]).toEqual(['Register']);
});

test('7.14: lazy stand-ins let two constructors need each other', async () => {
  class Twin {
    constructor(
      readonly name,
      readonly other,
    ) {}
    greet() {
      return `I am ${this.name}`;
    }
  }
  const twin = (name, other) => `<bean name="${name}" class="Twin"><constructor>
    <parameter>${name}</parameter>
    <parameter><lazy bean="${other}"><interface>family.Member</interface></lazy></parameter>
  </constructor></bean>`;
  const kernel = await deployed(
    `${twin('left', 'right')}${twin('right', 'left')}<lazy name="standIn" bean="left" exposeClass="true"/><lazy bean="right"/>`,
    { Twin },
  );
  const standIns = [
    kernel.get('left').other,
    kernel.get('right').other,
    kernel.get('standIn'),
    kernel.get('rightProxy'),
  ];
  expect(standIns.map((standIn) => standIn.greet())).toEqual(['I am right', 'I am left', 'I am left', 'I am right']);
});

test('7.15: lifecycle methods are found by name, unless they are ignored', async () => {
  class Engine {
    log = [];
    create = () => this.log.push('create');
    start() {
      this.log.push('start');
    }
    stop() {
      this.log.push('stop');
    }
    destroy() {
      this.log.push('destroy');
    }
  }
  const kernel = await deployed(
    `<bean name="a" class="Engine"/>
    <bean name="b" class="Engine"><create ignored="true"/></bean>
    <bean name="c" class="Engine"><start ignored="true"/></bean>`,
    { Engine },
  );
  const logs = ['a', 'b', 'c'].map((name) => kernel.get(name).log);
  await kernel.shutdown();
  expect(logs.map((log) => log.join(' '))).toEqual([
    'create start stop destroy',
    'start stop destroy',
    'create stop destroy',
  ]);
});
