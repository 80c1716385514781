import { join } from 'node:path';
import { nodeBinary, run } from '../../../../test/e2e/support/install';
import { folder } from '../support/packages';

describe.each([20, 22, 24])('on Node %d', (major) => {
  function cycles(scenario, count) {
    const args = ['--expose-gc', '--max-old-space-size=256', join(__dirname, 'fixtures/cycles.cjs'), scenario, count];
    const { ran, megabytes, handles } = JSON.parse(run(nodeBinary(major), args, folder({ 'package.json': {} })));
    expect({ ran, handles }).toEqual({ ran: count, handles: 0 });
    return megabytes;
  }

  test.each([
    [1000, 'CommonJS', 'commonjs'],
    [1000, 'an ES module with a bean', 'esm'],
    [100, 'code under a TypeScript bean', 'typescript'],
    [100, 'an archive that is redeployed under its importer', 'archive'],
    [100, 'code whose bean fails', 'failing'],
  ])('%d cycles of 1 MB of %s grow the heap by under 10 MB', (count, _, scenario) => {
    expect(cycles(scenario, count)).toBeLessThan(10);
  });

  test('the measure sees code that is kept', () => {
    expect(cycles('kept', 30)).toBeGreaterThan(25);
  });
});
