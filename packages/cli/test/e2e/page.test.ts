import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { open, shows } from '../../../management/test/support/page';
import { beans, folderWith } from '../support/command';
import { AWKWARD, AWKWARD_NAMES, FIVE_HUNDRED, TEN } from '../support/samples';

/** `open` fails the test if the page throws, breaks its content policy, or asks a server for anything. */
async function drawn(files: Record<string, string>) {
  const folder = folderWith(files);
  const { code, stdout } = await folder.call('graph', ...Object.keys(files), '--format', 'html');
  expect(code).toBe(0);
  folder.write('alone/graph.html', stdout);
  const opened = await open(pathToFileURL(join(folder.path, 'alone/graph.html')).href);
  const { page } = opened;
  await page.locator('.node').first().waitFor();
  const names = (selector = '') =>
    page.locator(`.node${selector}`).evaluateAll((nodes) => nodes.map((node) => node.dataset.key).sort());
  return { ...opened, names };
}

/** Runs in the page. */
function namesByColour() {
  const colours = { red: [], orange: [], none: [] };
  for (const node of document.querySelectorAll('.node')) {
    const [red, green, blue] = getComputedStyle(node.querySelector('rect')).stroke.match(/\d+/g).map(Number);
    colours[red - blue < 100 ? 'none' : green < red / 3 ? 'red' : 'orange'].push(node.dataset.key);
  }
  return Object.fromEntries(Object.entries(colours).map(([colour, names]) => [colour, names.sort()]));
}

test('ten beans are one readable graph, with causes in red and casualties in orange', async () => {
  const { page, details, node, faults } = await drawn(TEN);
  expect(await page.title()).toBe('shop.mjs, platform.mjs · Microcontainer');
  expect(await page.evaluate(namesByColour)).toEqual({
    red: ['Mailer', 'PaymentGatway', 'Templates'],
    orange: ['Checkout', 'HttpServer', 'OrderRoutes'],
    none: ['Catalog', 'Config', 'Database', 'Logger', 'PaymentGateway'],
  });
  expect(await page.locator('.edges path').count()).toBe(14);
  expect(await faults()).toEqual([]);

  for (const name of ['HttpServer: blocked', 'PaymentGatway: missing']) {
    await node(name).click();
    await shows(details.locator('h2'), name.split(':')[0]);
    expect(await details.locator('.problem').allInnerTexts()).toEqual([expect.stringContaining('Did you mean')]);
  }
});

test('five hundred open on what is wrong, and each of the others can be found', async () => {
  const { page, details, names, faults } = await drawn(FIVE_HUNDRED);
  const { red, orange, none } = await page.evaluate(namesByColour);
  expect([red, orange.length, none]).toEqual([['StockAlertService', 'StockRuleService', 'TaxTabel'], 23, []]);
  expect(await faults()).toEqual([]);

  await page.getByRole('button', { name: 'Show all' }).click();
  expect(await names()).toHaveLength(501);
  expect(await faults()).toEqual([]);
  await page.getByRole('button', { name: 'Show the problems' }).click();
  expect(await names()).toHaveLength(26);

  await page.getByLabel('Search beans').fill('refund draft serv');
  await page.keyboard.press('Enter');
  await shows(details.locator('h2'), 'RefundDraftService');
  expect(await names()).toEqual(expect.arrayContaining(['RefundDraftRoutes', 'RefundDraftPolicy', 'RefundService']));
  expect(await faults()).toEqual([]);
});

test('five hundred with no problem are all shown', async () => {
  const chain = beans(
    `export default Array.from({ length: 500 }, (_, n) => factory('b' + n, n ? ['b' + (n >> 1)] : [], () => 1));`,
  );
  const { details, names, faults } = await drawn({ 'tree.mjs': chain });
  await shows(details, 'No problems');
  expect(await names('.ok')).toHaveLength(500);
  expect(await faults()).toEqual([]);
});

test('a cause that holds back hundreds is drawn with the nearest of them', async () => {
  const tree = beans(
    `export default Array.from({ length: 500 }, (_, n) => factory('b' + n, [n ? 'b' + (n >> 1) : 'root'], () => 1));`,
  );
  const { page, names } = await drawn({ 'tree.mjs': tree });
  await shows(page.locator('.caption'), '461 more are blocked');
  expect(await names()).toEqual(['root', ...Array.from({ length: 39 }, (_, n) => `b${n}`)].sort());
});

test('names stay text', async () => {
  const { page, details, node, names } = await drawn({ "<b>$&'.mjs": AWKWARD });
  expect(await names()).toEqual([...AWKWARD_NAMES].sort());
  await node(`${AWKWARD_NAMES[0]}: ok`).click();
  expect(await details.locator('h2').innerText()).toBe(AWKWARD_NAMES[0]);
  expect([await page.locator('h1').innerText(), await page.locator('img, b').count()]).toEqual(["<b>$&'.mjs", 0]);
});
