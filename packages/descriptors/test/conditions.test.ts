import { join } from 'node:path';
import { Bean, check, fromContext, profile } from '@microcontainer/core';
import { loadDescriptor } from '@microcontainer/descriptors';
import { Box, deployed, faultsOf, folderWith, load, newKernel } from './support/loading';

async function kernelWith(definitions, options = {}) {
  const kernel = newKernel(options);
  await kernel.deploy(await definitions);
  return kernel;
}
const namesIn = (kernel) => kernel.contexts().map(({ name }) => name);
const loadFiles = (files) => loadDescriptor(join(folderWith(files), Object.keys(files)[0]), { classes: { Box } });

describe('when', () => {
  test.each([
    ['prod', { profiles: ['prod'] }, true],
    ['prod', {}, false],
    ['!prod', {}, true],
    [['dev', 'test'], { profiles: ['test'] }, true],
    [['dev', 'test'], { profiles: ['prod'] }, false],
    ['${cache.enabled:false}', {}, false],
    ['${cache.enabled:false}', { settings: { cache: { enabled: 'yes' } } }, true],
    ['${cache.enabled:true}', { settings: { 'cache.enabled': '' } }, true],
    ['!${cache.enabled}', { defaults: { 'cache.enabled': false } }, true],
    [false, {}, false],
  ])('%j with %j: %s', async (when, options, holds) => {
    const json = JSON.stringify({ beans: { a: { class: 'Box', when } } });
    for (const text of [json, `<bean name="a" class="Box" when="${when}"/>`])
      expect(namesIn(await kernelWith(load(text, { Box }), options))).toEqual(holds ? ['a'] : []);
  });

  test.each([
    ['dev', 'memory'],
    ['prod', 'disk'],
  ])('beans of one name take turns: %s', async (active, expected) => {
    const text = `beans:
      - { name: store, class: Box, when: "!prod", arguments: [memory] }
      - { name: store, class: Box, when: prod, arguments: [disk] }`;
    expect((await kernelWith(load(text, { Box }), { profiles: [active] })).get('store').args).toEqual([expected]);
  });

  test('it covers nested beans, bean factories, lazy proxies, aliases and children', async () => {
    const text = `<bean name="a" class="Box" when="prod">
        <property name="value"><bean class="Box"/></property><property name="other">\${unset}</property>
      </bean>
      <bean name="child" parent="a"/><beanfactory name="f" class="Box" when="prod"/>
      <lazy bean="a" when="prod"/><alias name="a" when="prod">b</alias>`;
    expect(namesIn(await deployed(text, { Box }))).toEqual([]);
  });

  test.each([
    [[], []],
    [['dev'], ['mail']],
    [['test'], ['mail']],
    [['dev', 'test'], ['mail']],
    [['dev', 'quiet'], []],
  ])('it covers an import and a whole file: %j', async (profiles, expected) => {
    const files = {
      'app.yaml': 'imports: [{ resource: mail.yaml, when: dev }, { resource: mail.yaml, when: test }]',
      'mail.yaml': 'when: "!quiet"\nbeans: { mail: Box }',
    };
    expect(namesIn(await kernelWith(loadFiles(files), { profiles }))).toEqual(expected);
  });

  test("it replaces the decorator's", async () => {
    @Bean({ when: profile('prod') })
    class Mailer {}
    expect(namesIn(await deployed('beans: { a: { class: Mailer, when: true } }', { Mailer }))).toEqual(['a']);
  });

  test('a report names the bean that it left out', async () => {
    const text = 'beans: { a: { class: Box, when: prod }, b: { class: Box, arguments: [{ $inject: a }] } }';
    expect(String(check(await load(text, { Box })))).toContain("left out because profile('prod') is false");
  });

  test('a setting that is no boolean is refused', async () => {
    const beans = load('beans: { a: { class: Box, when: "${flag}" } }', { Box });
    await expect(kernelWith(beans, { settings: { flag: 'maybe' } })).rejects.toThrow('is not true or false');
  });

  test.each([
    ['<bean class="Box" when="profile(prod)"/>', '"when" cannot be "profile(prod)"'],
    ['<deployment when="a and b"/>', '"when" cannot be "a and b"'],
    ['beans: { a: { class: Box, when: [] } }', '"when" cannot be ""'],
    ['beans: { a: { class: Box, when: { profile: dev } } }', '"when" must be text'],
    ['beans:\n  a:\n    when: !prod', 'Put text that begins with "!" in quotes'],
    ['<bean class="Box"><property name="value"><bean class="Box" when="a"/></property></bean>', 'A nested bean cannot'],
    ['<bean name="a" class="Box" when="dev"/><bean name="a" class="Box" when="dev"/>', 'The name "a" is taken'],
    ['<bean name="a" class="Box" when="x"/><bean name="a" class="Box" when="y"/><bean parent="a"/>', 'Several beans'],
  ])('%s is a fault', async (text, message) => {
    expect(await faultsOf(text, { Box })).toEqual([expect.stringContaining(message)]);
  });
});

describe('restart', () => {
  let starts;
  class Flaky {
    start() {
      if (++starts < 3) throw new Error('Not yet.');
    }
  }
  const deploy = async (text) => {
    starts = 0;
    const kernel = newKernel();
    kernel.on('problem', () => undefined);
    await kernel.deploy(await load(text, { Flaky }));
  };

  test.each([
    '<bean class="Flaky" restart="true"/>',
    '<bean class="Flaky"><restart attempts="${unset:2}" delay="1" maxDelay="2"/></bean>',
    'beans: { a: { class: Flaky, restart: { attempts: .inf, delay: 1 } } }',
    'beans: { a: { class: Flaky, abstract: true, restart: false }, b: { parent: a, restart: { delay: 1 } } }',
  ])('%s tries again', async (text) => {
    await deploy(text);
    expect(starts).toBe(3);
  });

  test.each([
    ['beans: { a: { class: Flaky, restart: { attempts: 1, delay: 1 } } }', 2],
    ['beans: { a: { class: Flaky, abstract: true, restart: { delay: 1 } }, b: { parent: a, restart: false } }', 1],
  ])('%s gives up', async (text, expected) => {
    await expect(deploy(text)).rejects.toThrow('Not yet.');
    expect(starts).toBe(expected);
  });

  test('a delay with a unit is a fault', async () => {
    expect(await faultsOf('beans: { a: { class: Box, restart: { delay: 5s } } }', { Box })).toEqual([
      expect.stringContaining('"delay" cannot be "5s". Write a whole number of milliseconds.'),
    ]);
  });

  test('a running bean can be given the function that fails it', async () => {
    const text = `beans:
      a: { class: Box, restart: { delay: 1 }, arguments: [{ $inject: null, fromContext: fail }] }`;
    const kernel = await deployed(text, { Box });
    kernel.on('problem', () => undefined);
    const first = kernel.get('a');
    const back = new Promise((resolve) => kernel.on('transition', ({ to }) => to === 'Installed' && resolve(to)));
    first.args[0](new Error('The connection is lost.'));
    await back;
    expect(kernel.get('a')).not.toBe(first);
  });
});

test.each([
  '<bean name="server" class="Part" entryPoint="true"/><bean name="pool" class="Part"/>',
  'beans: { server: { class: Part, entryPoint: true }, pool: Part }',
])('an entry point starts last and stops first: %s', async (text) => {
  const log = [];
  @Bean({ inject: [fromContext('name')] })
  class Part {
    constructor(readonly name) {}
    start = () => log.push(`start ${this.name}`);
    stop = () => log.push(`stop ${this.name}`);
  }
  await (await deployed(text, { Part })).shutdown();
  expect(log).toEqual(['start pool', 'start server', 'stop server', 'stop pool']);
});

describe("Spring's profiles", () => {
  const store = (kind, more = '') => `<bean id="store" class="Box" ${more}><constructor-arg value="${kind}"/></bean>`;
  const text = `<beans>${store('memory')}
    <beans profile="default"><bean id="plain" class="Box"/></beans>
    <beans profile="live">${store('disk')}<beans profile="cloud">${store('bucket')}</beans></beans>
    <beans profile="broken"><bean class="Absent"/><import resource="absent.xml"/><lookup xmlns="urn:x"/></beans>
  </beans>`;

  test.each([
    [{}, 'memory'],
    [{ profiles: ['cloud'] }, 'memory'],
    [{ profiles: ['live'] }, 'disk'],
    [{ profiles: ['live', 'cloud'] }, 'bucket'],
    [{ settings: { 'spring.profiles.active': 'live' } }, 'disk'],
  ])('follow a kernel with %j', async (options, expected) => {
    expect((await kernelWith(load(text, { Box }), options)).get('store').args).toEqual([expected]);
  });

  test("the load's setting comes before the kernel's profiles", async () => {
    const beans = load(text, { Box }, { settings: { 'spring.profiles.active': 'live' } });
    expect((await kernelWith(beans, { profiles: ['broken'] })).get('store').args).toEqual(['disk']);
  });

  test('"default" is active only while no other is', async () => {
    const beans = await load(text, { Box });
    expect(namesIn(await kernelWith(beans))).toEqual(['store', 'plain']);
    expect(namesIn(await kernelWith(beans, { profiles: ['other'] }))).toEqual(['store']);
  });

  test.each(['app:4:29: No class is named "Absent"', '"absent.xml" cannot be read', 'Nothing handles <lookup>'])(
    'a profile that is active reports %s',
    async (message) => expect(String(check(await load(text, { Box }), { profiles: ['broken'] }))).toContain(message),
  );

  describe('a parent that differs by profile', () => {
    const parents = `<beans><bean id="child" parent="store"/>
      <beans profile="dev">${store('memory', 'abstract="true"')}</beans>
      <beans profile="live">${store('disk', 'abstract="true"')}</beans>
    </beans>`;

    test.each([
      [['dev'], 'memory'],
      [['live'], 'disk'],
      [['dev', 'live'], 'disk'],
    ])('is the one of %j', async (profiles, expected) => {
      expect((await kernelWith(load(parents, { Box }), { profiles })).get('child').args).toEqual([expected]);
    });

    test('is missed where no profile has it', async () => {
      await expect(kernelWith(load(parents, { Box }))).rejects.toThrow('No bean is named "store"');
    });
  });

  test('a bean replaces one of an imported file', async () => {
    const files = {
      'app.xml': `<beans><import resource="base.xml"/>${store('own')}</beans>`,
      'base.xml': `<beans>${store('base')}</beans>`,
    };
    expect((await kernelWith(loadFiles(files))).get('store').args).toEqual(['own']);
  });

  test('two beans of one name in one <beans> are a fault', async () => {
    expect(await faultsOf(`<beans>${store('a')}${store('b')}</beans>`, { Box })).toEqual([
      expect.stringContaining('The name "store" is taken'),
    ]);
  });
});
