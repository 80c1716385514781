import { check } from '@microcontainer/core';
import { Box, deployed, faultsOf, load, newKernel, rejectionOf, valueOf } from './support/loading';

async function configured(type, properties, attributes = '') {
  const inside = Object.entries(properties).map(([name, text]) => `<property name="${name}">${text}</property>`);
  return (await deployed(`<bean name="it" class="It" ${attributes}>${inside.join('')}</bean>`, { It: type })).get('it');
}

describe('setting a property', () => {
  test('a setter comes first, then setName(), then the field', async () => {
    class It {
      log = [];
      b = '';
      c = '';
      set a(text) {
        this.log.push(`setter ${text}`);
      }
      setA() {
        this.log.push('passed over');
      }
      async setB(text) {
        await Promise.resolve();
        this.log.push(`method ${text}`);
      }
    }
    expect(await configured(It, { a: 'x', b: 'y', C: 'z' })).toEqual({ log: ['setter x', 'method y'], b: '', c: 'z' });
  });

  test('a dotted name reaches down', async () => {
    class It {
      #next;
      text = '';
      getNext() {
        return (this.#next ??= new It());
      }
    }
    expect((await configured(It, { 'next.next.text': 'deep' })).getNext().getNext().text).toBe('deep');
    await expect(configured(Box, { 'value.text': 'x' })).rejects.toThrow('"value" is not an object');
  });

  test('an unknown one gets its place, a near match and the rule about fields', async () => {
    await expect(configured(Box, { valeu: 'x' })).rejects.toThrow(
      /app:1:77: Box has no property "valeu". Did you mean "value"\? A field needs an initialiser or a decorator/,
    );
  });

  test('a read-only one is refused, and so is a method', async () => {
    class It {
      get size() {
        return 1;
      }
      run() {}
    }
    await expect(configured(It, { size: '2' })).rejects.toThrow('is read-only');
    await expect(configured(It, { run: '2' })).rejects.toThrow('has no property "run"');
  });

  test.each(['__proto__', 'constructor', 'value.prototype.x', 'constructor.name'])('%s is refused', async (name) => {
    const places = [
      `<bean class="Box" access-mode="ALL"><property name="${name}">1</property></bean>`,
      `<bean class="Box"><property name="value"><inject bean="a" property="${name}"/></property></bean>`,
      `<bean class="Box"><install method="${name}"/></bean>`,
      `<beans><bean class="Box"><property name="${name}" value="1"/></bean></beans>`,
      `beans: { a: { class: Box, properties: { ${name}: 1 } } }`,
    ];
    for (const text of places)
      expect(await faultsOf(text, { Box })).toEqual([expect.stringContaining('all objects share')]);
  });

  test('nor can a key or a method of an object lead there', async () => {
    const json = '{ "beans": { "a": { "class": "Box", "properties": { "value": { "__proto__": { "x": 1 } } } } } }';
    expect(await faultsOf(json, { Box })).toEqual([expect.stringContaining('all objects share')]);
    await expect(configured(Box, { 'toString.x': '1' }, 'access-mode="ALL"')).rejects.toThrow('no property "toString"');
    const spring = '<beans><bean class="Box"><lookup-method name="__proto__" bean="a"/></bean></beans>';
    expect(await faultsOf(spring, { Box })).toEqual([expect.stringContaining('all objects share')]);
  });
});

describe('the type of text', () => {
  test.each([
    ['true', true],
    ['True', 'True'],
    ['21', 21],
    ['-3.14', -3.14],
    ['007', '007'],
    ['1.10', '1.10'],
    ['1e3', '1e3'],
    ['12345678901234567890', '12345678901234567890'],
    ['NaN', 'NaN'],
    ['null', 'null'],
    ['', ''],
    ['\n  padded \n', 'padded'],
    ['<value trim="false"> padded </value>', ' padded '],
    ['<![CDATA[<a>]]> &amp; &#233;', '<a> & é'],
  ])('%j is %j as it is written', async (text, expected) => expect(await valueOf(text)).toBe(expected));

  class Level {
    static LOW = new Level('low');
    constructor(readonly text) {}
  }
  class Money {
    static valueOf(text) {
      return `€${text}`;
    }
  }
  test.each([
    ['java.lang.String', '21', '21'],
    ['java.lang.Object', 'true', 'true'],
    ['java.lang.Integer', '007', 7],
    ['long', '-5', -5],
    ['double', '1.10', 1.1],
    ['java.lang.Boolean', 'FALSE', false],
    ['bigint', '12345678901234567890', 12345678901234567890n],
    ['java.net.URL', 'file:/a', new URL('file:/a')],
    ['java.util.Date', '2030-12-31', new Date('2030-12-31')],
    ['java.util.Properties', 'a=1\n# note\nb = 2', { a: '1', b: '2' }],
    ['int[]', '1, 2', [1, 2]],
    ['java.lang.Class', 'Level', Level],
    ['Level', 'LOW', Level.LOW],
    ['Level', 'other', new Level('other')],
    ['Money', '5', '€5'],
    ['Colour', 'Green', 1],
  ])('class="%s" reads %j', async (type, text, expected) => {
    const classes = { Level, Money, Colour: { Red: 0, Green: 1 } };
    expect(await valueOf(`<value class="${type}">${text}</value>`, classes)).toEqual(expected);
  });

  test.each([
    ['int', '1.5'],
    ['int', '3000000000'],
    ['long', '9007199254740993'],
    ['number', ''],
    ['number', '8o'],
    ['boolean', 'yes'],
    ['char', 'ab'],
    ['URL', 'nowhere'],
    ['Date', '2030-02-30'],
    ['Date', '01/02/2030'],
  ])('class="%s" refuses %j', async (type, text) => {
    const xml = `<bean class="Box">\n<property name="value" class="${type}">${text}</property></bean>`;
    expect(await faultsOf(xml, { Box })).toEqual([expect.stringContaining(`2:1 "${text}" is not `)]);
  });

  test("the property's present value gives it", async () => {
    class It {
      zip = '';
      port = 0;
      hosts = [];
      #on = true;
      isOn() {
        return this.#on;
      }
      setOn(on) {
        this.#on = on;
      }
    }
    const it = await configured(It, { zip: '90210', port: '080', hosts: 'a, b', on: 'FALSE' });
    expect([it.zip, it.port, it.hosts, it.isOn()]).toEqual(['90210', 80, ['a', 'b'], false]);
    await expect(configured(It, { port: 'http' })).rejects.toThrow('app:1:77: "http" is not a number');
  });
});

describe('placeholders', () => {
  const settings = { a: '1', b: 'two', again: '${a}', markup: '<null/>', 'x:y': 'colon' };
  test.each([
    ['${a}', '1'],
    ['${a:5}', 1],
    ['${unset:5}', 5],
    ['${unset:false}', false],
    ['${unset:}', ''],
    ['${unset:http://h:1}', 'http://h:1'],
    ['${unset,b}', 'two'],
    ['${unset,other:c}', 'c'],
    ['${x:y}', 'colon'],
    ['${a}${a}', '11'],
    ['${again}', '${a}'],
    ['${markup}', '<null/>'],
    ['a${/}b${:}', process.platform === 'win32' ? 'a\\b;' : 'a/b:'],
    ['${} ${open', '${} ${open'],
    ['<value replace="false">${a}</value>', '${a}'],
  ])('%s gives %j', async (text, expected) => expect(await valueOf(text, {}, '', { settings })).toBe(expected));

  const file = (text) => `<bean name="box" class="Box"><property name="value">${text}</property></bean>`;

  test("the load's settings come before the kernel's, and those before the environment", async () => {
    process.env.SHOP_C = process.env.SHOP_B = 'environment';
    const kernel = newKernel({ settings: { 'shop.a': 'kernel', 'shop.b': 'kernel' } });
    await kernel.deploy(await load(file('${shop.a} ${shop.b} ${shop.c}'), { Box }, { settings: { 'shop.a': 'load' } }));
    delete process.env.SHOP_B;
    delete process.env.SHOP_C;
    expect(kernel.get('box').value).toBe('load kernel environment');
  });

  test('an unset name is a problem that check finds, with its place', async () => {
    const report = check(await load(file('${db.url}'), { Box }), { settings: { 'db.uri': '' } });
    expect(report.toString()).toMatch(/"db.url" has no value[^]*app:1:78[^]*Did you mean "db.uri"/);
  });

  test('a value that does not fit is never shown', async () => {
    class It {
      port = 0;
    }
    const texts = [file('${secret:1}'), '<bean class="It"><property name="port">${secret}</property></bean>'];
    for (const text of texts) {
      const { message } = await rejectionOf(deployed(text, { Box, It }, { settings: { secret: 'hunter2' } }));
      expect(message).toContain('is not a number');
      expect(message).not.toContain('hunter2');
    }
  });

  test('a name that is needed before there is a kernel says so', async () => {
    expect(await faultsOf('<bean class="Box"><alias>${unset}</alias></bean>', { Box })).toEqual([
      expect.stringContaining('The setting "unset" has no value. It is needed before there is a kernel'),
    ]);
  });
});
