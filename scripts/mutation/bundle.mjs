// Writes core's tests, with core itself and the runner, as the one file core-tests.cjs.
import { buildSync } from 'esbuild';
import { readdirSync } from 'node:fs';

/** These need jest's snapshots or modules, run the built package in a child process, or only compile. */
const LEFT_OUT = /^(reports|decorators|emitted-types|inject-errors|processes|types)\./;
/** A mutant that the examples notice dies sooner. */
const isSlow = (file) => Number(/^random/.test(file));

const files = readdirSync('packages/core/test')
  .filter((file) => file.endsWith('.test.ts') && !LEFT_OUT.test(file))
  .sort((a, b) => isSlow(a) - isSlow(b));
const lines = [
  "require('./scripts/mutation/runner.cjs');",
  ...files.map((file) => `describe('${file}', () => require('./packages/core/test/${file}'));`),
];

buildSync({
  stdin: { contents: lines.join('\n'), resolveDir: '.' },
  outfile: 'core-tests.cjs',
  bundle: true,
  platform: 'node',
  target: 'es2022',
  keepNames: true,
  tsconfigRaw: {},
  alias: {
    '@microcontainer/core': './packages/core/src',
    '@microcontainer/core/spi': './packages/core/src/spi.ts',
    '@microcontainer/aop': './packages/aop/src',
  },
  external: ['@jest/fake-timers'],
});
