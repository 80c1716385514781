import { nodeBinary, root, run } from './support/install';

test.each([22, 24])(
  'all that `npm test` runs passes on Node %d',
  (major) => {
    const results = run(nodeBinary(major), [require.resolve('jest/bin/jest'), '--json', '--silent'], root);
    expect(JSON.parse(results)).toMatchObject({ success: true, numFailedTests: 0, numPendingTests: 0 });
  },
  1_800_000,
);
