// Writes core's JavaScript as one file, which loads in a third of the time that its modules take one by one.
// Both entry points re-export from it by name, so they share one copy, and `import` finds their names.
import { buildSync } from 'esbuild';
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const core = fileURLToPath(new URL('../packages/core', import.meta.url));
const entries = ['index', 'spi'];
const outfile = join(core, 'dist/core.js');

buildSync({
  stdin: { contents: entries.map((name) => `export * as ${name} from './src/${name}';`).join('\n'), resolveDir: core },
  absWorkingDir: core,
  outfile,
  bundle: true,
  packages: 'external',
  format: 'cjs',
  target: 'es2022',
  banner: { js: "'use strict';" },
  charset: 'ascii',
});

const bundle = createRequire(import.meta.url)(outfile);
for (const entry of entries) {
  const lines = [
    "'use strict';",
    "Object.defineProperty(exports, '__esModule', { value: true });",
    `const { ${entry} } = require('./core.js');`,
    ...Object.keys(bundle[entry]).map((name) => `exports.${name} = ${entry}.${name};`),
  ];
  writeFileSync(join(core, `dist/${entry}.js`), `${lines.join('\n')}\n`);
}

// package.json gives older compilers this file. It is no module, so each import fails with an error that has its name.
writeFileSync(
  join(core, 'dist/needs-typescript-5.4-or-later.d.ts'),
  '// An older TypeScript has no NoInfer, and would silently accept a wrong inject list.\n',
);
