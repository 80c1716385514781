import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { value } from '@microcontainer/core';
import { MainDeployer } from '@microcontainer/deployers';
import { health } from '@microcontainer/management';
import { beanFile, eventually, newFolder, watching } from './support/files';
import { cleanups, gate, served } from './support/rig';

const readiness = async ({ ask }) => {
  const { status, json } = await ask('/health/ready');
  return `${status} ${json.status}`;
};
const becomes = (rig, expected) => eventually(async () => expect(await readiness(rig)).toBe(expected));
const refused = ({ main }, text) =>
  eventually(() =>
    expect(
      main
        .deployments()
        .map(({ refusal }) => refusal)
        .join(),
    ).toContain(text),
  );
const stateOf = async ({ ask }) => (await ask('/console/state')).json;

/** Each status that health has had at any transition since the call. */
function statusesOf(kernel) {
  const seen = new Set();
  kernel.on('transition', () => seen.add(health(kernel).status));
  return seen;
}

test('ready follows files that wait, break, are mended and are removed', async () => {
  const rig = await watching();
  expect(await readiness(rig)).toBe('200 ready');
  rig.put('web.beans.js', beanFile('web', ['"db"']));
  await eventually(() => expect(health(rig.kernel).down).toEqual(['web.beans.js', 'web']));
  expect(await readiness(rig)).toBe('503 waiting');
  rig.put('db.beans.js', beanFile('db'));
  await becomes(rig, '200 ready');

  // It has no bean to be down.
  rig.put('cut-beans.xml', '<deployment');
  await becomes(rig, '503 failed');
  await rig.main.settled();
  expect(health(rig.kernel).down).toEqual(['cut-beans.xml']);
  expect((await rig.ask('/metrics')).text.match(/^microcontainer_(deployments|beans)\{.* [1-9]/gm)).toEqual([
    'microcontainer_deployments{state="up"} 2',
    'microcontainer_deployments{state="failed"} 1',
    'microcontainer_beans{state="Installed"} 4',
  ]);
  rig.remove('cut-beans.xml');
  await becomes(rig, '200 ready');
  await rig.main.change('db.beans.js', 'Parse');
  expect(await readiness(rig)).toBe('503 waiting');
});

test('a new version that is refused before the swap never makes it unready', async () => {
  const manifest = (more) => JSON.stringify({ name: 'orders', version: '1.0.0', ...more });
  const rig = await watching({ 'orders/package.json': manifest(), 'orders/index.js': beanFile('orders') });
  const [serving, seen] = [rig.kernel.get('orders'), statusesOf(rig.kernel)];
  rig.put('orders/index.js', '}');
  await refused(rig, 'SyntaxError');
  rig.put('orders/index.js', beanFile('orders', ['"ledger"']));
  await refused(rig, 'ledger');
  rig.put('orders/package.json', manifest({ peerDependencies: { 'absent-library': '^1.0.0' } }));
  await refused(rig, 'absent-library');
  expect([await readiness(rig), [...seen]]).toEqual(['200 ready', ['ready']]);
  expect(rig.kernel.get('orders')).toBe(serving);
});

test('nor does one whose nested archive is refused', async () => {
  const zipped = (files) => execFileSync('zip', ['-qr', '-', '.'], { cwd: newFolder(files).folder });
  const ear = (code) => zipped({ 'ui.war': zipped({ 'package.json': '{ "name": "ui" }', 'index.js': code }) });
  const rig = await watching({ 'shop.ear': ear(beanFile('ui')) });
  const seen = statusesOf(rig.kernel);
  rig.put('shop.ear', ear('}'));
  await refused(rig, 'SyntaxError');
  expect([[...seen], rig.kernel.state('ui')]).toEqual([['ready'], 'Installed']);
});

test('a new version that fails to start leaves it ready, and it is unready only while neither version is up', async () => {
  const starting = gate();
  const rig = await watching({ 'db.beans.js': beanFile('db', [], 'return 1') }, [value('gate', starting)]);
  rig.put('db.beans.js', beanFile('db', ['"gate"'], 'await needed[0].pass(); throw new Error("boom")'));
  await starting.reached;
  expect(await readiness(rig)).toBe('503 waiting');
  starting.open();
  await refused(rig, 'boom');
  expect([await readiness(rig), rig.kernel.get('db')]).toEqual(['200 ready', 1]);
  expect((await stateOf(rig)).deployments[0]).toMatchObject({ state: 'up', refusal: expect.stringContaining('boom') });
});

test('a MainDeployer with nothing deployed is not ready', async () => {
  const rig = await served(MainDeployer);
  const { folder } = newFolder({ 'web.beans.js': beanFile('web', ['"db"']) });
  await expect(rig.kernel.get(MainDeployer).deploy(join(folder, 'web.beans.js'))).rejects.toThrow('MC_MISSING');
  expect(await readiness(rig)).toBe('503 empty');
});

test("the report on a refused version does not show a variable that only that version's beans read", async () => {
  process.env.MANAGEMENT_TEST_KEY = 'sesame';
  cleanups.push(() => delete process.env.MANAGEMENT_TEST_KEY);
  const rig = await watching({ 'db.beans.js': beanFile('db') });
  rig.put(
    'db.beans.js',
    beanFile('db', ['setting("MANAGEMENT_TEST_KEY")'], 'throw new Error(`${needed} has expired`)'),
  );
  await refused(rig, 'sesame has expired');
  expect((await stateOf(rig)).deployments[0].refusal).toContain('••• has expired');
});

test('the console has a deployment in its graph only while it is not up, and the critical path leads through its beans', async () => {
  const rig = await watching({
    'db.beans.js': beanFile('db', [], 'await new Promise((resolve) => setTimeout(resolve, 5))'),
    'mail.beans.js': beanFile('mail', ['"smtp"']),
  });
  const { nodes, edges, rounds } = await stateOf(rig);
  const drawn = nodes.filter(({ quiet }) => !quiet).map(({ id }) => id);
  const hot = `HotDeployer:${rig.folder}`;
  expect(drawn.sort()).toEqual(['Bus', hot, 'MainDeployer', 'db', 'deployment:mail.beans.js', 'mail', 'smtp']);
  expect(edges.filter(({ from }) => from !== hot).map(({ from, to }) => `${from} > ${to}`)).toEqual([
    'deployment:mail.beans.js > mail',
    'mail > smtp',
  ]);
  const path = rounds.flatMap(({ bars }) => bars.filter(({ critical }) => critical).map(({ id }) => id));
  expect([path.includes('db'), path.includes(hot)]).toEqual([true, false]);
  for (const bean of ['MainDeployer', 'deployment:db.beans.js']) {
    expect((await rig.post('/console/command', { bean, command: 'stop' })).status).toBe(409);
  }
});

test('a deployed bean is stopped and started from the console, with its deployment', async () => {
  const rig = await watching({ 'db.beans.js': beanFile('db') });
  await rig.post('/console/command', { bean: 'db', command: 'stop' });
  expect([await readiness(rig), rig.kernel.state('db')]).toEqual(['503 waiting', 'Create']);
  await rig.post('/console/command', { bean: 'db', command: 'start' });
  await becomes(rig, '200 ready');
});

test('a package names a bridge in its descriptor, as in section 6.4, and a service descriptor uses what that offers', async () => {
  const rig = await watching(
    {
      'legacy/package.json': JSON.stringify({ name: 'legacy', version: '1.0.0', peerDependencies: { awilix: '*' } }),
      'legacy/plugin.js': `const { asFunction, createContainer } = require('awilix');
      const { awilixBridge } = require('@microcontainer/interop/awilix');
      const container = createContainer().register({ prices: asFunction(({ vat }) => ({ gross: (net) => net * (1 + vat) })) });
      exports.AwilixPlugin = awilixBridge(container, { exports: ['vat'] });`,
      'legacy/META-INF/jboss-beans.xml': `<deployment xmlns="urn:jboss:bean-deployer:2.0">
      <bean name="AwilixPlugin" class="../plugin.js#AwilixPlugin"/>
    </deployment>`,
      'till/till.js': `exports.Till = class { prices = null; charge(net) { return this.prices.gross(net); } };
      exports.TillMBean = class { charge() {} };`,
      'till/till-service.xml': `<server><mbean code="./till.js#Till" name="shop:service=Till" interface="./till.js#TillMBean">
      <attribute name="Prices"><inject bean="prices"/></attribute>
    </mbean></server>`,
    },
    [value('vat', 0.5)],
  );
  const charge = () => rig.jolokia({ type: 'exec', mbean: 'shop:service=Till', operation: 'charge', arguments: [10] });
  expect([String(rig.kernel.problems), (await charge()).value]).toEqual(['', 15]);
  rig.remove('legacy');
  await eventually(async () => expect((await charge()).status).toBe(404));
  expect(await readiness(rig)).toBe('503 waiting');
});
