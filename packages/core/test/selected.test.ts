import { check, factory, Kernel, value } from '@microcontainer/core';
import { selected } from '@microcontainer/core/spi';

const engine = (version) => value(`v${version}`, version, { provides: ['engine'] });
const newest = selected('engine', (owner, candidates) => {
  const [best] = candidates().sort((a, b) => b.label.localeCompare(a.label));
  if (best) return { chosen: [best], value: best.label };
  return { kind: 'missing', what: `${owner.label} has no engine.`, details: ['Any will do.'], fix: 'Deploy one.' };
});
const car = factory('car', [newest], (name) => name);

test('a selector holds what it chose, and chooses again when that leaves', async () => {
  await using kernel = new Kernel();
  await kernel.install(car);
  expect(kernel.state('car')).toBe('Described');
  await kernel.deploy([engine(1), engine(3), engine(2)]);
  expect(kernel.get('car')).toBe('v3');
  await kernel.uninstall('v3');
  expect(kernel.get('car')).toBe('v2');
});

test('its objection is the problem in the report, and stops a redeploy before anything steps down', async () => {
  expect(check(car).problems).toMatchObject([{ kind: 'missing', beans: ['car'] }]);
  await using kernel = new Kernel();
  const engines = await kernel.deploy(engine(1));
  await kernel.deploy(car);
  const moves = [];
  kernel.on('transition', (move) => moves.push(move));
  await expect(engines.redeploy([])).rejects.toThrow(/MC_MISSING {2}car has no engine.\s+Any will do.[^]*Deploy one/);
  expect(moves).toEqual([]);
});
