import { Bean, bootstrap, check, factory, Kernel, Produces, profile, setting, value, when } from '@microcontainer/core';
import { inspect, survey } from '@microcontainer/core/spi';
import { rejection, thrown } from './support/probes';

afterEach(() => {
  for (const name of ['MICROCONTAINER_PROFILES', 'MC_DB_URL', 'MC_PORT']) delete process.env[name];
});

const mailers = [
  when(profile('prod', 'staging'), value('mailer', 'smtp')),
  factory('mailer', [], () => 'console', { when: profile('!prod') }),
];
const labels = (kernel) => kernel.contexts().map(({ label }) => label);

describe('a condition', () => {
  test.each([
    [['prod'], 'smtp'],
    [['dev'], 'console'],
    [[], 'console'],
  ])('lets two beans share a name under the profiles %j', async (profiles, expected) => {
    expect((await bootstrap(mailers, { profiles })).get('mailer')).toBe(expected);
  });

  test('reads the profiles from the environment, unless the kernel is given some', async () => {
    process.env.MICROCONTAINER_PROFILES = 'eu, prod';
    expect((await bootstrap(mailers)).get('mailer')).toBe('smtp');
    expect((await bootstrap(mailers, { profiles: [] })).get('mailer')).toBe('console');
  });

  test('sees the profiles of a child kernel and of its parent', async () => {
    const child = new Kernel({ profiles: ['prod'] }).child({ profiles: ['eu'] });
    await child.deploy(when(profile('eu'), when(profile('prod'), value('both', 1))));
    expect(labels(child)).toEqual(['both']);
  });

  test('leaves the dependencies and settings of a bean unchecked', () => {
    const cache = factory('cache', ['absent', setting('mc.absent')], () => 1, {
      when: setting('cache.on', Boolean, false),
    });
    expect(check(cache).complete).toBe(true);
    expect(check(cache, { settings: { cache: { on: 'yes' } } }).problems).toHaveLength(2);
    expect(survey(cache).needs).toEqual([]);
  });

  test.each([
    [profile('prod'), "left out because profile('prod') is false (active profiles: dev)."],
    [setting('mail.on', Boolean, false), 'left out because the setting "mail.on" is false.'],
  ])('is named in the report of a missing key', (condition, sentence) => {
    const beans = [when(condition, value('Smtp', 1, { provides: ['mailer'] })), factory('user', ['mailer'], () => 1)];
    expect(String(check(beans, { profiles: ['dev'] }))).toContain(`Smtp has this key, and was ${sentence}`);
  });

  test.each([
    [setting('mc.flag', Boolean), {}, 'MC_MISSING'],
    [setting('mc.flag', Boolean), { 'mc.flag': 'maybe' }, 'MC_INVALID'],
    [setting('mc.flag'), { 'mc.flag': 'false' }, 'MC_INVALID'],
  ])('that cannot be read refuses the deployment', async (condition, settings, code) => {
    const kernel = new Kernel({ settings });
    const error = await rejection(kernel.deploy([value('first', 1), when(condition, value('cache', 1))]));
    expect(error.code).toBe(code);
    expect(error.message).toContain('The condition of cache');
    expect(labels(kernel)).toEqual([]);
  });

  test.each([
    [{}, 'missing'],
    [{ 'mc.flag': 'maybe' }, 'invalid'],
  ])('that cannot be read from %j is a problem of its own bean in check', (settings, kind) => {
    const beans = [value('first', 1), when(setting('mc.flag', Boolean), value('cache', 1))];
    expect(check(beans, { settings }).problems).toMatchObject([{ kind, beans: ['cache'] }]);
  });

  test.each([() => when(true, []), () => profile(), () => profile('a,b')])(
    'is refused if it is malformed: %s',
    (make) => {
      expect(thrown(make).code).toBe('MC_BAD_ARGUMENT');
    },
  );

  test('covers the products of a bean, and the classes that only it needs', async () => {
    @Bean()
    class Clock {}
    @Bean({ inject: [Clock] })
    class Pool {}
    @Bean({ inject: [Pool], when: profile('prod') })
    class Store {
      @Produces('table')
      table() {
        return 1;
      }
    }
    const roots = [Store, factory('app', [Clock], () => 1)];
    expect(labels(await bootstrap(roots)).sort()).toEqual(['Clock', 'app']);
    expect(labels(await bootstrap(roots, { profiles: ['prod'] })).sort()).toEqual([
      'Clock',
      'Pool',
      'Store',
      'app',
      'table',
    ]);
  });

  test('on a replacement lets the class be discovered only where the replacement is left out', async () => {
    @Bean()
    class Mailer {}
    const roots = [when(profile('test'), value(Mailer, 'fake')), factory('app', [Mailer], (mailer) => ({ mailer }))];
    expect((await bootstrap(roots, { profiles: ['test'] })).get('app').mailer).toBe('fake');
    expect((await bootstrap(roots)).get('app').mailer).toBeInstanceOf(Mailer);
  });

  test('on a listed class is not got round by discovery', async () => {
    @Bean()
    class Mailer {}
    const error = await rejection(bootstrap([when(profile('prod'), Mailer), factory('app', [Mailer], () => 1)]));
    expect(error.message).toContain('Mailer has this key, and was left out');
  });
});

describe('a setting', () => {
  const read = async (recipe, options = {}) =>
    (
      await bootstrap(
        factory('it', [recipe], (it) => it),
        options,
      )
    ).get('it');

  test.each([{ mc: { db: { url: 'x' } } }, { 'mc.db': { url: 'x' } }, { mc: { 'db.url': 'x' } }, { MC_DB_URL: 'x' }])(
    'is found in %j',
    async (layer) => {
      expect(await read(setting('mc.db.url'), { settings: layer })).toBe('x');
      expect(await read(setting('mc.db.url'), { defaults: layer })).toBe('x');
    },
  );

  test('comes from settings, the environment, defaults and the fallback, in that order', async () => {
    const port = setting('mc.port', Number, 4);
    const defaults = { mc: { port: 3 } };
    expect(await read(port)).toBe(4);
    expect(await read(port, { defaults })).toBe(3);
    process.env.MC_PORT = '2';
    expect(await read(port, { defaults })).toBe(2);
    expect(await read(port, { defaults, settings: { mc: { port: 1 } } })).toBe(1);
  });

  test("of a parent is not hidden by a child's setting in the same object", async () => {
    const child = new Kernel({ settings: { db: { url: 'x' } } }).child({ settings: { db: { size: 1 } } });
    await child.deploy(factory('it', [setting('db.url')], (url) => url));
    expect(child.get('it')).toBe('x');
  });

  test('takes the fallback for an empty variable, unless it is a string', async () => {
    process.env.MC_PORT = '';
    expect(await read(setting('mc.port', Number, 80))).toBe(80);
    expect(await read(setting('mc.port', String, '80'))).toBe('');
    expect((await rejection(read(setting('mc.port', Number)))).message).toContain(
      'Correct the environment variable MC_PORT',
    );
  });

  test.each([
    ['yes', true],
    ['ON', true],
    ['no', false],
    ['Off', false],
  ])('reads %s as a boolean', async (flag, expected) => {
    expect(await read(setting('flag', Boolean), { settings: { flag } })).toBe(expected);
  });

  test('that is wrong in the defaults says so', async () => {
    expect((await rejection(read(setting('n', Number), { defaults: { n: 'x' } }))).message).toContain(
      "the kernel's `defaults`",
    );
  });

  test('that is nested or a default is known to monitors as a value to hide', () => {
    const kernel = new Kernel({ settings: { db: { password: 'one' } }, defaults: { key: 'two' } });
    expect(inspect(kernel).settingValues()).toEqual(expect.arrayContaining(['one', 'two']));
  });
});
