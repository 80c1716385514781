import { Bean, bean, value } from '@microcontainer/core';
import { GroupingStructure, dryRun, StructureDeployer } from '@microcontainer/deployers';
import { VFS } from '@microcontainer/vfs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { made, plugin, rejection, service, tgz, workbench, zip } from './support/workbench';

const thing = 'exports.Thing = class Thing { text = ""; };';
const xml = (name, type = './thing.js#Thing') =>
  `<deployment xmlns="urn:jboss:bean-deployer:2.0">\n<bean name="${name}" class="${type}"><property name="text">${name}</property></bean></deployment>`;
const valued = (name) => `exports.it = require('@microcontainer/core').value('${name}', 1);`;
const tree = (unit) => [unit.name, ...unit.children.flatMap(tree)];
const beansOf = (main) =>
  main
    .deployments()
    .flatMap(({ beans }) => beans)
    .sort();
const data = { beans: [{ name: 'a', class: './thing.js#Thing' }] };

describe('what a deployment is', () => {
  test.each([
    ['a-beans.xml', xml('a')],
    ['any name #1 é.xml', xml('a')],
    ['a-beans.yaml', 'beans:\n  - name: a\n    class: ./thing.js#Thing\n'],
    ['a-beans.yml', JSON.stringify(data)],
    ['a-beans.json', data],
    ['a.beans.js', valued('a')],
    ['a.beans.cjs', "module.exports = [require('@microcontainer/core').value('a', 1)];"],
    ['a.beans.mjs', "import { value } from '@microcontainer/core'; await 0; export default { a: value('a', 1) };"],
    [
      'a.beans.ts',
      "import { Bean } from '@microcontainer/core'; @Bean({ name: 'a' }) export class A { n: number = 1 }",
    ],
    ['main.js', valued('a')],
  ])('the file %s', async (name, content) => {
    const { main, kernel } = await workbench();
    await main.deploy(join(made('50% #é', { [name]: content, 'thing.js': thing }), name));
    expect([kernel.state('a'), main.deployments()]).toMatchObject(['Installed', [{ name, state: 'up', beans: ['a'] }]]);
  });

  const files = {
    'package.json': {
      name: 'p',
      version: '1.0.0',
      main: 'lib/main.js',
      microcontainer: { scan: ['found', '!**/*.test.js'] },
    },
    'lib/main.js': valued('entry'),
    'found/deep/a.js': valued('scanned'),
    'found/a.test.js': 'throw new Error()',
    'found/a.d.ts': 'nonsense',
    'other.js': 'throw new Error()',
    'thing.js': thing,
    'root-beans.xml': xml('root'),
    '.#root-beans.xml': 'nonsense',
    'META-INF/jboss-beans.xml': xml('meta'),
    'extra.beans.js': valued('extra'),
  };
  test.each([
    ['a directory', () => made('p #1 é', files)],
    ['a zip', () => made('p #1 é.zip', zip(files))],
    ['a zipped folder', () => made('p.zip', zip({ folder: files }))],
    ['the output of npm pack', () => made('p-1.0.0.tgz', tgz(files))],
    ['a directory with its own pack in it', () => made('p', { ...files, 'p-1.0.0.tgz': tgz(files) })],
    ['a URL', () => pathToFileURL(made('p', files))],
    ['a directory with no snapshot', () => ({ location: made('p', files), snapshot: false })],
    [
      'a directory in memory',
      () => new VFS().memory('p', { ...files, 'package.json': JSON.stringify(files['package.json']) }).root,
    ],
  ])('%s', async (_, source) => {
    const { main } = await workbench();
    await main.deploy(source());
    expect(beansOf(main)).toEqual(['entry', 'extra', 'meta', 'root', 'scanned']);
  });

  test('an aspect in *-aop.xml advises a bean of its own deployment', async () => {
    const { main, kernel } = await workbench();
    const aop = `<aop xmlns="urn:jboss:aop-beans:1.0"><interceptor name="loud" class="./code.js#Loud"/>
      <bind pointcut="execution(* Greeter->greet(..))"><interceptor-ref name="loud"/></bind></aop>`;
    const code = `exports.Loud = class Loud { invoke(call) { return call.proceed() + '!'; } };
      exports.Greeter = class Greeter { text = ''; greet() { return this.text; } };`;
    await main.deploy(
      made('app', { 'a-aop.xml': aop, 'a-beans.xml': xml('hi', './code.js#Greeter'), 'code.js': code }),
    );
    expect(kernel.get('hi').greet()).toBe('hi!');
  });

  test('a descriptor that another imports counts once', async () => {
    const { main } = await workbench();
    const spring = '<beans xmlns="urn:jboss:spring-beans:2.0"><import resource="../b-beans.xml"/></beans>';
    await main.deploy(
      made('app.zip', zip({ 'META-INF/a-beans.xml': spring, 'b-beans.xml': xml('b'), 'thing.js': thing })),
    );
    expect(beansOf(main)).toEqual(['b']);
  });

  test('two paths that end alike are two deployments, and one path twice is a redeploy', async () => {
    const { main, events } = await workbench();
    const [a, b] = [made('main.js', valued('a')), made('main.js', valued('b'))];
    await main.deploy(a, b, a);
    await main.deploy(b);
    await main.undeploy(a);
    expect(events).toEqual(['deployed main.js', `deployed ${b}`, `redeployed ${b}`, 'undeployed main.js']);
  });
});

describe('the classes that exports need', () => {
  const decorated = (name, inject = '') =>
    `@Bean({ inject: [${inject}] }) export class ${name} { constructor(public needed?: any) {} }`;
  const head = "import { Bean } from '@microcontainer/core';";

  test('come along, and one that a descriptor wires is not deployed twice', async () => {
    const { main } = await workbench();
    const files = {
      'package.json': { name: 'p', main: 'main.ts' },
      'main.ts': `${head} import { Store } from './store'; ${decorated('App', 'Store')} @Bean() export class Wired { text = '' }`,
      'store.ts': head + decorated('Store'),
      'a-beans.xml': xml('wired', './main.ts#Wired'),
    };
    await main.deploy(made('p', files));
    expect(beansOf(main)).toEqual(['App', 'Store', 'wired']);
  });

  test.each([0, 1])('stay with the deployment that exports them, whichever comes first (%i)', async (first) => {
    const { main, kernel } = await workbench();
    const sources = [
      made('lib', {
        'package.json': { name: 'lib', version: '1.0.0', main: 'i.ts' },
        'i.ts': head + decorated('Store'),
      }),
      made('app', {
        'package.json': { name: 'app', main: 'i.ts', peerDependencies: { lib: '1' } },
        'i.ts': `${head} import { Store } from 'lib'; export { Store }; ${decorated('App', 'Store')}`,
      }),
    ];
    await main.install(sources[first]);
    await main.deploy(sources[1 - first]);
    expect(Object.fromEntries(main.deployments().map(({ name, beans }) => [name, beans]))).toEqual({
      lib: ['Store'],
      app: ['App'],
    });
    expect(kernel.report().complete).toBe(true);
  });

  test("stay the host's where the host has them", async () => {
    const { main, kernel } = await workbench();
    @Bean()
    class Database {}
    await kernel.deploy(Database);
    Object.assign(globalThis, { Database });
    await main.deploy(made('a.beans.ts', `${head} declare const Database: any; ${decorated('App', 'Database')}`));
    expect(beansOf(main)).toEqual(['App']);
  });
});

describe('layouts', () => {
  test('an ear has jars that share its module, a war with its own, and libraries', async () => {
    const { main, kernel } = await workbench();
    const library = tgz({ 'package.json': { name: 'words', version: '1.0.0' }, 'index.js': 'exports.id = {};' });
    const user = (name) => `exports.it = require('@microcontainer/core').value('${name}', require('words').id);`;
    const ear = zip({
      'lib/words.tgz': library,
      'lib/model.jar': zip({ 'com/acme/Thing.js': thing }),
      'ejb.jar': zip({ 'META-INF/jboss-beans.xml': xml('ejb', 'com.acme.Thing'), 'a.beans.js': user('a') }),
      'ui.war': zip({
        'WEB-INF/ui-beans.xml': xml('ui', 'com.ui.Thing'),
        'WEB-INF/shared-beans.xml': xml('shared', 'com.acme.Thing'),
        'WEB-INF/b.beans.js': user('b'),
        'WEB-INF/lib/ui.jar': zip({ 'com/ui/Thing.js': thing }),
      }),
    });
    await main.deploy(made('app.ear', ear));
    const top = main.unit('app.ear');
    expect(top.children.map(({ name, module }) => [name, module === top.module])).toEqual([
      ['app.ear/ejb.jar', true],
      ['app.ear/ui.war', false],
    ]);
    expect(kernel.get('a')).toBe(kernel.get('b'));
    expect(kernel.get('shared').constructor).toBe(kernel.get('ejb').constructor);
    expect(kernel.get('ui').constructor).not.toBe(kernel.get('ejb').constructor);
  });

  test('application.xml says which modules an ear has, and in what order', async () => {
    const { main, add } = await workbench();
    add('any');
    const application =
      '<application><module><web><web-uri>z.war</web-uri></web></module><module><ejb>a.jar</ejb></module></application>';
    await main.deploy(
      made('x.ear', { 'META-INF/application.xml': application, 'a.jar': {}, 'b.jar': {}, 'z.war': {} }),
    );
    expect(tree(main.unit('x.ear'))).toEqual(['x.ear', 'x.ear/z.war', 'x.ear/a.jar']);
  });

  test('packages inside a bundle have modules of their own, and meet each other as peers', async () => {
    const { main, versionOf } = await workbench();
    const user = plugin('user', 2, { manifest: { peerDependencies: { base: '1' } }, head: "require('base');" });
    await main.deploy(made('bundle.zip', zip({ 'a.tgz': tgz(user), base: plugin('base') })));
    expect([await versionOf('user'), beansOf(main)]).toEqual([2, ['base', 'user']]);
    await main.redeploy('bundle.zip');
    expect(beansOf(main)).toEqual(['base', 'user']);
  });

  test('jboss-structure.xml says it all', async () => {
    const { main } = await workbench();
    const structure = `<structure>
      <context comparator="org.acme.Top"><path name=""/><metaDataPath><path name="conf"/></metaDataPath>
        <classpath><path name="libs" suffixes=".jar"/></classpath></context>
      <context><path name="parts/one"/><classpath><path name="parts/one/code"/></classpath></context></structure>`;
    const files = {
      'META-INF/jboss-structure.xml': structure,
      'conf/a-beans.xml': xml('a', 'x.Thing'),
      'libs/x.jar': zip({ 'x/Thing.js': thing }),
      'parts/one/META-INF/b-beans.xml': xml('b', 'y.Thing'),
      'parts/one/code/y/Thing.js': thing,
      'unlisted.jar': zip({ 'c-beans.xml': 'nonsense' }),
    };
    await main.deploy(made('app', files));
    expect(tree(main.unit('app'))).toEqual([
      'app',
      'app/parts/one',
      'app/parts/one/META-INF/b-beans.xml',
      'app/conf/a-beans.xml',
    ]);
  });

  test('a grouping structure that comes as a bean reshapes what is there', async () => {
    const { main, kernel } = await workbench();
    const files = {
      'top.beans.js': valued('top'),
      'services/a.jar': zip({ 'a-beans.xml': xml('a', 'x.Thing') }),
      'lib/x.jar': zip({ 'x/Thing.js': thing }),
    };
    await main.deploy(made('app.suite', files));
    await kernel.deploy(
      value(StructureDeployer, new GroupingStructure({ suffixes: ['.suite'], groups: ['services'] })),
    );
    await main.settled();
    expect(beansOf(main)).toEqual(['a', 'top']);
  });

  test.each([
    ['caf\u00e9', 'cafe\u0301'],
    ['cafe\u0301', 'caf\u00e9'],
  ])('scanning matches an accent however it is encoded (%#)', async (folder, written) => {
    const { main } = await workbench();
    const scanning = `<scanning><path name="${written}"><include name="${written}"/></path></scanning>`;
    await main.deploy(
      made('a', { 'package.json': { microcontainer: { scan: written } }, [`${folder}/a.js`]: valued('a') }),
      made('b', { 'jboss-scanning.xml': scanning, [`${folder}/b.js`]: valued('b') }),
    );
    expect(main.deployments().map(({ beans }) => beans)).toEqual([['a'], ['b']]);
  });

  test('jboss-scanning.xml chooses by path and package', async () => {
    const { main } = await workbench();
    const scanning = `<scanning xmlns="urn:jboss:scanning:1.0">
      <path name="myejbs.jar"><include name="com.acme.foo"/><exclude name="com.acme.foo.bar"/></path>
      <path name="my.war/WEB-INF/classes"><exclude name="com.acme.not" recurse="true"/></path></scanning>`;
    const ear = {
      'META-INF/jboss-scanning.xml': scanning,
      'myejbs.jar': zip({
        'com/acme/foo/A.js': valued('a'),
        'com/acme/foo/bar/B.js': valued('b'),
        'com/C.js': valued('c'),
      }),
      'my.war/WEB-INF/classes/com/acme': { 'D.js': valued('d'), 'not/deep/E.js': valued('e') },
      'my.war/browser.js': 'window.x',
      'other.jar': zip({ 'com/acme/foo/F.js': valued('f') }),
    };
    await main.deploy(made('app.ear', ear));
    expect(beansOf(main)).toEqual(['a', 'd']);
  });
});

describe('dependencies between deployments', () => {
  const needing = (items) => ({
    'META-INF/jboss-dependency.xml': `<dependency xmlns="urn:jboss:dependency:1.0">\n${items}</dependency>`,
  });

  test.each(['\uFEFFfirst\r\n  the base  \r\n', Buffer.from('\uFEFFthe base', 'utf16le')])(
    'an alias orders them (%#)',
    async (aliases) => {
      const { main, kernel, drain } = await workbench();
      const report = await main.install(made('a', { ...plugin('a'), ...needing('<item>the base</item>') }));
      expect(String(report)).toMatch(
        /Nothing supplies "the base"\.\n +Needed by {2}deployment:a, its dependency \(.*jboss-dependency\.xml:2:1\)/,
      );
      await main.deploy(
        made('b', { ...plugin('b', 1, { start: 'await new Promise(setImmediate)' }), 'META-INF/aliases.txt': aliases }),
      );
      expect(kernel.state('the base')).toBe('Installed');
      await main.undeploy('b');
      expect(drain(/^st/)).toEqual(['start b 1', 'start a 1', 'stop a 1', 'stop b 1']);
    },
  );

  test("an item waits for a bean's state, or for a deployment's stage", async () => {
    const { main, kernel, states } = await workbench();
    await kernel.install(bean(class {}, { name: 'TM', mode: 'manual' }));
    const items =
      '<item whenRequired="Real" dependentState="Create">TM</item><item dependentState="post class loader">b.zip</item>';
    await main.install(made('a', needing(items)), made('b.zip', zip(plugin('b', 1, { needs: ['absent'] }))));
    expect(states()).toEqual({ a: 'waiting', 'b.zip': 'waiting' });
    await kernel.change('TM', 'Create');
    expect(states()).toEqual({ a: 'up', 'b.zip': 'waiting' });
  });

  test('two that wait for each other are a cycle, and nothing is constructed', async () => {
    const { main, drain } = await workbench();
    const sources = [
      ['a', 'b'],
      ['b', 'a'],
    ].map(([own, other]) => made(`${own}.d`, { ...plugin(own), ...needing(`<item>${other}.d</item>`) }));
    expect((await rejection(main.deploy(...sources))).message).toContain('MC_CYCLE');
    expect(drain()).toEqual([]);
  });

  test('an alias that is taken fails the newcomer alone', async () => {
    const { main, states } = await workbench();
    const report = await main.install(made('a', { 'aliases.txt': 'x' }), made('b', { 'aliases.txt': 'x' }));
    expect([states(), String(report)]).toEqual([
      { a: 'up', b: 'failed' },
      expect.stringContaining('The name "x" is taken'),
    ]);
  });
});

describe('reports', () => {
  const troubled = () => [
    made('torn.zip', zip(plugin('torn')).subarray(0, 200)),
    made('importer', plugin('importer', 1, { manifest: { peerDependencies: { 'no-such-library': '^2' } } })),
    made(
      'shop.beans.js',
      service('shop', 1, { needs: ['paymnets'] }) +
        service('front', 1, { needs: ['shop'] })
          .replaceAll('Service', 'Front')
          .replace(/.*/, ''),
    ),
    made('payments.beans.js', service('payments')),
  ];

  test('one spans deployments, modules and beans, and deploy constructs nothing', async () => {
    const { main, drain, problems } = await workbench();
    const { report } = await rejection(main.deploy(...troubled()));
    expect(report.problems.map(({ kind, beans, blocked }) => [kind, beans, blocked])).toEqual([
      ['failed', ['deployment:torn.zip'], []],
      ['missing', ['importer:1.0.0'], ['deployment:importer']],
      ['missing', ['shop'], expect.arrayContaining(['front', 'deployment:shop.beans.js'])],
    ]);
    expect(String(report)).toMatch(/MC_VFS_CORRUPT[^]*no-such-library \^2[^]*Did you mean "payments"\?/);
    expect([drain(), problems]).toEqual([[], []]);
  });

  test('dryRun gives it too, with the wiring', async () => {
    const log = made(
      'log.beans.js',
      "exports.log = require('@microcontainer/core').factory('log', [], () => { throw new Error(); });",
    );
    const { report, nodes, edges } = await dryRun([...troubled(), log]);
    expect(report.problems).toHaveLength(3);
    expect(Object.fromEntries(nodes.map(({ label, status }) => [label, status]))).toEqual({
      'deployment:torn.zip': 'cause',
      'deployment:importer': 'casualty',
      'importer:1.0.0': 'cause',
      paymnets: 'cause',
      shop: 'casualty',
      front: 'casualty',
      payments: 'ok',
      log: 'ok',
    });
    expect(edges).toContainEqual({ from: 'front', to: 'shop', kind: 'constructor' });
    expect(edges).toHaveLength(6);
  });

  test('a failing start aborts a slow one, and all is undone', async () => {
    const { main, kernel, problems } = await workbench();
    const slow = `const { bean, fromContext } = require('@microcontainer/core');
      class Slow { start(signal) { return new Promise((resolve) => signal.addEventListener('abort', resolve)); } }
      exports.slow = bean(Slow, { start: { method: 'start', inject: [fromContext('signal')] } });`;
    const failing = service('b', 1, { start: "await new Promise(setImmediate); throw new Error('boom')" });
    const error = await rejection(main.deploy(made('a.beans.js', slow), made('b.beans.js', failing)));
    expect([error.cause.message, kernel.contexts().length, problems]).toEqual(['boom', 2, []]);
  });

  test.each([
    ['notes.txt', 'hello', /MC_NO_DEPLOYER: No deployer takes .*notes\.txt/],
    ['empty', {}, /MC_NO_DEPLOYER.*Give it a package\.json/],
    ['a.beans.js', 'exports.A = class {};', /MC_NO_BEANS: a\.beans\.js exports no beans/],
    ['p', { 'a.beans.js': valued('a'), 'b.beans.js': '' }, /MC_NO_BEANS: p\/b\.beans\.js exports no beans/],
    ['a.beans.js', '\n\nconst = 1;', /MC_LOAD_FAILED.*SyntaxError.*a\.beans\.js:3/],
    ['a.beans.mjs', 'export {};\n\nconst = 1;', /SyntaxError.*a\.beans\.mjs:3/],
    ['a.beans.ts', 'export {};\n\nconst = 1;', /SyntaxError.*a\.beans\.ts:3/],
    ['a.beans.js', '\nnull.x;', /MC_LOAD_FAILED.*TypeError.*a\.beans\.js:2:6/],
    ['a-beans.xml', xml('a'), /MC_DESCRIPTOR: .*a-beans\.xml:2:1/],
    ['p', { 'package.json': '{' }, /MC_METADATA: .*package\.json: It is not JSON/],
    ['p', { 'package.json': { main: 'dist/i.js' } }, /has no "dist\/i\.js"/],
    ['p', { 'package.json': { microcontainer: { scna: [] } } }, /Did you mean "scan"\?/],
    ['p', { 'package.json': { microcontainer: { scan: 'dist' } } }, /No file of code matches "dist"/],
    ['p', { 'jboss-dependency.xml': '<dependency><itme/></dependency>' }, /xml:1:13: <itme>.*Did you mean "item"\?/],
    [
      'p',
      { 'jboss-dependency.xml': '<dependency><item whenRequired="Rael">x</item></dependency>' },
      /Did you mean "Real"\?/,
    ],
    [
      'p',
      { 'META-INF/jboss-structure.xml': '<structure><context><path name="x"/></context></structure>' },
      /has no "x"/,
    ],
    ['p', { 'aliases.txt': Buffer.from('café', 'latin1') }, /aliases\.txt: It is not UTF-8/],
    ['p', { 'a.beans.js': valued('log') }, /MC_NAME_TAKEN/],
  ])('a bad %s says why (%#)', async (name, content, message) => {
    const { main, kernel } = await workbench();
    await expect(main.deploy(made(name, content))).rejects.toThrow(message);
    expect(kernel.contexts()).toHaveLength(2);
  });
});
