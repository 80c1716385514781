import { check, Kernel, value } from '@microcontainer/core';
import { loadDescriptor } from '@microcontainer/descriptors';
import { defineModule } from '@microcontainer/loader';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { bundled, folder, inMemory, moduleOf, packageFiles, thrownBy, zipped } from './support/packages';

let kernel: Kernel;
beforeEach(() => (kernel = new Kernel()));
afterEach(() => kernel.shutdown());

const service = (says) => ({
  'shop/stock/Depot.js': `
    const { Unit } = require('./Unit');
    exports.Depot = class Depot { says = '${says}'; size = 0; unit = Unit; rival = null; };`,
  'shop/stock/Unit.js': 'exports.Unit = class Unit {};',
});
const classes = {
  'shop.stock.Depot': class {
    says = 'host';
  },
};
const LOADER = 'xmlns="urn:jboss:classloader:1.0"';
const from = (loader) => `<classloader><inject bean="${loader}"/></classloader>`;
const depot = (name, inside = '') => `<bean name="${name}" class="shop.stock.Depot">${inside}</bean>`;

function load(body, files = {}, settings = {}) {
  const home = folder({
    ...files,
    'beans.xml': `<deployment xmlns="urn:jboss:bean-deployer:2.0">\n${body}</deployment>`,
  });
  return loadDescriptor(join(home, 'beans.xml'), {
    classes,
    settings: { home: pathToFileURL(home).href, ...settings },
  });
}

describe('URLClassLoader', () => {
  const jars = () => ({ 'lib/one.jar': zipped(service('one')), 'lib/two.jar': zipped(service('two')) });
  const loader = (name, jar, more = '') => `
    <bean name="${name}.url" class="java.net.URL">
      <constructor><parameter>\${home}/lib/${jar}</parameter></constructor>
    </bean>
    <bean name="${name}" class="java.net.URLClassLoader">
      <constructor><parameter><array><inject bean="${name}.url"/></array></parameter>${more}</constructor>
    </bean>`;

  test('it gives a bean its class from an archive, and is closed after that bean has gone', async () => {
    const bean = depot('depot', `${from('cl')}<property name="size">7</property>`);
    await kernel.deploy(await load(bean + loader('cl', 'one.jar'), jars()));
    const [cl, { unit, ...rest }] = [kernel.get('cl'), kernel.get('depot')];
    expect(rest).toEqual({ says: 'one', size: 7, rival: null });
    expect(unit).toBe(await cl.loadClass('shop.stock.Unit'));
    await kernel.uninstall('cl');
    expect(kernel.find('depot')).toBeUndefined();
    await expect(cl.loadClass('shop.stock.Unit')).rejects.toMatchObject({ code: 'MC_MODULE_UNLOADED' });
  });

  test("a deployment's loader is overridden by a bean's, and by null", async () => {
    const beans = depot('a') + depot('b', from('other')) + depot('c', '<classloader><null/></classloader>');
    await kernel.deploy(await load(from('cl') + loader('cl', 'one.jar') + loader('other', 'two.jar') + beans, jars()));
    expect(['a', 'b', 'c'].map((name) => kernel.get(name).says)).toEqual(['one', 'two', 'host']);
  });

  test('its parent is asked first', async () => {
    const child = loader('child', 'two.jar', '<parameter><inject bean="cl"/></parameter>');
    await kernel.deploy(await load(loader('cl', 'one.jar') + child + depot('a', from('child')), jars()));
    expect(kernel.get('a').says).toBe('one');
  });

  test('an archive that is absent fails the deployment by name', async () => {
    const beans = await load(loader('cl', 'absent.jar') + depot('a', from('cl')));
    await expect(kernel.deploy(beans)).rejects.toThrow(/absent\.jar/);
  });
});

describe('urn:jboss:classloader:1.0', () => {
  test('it is a module named name:version, for one bean or for all, with roots from the folder or a setting', async () => {
    const files = { 'lib/é #1.jar': zipped(service('one')), 'two.jar': zipped(service('two')) };
    const body = `${from('one:0.0.0')}
      <classloader name="one" ${LOADER} import-all="true"><root> lib\\é #1.jar </root></classloader>
      <classloader name="two" version="\${version}" ${LOADER}><root>\${home}/two.jar</root></classloader>
      ${depot('a', '<property name="rival"><inject bean="b"/></property>')}${depot('b', from('two:2.1.0'))}`;
    await kernel.deploy(await load(body, files, { version: '2.1' }));
    expect(kernel.get('a')).toMatchObject({ says: 'one', rival: { says: 'two' } });
    await kernel.uninstall('one:0.0.0');
    expect([kernel.find('a'), kernel.get('b').says]).toEqual([undefined, 'two']);
  });

  test('its beans wait for its requirements, and get new classes when the provider is replaced', async () => {
    const files = {
      'app/package.json': { name: 'app', version: '3.0.0' },
      'app/index.js': `
        import { token } from 'microcontainer';
        import { id } from 'a';
        export const Named = token('Named');
        export class App { id = id; }`,
    };
    const body = `<classloader name="app" context="code" ${LOADER}>
        <requirements><package name="a" from="1.0" to="2.0"/></requirements><root>app</root>
      </classloader>
      <bean name="app" class="#App">${from('code')}<provides>#Named</provides></bean>`;
    const beans = await load(body, files);
    expect(String(check(beans))).toMatch(/provides the package a \[1.0,2.0\)[^]*beans.xml:2/);
    await kernel.install(beans);
    const library = await kernel.deploy(moduleOf('a@1.0.0'));
    expect(kernel.get('app').id).toBe('a@1.0.0');
    await library.redeploy(moduleOf('a@1.9.0'));
    expect(kernel.get((await kernel.get('code').import()).Named).id).toBe('a@1.9.0');
  });

  test("one with no root serves its domain's classes, through a loader of the user's", async () => {
    const filter = (parent) => ({ loadClass: (name) => (name.startsWith('shop.') ? parent.loadClass(name) : null) });
    const body = `<classloader name="all" ${LOADER} export-all="NON_EMPTY" import-all="true"/>
      <bean name="filter">
        <constructor factoryMethod="filter"><factory bean="tools"/><parameter><inject bean="all:0.0.0"/></parameter></constructor>
      </bean>${depot('a', from('filter'))}`;
    await kernel.deploy(defineModule({ roots: [inMemory(service('shared'))], exportAll: 'NON_EMPTY' }));
    await kernel.deploy([value('tools', { filter }), await load(body)]);
    expect(kernel.get('a').says).toBe('shared');
  });

  test.each([
    [`<classloader name="a" ${LOADER} importall="true"/>`, /Did you mean "import-all"/],
    [`<classloader name="a" ${LOADER} version="one"/>`, /"one" is no version/],
    [`<classloader ${LOADER}/>`, /needs a "name", or a <root>/],
    [`<classloader ${LOADER}><root> </root></classloader>`, /needs the path/],
    [`<classloader ${LOADER}><root>absent.jar</root></classloader>`, /absent\.jar/],
    ['<classloading xmlns="urn:jboss:classloading:1.0"/>', /use <classloader>/],
  ])('%s is refused with its place', async (body, message) => {
    const { faults } = await load(body).catch((error) => error);
    expect(faults).toMatchObject([{ message: expect.stringMatching(message), location: { line: 2 } }]);
  });
});

describe('jboss-classloading.xml', () => {
  const xml = (attributes, inside = '') =>
    `<classloading xmlns="urn:jboss:classloading:1.0" ${attributes}>\n${inside}</classloading>`;
  const described = (content, more = {}, options = {}) =>
    defineModule({ roots: [inMemory({ 'META-INF/jboss-classloading.xml': content, ...more })], ...options });
  const requiring = (attributes) => xml('name="u"', `<requirements><module name="a" ${attributes}/></requirements>`);

  test.each([
    ['', '2.0.0'],
    ['version="1"', '1.0.0'],
    ['version="^1"', '1.5.0'],
    ['from="1.0" to="2.0"', '1.5.0'],
    ['to="2.0" to-inclusive="TRUE"', '2.0.0'],
    ['from="1.0" to="1.5"', '1.0.0'],
    ['from="1.0" from-inclusive="false" to="1.5" optional="true"', undefined],
  ])('a requirement with %s gets %s', async (attributes, expected) => {
    await kernel.deploy([described(requiring(attributes)), ['1.0.0', '1.5.0', '2.0.0'].map((v) => moduleOf(`a@${v}`))]);
    const u = kernel.get('u:0.0.0');
    expect(u.resolve('a') && u.require('a').id).toBe(expected && `a@${expected}`);
  });

  test('it gives capabilities, filters and the domain, over package.json and under the options', async () => {
    const files = { ...packageFiles('p@1.0.0'), ...bundled('a@1.0.0'), ...bundled('b@1.0.0'), ...bundled('c@1.0.0') };
    const offers = '<capabilities><package name="a" version="7"/><package name="b"/></capabilities>';
    const p = described(xml('name="q" version="2" domain="d" excluded="c, x" excludedExport="b"', offers), files, {
      version: '3.0.0',
    });
    const needs = { requirements: [{ package: 'a', version: '7' }], importAll: true };
    await kernel.install([p, moduleOf('in@1.0.0', { ...needs, domain: 'd' }), moduleOf('out@1.0.0', needs)]);
    const seen = (module) => ['a', 'b', 'c'].filter((name) => kernel.get(module).resolve(name));
    expect([seen('q:3.0.0'), seen('in:1.0.0'), kernel.find('out:1.0.0')]).toEqual([['a', 'b'], ['a'], undefined]);
  });

  test.each([
    ['in UTF-16', Buffer.from(`\ufeff${xml('name="é"')}`, 'utf16le')],
    ['in Latin-1', Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>\r\n${xml('name="é"')}`, 'latin1')],
    ['with no namespace', '<classloading name="é" export-all="non-empty"/>'],
  ])('it is read %s', (_, content) => {
    expect(described(content).name).toBe('é:0.0.0');
  });

  test('top-level-classloader gets a warning', () => {
    const emitWarning = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    described(xml('top-level-classloader="true"'));
    const messages = emitWarning.mock.calls.map(([message]) => message);
    emitWarning.mockRestore();
    expect(messages).toEqual([expect.stringMatching(/xml:1:1: "top-level-classloader" is ignored/)]);
  });

  test.each([
    [requiring('from="2" to="1"'), /xml:2:\d+[^]*holds no version/],
    [requiring('version="1" to="2"'), /not both/],
    [requiring('optinal="true"'), /Did you mean "optional"/],
    [xml('', '<capabilities><module name="a" from="1"/></capabilities>'), /A capability has no "from"/],
    ['<deployment/>', /must hold one <classloading/],
    ['<classloading xmlns="urn:other"/>', /xml:1:1 is not understood/],
    ['<classloading', /jboss-classloading.xml:1/],
  ])('%s is refused', (content, message) => {
    expect(thrownBy(() => described(content)).message).toMatch(message);
  });
});
