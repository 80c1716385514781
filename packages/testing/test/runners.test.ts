import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { typeErrors } from '../../../test/support/compile';

const fixtures = join(__dirname, 'fixtures');

test('under jest, each failure belongs to its own test, and each kernel is torn down', () => {
  const config = JSON.stringify({
    rootDir: fixtures,
    testMatch: ['**/failing.cjs'],
    transform: {},
    injectGlobals: false,
  });
  const { stdout } = spawnSync(process.execPath, [require.resolve('jest/bin/jest'), '--config', config, '--json'], {
    encoding: 'utf8',
  });
  const outcomes = JSON.parse(stdout).testResults[0].assertionResults.map(({ fullName, failureMessages }) => [
    fullName,
    stripVTControlCharacters(failureMessages.join()),
  ]);
  const pointer = expect.stringContaining('createTestKernel');
  expect(Object.fromEntries(outcomes)).toEqual({
    'set-up wiring': expect.stringMatching(/Deployment "test" is incomplete.*Did you mean "resource"/s),
    'override mistyped': expect.stringMatching(/MC_OVERRIDE.*Did you mean "resource"/),
    'teardown stop': expect.stringContaining('could not close'),
    'body throws': expect.stringContaining('Expected resource to be in Start'),
    'earlier hook fails': expect.stringContaining('toBeGreaterThan'),
    'earlier hook passes next time': '',
    'concurrent 1': pointer,
    'concurrent 2': pointer,
    'each kernel was torn down': '',
  });
});

test('createTestKernel works under node:test', () => {
  const { status, stdout } = spawnSync(process.execPath, ['--test-reporter=tap', join(fixtures, 'node-test.cjs')], {
    encoding: 'utf8',
  });
  expect([status, stdout]).toEqual([0, expect.stringContaining('# pass 1')]);
});

test('mocks and matchers are typed', () => {
  expect(typeErrors([join(fixtures, 'mock-types.ts')], { skipLibCheck: true })).toEqual([]);
});
