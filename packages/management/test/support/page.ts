import { launchBrowser } from '../../../../test/e2e/support/browser';
import { cleanups, served } from './rig';

let browser;
beforeAll(async () => void (browser = await launchBrowser()));
afterAll(() => browser.close());

/** Waits until the element has the text. */
export const shows = (locator, text) => locator.filter({ hasText: text }).first().waitFor();

/** Runs in the page. It lists what makes the diagram hard to read. */
function faultsOfDiagram() {
  const nodes = [...document.querySelectorAll('.node')].map((node) => ({
    name: node.dataset.key,
    box: node.querySelector('rect').getBoundingClientRect(),
    label: node.querySelector('text:not([class])'),
  }));
  const faults = nodes.flatMap(({ name, box, label }, at) => [
    label.textContent !== name && `${name} is cut short`,
    label.getBoundingClientRect().right > box.right && `${name} overflows`,
    parseFloat(getComputedStyle(label).fontSize) * label.getScreenCTM().a < 11 && `${name} is too small`,
    nodes
      .slice(0, at)
      .some(
        ({ box: { left, right, top, bottom } }) =>
          left < box.right && box.left < right && top < box.bottom && box.top < bottom,
      ) && `${name} overlaps another`,
  ]);
  for (const path of document.querySelectorAll('.graph .edges path')) {
    for (let along = 0; along < path.getTotalLength(); along += 8) {
      const { x, y } = path.getPointAtLength(along).matrixTransform(path.getScreenCTM());
      const hit = nodes.find(
        ({ box }) => x > box.left + 2 && x < box.right - 2 && y > box.top + 2 && y < box.bottom - 2,
      );
      faults.push(hit && `an edge crosses ${hit.name}`);
    }
  }
  return [...new Set(faults.filter(Boolean))];
}

/** The test fails if the page throws, breaks its content policy, or asks any other server for anything. */
export async function open(url) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 760 } });
  page.setDefaultTimeout(60_000);
  const mishaps = [];
  page.on('pageerror', (error) => mishaps.push(error.message));
  page.on('console', (message) => message.text().startsWith('Failed to load resource') || mishaps.push(message.text()));
  page.on('request', (request) => new URL(request.url()).origin === new URL(url).origin || mishaps.push(request.url()));
  // It goes last, so that the servers are closed even if it fails.
  cleanups.unshift(() => page.close().then(() => expect(mishaps).toEqual([])));
  await page.goto(url);
  return {
    page,
    details: page.locator('.details'),
    status: page.locator('.status'),
    node: (name) => page.locator('.diagram').getByLabel(name, { exact: true }),
    tab: (name) =>
      page
        .getByRole('link', { name, exact: true })
        .click()
        .then(() => shows(page.locator('.tabs [aria-current]'), name)),
    faults: () => page.evaluate(faultsOfDiagram),
  };
}

/** A served kernel, and its console. */
export async function opened(beans?, kernelOptions?) {
  const rig = await served(beans, kernelOptions);
  return { ...rig, ...(await open(`${rig.server.url}#token=${rig.server.token}`)) };
}
