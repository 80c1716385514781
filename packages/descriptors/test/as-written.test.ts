// A value arrives as it was written, or the user is told.
import { check } from '@microcontainer/core';
import { factsOf } from '@microcontainer/core/spi';
import { Box, deployed, faultsOf, load, QUIET, valueOf, warningsOf } from './support/loading';

const yaml = (property) => `beans:\n  it:\n    class: It\n    properties:\n      ${property}`;
const xml = (name, inside) => `<bean name="it" class="It"><property name="${name}">${inside}</property></bean>`;
const configured = async (It, text, options = {}) => (await deployed(text, { It }, options)).get('it');

describe('a collection of YAML or JSON', () => {
  class It {
    origins = ['*'];
    options = { retries: 1, timeout: 5 };
    tags = new Set(['*']);
    limits = new Map([['*', 1]]);
    readonly #hosts = ['*'];
    get hosts() {
      return this.#hosts;
    }
  }
  test.each([
    ['origins', '[a]', ['a']],
    ['origins', '[]', []],
    ['origins', '{ $array: [a] }', ['a']],
    ['options', '{ retries: 2 }', { retries: 2 }],
    ['tags', '[a]', new Set(['a'])],
    ['limits', '{ a: 2 }', new Map([['a', 2]])],
    ['hosts', '[a]', ['a']],
  ])('replaces the default of %s with %s', async (name, text, expected) => {
    expect((await configured(It, yaml(`${name}: ${text}`)))[name]).toStrictEqual(expected);
  });

  test('replaces the default in JSON too', async () => {
    const json = JSON.stringify({ beans: { it: { class: 'It', properties: { origins: ['a'] } } } });
    expect((await configured(It, json)).origins).toEqual(['a']);
  });

  test("goes into a collection of the user's own class", async () => {
    class Registry extends Map {}
    class Owner {
      registry = new Registry();
    }
    expect((await configured(Owner, yaml('registry: { a: 1 }'))).registry).toStrictEqual(new Registry([['a', 1]]));
  });
});

describe('a default that instances share', () => {
  const entry = '<map><entry><key>retries</key><value>2</value></entry></map>';
  const shared = () => ({ retries: 1, pool: { size: 1 } });
  const classesWith = (DEFAULTS): any => ({
    field: class {
      options = DEFAULTS;
    },
    constructor: class {
      options = {};
      constructor(options = DEFAULTS) {
        this.options = options;
      }
    },
    'Object.assign': class {
      options = {};
      constructor() {
        Object.assign(this, { options: DEFAULTS });
      }
    },
    subclass: class extends class {
      options = {};
    } {
      override options = DEFAULTS;
    },
  });

  describe.each(Object.keys(classesWith({})))('through a %s', (way) => {
    test.each([
      ['a YAML map', yaml('options: { retries: 2 }'), { retries: 2 }],
      ['an XML map', xml('options', entry), { retries: 2, pool: { size: 1 } }],
      ['a dotted path', yaml('options.pool.size: 2'), { retries: 1, pool: { size: 2 } }],
    ])('is not changed by %s', async (_, text, expected) => {
      const defaults = shared();
      expect((await configured(classesWith(defaults)[way], text)).options).toEqual(expected);
      expect(defaults).toEqual(shared());
    });
  });

  test('is not changed by an XML list', async () => {
    const ORIGINS = ['own'];
    class It {
      origins = ORIGINS;
    }
    expect((await configured(It, xml('origins', '<list><value>a</value></list>'))).origins).toEqual(['own', 'a']);
    expect(ORIGINS).toEqual(['own']);
  });

  test('gets a warning if a read-only property leaves no other way', async () => {
    const ORIGINS = ['own'];
    class It {
      get origins() {
        return ORIGINS;
      }
    }
    expect(await warningsOf(yaml('origins: [a]'), { It })).toEqual([
      expect.stringContaining('other objects may share'),
    ]);
  });
});

test("XML adds to a collection that the instance created, so the instance's helpers see the items", async () => {
  class It {
    routes = [];
    router = new Box(this.routes);
  }
  expect((await configured(It, xml('routes', '<list><value>a</value></list>'))).router.args).toEqual([['a']]);
});

describe('a collection for a single value', () => {
  class It {
    enabled = true;
    port = 0;
    origin: string | string[] = '*';
    since = new Date();
  }
  test.each([
    [yaml('enabled: [false]'), 'The property "enabled" takes true or false, but is given a list.'],
    [yaml('port: { value: 1 }'), 'The property "port" takes a number, but is given a map.'],
    [yaml('since: []'), 'The property "since" takes a date'],
    [xml('origin', '<set/>'), 'The property "origin" takes text, but is given a set.'],
    ['<bean class="It"><property name="port" class="int"><list/></property></bean>', 'takes a number'],
  ])('is refused: %s', (text, message) => expect(deployed(text, { It })).rejects.toThrow(message));

  test('is accepted if it states its class', async () => {
    expect((await configured(It, yaml('origin: { $list: [a], class: array }'))).origin).toEqual(['a']);
  });
});

describe('numbers', () => {
  class It {
    any = undefined;
    text = '';
    count = 0;
    big = 0n;
  }
  test.each([
    ['any', '12e3456', '12e3456'],
    ['any', '1e-999', '1e-999'],
    ['any', '0xFFFFFFFFFFFFFFFFF', '0xFFFFFFFFFFFFFFFFF'],
    ['any', '9007199254740993.0', '9007199254740993.0'],
    ['any', '0x1F', 31],
    ['any', '0o17', 15],
    ['any', '-.inf', -Infinity],
    ['any', '.nan', NaN],
    ['any', '1e23', 1e23],
    ['text', '0x1F', '0x1F'],
    ['text', '.inf', '.inf'],
    ['text', 'True', 'True'],
    ['count', '0x1F', 31],
    ['count', '18446744073709551616', 2 ** 64],
    ['big', '0xFFFFFFFFFFFFFFFFF', 0xfffffffffffffffffn],
  ])('the property %s reads the YAML %s', async (name, text, expected) => {
    expect((await configured(It, yaml(`${name}: ${text}`)))[name]).toBe(expected);
  });

  test.each(['9007199254740993', '1e999', '1e-999', '12345678901234567.89', '0x20000000000001'])(
    'a number property refuses %s',
    (text) =>
      expect(configured(It, xml('count', text))).rejects.toThrow(
        `"${text}" would overflow or be rounded as a number. Use a string or a bigint.`,
      ),
  );

  test('a fraction with too many digits gets a warning', async () => {
    expect(await warningsOf(yaml('count: 3.14159265358979323846'), { It })).toEqual([
      expect.stringMatching(/^5:14 .* is rounded/),
    ]);
  });

  test.each(['0.1', '0.30000000000000004', '0.10000000000000001', '1.500000000000000000000'])(
    '%s gets no warning',
    async (text) => expect(await warningsOf(yaml(`count: ${text}`), { It })).toEqual([]),
  );

  test("an annotation's long keeps its digits", async () => {
    const [bean] = await load('<bean class="Box"><annotation>@A(9223372036854775807L)</annotation></bean>', { Box });
    expect(factsOf(bean).annotations[0].value).toBe(9223372036854775807n);
  });
});

describe('dates', () => {
  test.each([
    'Feb 30, 2030',
    '31 April 2030',
    'Sat, 29 Feb 2031 10:00:00 GMT',
    '2030-06-31T10:00Z',
    'June 31 2030 9:30',
  ])('%s is refused', (text) =>
    expect(valueOf(`<value class="Date">${text}</value>`)).rejects.toThrow('is not a date'),
  );

  test.each(['Feb 29, 2032', 'March 2030', 'Tue Dec 31 23:30:00 GMT-0800 2030', '2030-12-31T23:30:00-08:00'])(
    '%s is read',
    async (text) => expect(await valueOf(`<value class="Date">${text}</value>`)).toEqual(new Date(text)),
  );
});

describe('sorted collections', () => {
  const values = (...items) => items.map((item) => `<value>${item}</value>`).join('');
  test.each([
    [`<set class="java.util.TreeSet">${values('pear', 'apple')}</set>`, ['apple', 'pear']],
    [`<set class="java.util.SortedSet">${values(10, 9)}</set>`, [9, 10]],
    ['<value class="java.util.TreeSet">b, a</value>', ['a', 'b']],
    [
      '<map class="java.util.TreeMap"><entry><key>b</key><value>1</value></entry><entry><key>a</key></entry></map>',
      [
        ['a', null],
        ['b', 1],
      ],
    ],
  ])('%s', async (text, expected) => expect([...(await valueOf(text))]).toEqual(expected));

  test('items that have no order get a warning', async () => {
    const text = xml('value', '<set class="java.util.TreeSet"><bean class="It"/></set>');
    expect(await warningsOf(text, { It: Box })).toEqual([expect.stringContaining('keeps the order of the file')]);
  });
});

describe('placeholders', () => {
  const settings = { a: 'A', env: 'live', 'db.live.url': 'pg://live' };
  test.each([
    ['${a:${b}}', 'A'],
    ['${unset:${a}}', 'A'],
    ['${unset:<${other:${a}}>}!', '<A>!'],
    ['${unset:${other:80}}', 80],
    ['${db.${env}.url}', 'pg://live'],
    ['${db.${unset:live}.url:none}', 'pg://live'],
    ['${a:{"x":1}}', 'A'],
    ['${unset:{"x":1}}', '{"x":1}'],
    ['${unset:{}', '{'],
    ['{"a":"${a}"}', '{"a":"A"}'],
  ])('%s gives %j', async (text, expected) => {
    expect(await valueOf(`<![CDATA[${text}]]>`, {}, '', { settings })).toBe(expected);
  });

  test('endless nesting is a fault', async () => {
    expect(await faultsOf(xml('value', `${'${a:'.repeat(9999)}${'}'.repeat(9999)}`), { It: Box })).toEqual([
      expect.stringContaining('nested more than 50 deep'),
    ]);
  });

  test.each(['${HOST:-localhost}', '${PORT:-3000}', '${a:=b}', '${KEY:?required}', '${a:${b:-c}}'])(
    '%s gets a warning',
    async (text) => {
      expect(await warningsOf(xml('value', text), { It: Box })).toEqual([expect.stringContaining('unlike in a shell')]);
    },
  );

  test.each(['${offset:-5}', '${LIMIT:-1}', '${range:a:-b}'])('%s gets none', async (text) => {
    expect(await warningsOf(xml('value', text), { It: Box })).toEqual([]);
  });

  test("the sign of a shell's fallback stays in the value", async () => {
    expect(await valueOf('${UNSET_HOST:-localhost}', {}, '', QUIET)).toBe('-localhost');
  });

  describe('check', () => {
    class It {
      port = 0;
      on = false;
      name = '';
      any = undefined;
      constructor() {
        throw new Error('check() constructs nothing.');
      }
    }
    const problemsOf = async (property) =>
      check(await load(yaml(property), { It }), { settings: { word: 'http' } }).problems;

    test.each(['port: ${word}', 'port: ${word:80}', 'port: ${unset:http}', 'on: ${word}', 'any: ${word:80}'])(
      'finds that %s will not convert',
      async (property) => expect(await problemsOf(property)).toMatchObject([{ kind: 'invalid' }]),
    );

    test.each(['name: ${word:80}', 'any: ${word}', 'port: ${unset:80}'])('accepts %s', async (property) => {
      expect(await problemsOf(property)).toEqual([]);
    });
  });

  test('a field that the constructor changes takes the type that it has in the end', async () => {
    class It {
      port: any = 0;
      constructor() {
        this.useNames();
      }
      useNames() {
        this.port = '';
      }
    }
    expect((await configured(It, yaml('port: ${unset:http}'))).port).toBe('http');
  });
});

test('a YAML file may keep anchors under top-level x- keys', async () => {
  const kernel = await deployed('x-base: &base { class: Box, arguments: [1] }\nbeans: { a: *base }', { Box });
  expect(kernel.get('a').args).toEqual([1]);
});

describe('what has no effect is not silent', () => {
  test('the access mode ALL cannot set a #private field', async () => {
    class It {
      #secret = '';
      reveal = () => this.#secret;
    }
    const text = '<bean class="It" access-mode="ALL"><property name="secret">x</property></bean>';
    await expect(deployed(text, { It })).rejects.toThrow('The field #secret of It is private');
  });

  test.each([
    ['<deployment scoped="true"/>', '"scoped" is ignored'],
    ['<bean class="Box" error-handling="MANUAL"/>', '"error-handling" is ignored'],
    ['<bean class="Box"><start whenRequired="Installed"/></bean>', '"whenRequired" is ignored'],
    ['<bean class="Box"><constructor classLoader="a"/></bean>', '"classLoader" is ignored'],
  ])('%s', async (text, message) =>
    expect(await warningsOf(text, { Box })).toEqual([expect.stringContaining(message)]),
  );

  test('with no listener, a warning goes to the process', async () => {
    const emitWarning = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    await load('<deployment scoped="true"/>');
    const { calls } = emitWarning.mock;
    emitWarning.mockRestore();
    expect(calls).toEqual([
      [expect.stringMatching(/^app:1:1: "scoped"/), { type: 'DescriptorWarning', code: 'MC_DESCRIPTOR_WARNING' }],
    ]);
  });
});
