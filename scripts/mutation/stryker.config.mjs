// Mutates the central folders of core, to see whether core's tests notice. `npm run mutate` installs Stryker and runs it.
export default {
  mutate: ['packages/core/src/{controller,matching,instances,scopes}/*.ts'],
  // jest takes half a minute for each mutant, so the tests are bundled once and run without it.
  buildCommand: 'node scripts/mutation/bundle.mjs',
  testRunner: 'command',
  // An endless loop meets a limit on processor time, so a busy machine does not pass for a dead mutant.
  commandRunner: { command: 'ulimit -t 12 && RUNS=15 exec node --max-old-space-size=512 core-tests.cjs' },
  disableTypeChecks: false,
  ignorePatterns: ['bench', 'examples', 'dist'],
  timeoutMS: 300_000,
  reporters: ['progress-append-only', 'clear-text', 'json'],
  clearTextReporter: { reportTests: false, logTests: false, allowColor: false },
  thresholds: { break: 85 },
};
