import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { Bean, bean, factory, fromContext, value } from '@microcontainer/core';
import { HealthCheck, Managed, managementHandler } from '@microcontainer/management';
import express from 'express';
import { estate, settings, shop } from '../fixtures/shop.cjs';
import { beanFile, watching } from '../support/files';
import { open, opened, shows } from '../support/page';
import { cleanups, newKernel, served } from '../support/rig';

test('it asks for the token, refuses a wrong one, and keeps the right one out of the address', async () => {
  const { server } = await served(value('answer', 42));
  const { page, node } = await open(server.url);
  await page.getByLabel('Token').fill('wrong');
  await page.keyboard.press('Enter');
  await shows(page.getByRole('alert'), 'That token was refused.');
  expect(await page.locator('.node').count()).toBe(0);
  await page.getByLabel('Token').fill(server.token);
  await page.keyboard.press('Enter');
  await node('answer: up').waitFor();

  const linked = await open(`${server.url}#token=${server.token}`);
  await linked.node('answer: up').waitFor();
  expect(linked.page.url()).toBe(server.url);
  await linked.page.reload();
  await linked.node('answer: up').waitFor();
});

test('it says why a bean waits, and follows the kernel as the causes are mended', async () => {
  const broker = { isDown: true };
  const { page, node, details, status, kernel, server } = await opened(shop(broker), { settings });
  await node('HttpServer: waiting').click();
  expect(await details.getByLabel('Waits for').locator('.link span:last-child').allTextContents()).toEqual([
    'Orders',
    'Invoices',
  ]);
  expect((await details.locator('.headline').allTextContents()).sort()).toEqual([
    'Broker failed in its factory: connect ECONNREFUSED •••',
    'Nothing provides "TaxRates".',
  ]);
  expect(await page.content()).not.toContain('sesame');

  await kernel.install(value('TaxRates', {}));
  await node('Invoices: up').waitFor();
  await details.getByRole('button', { name: 'Broker' }).click();
  await details.getByRole('button', { name: 'Retry' }).click();
  await shows(details.getByRole('alert'), 'ECONNREFUSED •••');
  broker.isDown = false;
  await details.getByRole('button', { name: 'Retry' }).click();
  await node('HttpServer: up').waitFor();
  await shows(status, 'ready');

  await node('Mailer: up').click();
  await details.getByRole('button', { name: 'Stop' }).click();
  await details.getByRole('button', { name: 'Stop it and 2 dependents' }).click();
  await node('Mailer: stopped').waitFor();
  expect(['Mailer', 'Orders', 'Search'].map((name) => kernel.state(name) === 'Installed')).toEqual([
    false,
    false,
    true,
  ]);
  await details.getByRole('button', { name: 'Start' }).click();
  await shows(status, 'ready');

  await kernel.shutdown();
  await shows(status, 'stopped');
  await server.close();
  await shows(status, 'offline');
});

test('the timeline has a bar for each bean that ran, and marks the critical path', async () => {
  const pause = () => new Promise((resolve) => setTimeout(resolve, 30));
  const { page, tab, details } = await opened([
    factory('db', [], pause),
    factory('cache', [], () => 1),
    factory('web', ['db', 'cache'], pause),
  ]);
  await tab('Timeline');
  await shows(page.locator('h2'), '3 beans in');
  const rows = page.locator('.row.critical');
  expect(await rows.locator('.link span:last-child').allTextContents()).toEqual(['db', 'web']);
  const [db, web] = [
    await rows.first().locator('.wait').boundingBox(),
    await rows.last().locator('.wait').boundingBox(),
  ];
  expect(web.x + web.width).toBeGreaterThan(db.x + db.width);
  await page.getByRole('button', { name: 'web' }).click();
  await shows(details, 'Started in');
});

test('a managed bean is read live, written and called', async () => {
  const { page, tab, kernel } = await opened(shop(), { settings });
  await tab('Managed');
  const row = (name) => page.locator('tr', { has: page.locator('th', { hasText: name }) });
  await shows(row('hits'), '4211');
  kernel.get('Cache').hits = 5000;
  await shows(row('hits'), '5000');
  await page.getByLabel('New limit').fill('7');
  await page.keyboard.press('Enter');
  await shows(row('limit'), 'It was 100.');
  await page.getByLabel('New limit').fill('many');
  await page.keyboard.press('Enter');
  await row('limit').locator('.error').waitFor();
  expect(kernel.get('Cache').limit).toBe(7);
  await page.getByLabel('Argument 1').fill('cart');
  await page.keyboard.press('Enter');
  await shows(row('evict'), 'Evicted 3 keys that begin with cart.');
});

test('hot deployments appear as they come, with why one waits and why a new version was refused', async () => {
  const { server, put } = await watching({ 'db.beans.js': beanFile('db') });
  const { page, tab, details, status } = await open(`${server.url}#token=${server.token}`);
  await tab('Deployments');
  const card = (name) => page.getByRole('article', { name });
  put('db.beans.js', '}');
  await shows(card('db.beans.js'), /up.*A new version was refused.*SyntaxError/s);
  await shows(status, 'ready');
  put('mail.beans.js', beanFile('mail', ['"smtp"']));
  await shows(card('mail.beans.js'), 'Nothing provides "smtp".');
  expect(await page.locator('.card h3').first().textContent()).toBe('mail.beans.js');
  await card('mail.beans.js').getByRole('button', { name: 'mail' }).click();
  await shows(details.getByLabel('Waits for'), 'smtp');
});

test('500 beans can each be read, and one is found by search and shown with the way to its cause', async () => {
  const { page, node, details, tab, faults } = await opened(estate());
  await node('PaymentCache: failed').waitFor();
  expect([await page.locator('.node').count(), await faults()]).toEqual([500, []]);

  await node('TaxStore: up').hover();
  await page.locator('.edges path').first().waitFor({ state: 'attached' });
  const scrolled = () => page.locator('.diagram').evaluate(({ scrollTop }) => scrollTop);
  const before = await scrolled();
  await node('TaxStore: up').click();
  await page.getByRole('button', { name: 'Back' }).click();
  expect([before > 0, await scrolled()]).toEqual([true, before]);

  await page.keyboard.press('/');
  await page.keyboard.type('payment');
  await shows(page.locator('.caption'), '10 of 500 beans match.');
  expect([await faults(), await scrolled()]).toEqual([[], 0]);
  await page.keyboard.type(' serv');
  await page.keyboard.press('Enter');
  await shows(details.locator('h2'), 'PaymentService');
  await shows(details, 'The cache is full');
  await node('PaymentCache: failed').waitFor();
  expect(await page.locator('.node').count()).toBeLessThan(25);
  expect(await faults()).toEqual([]);

  await page.getByLabel('Search beans').fill('');
  await page.getByRole('button', { name: '33 waiting' }).click();
  await shows(page.locator('.caption'), '33 of 500 beans match.');
  expect(await faults()).toEqual([]);
  await tab('Timeline');
  await page.getByRole('button', { name: 'Slowest first' }).click();
  expect(await page.locator('.row .link').count()).toBeGreaterThan(40);
});

test('a cycle, a bean that needs itself and a bean that all need are drawn', async () => {
  const needing = (name, ...needs) => factory(name, needs, () => 1);
  const { node, kernel, page, faults } = await opened([
    needing('a', 'b'),
    needing('b', 'c'),
    needing('c', 'a'),
    needing('d', 'd'),
  ]);
  await node('a: waiting').waitFor();
  expect([await page.locator('.edges path').count(), await faults()]).toEqual([3, []]);
  await kernel.deploy([value('log', 1), Array.from({ length: 200 }, (_, n) => needing(`user${n}`, 'log'))]);
  await node('log: up').click();
  await shows(page.locator('.caption'), 'log and 200 beans around it.');
  expect(await faults()).toEqual([]);
});

test('names, errors and values that look like HTML stay text in each view', async () => {
  const tag = (id) => `<img id=${id} src=x onerror=alert(1)>`;
  class Notes {
    text = tag('value');
  }
  const managed = { name: 'app:type=<b>', attributes: ['text'], description: tag('description') };
  const { page, node, details, tab, kernel } = await opened();
  await kernel.install(
    [
      bean(Notes, { name: tag('bean'), annotations: [[Managed, managed]] }),
      factory('__proto__', [tag('bean')], () => Promise.reject(new Error(tag('error')))),
      factory('</script>"\'', [tag('key')], () => 1),
    ],
    { name: tag('deployment') },
  );
  const showsAsText = async (...ids) => {
    for (const id of ids) await shows(page.locator('main'), tag(id));
    expect(await page.locator('main img, main b, main script').count()).toBe(0);
  };
  await showsAsText('bean', 'error', 'key');
  await node(`${tag('bean')}: up`).click();
  await shows(details.locator('h2'), tag('bean'));
  await showsAsText('deployment');
  await tab('Timeline');
  await showsAsText('bean');
  await tab('Deployments');
  await showsAsText('deployment', 'bean');
  await tab('Managed');
  await showsAsText('value', 'description');
});

test('it works where Express mounts it, with no slash at the end of the address', async () => {
  const kernel = newKernel();
  await kernel.deploy(value('answer', 42));
  const app = express().use('/admin', managementHandler(kernel, { token: 'a+b&c=' }));
  const server = createServer(app).listen(0, '127.0.0.1');
  await once(server, 'listening');
  cleanups.push(() => server.close().closeAllConnections());
  const { node, page, tab } = await open(`http://127.0.0.1:${server.address().port}/admin#token=a+b&c=`);
  await node('answer: up').waitFor();
  await tab('Timeline');
  await shows(page.locator('main'), '1 bean started before recording began.');
});

class Accounts {
  limit = 1;
  find(id) {
    return `${typeof id} ${JSON.stringify(id)}`;
  }
}
const accounts = bean(Accounts, { annotations: [[Managed, { attributes: ['limit'], operations: ['find'] }]] });

test('it sends an argument as it was typed', async () => {
  const { page, tab } = await opened(accounts);
  await tab('Managed');
  for (const [typed, answer] of [
    ['1234567890123456789', 'string "1234567890123456789"'],
    ['1.10', 'string "1.10"'],
    ['42', 'number 42'],
    ['["1234567890123456789", 1.50]', 'object ["1234567890123456789",1.5]'],
    ['[1234567890123456789]', 'object ["1234567890123456789"]'],
  ]) {
    await page.getByLabel('Argument 1').fill(typed);
    await page.getByRole('button', { name: 'Run' }).click();
    await shows(page.locator('form pre'), answer);
  }
});

test("it works behind a proxy with nginx's default headers, or else says what to set", async () => {
  const { server } = await served(accounts);
  const { host, port } = new URL(server.url);
  // Browsers send no Sec-Fetch-Site over plain HTTP, except to loopback.
  let dropped = {};
  const proxy = createServer((incoming, outgoing) => {
    const headers = { ...incoming.headers, host, connection: 'close', ...dropped };
    const passed = request(
      { host: '127.0.0.1', port, path: incoming.url, method: incoming.method, headers },
      (answer) => answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(passed.on('error', () => outgoing.destroy()));
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  cleanups.push(() => proxy.close().closeAllConnections());
  const { page, tab } = await open(`http://127.0.0.1:${proxy.address().port}/#token=${server.token}`);
  await tab('Managed');
  await page.getByLabel('New limit').waitFor();

  dropped = { 'sec-fetch-site': '' };
  await page.reload();
  await shows(page.getByRole('alert'), 'List its name in the option `hosts`.');
});

test('on a phone, the bars of the timeline have the whole width and its labels do not overlap', async () => {
  const { page, tab } = await opened(shop(), { settings });
  await page.setViewportSize({ width: 390, height: 800 });
  await tab('Timeline');
  const boxesOf = (selector) =>
    page.locator(selector).evaluateAll((all) => all.map((each) => each.getBoundingClientRect().toJSON()));
  expect(Math.min(...(await boxesOf('.track')).map(({ width }) => width))).toBeGreaterThan(320);
  const labels = await boxesOf('.axis .track span:visible');
  expect(labels.length).toBeGreaterThan(1);
  expect(labels.at(-1).right).toBeLessThanOrEqual((await boxesOf('.axis .track'))[0].right);
  expect(labels.filter(({ left }, at) => at > 0 && left < labels[at - 1].right)).toEqual([]);
  expect(await page.locator('.timeline').evaluate((sheet) => sheet.scrollWidth - sheet.clientWidth)).toBe(0);
});

test("a hub's neighbours are all on the screen", async () => {
  const users = Array.from({ length: 30 }, (_, n) => factory(`CustomerService${n}`, ['log'], () => 1));
  const { node, page, faults } = await opened([value('log', 1), users]);
  await node('log: up').click();
  const hidden = await page.locator('.diagram').evaluate((diagram) => {
    const room = diagram.getBoundingClientRect();
    return [...diagram.querySelectorAll('.node')].flatMap((each) => {
      const { left, right, top, bottom } = each.getBoundingClientRect();
      return left < room.left || right > room.right || top < room.top || bottom > room.bottom ? each.dataset.key : [];
    });
  });
  expect(hidden).toEqual([]);
  expect(await page.locator('.edges path').count()).toBe(30);
  expect(await faults()).toEqual([]);
});

test('it shows recent changes, health checks and a bean that is waiting to restart', async () => {
  @Bean({ inject: [fromContext('fail')], restart: { delay: 1e6, maxDelay: 1e6 } })
  class Pool {
    constructor(readonly fail) {}
    @HealthCheck() ping() {
      throw new Error('No answer.');
    }
  }
  const { kernel, details, node } = await opened([Pool, factory('Orders', [Pool], () => ({}))]);
  await shows(details.getByLabel('Health checks'), 'ping is failing: No answer.');
  kernel.get(Pool).fail(new Error('The connection is lost.'));
  await shows(details.getByLabel('Restarting'), 'attempt 1 of 10');
  expect(await details.getByLabel('Recent changes').locator('li span').allTextContents()).toEqual([
    'Orders stepped down',
    'Pool failed',
    'Orders started',
    'Pool started',
  ]);
  await node('Pool: failed').click();
  await shows(details.locator('dl'), 'Last errorThe connection is lost.');
});
